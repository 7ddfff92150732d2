"""DPE1 (Wang, Proutiere, Ariu, Jedra and Russo 2020).

Players rotate over a shared list of M arms. The leader changes one entry at a time, by camping on
an arm that every follower's walk meets once: to signal, to name the old arm, and to name the new.
"""

import numpy as np

from agents.estimates import best_first, exploration_budget, reaches
from agents.notes import note_means
from agents.ranking import start_by_sharing
from agents.wire import Line, Subset, receive
from emulator.player import FOREVER, Me, Plan, Steps, protocol


@protocol("dpe1", feedback="sda", players="below-arms", made_for="collision")
def dpe1(me: Me) -> Steps[None]:
    """For collisions: a leader explores by KL-UCB, and announces changes of the M best arms."""
    rank, players = yield from start_by_sharing(me)
    chosen = list(range(min(players, me.arms)))
    me.agree(chosen=chosen)
    yield from _follow(me, chosen, rank) if rank else _lead(me, chosen)


def _lead(me: Me, chosen: list[int]) -> Steps[None]:
    means, counts = [0.0] * me.arms, [0] * me.arms
    next_note = 0
    while True:
        if me.slot >= next_note:
            note_means(me, np.multiply(means, counts), counts)
            next_note = 2 * me.slot
        worst, budget = min(chosen, key=means.__getitem__), exploration_budget(me.slot)
        outside = [arm for arm in range(me.arms) if arm not in chosen]
        explorable = [k for k in outside if reaches(means[k], counts[k], means[worst], budget)]
        pulls, phases = chosen.copy(), ["exploit"] * len(chosen)
        if explorable and me.rng.random() < 0.5:
            place = chosen.index(worst)
            pulls[place], phases[place] = explorable[me.rng.integers(len(explorable))], "explore"
        seen = yield Plan(pulls, phases=phases)
        for arm, reward, shared in zip(pulls, seen.reward.tolist(), seen.shared, strict=True):
            if not shared:
                counts[arm] += 1
                means[arm] += (reward - means[arm]) / counts[arm]
        for new in (arm for arm in best_first(means) if arm in outside):
            old = min(chosen, key=means.__getitem__)
            if means[new] <= means[old]:
                break
            if len(chosen) > 1:
                me.phase("message", role="talk")
                yield from _camp(me, "start", chosen[0], chosen, len(chosen))
                yield from _camp(me, "old arm", old, chosen, len(chosen))
                yield from _camp(me, "new arm", new, list(range(me.arms)), len(chosen))
            chosen[chosen.index(old)] = new
            me.agree(chosen=chosen)


def _camp(me: Me, topic: str, arm: int, arms: list[int], players: int) -> Steps[None]:
    yield Plan(arm, len(arms), keep=False)
    for rank in range(1, players):
        me.sent(topic, {arm}, to=rank, bits=Subset(_walk(arms, rank)).encode({arm}))


def _follow(me: Me, chosen: list[int], rank: int) -> Steps[None]:
    def meet(topic: str, arms: list[int]) -> Steps[frozenset[int]]:
        walk = _walk(arms, rank)
        met: frozenset[int] = yield from receive(me, Line(walk, walk), topic, Subset(walk), 0)
        return met

    while True:
        me.phase("exploit")
        walk = _walk(chosen, rank)
        seen = yield Plan(walk, FOREVER, expect_shared=False, keep=False)
        noticed = walk[(seen.slots - 1) % len(walk)]
        me.phase("message", role="talk")
        yield Plan(walk[walk.index(noticed) + 1 :], keep=False)
        me.received("start", {noticed}, sender=0, bits=Subset(walk).encode({noticed}))
        old = yield from meet("old arm", chosen)
        new = yield from meet("new arm", list(range(me.arms)))
        if len(old) == len(new) == 1 and new.isdisjoint(chosen):
            chosen[chosen.index(min(old))] = min(new)
        else:
            me.alarm("the message names no single swap, so I keep the old arms")
        me.agree(chosen=chosen)


def _walk(arms: list[int], rank: int) -> list[int]:
    return arms[rank:] + arms[:rank]
