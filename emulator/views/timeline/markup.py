"""A timeline as an HTML table, for notebooks."""

from collections.abc import Iterable, Sequence

from emulator.notebook import html_table
from emulator.text import brief
from emulator.views.timeline.cast import Cast
from emulator.views.timeline.history import History
from emulator.views.timeline.layout import amount
from emulator.views.timeline.phrases import Phrase, alike, cycle_of, team_phrases
from emulator.views.timeline.rows import Held, Row
from emulator.views.timeline.seating import SeatHistory
from emulator.views.timeline.seating_text import ending_words, key_words, upset_cells
from emulator.views.timeline.slots import arm_of, phases_of, seen_by, slot_remarks
from emulator.views.timeline.story import story_phrases
from emulator.views.timeline.text import course_words, regret_words


def row_table(cast: Cast, beliefs: Held, rows: Sequence[Row]) -> str:
    """Each thing that happened has a line, under its row's slots."""
    if not rows:
        return html_table(cast.title, [], [])
    held = {player: dict(own) for player, own in beliefs.items()}
    player = next(iter(held)) if len(held) == 1 else None
    about = [*cast.introduction(player, rows[0].start), regret_words(cast, rows, player).plain]
    cells = []
    for row, events in zip(rows, _events(cast, held, rows), strict=True):
        cost = amount(sum(lane.regret for lane in row.lanes))
        slots = f"{row.start} to {row.stop - 1}" if row.cycle else str(row.start)
        phases = cycle_of(cast, row) if row.cycle else phases_of(cast, row)
        first, *more = [phrase.text for phrase in events] or [""]
        cells += [[slots, phases.plain, cost, first], *(["", "", "", text] for text in more)]
    heading = html_table(cast.title, [], [[words] for words in about])
    return heading + html_table("Timeline", ["Slots", "Phases", "Regret", "What happened"], cells)


def seating_table(cast: Cast, rows: Sequence[Row], seating: SeatHistory) -> str:
    words = [
        regret_words(cast, rows, None),
        *course_words(cast, rows),
        *ending_words(cast, seating),
    ]
    about = [*cast.introduction(None, rows[0].start), *(each.plain for each in words)]
    header, *cells = upset_cells(cast, seating)
    heading = html_table(cast.title, [], [[line] for line in (*about, key_words(seating))])
    return heading + html_table("Upsets", header, cells)


def history_table(cast: Cast, history: History) -> str:
    cells = []
    for opinion in history.opinions:
        truth = "" if opinion.truth is None else brief(opinion.truth, 400)
        cells.append([opinion.slot, cast.who(opinion.players), brief(opinion.value, 400), truth])
    title = f"{cast.title}: {history.shown:,} of the {history.changes:,} slots with a change"
    return html_table(title, ["Slot", "Who", history.name, "Truth"], cells)


def _events(cast: Cast, held: Held, rows: Sequence[Row]) -> Iterable[Iterable[Phrase]]:
    if not rows[0].cycle:
        return ([*_pulls(cast, row), *slot_remarks(cast, row, held)] for row in rows)
    if len(held) == 1:
        return (story_phrases(cast, row, held[row.lanes[0].player]) for row in rows)
    return team_phrases(cast, held, rows)


def _pulls(cast: Cast, row: Row) -> list[Phrase]:
    pulls = []
    for lane in row.lanes:
        saw = seen_by(cast, lane)
        pulls.append((lane.player, f"arm {arm_of(lane)}, {saw}" if saw else arm_of(lane)))
    return [Phrase(f"{cast.who(players)}: {words}") for words, players in alike(pulls).items()]
