"""From pulls to feedback: one slot in plain Python, or many through NumPy.

Both ways only look up the world's rules, so they give the same result.
"""

from collections.abc import Sequence

from emulator.engine.board import Board
from emulator.engine.clock import Clock
from emulator.engine.row import BoardRow
from emulator.player import Seen
from emulator.player.plan import NO_ARM

_PLAIN_CELLS = 8  # up to this many player-slots, plain Python beats NumPy's call overhead
_PLAIN_WATCHED_CELLS = 42  # where someone watches, NumPy needs more calls, and cannot stop early
_SHORTEST_LOOK = 64
_blank = object.__new__  # a call to Seen.__init__ would be a tenth of the slot


class Arbiter:
    """Each method resolves columns of the board, and names the sleepers whom the last surprised."""

    def __init__(self, board: Board, clock: Clock, rows: Sequence[BoardRow]) -> None:
        self._board = board
        self._clock = clock
        self._rows = rows
        self._look = board.width
        self._shows = tuple(board.model.shows)
        self._no_loads = [0] * (board.model.arms + 1)
        self._arm_rows = [row.arms for row in rows]
        self._cells = [
            (lane, row.arms, row.loads, row.draws, row.lowest, row.highest)
            for lane, row in zip(clock.lanes, rows, strict=True)
        ]

    def resolve(self, first: int) -> tuple[int, Sequence[int]]:
        """All sleep: go as far as nobody need wake, within the window. Returns the next column."""
        board, clock = self._board, self._clock
        if (stop := min(clock.ends) - board.start) > board.width:
            stop = board.width
        few = _PLAIN_WATCHED_CELLS if clock.watchers else _PLAIN_CELLS
        if (stop - first) * clock.sleepers <= few:
            for column in range(first, stop):
                if surprised := self.one(column):
                    break
            return column + 1, surprised
        if not clock.watchers:
            return self._many(first, stop)
        # Work past a surprise is wasted, so look only a little further than has lately paid.
        stop, surprised = self._many(first, min(stop, first + self._look))
        self._look = max(4 * (stop - first), _SHORTEST_LOOK if surprised else self._look)
        return stop, surprised

    def one(self, column: int) -> Sequence[int]:
        board = self._board
        faults, served, width, surprised = board.faults, board.served, board.width, []
        shows_shared, shows_load, shows_draw = self._shows
        if faults.outsiders is None:
            loads = self._no_loads.copy()
        else:
            loads = faults.outsiders[:, column].tolist()
        for arms in self._arm_rows:
            loads[arms[column]] += 1
        loads[NO_ARM] = 0
        for lane, arms, true_loads, draws, lowest, highest in self._cells:
            arm = arms[column]
            load = true_loads[column] = loads[arm]
            if lane.commitment is None:
                lane.seen = seen = _blank(Seen)
                seen.reward = served[arm][load] * draws[arm * width + column]
                if shows_shared:
                    seen.shared = load > 1
                if shows_load:
                    seen.load = load
                if shows_draw:
                    seen.draw = draws[arm * width + column]
            elif lane.commitment.watches and not lowest[column] <= load <= highest[column]:
                surprised.append(lane.player)
        return self._misread(column, surprised) if column in faults.misreadings else surprised

    def _misread(self, column: int, surprised: list[int]) -> list[int]:
        """Give those who misread this slot what they saw, in place of the truth."""
        board = self._board
        for player, load in board.perceive(column):
            lane, row = self._clock.lanes[player], self._rows[player]
            if lane.commitment is None:
                arm = row.arms[column]
                draw = row.draws[arm * board.width + column]
                units = board.served[arm][row.shows.paying(row.loads[column], load)]
                lane.seen = row.shows.seen(units * draw, load, draw)
            elif lane.commitment.watches:
                surprised = [other for other in surprised if other != player]
                if not row.lowest[column] <= load <= row.highest[column]:
                    surprised.append(player)
        return surprised

    def _many(self, first: int, stop: int) -> tuple[int, Sequence[int]]:
        board = self._board
        seen = board.count_loads(first, stop)
        if self._clock.watchers:
            departs = (seen < board.lowest[:, first:stop]) | (seen > board.highest[:, first:stop])
            if departs.tobytes().find(1) >= 0:
                column = departs.tobytes("F").find(1) // len(departs)
                return first + column + 1, departs[:, column].nonzero()[0].tolist()
        return stop, ()
