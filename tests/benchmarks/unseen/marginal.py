"""Better replies on shareable arms: a player moves to where it would add more to the total."""

import math

import numpy as np

from emulator import protocol


class Yields:
    """The mean yield of each arm under each load."""

    def __init__(self):
        self.sums = {}
        self.counts = {}

    def add(self, arm, load, reward):
        self.sums[arm, load] = self.sums.get((arm, load), 0.0) + reward
        self.counts[arm, load] = self.counts.get((arm, load), 0) + 1

    def mean(self, arm, load):
        return self.sums.get((arm, load), 0.0) / self.counts.get((arm, load), 1)

    def gain(self, arm, load):
        """What the last of `load` players adds: the arm's mean if it has room, or else nothing."""
        single = self.mean(arm, 1)
        bonus = load / math.sqrt(self.counts.get((arm, load), 1))
        has_room = self.mean(arm, load) + bonus / 2 >= (load - 0.5) * single
        return single if has_room else 0.0


@protocol(feedback="sdi", players="below-arms", made_for="capacity")
def marginal(me):
    yields = Yields()
    home = int(me.rng.integers(me.arms))
    home_load = 1
    for epoch in range(1, me.horizon + 1):
        # All scatter at the same time, so that each sometimes has an arm to itself.
        for arm in me.rng.integers(me.arms, size=40 * me.arms).tolist():
            seen = yield arm
            yields.add(arm, seen.load, seen.reward)
        for _ in range(20 * epoch**2):
            probing = me.rng.random() < 2 / np.sqrt(me.slot)
            arm = int(me.rng.integers(me.arms)) if probing else home
            seen = yield arm
            yields.add(arm, seen.load, seen.reward)
            if arm == home:
                home_load = seen.load
            elif yields.gain(arm, seen.load) > yields.gain(home, home_load):
                home, home_load = arm, seen.load
