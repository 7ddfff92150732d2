"""Means, KL-UCB comparisons and the paper's confidence bounds on capacities."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from emulator.player import Floats

GRID = float(1 << 20)


def on_grid(samples: Floats) -> Floats:
    """Round to a binary grid, so that sums are exact and do not depend on batching."""
    return np.rint(samples * GRID) / GRID


def rounded(rng: np.random.Generator, sums: Floats) -> list[int]:
    """Up or down at random, so that the expected word is the sum."""
    whole = np.floor(sums)
    words: list[int] = (whole + (rng.random(len(sums)) < sums - whole)).astype(int).tolist()
    return words


def kl(p: float, q: float) -> float:
    """The divergence of Bernoulli(q) from Bernoulli(p), for p < q."""
    if q >= 1:
        return math.inf
    return (1 - p) * math.log((1 - p) / (1 - q)) + (p * math.log(p / q) if p > 0 else 0)


def reaches(mean: float, count: float, level: float, budget: float) -> bool:
    """Is the KL-UCB index at least `level`? One comparison answers that, with no root search."""
    return count == 0 or mean >= level or count * kl(mean, level) <= budget


def kl_ucb(mean: float, count: float, budget: float) -> float:
    """The index itself, by Newton's method from above, where it converges steadily."""
    if count == 0 or mean >= 1:
        return 1.0
    allowed, entropy = budget / count, mean * math.log(mean) if mean > 0 else 0
    steep = 1 - (1 - mean) * math.exp((entropy - allowed) / (1 - mean))
    index = min(mean + math.sqrt(allowed / 2), steep)
    miss, log = 1 - mean, math.log
    while mean < index < 1:
        # This is `kl`, whose call would be a third of the time.
        divergence = miss * log(miss / (1 - index)) + (mean * log(mean / index) if mean > 0 else 0)
        step = (divergence - allowed) * index * (1 - index) / (index - mean)
        index -= step
        if step < 1e-10:
            break
    return index


def exploration_budget(slot: int) -> float:
    """log t + 4 log log t, clamped where log log t is negative."""
    log = math.log(max(slot, 3))
    return log + 4 * math.log(log)


def radius(count: float, delta: float) -> float:
    """The paper's φ: a bound on a mean's error that holds for all counts at once."""
    return math.sqrt((1 + 1 / count) * math.log(2 * math.sqrt(count + 1) / delta) / (2 * count))


def default_delta(horizon: int) -> float:
    return min(1.0, 2 / horizon)


def fill(order: Sequence[int], seats: Sequence[int], players: int) -> dict[int, int]:
    """Players on each arm when the arms are filled in this order. Any surplus is left out."""
    profile = {}
    for arm in order:
        if players <= 0:
            break
        profile[arm] = min(seats[arm], players)
        players -= seats[arm]
    return profile


def accept_and_reject(
    arms: Sequence[int], means: Floats, radius: float, players: int
) -> tuple[list[int], list[int]]:
    """Of `arms` with these means, those surely among the best `players`, and those surely not."""
    beats = means[:, None] - radius > means[None, :] + radius
    accepted = compress(arms, beats.sum(axis=1) >= len(arms) - players)
    return list(accepted), list(compress(arms, beats.sum(axis=0) >= players))


def best_first(means: Sequence[float]) -> list[int]:
    """Ties go to the lower arm."""
    return sorted(range(len(means)), key=means.__getitem__, reverse=True)


@dataclass(frozen=True)
class Bounds:
    lower: tuple[int, ...]
    upper: tuple[int, ...]

    @classmethod
    def unknown(cls, arms: int, players: int) -> "Bounds":
        return cls((1,) * arms, (players,) * arms)

    def replaced(self, arm: int, lower: int, upper: int) -> "Bounds":
        lowers, uppers = list(self.lower), list(self.upper)
        lowers[arm], uppers[arm] = lower, upper
        return Bounds(tuple(lowers), tuple(uppers))

    def moves_to(self, new: "Bounds") -> dict[str, frozenset[int]]:
        """All that a message can say of bounds: which lower ones rise and which upper ones fall."""
        arms = range(len(self.lower))
        return {
            "raised": frozenset([arm for arm in arms if new.lower[arm] > self.lower[arm]]),
            "lowered": frozenset([arm for arm in arms if new.upper[arm] < self.upper[arm]]),
        }

    def moved(self, raised: frozenset[int], lowered: frozenset[int]) -> "Bounds":
        if not (raised or lowered):
            return self
        return Bounds(
            tuple([bound + (arm in raised) for arm, bound in enumerate(self.lower)]),
            tuple([bound - (arm in lowered) for arm, bound in enumerate(self.upper)]),
        )


def one_step(sent: Bounds, learnt: Bounds) -> Bounds:
    """The bounds to act on after the next message, which moves each by one at most."""
    return sent if sent is learnt or sent == learnt else sent.moved(**sent.moves_to(learnt))


def narrow(lower: int, upper: int, mean: float, united: float, margin: float) -> tuple[int, int]:
    """The paper's update of one arm's bounds, from its individual and united means."""
    lower = min(upper, max(lower, math.ceil(united / (mean + margin))))
    if mean > margin:
        upper = max(lower, min(upper, math.floor(united / (mean - margin))))
    return lower, upper


Narrow = Callable[[int, int, float, float, float], tuple[int, int]]
Pace = Callable[[Bounds, Bounds], Bounds]


class Statistics:
    """A leader's sums and counts from individual and united exploration, and its bounds."""

    def __init__(self, arms: int, players: int, delta: float, narrow: Narrow = narrow) -> None:
        self.sums = [0.0] * arms
        self.united_sums = [0.0] * arms
        self.counts = [0] * arms
        self.united_counts = [0] * arms
        self.bounds = Bounds.unknown(arms, players)
        self.unsettled: list[int] = []  # arms with united samples whose bounds can still move
        self.delta = delta
        self._narrow = narrow
        self._learnt_from: dict[int, tuple[int, int]] = {}

    def means(self) -> list[float]:
        return [total / (count or 1) for total, count in zip(self.sums, self.counts, strict=True)]

    def add_united(self, arm: int, total: float, count: int) -> None:
        if not self.united_counts[arm]:
            self.unsettled.append(arm)
        self.united_sums[arm] += total
        self.united_counts[arm] += count

    def learn_bounds(self) -> Bounds:
        for arm in self.unsettled.copy():
            count, united = samples = self.counts[arm], self.united_counts[arm]
            if not count or samples == self._learnt_from.get(arm):
                continue
            self._learnt_from[arm] = samples
            before = self.bounds.lower[arm], self.bounds.upper[arm]
            margin = radius(count, self.delta) + radius(united, self.delta)
            means = self.sums[arm] / count, self.united_sums[arm] / united
            if (after := self._narrow(*before, *means, margin)) != before:
                self.bounds = self.bounds.replaced(arm, *after)
            if after[0] == after[1]:
                self.unsettled.remove(arm)
        return self.bounds
