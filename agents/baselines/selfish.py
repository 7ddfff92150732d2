"""Randomized Selfish KL-UCB (Trinh and Combes 2021)."""

import math
from collections.abc import Iterable

import numpy as np

from agents.baselines.indices import SLACK, Indices
from agents.estimates import best_first
from emulator.player import Me, Seen, Steps, Stretch, protocol

_NOISE_AT_ONCE = 16_384


@protocol("selfish", feedback="none", made_for="collision")
def selfish(me: Me) -> Steps[None]:
    """For collisions, without sensing: each player runs KL-UCB alone, with a little noise."""
    me.phase("selfish")
    indices, favourite = Indices(me, _rewards), None
    while True:
        slots = min(max(me.slot // 32, 16), _NOISE_AT_ONCE // me.arms)
        end = me.slot + slots
        while me.slot < end:  # in pieces, as ceilings for a nearer slot are tighter
            yield from _follow_the_highest(me, indices, min(me.slot + max(slots // 6, 32), end))
        # Its means count collisions as 0, so they estimate no arm's true mean and are not noted.
        if (most_pulled := indices.counts.index(max(indices.counts))) != favourite:
            me.believe(favourite=(favourite := most_pulled))


def _follow_the_highest(me: Me, indices: Indices, end: int) -> Steps[None]:
    """Until slot `end`, pull the arm of highest index plus N(0, 1) / t."""
    start, last_budget = me.slot, math.log(end)
    noise = me.rng.standard_normal((end - start, me.arms)) / np.arange(start + 1, end + 1)[:, None]
    most, least = noise.max(axis=0).tolist(), noise.min(axis=0).tolist()
    latest = indices.of_all(last_budget)  # the indices as they would be in slot `end`
    ceilings = np.add(latest, most).tolist()
    while me.slot < end:
        budget, order = math.log(me.slot + 1), best_first(ceilings)
        arm, mean = order[0], min(indices.means[order[0]], 1)
        # An index is concave in the budget, which gives it a floor. Mostly that decides.
        floor = mean + (latest[arm] - mean) * budget / last_budget + least[arm]
        if len(order) > 1 and floor <= ceilings[order[1]] + SLACK:
            highest = -math.inf
            for rival in order:
                if ceilings[rival] + SLACK < highest:
                    break
                index = indices.of(rival, budget) + noise.item(me.slot - start, rival)
                if index > highest:
                    arm, highest = rival, index
        indices.learn(arm, ((yield arm).reward,))
        ceilings[arm] = -math.inf
        yield from indices.stay_above(arm, max(ceilings) - least[arm], end, ahead=0)
        latest[arm] = indices.of(arm, last_budget)
        ceilings[arm] = latest[arm] + most[arm]


def _rewards(seen: Seen | Stretch) -> Iterable[float]:
    return (seen.reward,) if isinstance(seen, Seen) else seen.reward.tolist()
