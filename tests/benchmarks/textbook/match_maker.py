"""Means that differ by player: followers report by collisions, and the leader matches them."""

import math
from itertools import permutations

import numpy as np

from emulator import Plan, protocol

BITS = 6


def start(me):
    home, fixed = 0, False
    for _ in range(math.ceil(2 * me.arms * math.log(me.horizon))):
        if not fixed:
            home = int(me.rng.integers(me.arms))
        seen = yield home
        fixed = fixed or not seen.shared
    homes = [home]
    for visitor in range(me.arms):
        for arm in range(me.arms):
            seen = yield arm if visitor == home else home
            if seen.shared and visitor != home:
                homes.append(visitor)
    return sorted(homes).index(home), sorted(homes)


def transfer(value, width, sender, receiver, rank, homes):
    heard = 0
    for place in reversed(range(width)):
        knocking = rank == sender and (value >> place) & 1
        seen = yield homes[receiver] if knocking else homes[rank]
        heard = 2 * heard + int(seen.shared)
    return heard


def best_matching(matrix):
    players, arms = matrix.shape
    options = permutations(range(arms), players)
    return list(max(options, key=lambda option: matrix[range(players), option].sum()))


@protocol(feedback="sda", players="below-arms", made_for="collision", by_player=True)
def match_maker(me):
    me.phase("start")
    rank, homes = yield from start(me)
    players, width = len(homes), (me.arms - 1).bit_length()
    me.believe(players=players)
    sums, counts = np.zeros(me.arms), np.zeros(me.arms)
    epoch = 0
    while True:
        epoch += 1
        me.phase("explore")
        for step in range((20 + 6 * epoch) * me.arms):
            arm = (homes[rank] + step) % me.arms
            sums[arm] += (yield arm).reward
            counts[arm] += 1
        levels = np.rint(sums / counts * (2**BITS - 1)).astype(int)
        me.phase("talk")
        matrix = np.tile(levels, (players, 1))
        for other in range(1, players):
            for arm in range(me.arms):
                matrix[other, arm] = yield from transfer(levels[arm], BITS, other, 0, rank, homes)
        matching = best_matching(matrix)
        mine = matching[0]
        for other in range(1, players):
            told = yield from transfer(matching[other], width, 0, other, rank, homes)
            if rank == other:
                mine = told % me.arms
        me.phase("exploit")
        stretch = yield Plan(mine, 250 * 2**epoch)
        sums[mine] += stretch.reward.sum()
        counts[mine] += stretch.slots
