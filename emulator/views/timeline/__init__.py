"""What players did, saw and believed: a row for each slot, or for each phase or cycle of phases."""

from dataclasses import dataclass, field
from typing import Any

from rich.text import Text

from emulator.text import count
from emulator.trace.reader import TraceLike, open_trace
from emulator.views.timeline.cast import Cast, cast_of
from emulator.views.timeline.folding import Stretch, fold
from emulator.views.timeline.history import History, history_of
from emulator.views.timeline.layout import WIDTH
from emulator.views.timeline.markup import history_table, row_table
from emulator.views.timeline.rows import Row, fill_rows
from emulator.views.timeline.text import timeline_lines

SLOT_BY_SLOT = 200
FOLDED_ROWS = 20


@dataclass(frozen=True, repr=False)
class Timeline:
    """`print(timeline)` gives it in words, and a notebook shows it as a table.

    `beliefs` are those held at the start, by player. `history` is there if a belief was asked for.
    """

    beliefs: dict[int, dict[str, Any]]
    rows: list[Row]
    cast: Cast = field(compare=False)
    history: History | None = None

    def lines(self, width: int = WIDTH) -> list[Text]:
        """The text with its colours, for a `rich` console of this many columns."""
        return timeline_lines(self.cast, self.beliefs, self.rows, self.history, width)

    def __str__(self) -> str:
        return "\n".join(line.plain for line in self.lines())

    def __repr__(self) -> str:
        return f"Timeline({self.cast.title}: {count(len(self.rows), 'row')})"

    def _repr_html_(self) -> str:
        if self.history:
            return history_table(self.cast, self.history)
        return row_table(self.cast, self.beliefs, self.rows)


def timeline(
    trace: TraceLike,
    player: int | None = None,
    start: int = 0,
    stop: int | None = None,
    *,
    lines: int | None = None,
    belief: str | None = None,
) -> Timeline:
    """A row for each slot, if there are at most `lines` (200); otherwise up to `lines` (20) rows.

    With `belief`, it also has that belief's history, and prints as that.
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
        stretches = [Stretch(slot, slot + 1) for slot in range(start, stop)]
    else:
        stretches = fold(trace, players, start, stop, lines or FOLDED_ROWS)
    return Timeline(beliefs, fill_rows(trace, beliefs, stretches), cast_of(trace, stop), history)
