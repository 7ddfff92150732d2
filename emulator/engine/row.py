"""One player's row of the board: where its plans are laid, and its feedback is read."""

from typing import Any

from emulator.engine.board import Board
from emulator.player import Stretch
from emulator.player.plan import CELL

_PLAIN_SLOTS = 24  # up to this many, plain Python beats NumPy's call overhead
_blank = object.__new__  # a call to Stretch.__init__ would be a tenth of a short plan


class BoardRow:
    """`arms`, `loads`, `lowest` and `highest` are by column, and `draws` by arm × width + column.

    They are memory views, as single entries of arrays are slow to reach.
    """

    def __init__(self, board: Board, player: int) -> None:
        self.board = board
        self.arms = board.arms[player].data
        self.loads = board.loads[player].data
        self.lowest = board.lowest[player].data
        self.highest = board.highest[player].data
        self.draws = board.draws[player].ravel().data
        self.arm_bytes = self.arms.cast("B")
        self.phase_bytes = board.phases[player].data.cast("B")
        self.lowest_bytes = self.lowest.cast("B")
        self.highest_bytes = self.highest.cast("B")
        self._player = player
        self.shows = board.model.shows
        self._shown = tuple(self.shows)
        self._misread = board.misread[player].data

    def feedback(self, first: int, stop: int) -> Stretch:
        """That of the columns from `first` up to `stop`. The caller says how the plan went."""
        board, (shows_shared, shows_load, shows_draw) = self.board, self._shown
        misreadings = board.faults.misreadings
        if stop - first > _PLAIN_SLOTS or (misreadings and not shows_shared):
            return self._long_feedback(first, stop)
        served, width, rewards, shared, loads = board.served, board.width, [], [], []
        for column in range(first, stop):
            arm, load = self.arms[column], self.loads[column]
            rewards.append(served[arm][load] * self.draws[arm * width + column])
            if misreadings:
                load += self._misread[column]
            shared.append(load > 1)
            loads.append(load)
        seen = _blank(Stretch)
        seen._listed = {
            "reward": rewards,
            "shared": shared if shows_shared else None,
            "load": loads if shows_load else None,
            "draw": self._draws_in(first, stop) if shows_draw else None,
        }
        return seen

    def _long_feedback(self, first: int, stop: int) -> Stretch:
        board, cells = self.board, (self._player, slice(first, stop))
        pulls, loads = board.arms[cells], board.loads[cells]
        seen = loads + board.misread[cells] if board.faults.misreadings else loads.copy()
        draws = self._draws_in(first, stop)
        rewards = board.model.served(pulls, self.shows.paying(loads, seen)) * draws
        return self.shows.stretch(0, False, rewards, seen, draws)

    def _draws_in(self, first: int, stop: int) -> Any:
        board, player = self.board, self._player
        return board.draws[player][board.arms[player, first:stop], board.columns[first:stop]]

    def as_stretch(self, slot: Any) -> Stretch:
        """A single pull's `Seen` as the feedback of a plan."""
        shows_shared, shows_load, shows_draw = self._shown
        seen = _blank(Stretch)
        seen.slots, seen.interrupted = 1, False
        seen._listed = {
            "reward": [slot.reward],
            "shared": [slot.shared] if shows_shared else None,
            "load": [slot.load] if shows_load else None,
            "draw": [slot.draw] if shows_draw else None,
        }
        return seen


def tile(row: memoryview, first: int, stop: int, pattern: bytes, offset: int) -> None:
    """Fill these columns of a row of bytes with `pattern` over and over, from its slot `offset`."""
    if len(pattern) == CELL:
        row[first * CELL : stop * CELL] = pattern * (stop - first)
        return
    begin, end = offset * CELL, (offset + stop - first) * CELL
    if end > len(pattern):
        pattern *= -(-end // len(pattern))
    row[first * CELL : stop * CELL] = pattern[begin:end]
