"""What a player knows of the arms: from the census, and for the leader from its own pulls."""

import numpy as np

from agents.lean.capacity import DRAWS_KEPT, Capacity, proven_by
from agents.notes import note_means
from emulator.player import Floats, Ints, Me, Steps

_CENSUS_TRIES = 3
_PRIOR_SAMPLES = 4


def shrunk(sums: Floats, counts: Ints) -> Floats:
    """Means, drawn towards the average arm, so that a lucky start moves nobody."""
    sampled = counts > 0
    average = (sums[sampled] / counts[sampled]).mean() if sampled.any() else 0.5
    return (sums + _PRIOR_SAMPLES * average) / (counts + _PRIOR_SAMPLES)


class Glimpse:
    """All that a follower keeps of the census: a `lower` bound on each capacity."""

    def __init__(self, me: Me, players: int, binary: bool) -> None:
        self.players = players
        self.binary = binary
        self.lower = [1] * me.arms
        self._me = me

    def count(self, arm: int, reward: float) -> None:
        """Take in one slot of the census."""
        self.watch(reward)
        self.lower[arm] = max(self.lower[arm], proven_by(reward, self.players))

    def watch(self, reward: float) -> bool:
        """Give up the assumption of binary rewards, and say so, if this breaks it. True if so."""
        if broken := self.binary and bool(reward % 1):
            self._me.alarm(f"binary=true, but I saw the reward {reward:g}. Leave that option out")
            self.binary = False
        return broken


class LeaderKnowledge(Glimpse):
    """The leader's samples and bounds."""

    def __init__(self, me: Me, players: int, binary: bool) -> None:
        super().__init__(me, players, binary)
        self.sums = np.zeros(me.arms)
        self.counts = np.zeros(me.arms, np.intp)
        self.capacities = [Capacity(players, me.horizon) for _ in range(me.arms)]
        self._noted: object = None
        self._next_note = 0

    def estimates(self) -> list[float]:
        return list(shrunk(self.sums, self.counts).tolist())

    def count(self, arm: int, reward: float) -> None:
        self.add(np.array([arm]), np.array([self.players]), np.array([reward]))

    def add(self, arms: Ints, loads: Ints, rewards: Floats) -> None:
        if self.binary and self.watch(rewards[(rewards % 1 > 0).argmax()]):
            for capacity in self.capacities:
                capacity.upper = self.players
        fits, draws = loads <= np.take(self.lower, arms), np.minimum(rewards / loads, 1)
        counted = fits | self.binary  # a binary reward shows its draw under any load
        if self.binary:
            draws = np.minimum(rewards, 1)
        self.sums += np.bincount(arms, draws * counted, len(self.sums))
        self.counts += np.bincount(arms[counted], minlength=len(self.sums))
        for arm in np.bincount(arms).nonzero()[0].tolist():
            if (capacity := self.capacities[arm]).open:
                here = arms == arm
                capacity.draws.extend(draws[here & fits & (draws > 0)][-DRAWS_KEPT:].tolist())
                if (crowded := here & ~fits).any():
                    capacity.probes += int(crowded.sum())
                    capacity.observe(
                        int(loads[crowded].min()), rewards[crowded].tolist(), self.binary
                    )
                    self.lower[arm] = capacity.lower

    def note(self) -> None:
        bounds = self.lower.copy(), [capacity.upper for capacity in self.capacities]
        if bounds != self._noted:
            self._me.believe(capacity_lower=bounds[0], capacity_upper=bounds[1])
            self._noted = bounds
        if self._me.slot >= self._next_note:
            note_means(self._me, self.sums, self.counts)
            self._next_note = 2 * self._me.slot


def census(me: Me, known: Glimpse) -> Steps[list[float]]:
    """Everyone pulls each arm until it pays. All see the same, so none of it has to be told.

    Returns a rough score for each arm, from which the first seating follows.
    """
    me.phase("census")
    scores = [0.0] * me.arms
    for arm in range(me.arms):
        for tries in range(1, _CENSUS_TRIES + 1):
            reward = (yield arm).reward
            known.count(arm, reward)
            if reward:
                scores[arm] = reward / known.lower[arm] / tries
                break
    return scores
