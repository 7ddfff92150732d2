"""One player's KL-UCB indices, with bounds that spare it most of their computation.

An arm's index moves only through the budget log t while the player is elsewhere. So its value a
little ahead is a ceiling until then, and an arm that stays above the ceilings needs no comparison.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any

from agents.estimates import kl_ucb, reaches
from emulator.player import Me, Plan, Steps

SLACK = 1e-7  # more than the error of a computed index
_WORTH_A_PLAN = 4


class Indices:
    """`sample` takes the feedback of a slot, or of a plan, to the samples that it gives."""

    def __init__(self, me: Me, sample: Callable[[Any], Iterable[float]]) -> None:
        self.means = [0.0] * me.arms
        self.counts = [0] * me.arms
        self._me = me
        self._sample = sample

    def learn(self, arm: int, samples: Iterable[float]) -> None:
        """Add samples of one arm."""
        mean, count = self.means[arm], self.counts[arm]
        for sample in samples:
            count += 1
            mean += (sample - mean) / count
        self.means[arm], self.counts[arm] = mean, count

    def of(self, arm: int, budget: float) -> float:
        """One arm's index."""
        return kl_ucb(self.means[arm], self.counts[arm], budget)

    def of_all(self, budget: float) -> list[float]:
        """Every arm's index. Arms with the same samples, common early on, are computed once."""
        samples = list(zip(self.means, self.counts, strict=True))
        distinct = {pair: kl_ucb(*pair, budget) for pair in set(samples)}
        return [distinct[pair] for pair in samples]

    def reaches(self, arm: int, level: float, budget: float) -> bool:
        """Is the arm's index at least `level`, which is at most 1?"""
        return reaches(self.means[arm], self.counts[arm], level, budget)

    def stay_above(self, arm: int, level: float, end: int, ahead: int) -> Steps[None]:
        """Pull `arm` and learn, up to slot `end`, while its index is sure to exceed `level`.

        It must do so even after `ahead` more samples of 0.
        """
        me, level = self._me, level + SLACK
        budget = math.log(me.slot + 1)
        while level < 1 and me.slot < end:
            count, most = self.counts[arm], end - me.slot
            total, slots, trial = self.means[arm] * count, 0, 1
            while slots < most:
                worst = count + trial - 1 + ahead
                if not reaches(total / (worst or 1), worst, level, budget):
                    break
                slots, trial = min(trial, most), 4 * trial
            if not slots:
                return
            if slots >= _WORTH_A_PLAN:
                self.learn(arm, self._sample((yield Plan(arm, slots))))
            else:
                for _ in range(slots):
                    self.learn(arm, self._sample((yield arm)))
