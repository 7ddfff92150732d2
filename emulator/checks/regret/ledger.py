"""Regret and reward of a run: totals, curves, the split by phase, and the profile at the end."""

from collections import Counter, deque

import numpy as np

from emulator.player import Floats, Ints
from emulator.window import Window
from emulator.world.model import NO_ARM, Model

_LAST_SLOTS = 1_000


def curve_slots(horizon: int) -> Ints:
    """Where curves are sampled: enough points for both a linear and a logarithmic axis."""
    points = np.concatenate([np.linspace(0, horizon, 201), np.geomspace(1, horizon, 100)])
    return np.unique(np.rint(points).astype(np.intp))


def shared_out(loss: Floats, culprits: Floats) -> Floats:
    """Each slot's loss by player, in proportion to `culprits`; evenly if it is nobody's doing."""
    total = culprits.sum(axis=0)
    if (blameless := (total == 0) & (loss != 0)).any():
        culprits, total = culprits + blameless, total + blameless * len(culprits)
    parts: Floats = culprits * (loss / np.maximum(total, 1e-9))
    return parts


def by_phase(phases: Ints, parts: Floats, count: int) -> Floats:
    """The parts summed by phase. A row with one phase takes a plain sum, which is far quicker."""
    steady = (phases == phases[:, :1]).all(axis=1)
    totals = np.bincount(phases[steady, 0], parts.sum(axis=1)[steady], count)
    return np.add(totals, np.bincount(phases[~steady].ravel(), parts[~steady].ravel(), count))


def sums_before(values: Floats, columns: Ints) -> Floats:
    """The running total at these rising columns, each above 0."""
    return np.add.reduceat(values[: columns[-1]], [0, *columns[:-1].tolist()]).cumsum()


class Ledger:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._by_phase: dict[str, float] = {}
        self._tail: deque[Ints] = deque()
        self.slots = 0
        self.regret = self.reward = 0.0
        self.reward_by_player = np.zeros(model.players)
        self.overload_slots = self.switches = 0
        self.curve_slots = curve_slots(model.horizon)
        self.regret_curve = np.zeros(len(self.curve_slots))
        self.reward_curve = np.zeros(len(self.curve_slots))

    def __call__(self, window: Window) -> None:
        if not len(window):
            return
        first, stop = self.curve_slots.searchsorted([window.start, window.stop], side="right")
        earned = window.shares.sum(axis=1)
        if first < stop:
            rewards = window.shares.sum(axis=0)
            columns = self.curve_slots[first:stop] - window.start
            self.regret_curve[first:stop] = self.regret + sums_before(window.regret, columns)
            self.reward_curve[first:stop] = self.reward + sums_before(rewards, columns)
        self.slots = window.stop
        self.regret += float(window.regret.sum())
        self.reward += float(earned.sum())
        self.reward_by_player += earned
        self._split(window)
        self._count(window)
        self._tail.append(window.arms)
        while sum(arms.shape[1] for arms in self._tail) - self._tail[0].shape[1] >= _LAST_SLOTS:
            self._tail.popleft()

    def regret_by_phase(self) -> dict[str, float]:
        """Largest first."""
        return dict(sorted(self._by_phase.items(), key=lambda entry: (-entry[1], entry[0])))

    def settled_profile(self) -> tuple[int, ...]:
        """The commonest profile of the last thousand slots."""
        if not self._tail:
            return (0,) * self._model.arms
        slots = np.sort(np.hstack(self._tail)[:, -_LAST_SLOTS:], axis=0).T.tolist()
        pulls = Counter(Counter(map(tuple, reversed(slots))).most_common(1)[0][0])
        return tuple(pulls[arm] for arm in range(self._model.arms))

    def settled_arms(self) -> tuple[int, ...]:
        """Each player's arm in nine of ten of the last thousand slots, or else `NO_ARM`."""
        last = np.hstack(self._tail)[:, -_LAST_SLOTS:] if self._tail else np.full((0, 1), NO_ARM)
        middle = np.sort(last)[:, last.shape[1] // 2]
        return tuple(
            np.where((last == middle[:, None]).mean(axis=1) >= 0.9, middle, NO_ARM).tolist()
        )

    def _count(self, window: Window) -> None:
        arms, tally, served = window.arms, window.tally, self._model.payment.served_at
        if any(served(entry.arm, entry.load) < entry.load for entry in tally):
            unpaid = (window.paid < 1) & (arms != NO_ARM)
            self.overload_slots += int(np.count_nonzero(unpaid.any(axis=0)))
        if self._tail:
            pairs = zip(self._tail[-1][:, -1].tolist(), arms[:, 0].tolist(), strict=True)
            self.switches += sum(NO_ARM != before != after != NO_ARM for before, after in pairs)
        moved = arms[:, :-1] != arms[:, 1:]
        if any(entry.arm == NO_ARM for entry in tally):
            moved &= (arms[:, :-1] != NO_ARM) & (arms[:, 1:] != NO_ARM)
        self.switches += int(np.count_nonzero(moved))

    def _split(self, window: Window) -> None:
        """A slot's regret goes to the phases of the players who are not in an optimal seat."""
        phases, regret, names = window.phases, window.regret, window.phase_names
        if window.only_phase is not None or not regret.any():
            totals = np.zeros(len(names))
            totals[phases[0, 0]] = regret.sum()
        elif (phases == phases[0]).all():
            totals = by_phase(phases[:1], regret[None], len(names))
        else:
            totals = by_phase(phases, shared_out(regret, window.surplus), len(names))
        for phase in {*totals.nonzero()[0].tolist(), *phases[:, -1].tolist()}:
            name = names[phase]
            self._by_phase[name] = self._by_phase.get(name, 0.0) + float(totals[phase])
