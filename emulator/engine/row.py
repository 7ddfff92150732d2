"""One player's row of the board: where its plans are laid, and its feedback is read."""

from typing import Any

import numpy as np

from emulator.engine.board import Board
from emulator.player import Stretch
from emulator.player.plan import CELL

_PLAIN_SLOTS = 16  # up to this many, plain Python beats NumPy's call overhead
_ALONE = np.array(1)  # comparing an array with a plain 1 takes three times as long
_blank = object.__new__  # a call to Stretch.__init__ would be a tenth of a short plan


class Row:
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
        self._load_array = board.loads[player]
        self._misread_array = board.misread[player]

    def feedback(self, first: int, stop: int) -> Stretch:
        """That of the columns from `first` up to `stop`. The caller says how the plan went."""
        board, seen = self.board, _blank(Stretch)
        shows_shared, shows_load, shows_draw = self._shown
        loads = true_loads = self._load_array[first:stop]
        if board.faults.misreadings:
            loads = loads + self._misread_array[first:stop]
        if shows_shared:
            seen.shared = loads > _ALONE
        if shows_load:
            seen.load = loads.copy()
        if stop - first > _PLAIN_SLOTS or not (shows_shared or loads is true_loads):
            pulls = board.arms[self._player, first:stop]
            drawn = board.draws[self._player][pulls, board.columns[first:stop]]
            seen.reward = board.model.served(pulls, self.shows.paying(true_loads, loads)) * drawn
            if shows_draw:
                seen.draw = drawn
            return seen
        arms, draws, width, rewards = self.arms, self.draws, board.width, []
        for column in range(first, stop):
            arm = arms[column]
            rewards.append(board.served[arm][self.loads[column]] * draws[arm * width + column])
        seen.reward = np.array(rewards)
        if shows_draw:
            seen.draw = board.draws[self._player][arms[first:stop], board.columns[first:stop]]
        return seen

    def as_stretch(self, slot: Any) -> Stretch:
        """A single pull's `Seen` as the feedback of a plan."""
        shows_shared, shows_load, shows_draw = self._shown
        seen = _blank(Stretch)
        seen.slots, seen.interrupted, seen.reward = 1, False, np.array([slot.reward])
        if shows_shared:
            seen.shared = np.array([slot.shared])
        if shows_load:
            seen.load = np.array([slot.load])
        if shows_draw:
            seen.draw = np.array([slot.draw])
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
