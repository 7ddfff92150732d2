"""The slots that the channel is working on: a row for each player, and a column for each slot.

Players' processes write pulls, phases, notes and expectations on it, ahead of time if they have a
plan. The channel writes loads. A full board goes to the instruments as a `Window`, so regret,
checks and tracing cost a few NumPy calls a window however short the players' plans are.
"""

from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from emulator.player.feedback import Ints
from emulator.player.notes import Note, Phase, PhaseRole
from emulator.player.plan import ANY_LOAD
from emulator.window import ABSENT, ABSENT_PHASE, UNLABELLED, Window
from emulator.world.faults import Faults
from emulator.world.model import Model
from emulator.world.randomness import Draws

MAX_PHASES = 10_000
_MOST_DRAWS = 1 << 21  # on the board, which is 16 MB
_LONG_RUN = 500_000  # slots

# Once glibc has freed a block this large, it keeps freed memory for reuse. Without that, each
# window faults its temporary arrays in afresh, and runs take half as long again.
np.empty(16 << 20, np.uint8)


def window_width(model: Model) -> int:
    """Wide enough to hide NumPy's call overhead, small enough to stay in the cache."""
    width = max(256, min(4096, 65_536 // max(model.players, model.arms // 4)))
    if model.horizon >= _LONG_RUN and width > 256:
        width *= 2  # most of a long run is spent in long plans, where each window's overhead counts
    draws_a_slot = model.arms * (len(model.player_means) or 1)
    return min(model.horizon, width, max(_MOST_DRAWS // draws_a_slot, 16))


class Board:
    def __init__(self, model: Model, seed: int, faults: Faults, width: int) -> None:
        self.model = model
        self.faults = faults
        self.width = width
        self.start = 0
        self.arms, self.loads, self.phases, self.lowest, self.highest, self.misread = np.zeros(
            (6, model.players, width), np.intp
        )  # `misread` is the perceived load less the true one
        self._draws = np.zeros((len(model.player_means) or 1, model.arms + 1, width))
        self.draws = [self._draws[player % len(self._draws)] for player in range(model.players)]
        self.served = model.payment.served_lists(faults.highest_load + 1)
        self.notes: list[Note] = []
        self.columns = np.arange(width)
        self._source = Draws(model, seed)
        self._first_cell = self.columns * (model.arms + 1) + 1
        self._phase_ids: dict[Phase, int] = {(UNLABELLED, None): 0, (ABSENT, None): ABSENT_PHASE}

    def turn_to(self, start: int) -> None:
        self.start = start
        self._source.fill(self._draws, start)
        if self.faults.misreadings:
            self.misread.fill(0)
        self.faults.turn_to(range(start, start + self.width))
        self.lowest.fill(0)
        self.highest.fill(ANY_LOAD.stop)

    def phase_id(self, name: str, role: PhaseRole | None) -> int:
        if name == ABSENT:
            name += " (as noted)"  # the plain name marks a fault
        if (known := self._phase_ids.get((name, role))) is not None:
            return known
        if len(self._phase_ids) >= MAX_PHASES:
            raise ValueError(f"over {MAX_PHASES:,} phase names: note a counter as a belief instead")
        return self._phase_ids.setdefault((str(name), role), len(self._phase_ids))

    def count_loads(self, first: int, stop: int) -> Ints:
        """Arbitrate the columns from `first` to `stop`, and return the loads as perceived."""
        arms = self.arms[:, first:stop]
        cells = arms + self._first_cell[: stop - first]
        counts = np.bincount(cells.ravel())
        counts[:: self.model.arms + 1] = 0  # those who pull nothing
        loads = counts.take(cells)
        if self.faults.outsiders is not None:
            loads += self.faults.outsiders[arms, self.columns[first:stop]]
        self.loads[:, first:stop] = loads
        if self.faults.misreadings:
            for column in self.faults.misread_columns(first, stop):
                for player, seen in self.perceive(column):
                    loads[player, column - first] = seen
        return loads

    def perceive(self, column: int) -> Iterator[tuple[int, int]]:
        """Record the misreadings of an arbitrated column, and yield each player and what it saw."""
        for player, step in self.faults.misreadings[column]:
            load = self.loads.item(player, column)
            seen = self.faults.perceived(load, step)
            self.misread[player, column] = seen - load
            yield player, seen

    def window(self, stop: int) -> Window:
        """The window's first `stop` slots. The notes go with them."""
        notes, self.notes = sorted(self.notes, key=attrgetter("slot", "player")), []
        arms = self.arms[:, :stop].copy()
        loads = seen = self.loads[:, :stop].copy()
        if self.faults.misreadings:
            seen = loads + self.misread[:, :stop]
        if len(self._draws) == 1:
            draws = self._draws.take(arms * self.width + self.columns[:stop])
        else:
            draws = self._draws[np.arange(len(arms))[:, None], arms, self.columns[:stop]]
        names, roles = zip(*self._phase_ids, strict=True)
        columns = arms, loads, seen, draws, self.phases[:, :stop].copy()
        jams = None if self.faults.outsiders is None else self.faults.outsiders[:-1, :stop]
        return Window(self.model, self.start, *columns, names, notes, jams, roles)
