"""What the page plots of a window, as rows with a value for each slot."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from emulator.checks.regret.ledger import shared_out
from emulator.player import Floats, Ints
from emulator.window import Window

LOAD_PARTS = 3


@dataclass(frozen=True)
class Tracks:
    """`crowd` and `regret` have a row for each of `phases`: its players, and what they lose.

    `seating` has three rows for each arm: its load in seats of the optimum, in other seats, and
    beyond its seats. `losses` are each player's part of the window's regret.
    """

    phases: Ints
    crowd: Ints
    regret: Floats
    seating: Ints
    losses: Floats

    @classmethod
    def of(cls, window: Window) -> Self:
        present = np.bincount(window.phases.ravel()) > 0
        phases, rows = present.nonzero()[0], (present.cumsum() - 1)[window.phases]
        parts = shared_out(window.regret, window.surplus)
        crowd, regret = _by_row(rows, len(phases)), _by_row(rows, len(phases), parts)
        return cls(phases, crowd, regret, _seating(window), parts.sum(axis=1))


def _by_row(rows: Ints, count: int, weights: Floats | None = None) -> NDArray[Any]:
    slots = rows.shape[1]
    cells = (rows * slots + np.arange(slots)).ravel()
    sums = np.bincount(cells, None if weights is None else weights.ravel(), count * slots)
    return sums.reshape(count, slots)


def _seating(window: Window) -> Ints:
    model = window.model
    loads = _by_row(window.arms + 1, model.arms + 1)[1:]
    if window.jams is not None:
        loads += window.jams
    seated = np.minimum(loads, np.array(model.seats)[:, None])
    if model.player_means:  # a seat of the optimum is one player's
        best = np.empty_like(window.arms)
        for columns, epoch in model.spans(window.start, window.stop):
            best[:, columns] = np.array(model.optimal_arms(model.epoch_at(epoch.start)))[:, None]
        wanted = _by_row(np.where(window.arms == best, best + 1, 0), model.arms + 1)[1:]
    else:
        wanted = np.empty_like(loads)
        for columns, epoch in model.spans(window.start, window.stop):
            wanted[:, columns] = np.array(epoch.best.profile)[:, None]
    good = np.where(window.regret == 0, seated, np.minimum(seated, wanted))  # optima may tie
    return np.stack([good, seated - good, loads - seated], axis=1).reshape(-1, len(window))
