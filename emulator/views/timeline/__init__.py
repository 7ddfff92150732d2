"""What players did, saw and believed: a row for each slot, or for each phase or cycle of phases."""

from dataclasses import dataclass, field
from typing import Any

from rich.text import Text

from emulator.text import count
from emulator.trace.reader import TraceLike, open_trace
from emulator.views.timeline.cast import Cast, cast_of
from emulator.views.timeline.folding import Fold, fold
from emulator.views.timeline.history import History, history_of
from emulator.views.timeline.layout import WIDTH
from emulator.views.timeline.markup import history_table, row_table, seating_table
from emulator.views.timeline.rows import Row, fill_rows
from emulator.views.timeline.seating import SeatHistory, seating_of
from emulator.views.timeline.text import timeline_lines

SLOT_BY_SLOT = 200
FOLDED_ROWS = 20


@dataclass(frozen=True, repr=False)
class Timeline:
    """`print(timeline)` gives it in words, and a notebook shows it as a table.

    `beliefs` are those held at the start, by player. `history` is there if a belief was asked for,
    and `seating` if the run is told by its changes of seat.
    """

    beliefs: dict[int, dict[str, Any]]
    rows: list[Row]
    cast: Cast = field(compare=False)
    history: History | None = None
    seating: SeatHistory | None = None

    def lines(self, width: int = WIDTH) -> list[Text]:
        """The text with its colours, for a `rich` console of this many columns."""
        return timeline_lines(self.cast, self.beliefs, self.rows, self.history, self.seating, width)

    def __str__(self) -> str:
        return "\n".join(line.plain for line in self.lines())

    def __repr__(self) -> str:
        return f"Timeline({self.cast.title}: {count(len(self.rows), 'row')})"

    def _repr_html_(self) -> str:
        if self.history:
            return history_table(self.cast, self.history)
        if self.seating:
            return seating_table(self.cast, self.rows, self.seating)
        return row_table(self.cast, self.beliefs, self.rows)


def timeline(
    trace: TraceLike,
    player: int | None = None,
    start: int = 0,
    stop: int | None = None,
    *,
    lines: int | None = None,
    belief: str | None = None,
    verbose: bool = False,
) -> Timeline:
    """What the players did, saw and believed. A run without a leader is told by its seats.

    Args:
        trace: An open trace, or its path.
        player: Tell only this player's story.
        start: The first slot.
        stop: The slot after the last.
        lines: Up to this many slots have a row each (200), and more are folded into about this
            many rows of phases (20).
        belief: Give this belief's history, beside the truth.
        verbose: Give the rows of phases also for a run without a leader.
    """
    trace = open_trace(trace)
    start, stop = trace.span(start, stop)
    players = list(range(trace.model.players)) if player is None else [player]
    beliefs = {player: trace.beliefs(player, start) for player in players}
    history = None
    if belief is not None:
        history = history_of(trace, belief, beliefs, start, stop, lines or FOLDED_ROWS)
    for each, held in beliefs.items():
        for name in trace.counters(each):
            held.pop(name, None)
    if stop - start <= (lines or SLOT_BY_SLOT):
        stretches = [Fold(slot, slot + 1) for slot in range(start, stop)]
    else:
        stretches = fold(trace, players, start, stop, lines or FOLDED_ROWS)
    rows, cast, seating = fill_rows(trace, beliefs, stretches), cast_of(trace, stop), None
    plain = player is None and belief is None and lines is None and not verbose
    talks = any(lane.talk for row in rows for lane in row.lanes)
    if plain and stop - start > SLOT_BY_SLOT and not (cast.leaders or talks):
        seating = seating_of(trace, start, stop)
    return Timeline(beliefs, rows, cast, history, seating)
