"""The leader's decisions: what to try in its slots at home, and when a message pays."""

import math
from collections.abc import Callable
from itertools import chain, zip_longest

import numpy as np

from agents.estimates import best_first, reaches
from agents.lean import talk
from agents.lean.capacity import DRAWS_KEPT
from agents.lean.knowledge import LeaderKnowledge
from agents.lean.seating import Seating
from emulator.player import Ints, Me, Plan, Steps

Budget = Callable[[Me, int], float]

SLOTS_AT_ONCE = 8_192


def thrifty_budget(me: Me, count: int) -> float:
    """log(T / n): an arm with many samples is close to the others, so a mistake costs little."""
    return math.log(max(me.horizon / max(count, 1), 1))


class Leader:
    def __init__(self, me: Me, known: LeaderKnowledge, seating: Seating, budget: Budget) -> None:
        self.me = me
        self.known = known
        self.seating = seating
        self._budget = budget
        self._since = me.slot
        self._errands_run = 0
        me.believe(delta=known.players / max(me.horizon, 1_000))  # a sign test for each seat

    def play(self, rounds: int) -> Steps[None]:
        pattern = np.array(self.seating.round(0))
        while rounds:
            piece = min(rounds, max(SLOTS_AT_ONCE // len(pattern), 1))
            pulls, errands = np.tile(pattern, piece), self._errands()
            slots = (pulls == self.seating.home).nonzero()[0][: len(errands)]
            pulls[slots] = errands[: len(slots)]
            yield from self._pull(pulls, slots)
            rounds -= piece
        self.known.note()

    def reconsider(self, patience: float) -> Seating | None:
        """A better seating, once keeping this one has lost more than telling of it would cost."""
        me, old, means = self.me, self.seating, self.known.estimates()
        lower, order, age = self.known.lower, best_first(means), me.slot - self._since
        if sum(lower) < self.known.players:
            # The arm that takes the overflow cannot be sampled, so it changes as time doubles.
            overflow = (old.home + 1) % me.arms if 2 * age >= me.slot else old.home
            new = self._filled([*(arm for arm in order if arm != overflow), overflow])
            if overflow != old.home:
                return new
        else:
            new = self._filled(order)
        if (new.followers, new.home) == (old.followers, old.home):
            return None
        gain = float(np.dot(np.minimum(new.profile, lower) - np.minimum(old.profile, lower), means))
        # A home that is not the worst arm makes errands dearer, and its capacity cannot be probed.
        exposed = self._errands_run + age * self.known.capacities[old.home].open
        loss = gain * age + max(means[old.home] - means[new.home], 0) * exposed
        time_left = min(1, (me.horizon - me.slot) / age)
        return new if loss * time_left > patience * talk.price(old, new, means) else None

    def adopt(self, seating: Seating) -> None:
        self.seating, self._since, self._errands_run = seating, self.me.slot, 0
        seating.note(self.me)

    def elsewhere(self) -> int:
        """The best arm to be on when it must leave home."""
        means, lower, profile = self.known.estimates(), self.known.lower, self.seating.profile
        others = (arm for arm in range(self.me.arms) if arm != self.seating.home)
        return max(others, key=lambda arm: means[arm] * (profile[arm] < lower[arm]))

    def _filled(self, order: list[int]) -> Seating:
        with_spare = self.seating.spare is not None
        return Seating.best(order, self.known.lower, self.known.players, with_spare)

    def _errands(self) -> list[int]:
        """Arms to pull in place of home: empty ones that may be better, and full ones to probe."""
        known, profile, home = self.known, self.seating.profile, self.seating.home
        means, counts = known.estimates(), known.counts.tolist()
        level = means[self._filled(best_first(means)).home]
        forgone = means[home] * (profile[home] <= known.capacities[home].lower)
        wishes = []
        for arm in np.argsort(known.counts, kind="stable").tolist():
            capacity, count = known.capacities[arm], counts[arm]
            if not profile[arm]:
                mean, budget = known.sums[arm] / (count or 1), self._budget(self.me, count)
                if reaches(mean, count, level, budget):
                    # A quarter more samples at a time, and never more than home has.
                    wishes.append([arm] * min(1 + count // 4, counts[home] + 1 - count))
            elif arm != home and capacity.open and profile[arm] >= capacity.lower:
                # Spend on probes no more than one more seat there would have gained so far.
                allowed = (means[arm] - forgone) * self.me.slot > capacity.probes * forgone
                draws = DRAWS_KEPT if known.binary else len(capacity.draws)
                wishes.append([arm] * int(allowed * min(1 + capacity.probes // 2, draws)))
        return [arm for arm in chain(*zip_longest(*wishes)) if arm is not None]

    def _pull(self, pulls: Ints, errands: Ints) -> Steps[None]:
        loads = np.take(self.seating.profile, pulls)
        loads[errands] += 1
        self._errands_run += len(errands)
        busy = errands[-1] + 1 if len(errands) else 0
        phases = np.full(busy, "exploit")
        phases[errands] = np.where(loads[errands] > 1, "probe", "explore")
        self.me.phase("exploit")
        first = yield Plan(pulls[:busy], phases=phases.tolist())
        rest = yield Plan(pulls[busy:])
        self.known.add(pulls, loads, np.concatenate([first.reward, rest.reward]))
