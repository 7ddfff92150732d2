"""Explore, then commit, on shareable arms: learn the means alone, and the capacities together."""

import math

import numpy as np

from emulator import FOREVER, Plan, protocol


def take_chair(me):
    chair = None
    for _ in range(math.ceil(3 * me.arms * math.log(me.horizon + 1))):
        arm = int(me.rng.integers(me.arms)) if chair is None else chair
        seen = yield arm
        if not seen.shared:
            chair = arm
    return arm


def roll_call(me, chair):
    """Each chair's holder visits every chair in turn, and the others count their visitors."""
    rank, players = 0, 1
    for caller in range(me.arms):
        for visited in range(me.arms):
            seen = yield visited if caller == chair else chair
            if seen.shared and caller != chair:
                players += 1
                rank += caller < chair
    return rank, players


@protocol(feedback="sda", players="below-arms", made_for="capacity")
def seats(me):
    me.phase("start")
    chair = yield from take_chair(me)
    rank, players = yield from roll_call(me, chair)
    me.believe(rank=rank, players=players)

    me.phase("explore")
    samples = math.ceil(0.7 * me.horizon ** (2 / 3))
    means = np.zeros(me.arms)
    for step in range(me.arms):
        arm = (rank + step) % me.arms
        seen = yield Plan(arm, samples)
        means[arm] = np.mean(seen.reward)

    places = []
    for arm in np.argsort(-means).tolist():
        capacity = 1
        if players - len(places) > 1:
            seen = yield Plan(arm, samples)
            ratio = np.mean(seen.reward) / max(means[arm], 1e-9)
            capacity = max(1, round(ratio))
        places += [arm] * capacity

    me.phase("exploit")
    yield Plan(places[rank % len(places)], FOREVER)
