"""The avoidable regret: its causes, its course, and what the run still loses at the end."""

from dataclasses import dataclass, field

import numpy as np

from emulator.checks.regret.ledger import curve_slots, shared_out, sums_before
from emulator.player import Floats
from emulator.window import Window
from emulator.world.model import NO_ARM, Model, Situation

CAUSES = ("overload", "worse-arm", "idle")
# From the second quarter to the last, the loss of a regret that grows as log T falls to 0.42, and
# that of one that grows as the root of T to 0.65.
FALLEN = 0.7
SETTLED = 0.01  # a loss of this share of the best reward is as good as none
_LAST_SLOTS = 1_000


@dataclass(frozen=True)
class Loss:
    """Avoidable regret, and its split. `late` is its mean a slot over the last quarter.

    The run has lost at least half as fast as that `since` this slot. `late_share` is `late` as a
    share of the best reward, and `falling` says that it is well below that of the second quarter.
    `situation` is that of the last slot played.
    """

    avoidable: float = 0.0
    by_cause: dict[str, float] = field(default_factory=dict)
    late: float = 0.0
    since: int = 0
    ends_optimal: bool = False
    late_share: float = 0.0
    falling: bool = False
    situation: Situation = field(default_factory=Situation)


def last_quarter(slots: int) -> int:
    return slots * 3 // 4


class Losses:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._marks = np.union1d(curve_slots(model.horizon), [last_quarter(model.horizon)])
        self._curve = np.zeros(len(self._marks))
        self._causes = np.zeros(len(CAUSES))
        self._tail = np.zeros(0)
        self._late_losing_slots = 0
        self._after_last_optimum = 0
        self.slots = 0

    def __call__(self, window: Window) -> None:
        if not len(window):
            return
        loss = window.avoidable
        first, stop = self._marks.searchsorted([window.start, window.stop], side="right")
        if first < stop:
            columns = self._marks[first:stop] - window.start
            self._curve[first:stop] = self._causes.sum() + sums_before(loss, columns)
        self.slots = window.stop
        self._tail = np.concatenate([self._tail, loss[-_LAST_SLOTS:]])[-_LAST_SLOTS:]
        losing = loss > 0
        late = max(last_quarter(self._model.horizon) - window.start, 0)
        self._late_losing_slots += int(np.count_nonzero(losing[late:]))
        if not losing.all():
            self._after_last_optimum = window.stop - int(losing[::-1].argmin())
        served = self._model.payment.served_at
        if all(
            entry.arm != NO_ARM and served(entry.arm, entry.load) == entry.load
            for entry in window.tally
        ):
            self._causes[CAUSES.index("worse-arm")] += loss.sum()  # everyone was paid
        elif losing.any():
            self._causes += self._split(window)

    def rate(self, start: float, stop: float) -> float:
        """The mean loss a slot between these two."""
        known = self._marks < self.slots
        curve = [*self._marks[known], self.slots], [*self._curve[known], self._causes.sum()]
        before, after = np.interp([start, stop], *curve)
        return float(after - before) / max(stop - start, 1)

    def result(self, situation: Situation) -> Loss:
        late = abs(round(self.rate(last_quarter(self.slots), self.slots), 12))  # never -0.0
        by_cause = dict(zip(CAUSES, self._causes.tolist(), strict=True))
        total = float(self._causes.sum())
        share = late / (self._model.epochs[self._model.epoch_at(self.slots - 1)].value or 1)
        falling = late < FALLEN * self.rate(self.slots / 4, self.slots / 2)
        ending = self._since(late), self._ends_optimal(late), share, falling
        return Loss(total, by_cause, late, *ending, situation)

    def _split(self, window: Window) -> Floats:
        """Paid seats that are not the best lose as `worse-arm`, and unpaid players the rest."""
        if self._model.player_means:  # seats are not alike, so each player answers for its own
            parts = shared_out(window.avoidable, window.culprits)
            kinds = window.loads > 1, window.loads == 1, window.loads == 0
            return np.array([parts[kind].sum() for kind in kinds])
        loss, paid = window.avoidable, window.paid.sum(axis=0)
        unpaid_loss, unpaid, spare = np.empty((3, len(window)))
        for columns, situation in window.situations():
            optimum = self._model.optimum(situation)
            worth, spare[columns] = optimum.worth, optimum.spare
            unpaid_loss[columns] = worth[-1] - np.interp(paid[columns], range(len(worth)), worth)
            unpaid[columns] = len(worth) - 1 - paid[columns]
        np.minimum(unpaid_loss, loss, out=unpaid_loss)
        wasted, idling = unpaid_loss.sum(), 0.0
        if window.arms.min() == NO_ARM:  # those whom the optimum leaves out idle for free
            idle = (window.idle.sum(axis=0) - spare).clip(0)
            idling = unpaid_loss @ (idle / np.maximum(unpaid - spare, 1))
        return np.array([wasted - idling, loss.sum() - wasted, idling])

    def _since(self, late: float) -> int:
        since = last_quarter(self.slots)
        step = max(self.slots // 50, 1)
        while since > 0 and self.rate(max(since - step, 0), since) >= late / 2 > 0:
            since = max(since - step, 0)
        unbroken = self._after_last_optimum
        return unbroken if abs(unbroken - since) <= step else since

    def _ends_optimal(self, late: float) -> bool:
        """Nine in ten of the last slots lose nothing, and their mean is within 1% of the best."""
        quarter = self.slots - last_quarter(self.slots)
        tail, slack = self._tail[-quarter:], self._model.epochs[-1].value * SETTLED
        if not len(tail):
            return False
        if (tail > 0).mean() <= 0.1 and tail.mean() <= slack:
            return True
        # A last burst of exploration does not undo a whole quarter on the optimum.
        rare = self.slots == self._model.horizon and self._late_losing_slots <= quarter / 10
        return bool(rare and late <= slack and (tail > 0).mean() <= 0.5)
