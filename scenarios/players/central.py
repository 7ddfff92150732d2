"""One controller that seats all players. It knows the capacities, and when the means change."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from agents.estimates import best_first, fill, kl_ucb
from emulator.player import IDLE, Floats, Me, Plan, Steps
from emulator.world.model import NO_ARM, Model
from emulator.world.optimum import assignment
from emulator.world.randomness import stream

# From sums and counts, and the slots so far and ahead, to scores by [slot ahead, row, arm]. A
# single slot's scores stand for all.
Scores = Callable[[np.random.Generator, Floats, Floats, int, int], Floats]
Cell = tuple[int, int]  # a row of means, and an arm

_LONGEST_BATCH = 4_096


def kl_ucb_scores(
    rng: np.random.Generator, sums: Floats, counts: Floats, slots: int, ahead: int
) -> Floats:
    budget, indices, sampled = math.log(slots + 1), np.ones(sums.shape), counts > 0
    samples = list(zip(sums[sampled].tolist(), counts[sampled].tolist(), strict=True))
    distinct = {pair: kl_ucb(pair[0] / pair[1], pair[1], budget) for pair in set(samples)}
    indices[sampled] = [distinct[pair] for pair in samples]
    return indices[None]


def thompson_scores(
    rng: np.random.Generator, sums: Floats, counts: Floats, slots: int, ahead: int
) -> Floats:
    """From uniform priors."""
    return rng.beta(1 + sums, 1 + np.maximum(counts - sums, 0), (ahead, *sums.shape))


class Controller:
    """Seats the players by score. It decides anew once an arm in use has 2% more samples, or in a
    slot whose scores ask for other seats.
    """

    def __init__(self, model: Model, scores: Scores, seed: int) -> None:
        self._model = model
        self._scores = scores
        self._rng = stream(seed, "controller")
        self._sums, self._counts = np.zeros((2, len(model.player_means) or 1, model.arms))
        # By batch and cell of those tables: the sum and the count that its players saw.
        self._reports: dict[int, dict[Cell, tuple[float, int]]] = defaultdict(dict)
        self._epoch = 0
        self._first_batch = 0  # of the epoch
        self._batch = -1
        self._slots = 0  # of the batch
        self._seats: list[int] = []  # by player
        self._profile: dict[int, int] = {}  # the players on each arm in use, from the best arm down
        self._due: Floats | None = None  # the scores that ended the last batch

    def role(self, me: Me, player: int) -> Steps[None]:
        me.phase("central")
        row = player % len(self._sums)
        for batch in itertools.count():
            if batch > self._batch:
                self._decide(batch, me.slot)
            if (arm := self._seats[player]) == NO_ARM:
                yield Plan(IDLE, self._slots, keep=False)
                continue
            served, slots = self._profile[arm], self._slots
            total = (yield arm).reward if slots == 1 else (yield Plan(arm, slots)).reward.sum()
            self._reports[batch][row, arm] = total / served, slots

    def _decide(self, batch: int, slot: int) -> None:
        model = self._model
        if (epoch := model.epoch_at(slot)) != self._epoch:
            self._epoch, self._first_batch = epoch, batch
            self._sums[:] = self._counts[:] = 0
        # The first player to wake asks for this, before the others have reported the last batch.
        for cell, (total, slots) in self._reports.pop(batch - 2, {}).items():
            if batch - 2 >= self._first_batch:
                self._sums[cell] += total
                self._counts[cell] += slots
        age = slot - model.epochs[epoch].start
        ahead = 1 if model.player_means else min(4 * self._slots + 4, _LONGEST_BATCH)
        scores = self._scores(self._rng, self._sums, self._counts, age, ahead)
        if self._due is not None:
            scores[0], self._due = self._due, None
        fewest = min(map(self._counts.item, self._seat(scores[0])), default=0)
        end = model.changes[epoch].slot if epoch < len(model.changes) else model.horizon
        self._batch = batch
        self._slots = max(min(int(fewest) // 50, _LONGEST_BATCH, end - slot), 1)
        if len(scores) > 1 and self._slots > 1:
            self._slots = min(self._slots, len(scores))
            if later := self._first_to_differ(scores[: self._slots, 0]):
                self._slots, self._due = later, scores[later]

    def _seat(self, scores: Floats) -> list[Cell]:
        """Set the seats and the profile, and return the cells that they will sample."""
        model = self._model
        if model.player_means:
            self._seats = assignment(scores).tolist()
            self._profile = dict.fromkeys(self._seats, 1)
            return [(player, arm) for player, arm in enumerate(self._seats) if arm != NO_ARM]
        self._profile = fill(best_first(scores[0].tolist()), model.seats, model.players)
        seats = [arm for arm, players in self._profile.items() for _ in range(players)]
        self._seats = seats + [NO_ARM] * (model.players - len(seats))
        return [(0, arm) for arm in self._profile]

    def _first_to_differ(self, scores: Floats) -> int | None:
        """The first of these slots whose scores ask for other seats than those of slot 0."""
        *_, last = self._profile
        rivals = [arm for arm in range(self._model.arms) if arm not in self._profile]
        if self._profile[last] < self._model.seats[last]:
            rivals.append(last)  # the arm with seats to spare must be the worst in use
        for slot in range(1, len(scores)):
            score = scores[slot].tolist().__getitem__
            if max(map(score, rivals), default=0) > min(map(score, self._profile)):
                return slot
        return None
