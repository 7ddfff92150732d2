"""Shareable arms with the load visible: a leader learns, and announces the profile in bits."""

import numpy as np

from emulator import Plan, protocol


def take_rank(me):
    players = (yield 0).load
    rank, ranked = None, 0
    while ranked < players:
        volunteer = rank is None and me.rng.random() < 1 / (players - ranked)
        seen = yield int(volunteer)
        volunteers = seen.load if volunteer else players - seen.load
        if volunteers == 1:
            rank = ranked if volunteer else rank
            ranked += 1
    return rank, players


def announce(value, width, rank, players):
    heard = 0
    for place in range(width):
        bit = (value >> place) & 1
        seen = yield bit if rank == 0 else 0
        heard += int(seen.load < players) << place
    return value if rank == 0 else heard


def fill(means, capacities, players):
    profile = np.zeros(len(means), int)
    for arm in np.argsort(-means):
        profile[arm] = min(capacities[arm], players - profile.sum())
    return profile


@protocol(feedback="sdi", players="below-arms", made_for="capacity")
def load_herald(me):
    me.phase("start")
    rank, players = yield from take_rank(me)
    me.believe(rank=rank, players=players)
    sums, counts = np.zeros(me.arms), np.zeros(me.arms)
    alone, together = np.full((2, me.arms), 1e-9), np.full((2, me.arms), 1e-9)
    epoch = 0
    while True:
        epoch += 1
        me.phase("explore")
        for step in range((10 + 5 * epoch) * me.arms):
            arm = (rank + step) % me.arms
            reward = (yield arm).reward
            sums[arm] += reward
            counts[arm] += 1
            alone[:, arm] += reward, reward**2
        for arm in list(range(me.arms)) * 6:
            total = (yield arm).reward
            together[:, arm] += total, total**2
        # The second moment over the first grows in proportion to the seats in use.
        ratio = (together[1] / together[0]) / (alone[1] / alone[0])
        capacities = np.clip(np.rint(ratio), 1, players).astype(int)
        profile = fill(sums / counts, capacities, players)
        me.phase("announce")
        for arm in range(me.arms):
            profile[arm] = yield from announce(profile[arm], players.bit_length(), rank, players)
        me.phase("exploit")
        seats = np.repeat(np.arange(me.arms), profile)
        mine = int(seats[rank % len(seats)]) if len(seats) else rank
        stretch = yield Plan(mine, 200 * 2**epoch)
        if stretch.load[0] == 1:
            sums[mine] += stretch.reward.sum()
            counts[mine] += stretch.slots
