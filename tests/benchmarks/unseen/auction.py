"""Means that differ by player: explore, then hold an auction whose bids travel as collisions."""

import math

import numpy as np

from emulator import FOREVER, Plan, protocol


def find_rank(me, players):
    rank = None
    for _ in range(math.ceil(4 * players * math.log(me.horizon + 1))):
        arm = int(me.rng.integers(players)) if rank is None else rank
        seen = yield arm
        if not seen.shared:
            rank = arm
    return arm


def announce(rank, speaker, players, value, width):
    """The speaker tells each listener in turn, and joins it on its arm for a 1."""
    heard = 0
    for listener in range(players):
        if listener == speaker:
            continue
        for place in range(width):
            knock = rank == speaker and (value >> place) & 1
            seen = yield listener if knock else rank
            if rank == listener and seen.shared:
                heard += 1 << place
    return value if rank == speaker else heard


@protocol(feedback="sda", players="below-arms", made_for="collision", by_player=True)
def auction(me, players: int):
    me.phase("rank")
    rank = yield from find_rank(me, players)

    me.phase("explore")
    samples = math.ceil(0.5 * me.horizon ** (2 / 3))
    width = max(4, me.horizon.bit_length() // 2)
    top = 2**width - 1
    values = np.zeros(me.arms, dtype=int)
    for step in range(me.arms):
        arm = (rank + step) % me.arms
        seen = yield Plan(arm, samples)
        values[arm] = round(top * np.mean(seen.reward))

    me.phase("auction")
    prices = np.zeros(me.arms, dtype=int)
    owners = {}
    waiting = list(range(players))
    while waiting:
        bidder = waiting.pop(0)
        profits = values - prices
        wanted = int(np.argmax(profits))
        second = np.sort(profits)[-2]
        bid = min(int(profits[wanted] - second) + 1, top)
        wanted = yield from announce(rank, bidder, players, wanted, me.arms.bit_length())
        bid = yield from announce(rank, bidder, players, bid, width)
        wanted %= me.arms
        prices[wanted] += bid
        if wanted in owners:
            waiting.append(owners[wanted])
        owners[wanted] = bidder
        if bidder == rank:
            own = wanted

    me.phase("exploit")
    yield Plan(own, FOREVER)
