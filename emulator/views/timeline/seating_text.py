"""A run without a leader in words: who sits where at the end, and the upsets on the way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rich.text import Text

from emulator.text import count, listing
from emulator.views.timeline.cast import Cast, numbered
from emulator.views.timeline.layout import FAINT, STRONG, aligned, amount, styled, wrapped
from emulator.views.timeline.seating import AWAY, IDLING, ROAMING, Move, SeatHistory, Upset

_UPSETS_SHOWN = 8
_PLAYERS_IN_A_ROW = 10
_ARMS_SHOWN = 10
_SIGNS = {IDLING: "i", AWAY: "-", ROAMING: "?"}
_STATES = {IDLING: "idle", AWAY: "absent", ROAMING: "no seat"}


def seating_lines(cast: Cast, seating: SeatHistory, width: int) -> Iterator[Text]:
    for words in ending_words(cast, seating):
        yield from wrapped(words, width, hanging=2)
    yield Text()
    header, *rows = upset_cells(cast, seating)
    figures = aligned([[*row[:-1], "|"] for row in (header, *rows)], "<>>")
    margin = figures[0].cell_len - 1
    for number, (line, row) in enumerate(zip(figures, (header, *rows), strict=True)):
        words = styled(row[-1], "" if number else FAINT)
        yield from wrapped(line[:-1] + words, width, hanging=min(margin, width // 2))
    yield Text()
    yield from wrapped(styled(key_words(seating), FAINT), width)


def ending_words(cast: Cast, seating: SeatHistory) -> Iterator[Text]:
    last = seating.upsets[-1]
    since = {move.player: move.arrived for upset in seating.upsets for move in upset.moves}
    when = f"The last upset was in {_slots(last)}."
    if len(seating.upsets) == 1:
        when = f"Nobody changes seats after slot {last.stop}."
    yield styled(f"{when} At the end:", STRONG)
    by_arm = defaultdict(list)
    for player, arm in enumerate(last.seats):
        by_arm[arm].append(player)
    model = cast.model
    epoch = model.epochs[model.epoch_at(last.stop)]
    arms = sorted(by_arm, key=lambda arm: -epoch.means[arm] if arm >= 0 else -arm)
    for arm in arms[:_ARMS_SHOWN]:
        seated = by_arm[arm]
        who = numbered("player", seated)
        if len(seated) <= 4 and arm != ROAMING:
            who = listing([f"player {player} since slot {since[player]}" for player in seated])
        over = (
            f" (it seats {model.seats[arm]})" if arm >= 0 and len(seated) > model.seats[arm] else ""
        )
        yield styled(f"  {_STATES.get(arm) or cast.arm(arm)}{over}: {who}")
    if len(arms) > _ARMS_SHOWN:
        yield styled(f"  and {count(len(arms) - _ARMS_SHOWN, 'more arm')}")


def upset_cells(cast: Cast, seating: SeatHistory) -> list[list[str]]:
    """A header, and a row for each of the last upsets. The earlier ones share the first row."""
    upsets, few = seating.upsets, cast.model.players <= _PLAYERS_IN_A_ROW
    folded = max(len(upsets) - _UPSETS_SHOWN, 0) + 1
    earlier, later = upsets[:folded], upsets[folded:]
    rows = [["Slots", "Cost", "Then", *["Seats"] * few, "What happened"]]
    changes = [change.slot for change in cast.model.changes]
    previous = earlier[0].start - 1
    for group in earlier, *([upset] for upset in later):
        first, last = group[0], group[-1]
        cost = sum(upset.cost + upset.cost_after for upset in group) - last.cost_after
        seats = " ".join(_SIGNS.get(arm, str(arm)) for arm in last.seats)
        words = _first_seats(group) if group is earlier else _moves_in_words(last)
        if changed := [slot for slot in changes if previous < slot <= last.stop]:
            words = f"after new means in slot {changed[-1]}, {words}"
        slots = f"{first.start}-{last.stop}" if first.start < last.stop else str(first.start)
        rows.append([slots, amount(cost), amount(last.cost_after), *[seats] * few, words])
        previous = last.stop
    return rows


def key_words(seating: SeatHistory) -> str:
    sampled = f" Slots are right to within {seating.precision}." if seating.precision > 1 else ""
    return (
        f"A seat is an arm that a player mostly pulls for {seating.shortest:,} slots or more, and "
        "Seats lists them by player. Cost is the regret during an upset, and Then that up to the "
        f"next.{sampled} --from and --to zoom in, and --verbose shows phases and beliefs."
    )


def _slots(upset: Upset) -> str:
    return (
        f"slots {upset.start} to {upset.stop}"
        if upset.start < upset.stop
        else f"slot {upset.start}"
    )


def _first_seats(upsets: Sequence[Upset]) -> str:
    changes = sum(move.old >= 0 for upset in upsets for move in upset.moves)
    return "the players find seats" + (
        f", and change them {count(changes, 'time')}" * bool(changes)
    )


def _moves_in_words(upset: Upset) -> str:
    """Those who come and go first, and then those who displace another."""
    last = {move.player: move for move in upset.moves}
    moves = sorted(
        last.values(), key=lambda m: (AWAY not in (m.old, m.new), m.player not in upset.ousted)
    )
    first, everyone = moves[0], numbered("player", last)
    if len(moves) == 1:
        return _move_in_words(first, upset)
    if all(move.new == ROAMING for move in moves):
        return f"{everyone} keep to no arm"
    if all(move.old == ROAMING and move.new >= 0 for move in moves):
        return f"{everyone} settle"
    others = _move_in_words(moves[1], upset) if len(moves) == 2 else f"{len(moves) - 1} others move"
    return f"{_move_in_words(first, upset)}; {others}"


def _move_in_words(move: Move, upset: Upset) -> str:
    who = f"player {move.player}"
    if move.new < 0:
        deeds = {AWAY: "leaves", IDLING: "stops pulling", ROAMING: "keeps to no arm"}
        return f"{who} {deeds[move.new]}"
    if move.old == AWAY:
        return f"{who} comes, and takes arm {move.new}"
    if move.player in upset.ousted:
        return f"{who} displaces player {upset.ousted[move.player]} on arm {move.new}"
    return f"{who} {'moves to' if move.old >= 0 else 'settles on'} arm {move.new}"
