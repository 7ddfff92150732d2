"""Arms that fail when overloaded: learn the loads that pay, then settle within quotas."""

import numpy as np

from emulator import IDLE, protocol


class Table:
    """Each arm's rewards for one player, kept apart by load."""

    def __init__(self, arms, players):
        self.sums = np.zeros((arms, players + 1))
        self.counts = np.zeros((arms, players + 1))

    def add(self, arm, seen):
        self.sums[arm, seen.load] += seen.reward / seen.load
        self.counts[arm, seen.load] += 1

    def capacity(self, arm):
        paying = np.flatnonzero(self.sums[arm] > 0)
        return int(paying.max()) if len(paying) else 1

    def mean(self, arm):
        safe = slice(1, self.capacity(arm) + 1)
        return self.sums[arm, safe].sum() / max(self.counts[arm, safe].sum(), 1)


def quotas(table, arms, players):
    quota, left = np.zeros(arms), players
    for arm in sorted(range(arms), key=table.mean, reverse=True):
        quota[arm] = min(table.capacity(arm), left)
        left -= quota[arm]
    return quota


@protocol(feedback="sdi", players="below-arms", made_for="overload")
def crowd_quota(me, players: int):
    table = Table(me.arms, players)
    length = 300
    while True:
        for arm in range(me.arms):
            for _ in range(4 * players):
                if me.rng.random() < 0.75:
                    table.add(arm, (yield arm))
                else:
                    yield IDLE
        shift = int(me.rng.integers(me.arms))
        for step in range(30 * me.arms):
            arm = (step + shift) % me.arms
            seen = yield arm
            table.add(arm, seen)
            if seen.load > 1:
                shift = int(me.rng.integers(me.arms))
        quota = quotas(table, me.arms, players)
        mine = int(me.rng.choice(me.arms, p=quota / quota.sum()))
        for slot in range(1, length + 1):
            seen = yield mine
            table.add(mine, seen)
            if slot % 100 == 0:
                quota = quotas(table, me.arms, players)
            excess = seen.load - quota[mine]
            if me.rng.random() < excess / seen.load:
                mine = int(me.rng.choice(len(quota), p=quota / quota.sum()))
        length *= 2
