"""Shareable arms with a sharing flag: the leader names each follower's arm by when it knocks."""

import math

import numpy as np

from emulator import Plan, protocol


def find_home(me):
    home = None
    for _ in range(math.ceil(2 * me.arms * math.log(me.horizon))):
        arm = int(me.rng.integers(me.arms)) if home is None else home
        seen = yield arm
        if not seen.shared:
            home = arm
    return arm


def roll_call(me, home):
    homes = {home}
    for caller in range(me.arms):
        for arm in range(me.arms):
            seen = yield arm if caller == home else home
            if caller == home and seen.shared:
                homes.add(arm)
    return sorted(homes)


def allocate(means, capacities, players):
    seats = []
    for arm in sorted(range(len(means)), key=lambda k: means[k], reverse=True):
        seats += [arm] * capacities[arm]
    return seats[:players]


def knock(me, home, homes, seats):
    mine = seats[0]
    for follower in range(1, len(homes)):
        for arm in range(me.arms):
            if home == homes[0]:
                yield homes[follower] if arm == seats[follower] else home
            elif (yield home).shared:
                mine = arm
    return mine


@protocol(feedback="sda", players="below-arms", made_for="capacity")
def knock_once(me):
    home = yield from find_home(me)
    homes = yield from roll_call(me, home)
    single, paid = np.zeros(me.arms), np.zeros(me.arms)
    united, united_paid = np.zeros(me.arms), np.zeros(me.arms)
    pulls, rounds, length = 0, 24, 500
    while True:
        tour = [(home + k) % me.arms for k in range(me.arms)]
        seen = yield Plan(tour, rounds)
        rewards = seen.reward.reshape(-1, me.arms)
        single[tour] += rewards.sum(axis=0)
        paid[tour] += (rewards > 0).sum(axis=0)
        pulls += rounds
        for arm in range(me.arms):
            seen = yield Plan(arm, rounds // 4)
            united[arm] += seen.reward.sum()
            united_paid[arm] += np.count_nonzero(seen.reward)
        unit = np.maximum(single, 1e-9) / np.maximum(paid, 1)
        full = united / np.maximum(united_paid, 1)
        capacities = [min(max(round(x), 1), len(homes)) for x in full / unit]
        seats = allocate(single / pulls, capacities, len(homes))
        mine = yield from knock(me, home, homes, seats)
        yield Plan(mine, length, keep=False)
        rounds += 6
        length *= 2
