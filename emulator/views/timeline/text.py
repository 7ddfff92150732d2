"""A timeline as lines for a terminal: the heading, and the form that suits what was asked for."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.text import Text

from emulator.text import sentence
from emulator.views.timeline.cast import Cast
from emulator.views.timeline.history import History
from emulator.views.timeline.history_text import history_lines
from emulator.views.timeline.layout import (
    BELIEF,
    FAINT,
    FAULT,
    STRONG,
    WIDTH,
    aligned,
    amount,
    cut,
    styled,
    wrapped,
)
from emulator.views.timeline.phrases import (
    assignment,
    belief_phrases,
    cycle_of,
    faults,
    team_phrases,
    world_change,
)
from emulator.views.timeline.rows import Held, Row
from emulator.views.timeline.seating import SeatHistory
from emulator.views.timeline.seating_text import seating_lines
from emulator.views.timeline.slots import slot_lines
from emulator.views.timeline.story import story_lines

_BAR = 6
_PHASES_LISTED = 6
_ZOOM = "Zoom in with --from and --to: 200 slots or fewer show one by one."
_ROUNDS = "n × (a → b) is n rounds of those phases, or of some of them. "
_KEY = (
    f"Pulls are given where they change, and beliefs as at a stretch's end. {_ZOOM} --player N "
    "tells one player's story, and --belief NAME follows one belief."
)


def timeline_lines(
    cast: Cast,
    beliefs: Held,
    rows: Sequence[Row],
    history: History | None,
    seating: SeatHistory | None,
    width: int,
) -> list[Text]:
    lines = list(wrapped(styled(cast.title, STRONG), width))
    if not rows:
        return lines
    held = {player: dict(own) for player, own in beliefs.items()}
    player = next(iter(held)) if len(held) == 1 else None
    for words in cast.introduction(player, rows[0].start):
        lines += wrapped(words, width, hanging=2)
    if history:
        heading = wrapped(styled(f"The belief {history.name}:", STRONG), width)
        return [*lines, Text(), *heading, *history_lines(cast, history, width)]
    lines += wrapped(regret_words(cast, rows, player), width, hanging=2)
    if seating:
        for course in course_words(cast, rows):
            lines += wrapped(course, width, hanging=2)
        return [*lines, Text(), *seating_lines(cast, seating, width)]
    lines += [*_opening(cast, held, width), Text()]
    if not rows[0].cycle:
        return [*lines, *slot_lines(cast, held, rows, width)]
    body = _folded if player is None else story_lines
    rounds = _ROUNDS if any(row.rounds > 1 for row in rows) else ""
    key = wrapped(styled(rounds + (_KEY if player is None else _ZOOM), FAINT), width)
    return [*lines, *body(cast, held, rows, width), Text(), *key]


def regret_words(cast: Cast, rows: Sequence[Row], player: int | None) -> Text:
    """Where the regret goes."""
    by_phase: Counter[str] = Counter()
    for row in rows:
        by_phase.update(row.avoidable_by_phase)
    own, whole = by_phase.total(), sum(row.avoidable for row in rows)
    unavoidable = sum(row.regret for row in rows) - whole
    name = "Avoidable regret" if unavoidable > 1e-6 else "Regret"
    words = f"{name} in these slots is {amount(whole)}"
    if player is not None:
        words += f". Player {player}'s part is {amount(own)}"
    shares = Text(", ").join(
        Text(f"{part / own:.0%} ") + cast.phase(phase)
        for phase, part in by_phase.most_common(8)
        if part >= 0.005 * own > 1e-9
    )
    more = f" Absences and outsiders cost {amount(unavoidable)} more." * (unavoidable > 1e-6)
    return Text.assemble(words, ": " if shares else "", shares, ".", more)


def course_words(cast: Cast, rows: Sequence[Row]) -> Iterator[Text]:
    """The phases if each comes once, the last new means, and the first misreading or alarm."""
    named = [next(run) for _, run in groupby(rows, key=lambda row: row.cycle)]
    if 1 < len(named) <= _PHASES_LISTED and all(len(row.cycle) == 1 for row in rows):
        starts = (cycle_of(cast, row) + Text(f" from slot {row.start}") for row in named)
        yield Text.assemble("Phases: ", Text(", ").join(starts), ".")
    changes = list(filter(None, (world_change(cast, row) for row in rows)))
    yield from (styled(sentence(change), STRONG) for change in changes[-2:])
    troubled = (list(faults(cast, row)) for row in rows)
    yield from (styled(text, FAULT) for text in next(filter(None, troubled), ()))


def _opening(cast: Cast, held: Held, width: int) -> Iterator[Text]:
    said = [(p, assignment(*belief)) for p, own in held.items() for belief in own.items()]
    if len(held) > 1:  # the heading gives the ranks
        phrases = belief_phrases(
            cast, [pair for pair in said if not pair[1].startswith("rank=")], 3
        )
    else:
        phrases = [" ".join(text for _, text in said)] if said else []
    for phrase in phrases:
        yield from wrapped(f"At the start, {phrase}", width, hanging=2)


def _folded(cast: Cast, held: Held, rows: Sequence[Row], width: int) -> Iterator[Text]:
    top = max(row.avoidable for row in rows) or 1
    cells: list[list[Text | str]] = [["From", "Slots", "Regret", " " * _BAR, "|"]]
    for row in rows:
        whole, half = divmod(round(2 * _BAR * row.avoidable / top), 2)
        bar = styled("█" * whole + "▌" * half, "yellow")
        cells.append([str(row.start), f"{row.stop - row.start:,}", amount(row.avoidable), bar, "|"])
    header, *lines = aligned(cells, ">>>", gap=1 if width < WIDTH else 2)
    margin = header.cell_len - 1
    yield cut(header[:-1] + styled("Phases", FAINT), width)
    indent = margin + 2 if width - margin > 56 else len(str(rows[-1].start)) + 2
    for line, row, phrases in zip(lines, rows, team_phrases(cast, held, rows), strict=True):
        if change := world_change(cast, row):
            yield from wrapped(styled(f"Here {change}.", STRONG), width, hanging=2)
        yield from wrapped(
            line[:-1] + cycle_of(cast, row), width, hanging=min(margin + 2, width // 2)
        )
        for text, style in phrases:
            if style == BELIEF:  # --belief has them in full
                yield cut(Text(" " * indent) + styled(text, style), width)
            else:
                yield from wrapped(styled(text, style), width, indent, hanging=2)
