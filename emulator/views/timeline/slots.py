"""A short window, slot by slot, in the fullest form that fits the width."""

from collections.abc import Callable, Iterator, Sequence

from rich.text import Text

from emulator.checks.graph import describe
from emulator.player.notes import Pooled
from emulator.text import brief
from emulator.views.timeline.cast import Cast, ranges
from emulator.views.timeline.layout import (
    BELIEF,
    FAINT,
    FAULT,
    STRONG,
    TALK,
    aligned,
    cut,
    fits,
    styled,
    wrapped,
)
from emulator.views.timeline.phrases import Phrase, alike, belief_changes, belief_phrases, faults
from emulator.views.timeline.rows import Held, PlayerRow, Row
from emulator.views.timeline.story import learnings, told
from emulator.window import ABSENT
from emulator.world.model import NO_ARM

_LABEL = 22  # columns for the players of one line in a roll


def slot_lines(cast: Cast, held: Held, rows: Sequence[Row], width: int) -> Iterator[Text]:
    remarks = [list(slot_remarks(cast, row, held)) for row in rows]
    forms = [_in_words] if len(held) == 1 else []
    for form in [*forms, _in_full, _in_short]:
        (header, *lines), key = form(cast, rows)
        if fits([header, *lines], width):
            yield header
            for line, said in zip(lines, remarks, strict=True):
                yield line
                for text, style in said:
                    yield from wrapped(
                        styled(text if style == FAULT else f"· {text}", style),
                        width,
                        indent=6,
                        hanging=2,
                    )
            break
    else:
        yield from _roll(cast, rows, remarks, width)
    if key:
        yield Text()
        yield from wrapped(styled(key, FAINT), width)


def slot_remarks(cast: Cast, row: Row, held: Held) -> Iterator[Phrase]:
    """What was noted after this slot. Brings `held` up to date."""
    yield from (Phrase(text, FAULT) for text in faults(cast, row))
    pooled = [(note.player, describe(note)[1]) for note in row.notes if isinstance(note, Pooled)]
    if len(held) == 1:
        (lane,) = row.lanes
        yield from (Phrase(told(cast, talk), TALK) for talk in lane.talk)
        yield from (Phrase(f"pooled {text}") for _, text in pooled)
        if changes := learnings(lane, held[lane.player]):
            yield Phrase(f"now believes {changes}", BELIEF)
        return
    talks = [(lane.player, talk) for lane in row.lanes for talk in lane.talk]
    for player, talk in talks:
        if talk.outgoing:
            yield Phrase(f"{cast.who([player])} {told(cast, talk)}", TALK)
    sent = {talk.topic: talk.value for _, talk in talks if talk.outgoing}
    heard = []
    for player, talk in talks:
        if not talk.outgoing:
            as_sent = talk.topic in sent and sent[talk.topic] == talk.value
            words = " as sent" if as_sent else f": {brief(talk.value, 90)}"
            heard.append((player, f"heard {talk.topic!r}{words}"))
    for text, players in alike([*heard, *((p, f"pooled {text}") for p, text in pooled)]).items():
        yield Phrase(f"{cast.who(players)} {text}", TALK)
    for text in belief_phrases(cast, belief_changes(row, held), most=4):
        yield Phrase(text, BELIEF)


def phases_of(cast: Cast, row: Row) -> Text:
    """The usual phase, and any other with its players."""
    by_phase = alike((lane.player, next(iter(lane.phases))) for lane in row.lanes)
    usual, *others = sorted(by_phase, key=lambda phase: -len(by_phase[phase]))
    rest = [
        cast.phase(phase) + f" [{ranges(by_phase[phase]).replace(' ', '')}]" for phase in others
    ]
    return Text(", ").join([cast.phase(usual), *rest])


def arm_of(lane: PlayerRow) -> str:
    (arm,) = lane.arms
    return str(arm) if arm != NO_ARM else ABSENT if ABSENT in lane.phases else "idle"


def seen_by(cast: Cast, lane: PlayerRow) -> str:
    """Only what this world's feedback shows."""
    if NO_ARM in lane.arms:
        return ""
    parts = [f"reward {lane.reward:.3g}"]
    if lane.load is not None:
        parts.append(f"load {lane.load:.0f}")
    elif cast.model.shows.shared:
        parts.append("shared" if lane.shared else "alone")
    if lane.draw is not None:
        parts.append(f"draw {lane.draw:.3g}")
    return ", ".join(parts)


def _in_words(cast: Cast, rows: Sequence[Row]) -> tuple[list[Text], str]:
    cells: list[list[Text | str]] = [["Slot", "Phase", "Arm", "Saw", "Cost", "Team's"]]
    for row in rows:
        (lane,) = row.lanes
        saw = styled(seen_by(cast, lane), FAULT if lane.misread else "")
        costs = f"{lane.regret:.2f}", f"{row.regret:.2f}"
        cells.append([str(row.start), phases_of(cast, row), arm_of(lane), saw, *costs])
    return aligned(cells, "><><>>"), ""


def _in_full(cast: Cast, rows: Sequence[Row]) -> tuple[list[Text], str]:
    def cell(lane: PlayerRow) -> str:
        if NO_ARM in lane.arms:
            return arm_of(lane)
        signal = _mark(cast, lane) or " " if lane.load is None else f"×{lane.load:.0f}"
        misread = "!" if lane.misread and lane.load is not None else ""
        draw = "" if lane.draw is None else f" ({lane.draw:.2g})"
        return f"{arm_of(lane)}{signal}{misread} +{lane.reward:.3g}{draw}"

    shows = cast.model.shows
    signal = "×load, " if shows.load else "* if shared, " if shows.shared else ""
    key = (
        f"A cell has the arm, {signal}+reward{', (draw)' if shows.draw else ''}, as the player saw"
    )
    return _columns(cast, rows, cell, 2, 26), f"{key} them. ! marks a misreading."


def _in_short(cast: Cast, rows: Sequence[Row]) -> tuple[list[Text], str]:
    shared = "* if it seemed shared, " if cast.model.shows.shared else ""
    key = f"A cell has the arm, with {shared}! for a misreading; . is idle, and - absent."
    lines = _columns(cast, rows, lambda lane: _short_cell(cast, lane), 1, 14)
    return lines, f"{key} --player N adds rewards."


def _mark(cast: Cast, lane: PlayerRow) -> str:
    return "!" if lane.misread else "*" if lane.shared and cast.model.shows.shared else ""


def _short_cell(cast: Cast, lane: PlayerRow) -> str:
    arm = arm_of(lane)
    return {ABSENT: "-", "idle": "."}.get(arm, arm) + _mark(cast, lane)


def _groups(cast: Cast, rows: Sequence[Row], cell: Callable[[PlayerRow], str]) -> list[list[int]]:
    """Places of the lanes that read the same throughout. The leader stands alone, and first."""
    by_player = list(zip(*(row.lanes for row in rows), strict=True))
    keys = [(lanes[0].player not in cast.leaders, *map(cell, lanes)) for lanes in by_player]
    groups = alike(enumerate(keys))
    return [groups[key] for key in sorted(groups, key=lambda key: bool(key[0]))]


def _group_name(cast: Cast, row: Row, places: list[int], short: bool) -> Text:
    players = [row.lanes[place].player for place in places]
    name, leads = f"P{ranges(players).replace(' ', '')}", players[0] in cast.leaders
    return cut(styled(f"{name} leads" if leads and not short else name), _LABEL)


def _columns(
    cast: Cast, rows: Sequence[Row], cell: Callable[[PlayerRow], str], gap: int, phase_room: int
) -> list[Text]:
    groups = _groups(cast, rows, cell)
    names = [_group_name(cast, rows[0], places, short=gap == 1) for places in groups]
    cells: list[list[Text | str]] = [["Slot", "Phase", *names, "Regret"]]
    for row in rows:
        lanes = [row.lanes[places[0]] for places in groups]
        pulls = [styled(cell(lane), FAULT if lane.misread else "") for lane in lanes]
        cells.append(
            [str(row.start), cut(phases_of(cast, row), phase_room), *pulls, f"{row.regret:.2f}"]
        )
    return aligned(cells, "><" + "<" * len(groups) + ">", gap)


def _roll(
    cast: Cast, rows: Sequence[Row], remarks: Sequence[Sequence[Phrase]], width: int
) -> Iterator[Text]:
    """For many players: they go down the page, and the slots across it, a block at a time."""
    step = max((width - _LABEL) // (max(len(str(cast.model.arms)) + 1, 3) + 1), 1)
    for first in range(0, len(rows), step):
        block = rows[first : first + step]
        cells: list[list[Text | str]] = [["Slot ends in", *(f"{r.start % 100:02}" for r in block)]]
        for places in _groups(cast, block, lambda lane: _short_cell(cast, lane)):
            lanes = [row.lanes[places[0]] for row in block]
            pulls = [styled(_short_cell(cast, one), FAULT if one.misread else "") for one in lanes]
            cells.append([_group_name(cast, block[0], places, short=False), *pulls])
        phases = dict.fromkeys(phase for r in block for lane in r.lanes for phase in lane.phases)
        heading = Text.assemble(
            (f"Slots {block[0].start} to {block[-1].start}: ", STRONG),
            Text(", ").join(map(cast.phase, phases)),
            f". Regret {sum(row.regret for row in block):,.2f}.",
        )
        yield from [Text()] if first else []
        yield from wrapped(heading, width)
        yield from aligned(cells, "", gap=1)
        for row, said in zip(block, remarks[first:], strict=False):
            for text, style in said:
                yield from wrapped(styled(f"· {row.start}: {text}", style), width, 2, 2)
