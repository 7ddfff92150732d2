"""What one player has learnt of all the arms, from its own pulls alone."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from agents.estimates import kl_ucb
from agents.hardy.arm import Arm
from agents.notes import note_means
from emulator.player import Floats, Me, Seen, Stretch

_THRIFT = 4  # an arm with n samples has the budget log(max(T / K, t) / (this × n))
_LEAST_BUDGET = 0.4
_TIE_BREAK = 1e-6
_REVIEW_GROWTH = 1.3


class Knowledge:
    """`arm` and `load` are those of the last slot. Under SDA a shared arm has the load 2."""

    def __init__(self, me: Me) -> None:
        self.arms: dict[int, Arm] = defaultdict(Arm)
        self.means = np.zeros(me.arms)
        self.arm = -1
        self.load = 0
        self.sees_load = False
        self._me = me
        self._leaning = me.rng.random(me.arms) * _TIE_BREAK  # so that newcomers spread out
        self._indices: Floats = 1 + self._leaning
        self._hopes: Floats = 1 + self._leaning  # the same, but 1 for an arm seen only in a crowd
        self._binary = True  # all rewards so far were whole numbers
        self._shareable = False  # some reward has proved a second seat
        self._next_review = 4.0 * me.arms

    def indices(self, home: int | None) -> Floats:
        """KL-UCB indices. An arm seen only in a crowd may be far better than it looked."""
        indices = self._hopes.copy()
        if home is not None:
            indices[home] = self._indices[home]
        return indices

    def learn(self, number: int, seen: Seen | Stretch) -> dict[int, list[float]]:
        """Take in the feedback of one or more slots on the arm `number`.

        Returns the rewards that counted, by load.
        """
        if self.arm < 0:
            self.sees_load = hasattr(seen, "load")
        arm, counted = self.arms[number], self._steady(number, seen)
        for load, rewards in counted.items():
            arm.record(load, rewards)
            self._binary = self._binary and all(map(float.is_integer, set(rewards)))
        self._shareable |= arm.proven > 1
        arm.conclude(self._binary, self._shareable)
        if not self.sees_load:
            arm.seats, arm.too_many = 1, 2
        self._rate(number)
        if self._me.slot >= self._next_review:
            self._review()
        return counted

    def forget(self, number: int) -> None:
        """Drop an arm's rewards. The seats that they proved remain."""
        self.arms[number] = Arm(self.arms[number].proven)
        self.means[number] = 0
        self._indices[number] = self._hopes[number] = 1 + self._leaning[number]

    def _rate(self, number: int) -> None:
        me, arm = self._me, self.arms[number]
        if samples := arm.samples:
            mean = self.means[number] = min(arm.total / samples, 1)
            reach = max(me.horizon / me.arms, me.slot) / _THRIFT
            budget = max(math.log(reach / samples), _LEAST_BUDGET)
            index, leaning = kl_ucb(mean, samples, budget), self._leaning.item(number)
            guessed = not arm.certain_samples and arm.seats == arm.proven
            self._indices[number] = index + leaning
            self._hopes[number] = (1 if guessed else index) + leaning

    def _steady(self, number: int, seen: Seen | Stretch) -> dict[int, list[float]]:
        """Rewards by load. A load counts from its second slot, which drops most misreadings."""
        signal: Any = seen.load if self.sees_load else 1 + seen.shared
        if isinstance(seen, Seen):
            loads, rewards, edges = [int(signal)], [float(seen.reward)], [0, 1]
        else:
            loads, rewards = signal, seen.reward.tolist()
            edges = [0, *((signal[1:] != signal[:-1]).nonzero()[0] + 1).tolist(), len(rewards)]
        counted: dict[int, list[float]] = {}
        before = self.load if number == self.arm else int(loads[0])
        for first, stop in pairwise(edges):
            load = int(loads[first])
            first += load != before
            if first < stop and (self.sees_load or load == 1):
                counted.setdefault(load, []).extend(rewards[first:stop])
            before = load
        self.arm, self.load = number, load
        return counted

    def _review(self) -> None:
        """Give every index the budget of this slot, and note what is known for certain."""
        me = self._me
        sums, samples, proven = np.zeros(me.arms), np.zeros(me.arms), [1] * me.arms
        for number, arm in self.arms.items():
            sums[number], samples[number] = arm.certain_total, arm.certain_samples
            proven[number] = arm.proven
            self._rate(number)
        note_means(me, sums, samples)
        me.believe(capacity_lower=proven)
        self._next_review = _REVIEW_GROWTH * me.slot
