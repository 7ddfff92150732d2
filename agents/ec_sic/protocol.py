"""EC-SIC from start to end."""

import itertools
import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt, Le

from agents.ec_sic.cases import EXCHANGES
from agents.ec_sic.talk import Talk
from agents.estimates import accept_and_reject
from agents.notes import note_means
from agents.ranking import start_by_rewards
from agents.sic.explore import totals
from emulator.player import FOREVER, Floats, Me, Plan, Steps, protocol

LeastMean = Annotated[float, Gt(0), Le(1), "a lower bound on every mean; the true one if unset"]
Gap = Annotated[
    float, Gt(0), Le(1), "a lower bound on the M-th mean less the next; the true one if unset"
]
FirstPhase = Annotated[
    int, Ge(1), Le(30), "phase p pulls each arm 2^p ⌈log T⌉ times; Trinh's program starts at 5"
]


def _told(means: Sequence[float], players: int) -> dict[str, float] | str:
    ordered = sorted(means, reverse=True)
    gap = ordered[players - 1] - ordered[players] if players < len(ordered) else 1.0
    if ordered[-1] <= 0:
        return "an arm of mean 0 cannot be told from a collision"
    if gap < 1e-12:
        return "the worst arm to use ties with the best arm to leave"
    return {"least_mean": ordered[-1], "gap": round(gap, 12)}


@protocol(
    "ec-sic",
    feedback="none",
    players="up-to-arms",
    made_for="collision",
    exchanges=lambda **options: EXCHANGES,
    told=_told,
)
def ec_sic(me: Me, least_mean: LeastMean, gap: Gap, first_phase: FirstPhase = 1) -> Steps[None]:
    """For collisions, without sensing: doubling phases, with every bit repeated."""
    log = math.log(max(me.horizon, 2))
    bits = math.ceil(max(math.log2(8 / gap), math.log2(me.arms + 1)))
    hold = math.ceil((math.log(bits) + log) / least_mean)
    rank, players = yield from start_by_rewards(me, math.ceil(log / least_mean))
    active, arm = list(range(me.arms)), rank % me.arms
    sums, counts = np.zeros(me.arms), np.zeros(me.arms)
    # The leader keeps each player's last report, also once that player has retired.
    reported, samples = np.zeros((players, me.arms)), np.zeros(players)
    for phase in itertools.count(first_phase):
        if players > len(active):
            me.alarm("the active arms cannot seat the active players, so I stop")
            break
        me.phase("explore")
        walk, pulls = active[rank:] + active[:rank], math.ceil(log) << phase
        sums[walk] += yield from totals(walk, pulls)
        counts[walk] += pulls
        note_means(me, sums, counts)
        means, talk = sums[active] / counts[active], Talk(active, players, bits, hold)
        me.phase("report", role="talk")
        if rank == 0:
            heard = [_mean_of(words, bits) for words in (yield from talk.collect(me))]
            reported[:players, active] = [means.tolist(), *heard]
            samples[:players] = counts[active[0]]
            pooled = np.average(reported[:, active], axis=0, weights=samples)
            radius = math.sqrt(2 * log / samples.sum()) + gap / 8
            me.believe(pooled_means=dict(zip(active, pooled.round(3), strict=True)))
            accepted, rejected = accept_and_reject(active, pooled, radius, players)
            me.phase("reply", role="talk")
            yield from talk.announce(me, (accepted, rejected))
        else:
            yield from talk.report(me, rank, _words_for(means, bits))
            me.phase("reply", role="talk")
            accepted, rejected = yield from talk.hear(me, rank)
        if not set(accepted + rejected) <= set(active):
            me.alarm("the reply names an arm that is not active, so I ignore it")
            accepted, rejected = [], []
        active = [arm for arm in active if arm not in accepted + rejected]
        me.agree(accepted=accepted, active_arms=active)
        players -= len(accepted)
        if rank >= players:
            arm = accepted[rank - players]
            break
    me.believe(exploiting=arm)
    me.phase("exploit")
    yield Plan(arm, FOREVER)


def _words_for(means: Floats, bits: int) -> list[int]:
    """Which of 2 ** bits equal parts of [0, 1] each mean lies in."""
    return [min(int(mean * 2**bits), 2**bits - 1) for mean in means.tolist()]


def _mean_of(words: list[int], bits: int) -> list[float]:
    return [(word + 0.5) / 2**bits for word in words]
