"""SIC-MMAB (Boursier and Perchet 2019), with the first phase and radius of its authors' program."""

import itertools
import math

import numpy as np

from agents.estimates import accept_and_reject, rounded
from agents.notes import note_means
from agents.ranking import count_by_sharing
from agents.sic.explore import totals
from agents.wire import Integer, Line, Many, receive, send
from emulator.player import FOREVER, Me, Plan, Steps, protocol


@protocol("sic-mmab", feedback="sda", players="up-to-arms", made_for="collision")
def sic_mmab(me: Me) -> Steps[None]:
    """For collisions: doubling phases, after which everyone sends its sums to everyone."""
    me.phase("ranking", role="start-up")
    arm = yield from _take_a_seat(me)
    rank, players = yield from count_by_sharing(me, arm, me.arms)
    me.believe(rank=rank, players=players)
    active, sums, count = list(range(me.arms)), np.zeros(me.arms), 0
    counts = np.zeros(me.arms)
    for phase in itertools.count(max(math.ceil(math.log2(players)), 1)):
        if not rank < players <= len(active):
            me.alarm("the active arms cannot seat the active players, so I stop")
            break
        me.phase("explore")
        own = np.roll((yield from totals(active[rank:] + active[:rank], 1 << phase)), rank)
        me.phase("message", role="talk")
        words = rounded(me.rng, np.minimum(own, 1 << phase))
        sums[active] += yield from _pool(me, rank, active[:players], words, phase)
        count += players << phase
        counts[active] = count
        means, radius = sums[active] / count, math.sqrt(2 * math.log(me.horizon) / count)
        if rank == 0:
            note_means(me, sums, counts)
        accepted, rejected = accept_and_reject(active, means, radius, players)
        active = [arm for arm in active if arm not in accepted + rejected]
        me.agree(accepted=accepted, active_arms=active)
        players -= len(accepted)
        if rank >= players:
            arm = accepted[rank - players]
            break
    me.believe(exploiting=arm)
    me.phase("exploit")
    yield Plan(arm, FOREVER)


def _take_a_seat(me: Me) -> Steps[int]:
    """Musical chairs for a fixed time, which fails with probability about 1 / T at most."""
    end = math.ceil(math.e * me.arms * math.log(max(me.horizon, 2)))
    while me.slot < end:
        arm = int(me.rng.integers(me.arms))
        if not (yield arm).shared:
            yield Plan(arm, end - me.slot, keep=False)
    return arm


def _pool(me: Me, rank: int, homes: list[int], words: list[int], phase: int) -> Steps[list[int]]:
    """Everyone's words added up. Each player stays on its home arm, except to send a 1."""
    codec, pooled = Many(Integer(phase + 1), len(words)), words
    for sender, receiver in itertools.permutations(range(len(homes)), 2):
        line = Line(arm=homes[receiver], rest=homes[sender])
        if rank == sender:
            yield from send(me, line, "sums", codec, words, to=receiver)
        elif rank == receiver:
            heard = yield from receive(me, line, "sums", codec, sender=sender)
            pooled = [total + word for total, word in zip(pooled, heard, strict=True)]
        else:
            yield Plan(homes[rank], codec.width, keep=False)
    return pooled
