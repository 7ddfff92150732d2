"""A row in phrases, with the players who do the same in one."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from rich.text import Text

from emulator.text import brief, count
from emulator.views.timeline.cast import Cast, numbered
from emulator.views.timeline.layout import BELIEF, FAULT, TALK
from emulator.views.timeline.rows import Held, PlayerRow, Row
from emulator.views.truths import BY_ARM
from emulator.window import ABSENT
from emulator.world.model import NO_ARM

T = TypeVar("T")
_GROUPS_SHOWN = 4
_ARMS_LISTED = 10


class Phrase(NamedTuple):
    text: str
    style: str = ""


def cycle_of(cast: Cast, row: Row) -> Text:
    """`report`, or `3 × (explore → report)`."""
    phases = Text(" → ").join(map(cast.phase, row.cycle))
    return Text.assemble(f"{row.rounds:,} × (", phases, ")") if row.rounds > 1 else phases


def team_phrases(cast: Cast, held: Held, rows: Iterable[Row]) -> Iterator[list[Phrase]]:
    """For each row: what went wrong, who pulled what, who told whom, and who believes what.

    Pulls and alarms that read as in the row before are not spelt out again.
    """
    last_deeds, alarms = "", set[str | None]()
    for row in rows:
        phrases = [Phrase(text, FAULT) for text in faults(cast, row, alarms)]
        if (deeds := _deeds(cast, row)) != last_deeds:
            phrases.append(Phrase(deeds))
        if talk := _talk(cast, row):
            phrases.append(Phrase(talk, TALK))
        beliefs = belief_phrases(cast, belief_changes(row, held), most=2)
        yield phrases + [Phrase(text, BELIEF) for text in beliefs]
        last_deeds, alarms = deeds, {lane.alarm for lane in row.lanes}


def faults(cast: Cast, row: Row, known_alarms: Container[str | None] = ()) -> Iterator[str]:
    firsts = [(lane.first_misread, lane.player) for lane in row.lanes if lane.misread]
    if firsts:
        slot, player = min(firsts)
        more = sum(lane.misread for lane in row.lanes) - 1
        later = f", and {count(more, 'more misreading')} followed" if more else ""
        yield f"! player {player} misread slot {slot}{later}"
    if alarmed := [lane for lane in row.lanes if lane.alarms]:
        alarms = count(sum(lane.alarms for lane in alarmed), "alarm")
        words = "" if alarmed[0].alarm in known_alarms else f": {alarmed[0].alarm}"
        yield f"! {alarms} from {cast.who([lane.player for lane in alarmed])}{words}"


def world_change(cast: Cast, row: Row) -> str | None:
    slots = [change.slot for change in cast.model.changes if row.start <= change.slot < row.stop]
    if not slots:
        return None
    return f"the means change in slot {slots[-1]}, and the optimum to {cast.optimum(slots[-1])}"


def mostly(slots: Counter[T], share: float = 0.9) -> list[T]:
    """The commonest keys that make up this share, with those that are about as common."""
    kept: list[T] = []
    covered, whole = 0, slots.total()
    for key, number in slots.most_common():
        if covered >= share * whole and number < slots[kept[-1]] / 2:
            break
        kept.append(key)
        covered += number
    return kept


def pulls_of(lane: PlayerRow) -> str:
    """`on arm 3`, `in turn on arms 0-6`, `mostly on arms 1, 3`, `idle` or `absent`."""
    usual = mostly(lane.arms)
    arms = [arm for arm in usual if arm != NO_ARM]
    nothing = ABSENT if 2 * lane.phases[ABSENT] > lane.arms[NO_ARM] else "idle"
    where = [f"on {numbered('arm', arms)}"] if arms else []
    where += [nothing] if NO_ARM in usual else []
    if len(usual) < len(lane.arms):
        return f"mostly {' or '.join(where)}"
    in_turn = lane.pattern and len(lane.pattern) == len(arms) > 1
    return ("in turn " if in_turn else "") + " or ".join(where)


def _deeds(cast: Cast, row: Row) -> str:
    """Players with the same phases and arms form a group. Too many groups give way to a sum."""
    by_phases: dict[tuple[bool, str], list[PlayerRow]] = defaultdict(list)
    for lane in row.lanes:
        by_phases[ABSENT in mostly(lane.phases), _own_phases(lane, row)].append(lane)
    parts = []
    for (_, phases), lanes in sorted(by_phases.items())[:_GROUPS_SHOWN]:
        groups = alike((lane.player, pulls_of(lane)) for lane in lanes)
        steady = all(len(mostly(lane.arms)) == 1 for lane in lanes)
        if len(groups) > (_GROUPS_SHOWN if steady else 2):
            groups = {_pulls_of_all(lanes, steady): [lane.player for lane in lanes]}
        parts += [f"{cast.who(players)}{phases} {words}" for words, players in groups.items()]
    return "; ".join(parts + (["…"] if len(by_phases) > _GROUPS_SHOWN else []))


def _pulls_of_all(lanes: Sequence[PlayerRow], steady: bool) -> str:
    if steady and len(lanes) <= _ARMS_LISTED:
        arms = (mostly(lane.arms)[0] for lane in lanes)
        return f"on one arm each: {' '.join('-' if arm == NO_ARM else str(arm) for arm in arms)}"
    together = PlayerRow(-1)
    for lane in lanes:
        together.arms.update(lane.arms)
        together.phases.update(lane.phases)
    return pulls_of(together) + (", each keeping to one" if steady else "")


def _own_phases(lane: PlayerRow, row: Row) -> str:
    """Those that the row's cycle does not tell."""
    usual = [phase for phase in mostly(lane.phases) if phase != ABSENT]
    others = sorted(set(usual) - set(row.cycle))
    if len(usual) == 1 == len(lane.phases) < len(row.cycle):
        return f" ({usual[0]})"
    also = "also " if len(others) < len(usual) else ""
    return f" ({also}{', '.join(others)})" if others else ""


def _talk(cast: Cast, row: Row) -> str:
    """`followers → leader: sums ×5`."""
    senders, receivers = defaultdict(set), defaultdict(set)
    times: Counter[str] = Counter()
    for lane in row.lanes:
        for talk in lane.talk:
            if talk.outgoing:
                senders[talk.topic].add(lane.player)
                receivers[talk.topic].update(talk.peers)
                times[talk.topic] += talk.count
    routes = defaultdict(list)
    for topic, number in times.items():
        to = cast.who(receivers[topic]) if receivers[topic] else "nobody"
        route = f"{cast.who(senders[topic])} → {to}"
        routes[route].append(f"{topic} ×{number:,}" if number > 1 else topic)
    return "; ".join(f"{route}: {', '.join(topics)}" for route, topics in routes.items())


def belief_changes(row: Row, held: Held) -> list[tuple[int, str]]:
    """Pairs of a player and a change in words. Brings `held` up to the row's end."""
    changes = []
    for lane in row.lanes:
        before = held[lane.player]
        for name, value in lane.learnt.items():
            if name not in before or before[name] != value:
                changes.append((lane.player, assignment(name, value, before.get(name))))
        before.update(lane.learnt)
    return changes


def assignment(name: str, value: Any, before: Any = None) -> str:
    """Of a long list or set that changed in a few places, only those."""
    if _is_set(value) and _is_set(before) and name not in BY_ARM:
        moves = {"+": sorted({*value} - {*before}), "-": sorted({*before} - {*value})}
        if len(value) > _ARMS_LISTED:
            return " ".join(f"{name}{sign}={brief(arms)}" for sign, arms in moves.items() if arms)
    elif isinstance(value, list) and isinstance(before, list) and len(value) == len(before) > 5:
        moved = [index for index, entry in enumerate(value) if entry != before[index]]
        if len(moved) <= max(len(value) // 5, 1):
            return f"{name}{','.join(f'[{at}]={brief(value[at])}' for at in moved)}"
    return f"{name}={brief(value)}"


def _is_set(value: Any) -> bool:
    """A set is noted as a rising list."""
    whole = isinstance(value, list) and all(isinstance(entry, int) for entry in value)
    return whole and value == sorted(set(value))


def belief_phrases(cast: Cast, changes: Iterable[tuple[int, str]], most: int) -> list[str]:
    """The largest groups first. Past `most` phrases, the last only names what else changed."""
    texts = defaultdict(list)
    for text, players in alike(changes).items():
        texts[tuple(players)].append(text)
    groups = sorted(texts, key=lambda group: (-len(group), list(group) != cast.leaders))
    phrases = [
        f"{cast.who(group)} believe{'s' if len(group) == 1 else ''} {' '.join(texts[group])}"
        for group in groups
    ]
    if len(groups) <= most:
        return phrases
    telling = [group for group in groups[: most - 1] if len(group) > 1 or [*group] == cast.leaders]
    rest = groups[len(telling) :]
    names = (text.partition("=")[0].partition("[")[0] for group in rest for text in texts[group])
    return [*phrases[: len(telling)], f"differing by player: {', '.join(dict.fromkeys(names))}"]


def alike(said: Iterable[tuple[int, T]]) -> dict[T, list[int]]:
    """Each thing once, with the players of whom it holds."""
    groups: dict[T, dict[int, None]] = defaultdict(dict)
    for player, thing in said:
        groups[thing][player] = None
    return {thing: list(players) for thing, players in groups.items()}
