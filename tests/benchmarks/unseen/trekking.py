"""Trekking where an overloaded arm yields nothing: one by one, go down to an arm with room."""

import math

from emulator import FOREVER, IDLE, Plan, protocol


def learn(me, slots):
    """Hop at random until alone, and in sequence from then on."""
    sums, counts = [0.0] * me.arms, [0] * me.arms
    arm, locked = 0, False
    for _ in range(slots):
        arm = (arm + 1) % me.arms if locked else int(me.rng.integers(me.arms))
        seen = yield arm
        if not seen.shared:
            locked = True
            sums[arm] += seen.reward
            counts[arm] += 1
    means = [total / max(count, 1) for total, count in zip(sums, counts, strict=True)]
    return means, arm


def has_room(arm, patience):
    for _ in range(patience):
        seen = yield arm
        if seen.reward > 0:
            return True
    return False


@protocol(feedback="sda", players="below-arms", made_for="overload")
def trekking(me):
    rounds = math.ceil(50 * math.log(me.horizon + 1))
    means, turn = yield from learn(me, rounds * me.arms)
    order = sorted(range(me.arms), key=lambda k: means[k], reverse=True)

    # The players end their hopping on different arms, which gives each a turn of its own.
    patience = math.ceil(4 * math.log(me.horizon + 1))
    wait = turn * patience * (me.arms - 1)
    for _ in range(wait):
        yield IDLE
    for arm in order:
        if (yield from has_room(arm, patience)):
            break
    yield Plan(arm, FOREVER)
