"""The leader's rounds under one view: its pulls, and the samples that it takes from them."""

from itertools import cycle

import numpy as np

from agents.dpe.view import DpeView
from agents.estimates import GRID, Statistics, on_grid
from emulator.player import Ints, Me, Plan, Steps, Stretch

_PLAIN_SLOTS = 100
_COINS_AT_ONCE = 64


class Coins:
    """The leader's own random numbers, which it may look at before it uses them."""

    def __init__(self, me: Me) -> None:
        self._me = me
        self._drawn: list[float] = []

    def peek(self, count: int) -> list[float]:
        if len(self._drawn) < count:
            self._drawn += self._me.rng.random(count + _COINS_AT_ONCE).tolist()
        return self._drawn[:count]

    def use(self, count: int) -> None:
        del self._drawn[:count]


class Rounds:
    def __init__(self, view: DpeView, coins: Coins) -> None:
        self.view = view
        self._coins = coins
        rotation = view.rotation(rank=0)
        self.rotation = len(rotation)
        self.length = len(rotation) + len(view.united)
        self._visits = [rotation.count(arm) for arm in range(view.arms)]
        self.outside = [arm for arm in range(view.arms) if arm not in view.chosen]
        self.above = sorted(view.chosen - {view.least_favoured})
        # The first slot of a solo round is reserved for the start signal.
        self._free_slots = [
            slot
            for slot, arm in enumerate(rotation)
            if arm == view.least_favoured and not (view.solo and slot == 0)
        ]
        self._pattern = rotation + view.united
        self._phases = view.phases()
        self._plan = Plan(self._pattern, phases=self._phases)
        self._is_united = [slot >= self.rotation for slot in range(self.length)]
        self._lower = np.array(view.bounds.lower)

    def visits(self, rounds: int, explorable: list[int]) -> list[int]:
        """How often the next rounds will pull each arm, united slots aside."""
        visits = [rounds * each for each in self._visits]
        for _, arm in self._detours(rounds, explorable):
            visits[arm] += 1
            visits[self.view.least_favoured] -= 1
        return visits

    def play(self, rounds: int, explorable: list[int], stats: Statistics) -> Steps[None]:
        pulls, plan = self._pattern * rounds, None
        if detours := self._detours(rounds, explorable):
            phases = self._phases * rounds
            for slot, arm in detours:
                pulls[slot], phases[slot] = arm, "explore"
            plan = Plan(pulls, phases=phases)
        if explorable:
            self._coins.use(rounds * len(self._free_slots))
        seen = yield plan or self._plan.times(rounds)
        if len(pulls) <= _PLAIN_SLOTS:
            self._take_few(pulls, seen, stats)
        else:
            self._take_many(plan.arms if plan else np.tile(self._plan.arms, rounds), seen, stats)

    def _take_few(self, pulls: list[int], seen: Stretch, stats: Statistics) -> None:
        """A sample taken above the lower bound may be biased, and does not count."""
        lower, sums, counts = self.view.bounds.lower, stats.sums, stats.counts
        slots = zip(cycle(self._is_united), pulls, seen.reward.tolist(), seen.load.tolist())
        for united, arm, reward, load in slots:
            if united:
                stats.add_united(arm, round(reward * GRID) / GRID, 1)
            elif load <= lower[arm]:
                sums[arm] += 1 if reward >= load else reward and round(reward / load * GRID) / GRID
                counts[arm] += 1

    def _take_many(self, pulls: Ints, seen: Stretch, stats: Statistics) -> None:
        """The same samples, with NumPy."""
        counted = (seen.load <= self._lower[pulls]).reshape(-1, self.length)
        counted[:, self.rotation :] = False
        samples = on_grid(np.minimum(seen.reward / seen.load, 1)) * counted.ravel()
        arms = len(stats.sums)
        stats.sums = (np.bincount(pulls, samples, arms) + stats.sums).tolist()
        stats.counts = (np.bincount(pulls[counted.ravel()], minlength=arms) + stats.counts).tolist()
        if self.view.united:
            rewards = on_grid(seen.reward.reshape(-1, self.length)[:, self.rotation :])
            for arm, total in zip(self.view.united, rewards.sum(axis=0).tolist(), strict=True):
                stats.add_united(arm, total, len(rewards))

    def _detours(self, rounds: int, explorable: list[int]) -> list[tuple[int, int]]:
        """In each slot on the least favoured arm, leave it for an explorable one half the time."""
        if not explorable:
            return []
        free, each = self._free_slots, len(self._free_slots)
        return [
            (n // each * self.length + free[n % each], explorable[int(2 * coin * len(explorable))])
            for n, coin in enumerate(self._coins.peek(rounds * each))
            if coin < 0.5
        ]
