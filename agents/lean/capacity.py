"""Bounds on an arm's capacity, from rewards under a load above its lower bound.

A reward is at most min(load, capacity), so it proves a lower bound outright. Rewards known to be
binary give that minimum exactly. For any other distribution there is a sign test: if the arm pays c
players, a non-zero reward is as likely above as below c times an independent non-zero draw.
"""

import math
from collections import Counter, deque
from collections.abc import Iterable

DRAWS_KEPT = 256
_ROUNDING = 1e-9


def evidence(more: int, fewer: int) -> float:
    """The log of a martingale against a fair coin: it ever passes log T with chance ≤ 1 / T."""
    if more <= fewer:
        return 0
    mixture = math.lgamma(more + 0.5) + math.lgamma(fewer + 0.5) - math.lgamma(more + fewer + 1)
    return (more + fewer) * math.log(2) + mixture - math.log(math.pi)


def proven_by(reward: float, load: int) -> int:
    """The capacity that an arm must have to pay this reward."""
    return min(math.ceil(reward - _ROUNDING), load)


class Capacity:
    def __init__(self, players: int, horizon: int) -> None:
        self.lower = 1
        self.upper = players
        self.probes = 0
        self.draws: deque[float] = deque(maxlen=DRAWS_KEPT)  # non-zero, and not yet compared
        self._threshold = math.log(max(horizon, 1_000))
        self._signs: Counter[tuple[int, bool]] = Counter()  # by players paid, and whether above

    @property
    def open(self) -> bool:
        return self.lower < self.upper

    def observe(self, load: int, rewards: Iterable[float], binary: bool) -> None:
        for reward in filter(None, rewards):
            self._raise_to(proven_by(reward, load))
            if binary and reward < load:
                self.upper = self.lower
            elif self.open and self.draws and load > self.lower:
                self._compare(reward / self.draws.pop())

    def _compare(self, ratio: float) -> None:
        signs, lower = self._signs, self.lower
        for paid in lower, lower + 1:
            if abs(ratio - paid) > _ROUNDING:
                signs[paid, ratio > paid] += 1
        if evidence(signs[lower, True], signs[lower, False]) >= self._threshold:
            self._raise_to(lower + 1)
        elif evidence(signs[lower + 1, False], signs[lower + 1, True]) >= self._threshold:
            self.upper = lower

    def _raise_to(self, lower: int) -> None:
        if lower > self.lower:
            self.lower, self.upper, self.probes = lower, max(self.upper, lower), 0
            self._signs.clear()
