"""With the option `adapt`: how one player notices that an arm's mean has changed.

An arm that it pulls gives itself away by its rewards. An arm that it does not pull comes under
suspicion as time passes, and is probed until its rewards clear it.
"""

import math
from array import array
from collections import defaultdict

import numpy as np

from agents.hardy.knowledge import Knowledge
from emulator.player import Floats, Me

LONGEST_STAY = 128  # slots, as a player that sleeps in a plan notices nothing

_SURE = 12  # the log likelihood ratio at which a change counts as found
_MARK_EVERY = 4  # samples at least
_PROBE_EVERY = 12  # times √(T K) slots, which balances the probes' cost against a late find
_MOST_SUSPICION = 400.0
_SUSPICION_AFTER_A_CHANGE = 10.0
_MARGIN = 0.02  # keeps means from 0 and 1, where one sample would prove everything


class ChangeTest:
    """One arm's running count and sum of samples, at marks that thin out with their age."""

    __slots__ = ("_marks", "count", "total")

    def __init__(self) -> None:
        self.count = 0
        self.total = 0.0
        self._marks = array("d")  # a count and a sum for each

    def add(self, count: int, total: float) -> bool:
        """Whether the samples before and after some mark now surely differ in their means."""
        self.count += count
        self.total += total
        marks = self._marks
        if self.count < (marks[-2] if marks else 0) + _MARK_EVERY:
            return False
        whole = _likelihood(self.count, self.total)
        changed = any(
            _likelihood(n, sum_) + _likelihood(self.count - n, self.total - sum_) > whole + _SURE
            for n, sum_ in zip(marks[::2], marks[1::2], strict=True)
        )
        marks.extend((self.count, self.total))
        for at in range(len(marks) - 4, 0, -2):
            if marks[at + 2] - marks[at - 2] <= self.count - marks[at + 2]:
                del marks[at : at + 2]
        return changed


def _likelihood(count: float, total: float) -> float:
    """The log likelihood of these samples under their own mean, as if each were 0 or 1."""
    if not 0 < total < count:
        return 0
    return total * math.log(total / count) + (count - total) * math.log(1 - total / count)


class Vigil:
    """An arm's suspicion is the odds that it has risen well above home, where 1 is worth a probe.

    They grow evenly with time, and each sample multiplies them by its likelihood ratio.
    """

    def __init__(self, me: Me, known: Knowledge) -> None:
        self._me = me
        self._known = known
        self._histories: dict[int, ChangeTest] = defaultdict(ChangeTest)
        self._suspicion = me.rng.random(me.arms)  # so that players probe out of step
        self._growth = 1 / (_PROBE_EVERY * math.sqrt(me.horizon * me.arms))  # in a slot
        self._slot = 0

    def suspect(self, due: Floats, earning: float) -> int | None:
        """The arm that is most worth a probe, if any is, of those that are `due`."""
        slot = self._me.slot
        self._suspicion += (slot - self._slot) * self._growth
        self._slot = slot
        if not earning:
            return None
        suspicion = self._suspicion * ((self._known.means < earning) & (due <= slot))
        arm = int(suspicion.argmax())
        return arm if suspicion[arm] >= 1 else None

    def observe(self, number: int, rewards: dict[int, list[float]], earning: float) -> bool:
        """Take in an arm's rewards by load. Returns whether they show that it has changed."""
        known, arm = self._known, self._known.arms[number]
        count, total = 0, 0.0
        for load, listed in rewards.items():
            if load <= arm.seats or (load < arm.too_many and not any(listed)):
                count += len(listed)
                total += min(sum(listed) / load, len(listed))
        if known.load >= arm.too_many or known.means[number] >= earning:
            self._suspicion[number] = 0  # a rise would change nothing for this player
        else:
            self._weigh(number, count, total, earning)
        return self._histories[number].add(count, total)

    def start_afresh(self, number: int) -> None:
        """This arm has changed, and others often change with it."""
        del self._histories[number]
        self._known.forget(number)
        np.maximum(self._suspicion, _SUSPICION_AFTER_A_CHANGE, out=self._suspicion)

    def _weigh(self, number: int, count: int, total: float, earning: float) -> None:
        risen = min((1 + earning) / 2, 1 - _MARGIN)
        mean = min(max(float(self._known.means[number]), _MARGIN), risen - _MARGIN)
        evidence = total * math.log(risen / mean)
        evidence += (count - total) * math.log((1 - risen) / (1 - mean))
        odds = self._suspicion[number] * math.exp(min(evidence, _SURE))
        self._suspicion[number] = min(odds, _MOST_SUSPICION)
