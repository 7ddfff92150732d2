"""A plan in progress: it lays itself on the board, window by window, and gathers its feedback."""

from copy import copy

import numpy as np

from emulator.engine.row import BoardRow, tile
from emulator.player import IDLE, Plan, Seen, Stretch
from emulator.player.plan import ANY_LOAD, packed

_NO_LOWEST = packed([ANY_LOAD.start])
_NO_HIGHEST = packed([ANY_LOAD.stop])


class Commitment:
    """One player's plans, in turn. Each plays up to `end`, and is `over` if it is complete or
    interrupted by then.
    """

    def __init__(self, row: BoardRow) -> None:
        self.end = 0
        self.over = True
        self.watches = False
        self._row = row
        self._plan = Plan(IDLE, 0)
        self._labels: bytes | None = None
        self._start = 0
        self._done = 0  # slots played before `_start`
        self._keep = False
        self._kept: list[Stretch] = []

    def begin(self, plan: Plan, labels: bytes | None, start: int, limit: int, last: int) -> None:
        """Start the plan, or go on with one that is not over.

        The player leaves at `limit`, and has left for good at `last`.
        """
        if self.over:
            self._plan = plan
            self._labels = labels
            self._done = 0
            self.watches = plan.terms.loads is not None
        repeat = plan.repeat
        end = last + 1 if repeat is None else start + repeat * plan.terms.period - self._done
        self._start = start
        self.over = over = end <= limit
        self.end = end if over else limit
        # The feedback of a plan that never ends would only pile up.
        self._keep = plan.keep and (end <= last or self.watches)
        self.lay(start)

    def lay(self, now: int) -> None:
        """Write the pulls, phases and expectations from this slot on, up to the window's end."""
        row, terms = self._row, self._plan.terms
        board = row.board
        first, stop = now - board.start, self.end - board.start
        if stop > board.width:
            stop = board.width
        offset = (self._done + now - self._start) % terms.period
        tile(row.arm_bytes, first, stop, terms.pulls, offset)
        if self._labels is not None:
            tile(row.phase_bytes, first, stop, self._labels, offset)
        if terms.loads is not None:
            tile(row.lowest_bytes, first, stop, terms.loads[0], offset)
            tile(row.highest_bytes, first, stop, terms.loads[1], offset)

    def gather(self) -> None:
        """Save this window's feedback before the board turns."""
        if self._keep:
            board = self._row.board
            self._kept.append(self._row.feedback(max(self._start - board.start, 0), board.width))

    def finish(self, now: int, interrupted: bool, phase: int) -> Stretch:
        played, stop = now - self._start, now - self._row.board.start
        first = stop - played if self._keep else stop - 1
        seen = self._row.feedback(first if first > 0 else 0, stop)
        if interrupted:
            self.over = True
            self._erase(stop, phase)
        if self._kept or (self._keep and not self.over):
            self._kept.append(seen)
            if self.over:
                seen, self._kept = _joined(self._kept), []
        seen.slots = self._done = self._done + played
        seen.interrupted = interrupted
        return seen

    def _erase(self, first: int, phase: int) -> None:
        """Take back what was laid for the slots that will not be played."""
        row, board = self._row, self._row.board
        stop = min(self.end - board.start, board.width)
        tile(row.lowest_bytes, first, stop, _NO_LOWEST, 0)
        tile(row.highest_bytes, first, stop, _NO_HIGHEST, 0)
        if self._labels is not None:
            tile(row.phase_bytes, first, stop, packed([phase]), 0)


def _joined(parts: list[Stretch]) -> Stretch:
    whole = copy(parts[0])
    for name in Seen.__slots__:
        if hasattr(whole, name):
            setattr(whole, name, np.concatenate([getattr(part, name) for part in parts]))
    return whole
