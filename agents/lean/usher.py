"""The leader of `lean-collision`: which arm it samples next, and whom it moves for that."""

import math

import numpy as np

from agents.estimates import best_first, kl
from agents.lean import moves
from agents.lean.knowledge import shrunk
from agents.lean.leader import SLOTS_AT_ONCE, thrifty_budget
from agents.notes import note_means
from emulator.player import Me, Plan, Steps

_RELUCTANCE = 1  # to sample an arm that must be cleared first, in units of log samples
_FORESIGHT = 0.25  # an estimate is trusted for this share of the slots so far


class Usher:
    """It alone knows the seating: `seated` has the rank of the follower on each arm they hold."""

    def __init__(self, me: Me, players: int) -> None:
        self.me = me
        self.players = players
        self.seated = {rank: rank for rank in range(1, players)}
        self._sums = np.zeros(me.arms)
        self._counts = np.zeros(me.arms, np.intp)
        self._next_note = 0

    def take_turn(self) -> Steps[None]:
        """Sample the arm whose place among the best is least sure, or improve a follower's seat."""
        me, means = self.me, shrunk(self._sums, self._counts).tolist()
        order = best_first(means)
        best = set(order[: self.players])
        home = next(arm for arm in order if arm not in self.seated)
        arm = self._least_sure(best, *(means[a] for a in order[self.players - 1 :][:2]))
        arm = home if arm is None else arm
        slots = 1 + int(self._counts[arm]) // 4
        if arm in self.seated:
            yield from self._move(arm, home)
            slots = max(2 * slots, 4)
        elif self.seated:
            worst = min(self.seated, key=means.__getitem__)
            # Home stands empty during an errand, and for good if a follower's arm is not needed.
            empty = 0.0 if arm == home else 2 * slots
            if worst not in best:
                empty = max(empty, _FORESIGHT * min(me.slot, me.horizon - me.slot))
            if (means[home] - means[worst]) * empty > means[home] + means[worst]:
                yield from self._move(worst, home)
                return
        me.phase("exploit" if arm in best else "explore")
        yield from self._sample(arm, min(slots, SLOTS_AT_ONCE))

    def _least_sure(self, best: set[int], last_in: float, first_out: float) -> int | None:
        """The arm with the least evidence + log samples, of those still within their budget."""
        doubts = {}
        for arm, count in enumerate(self._counts.tolist()):
            mean = self._sums.item(arm) / (count or 1)
            low, high = (1 - mean, 1 - first_out) if arm in best else (mean, last_in)
            evidence = count * kl(low, high) if count and low < high else 0
            # One of the best costs only a move to sample, so its luck is doubted for longer.
            if evidence <= thrifty_budget(self.me, count) * (2 if arm in best else 1):
                doubts[arm] = evidence + math.log(1 + count) + _RELUCTANCE * (arm in self.seated)
        return min(doubts, key=doubts.__getitem__, default=None)

    def _move(self, seat: int, arm: int) -> Steps[None]:
        self.me.phase("exploit")
        yield from self._sample(arm, moves.slots_until(self.me, arm))
        self.seated[arm] = rank = self.seated.pop(seat)
        yield from moves.move(self.me, rank, seat, arm)

    def _sample(self, arm: int, slots: int) -> Steps[None]:
        seen = yield Plan(arm, slots)
        self._sums[arm] += seen.reward[~seen.shared].sum()
        self._counts[arm] += np.count_nonzero(~seen.shared)
        if seen.shared.any():
            self.me.alarm(f"someone is on arm {arm}, where I put nobody")
        if self.me.slot >= self._next_note:
            note_means(self.me, self._sums, self._counts)
            self._next_note = 2 * self.me.slot
