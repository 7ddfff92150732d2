"""One phase of exploration: each active arm 2 ** p times individually, then unitedly."""

from collections.abc import Sequence

import numpy as np

from agents.sic.view import SicView
from emulator.player import Floats, Me, Plan, Steps

_SLOTS_AT_ONCE = 16_384  # feedback is kept until a plan ends, so long phases go in pieces


def totals(pattern: Sequence[int], repeat: int) -> Steps[Floats]:
    """Repeat a pattern, and return the total reward of each of its slots."""
    plan, sums = Plan(pattern), np.zeros(len(pattern))
    piece = max(1, _SLOTS_AT_ONCE // len(pattern))
    for done in range(0, repeat, piece):
        seen = yield plan.times(min(piece, repeat - done))
        sums += np.ascontiguousarray(seen.reward.reshape(-1, len(pattern)).T).sum(axis=1)
    return sums


def explore_individually(me: Me, view: SicView, rank: int, pulls: int) -> Steps[Floats]:
    """This player's sum of per-load samples, by arm."""
    sums, arms = np.zeros(me.arms), list(view.arms)
    if rank >= view.explorers:
        me.phase("filling")
        yield Plan(view.fillers[rank - view.explorers], pulls * len(arms), keep=False)
        return sums
    me.phase("individual")
    walk = arms[rank:] + arms[:rank]
    loads = [1 + view.fillers.count(arm) for arm in walk]
    sums[walk] = np.minimum((yield from totals(walk, pulls)) / loads, pulls)
    return sums


def explore_unitedly(me: Me, view: SicView, rank: int, pulls: int) -> Steps[dict[int, float]]:
    """The leader's total reward on each arm whose capacity is open."""
    if not view.united:
        return {}
    me.phase("united")
    if rank:
        yield Plan(view.united, pulls, keep=False)
        return {}
    return dict(zip(view.united, (yield from totals(view.united, pulls)).tolist(), strict=True))
