"""How the arms were used: over the whole run, its last half and its last quarter."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from emulator.checks.regret.ledger import by_phase, shared_out
from emulator.checks.regret.losses import last_quarter
from emulator.player import Floats
from emulator.window import Window
from emulator.world.model import NO_ARM, Model, Situation


class Usage:
    """Arrays are by arm, and count slots unless they say otherwise.

    `late[phase]` has three rows: slots in use, slots overloaded, and players in paid seats.
    `blame[player, arm]` is the late loss of that player on that arm; the last column is idling.
    """

    def __init__(self, model: Model) -> None:
        self._model, arms = model, model.arms
        self.start = last_quarter(model.horizon)
        self.slots = model.horizon - self.start
        self.sampled, self.crowded = np.zeros((2, arms))
        self.highest_load = np.zeros(arms, np.intp)  # in the last half
        self.late: dict[str, Floats] = defaultdict(lambda: np.zeros((3, arms)))
        self.blame = np.zeros((model.players, arms + 1))
        self.loss_by_phase: dict[str, float] = defaultdict(float)
        self.situation, self.situation_start = Situation(), 0

    def __call__(self, window: Window) -> None:
        if not len(window):
            return
        for columns, situation in window.situations():
            if situation.epoch != self.situation.epoch:
                self.sampled[:] = self.crowded[:] = 0  # they say nothing of the new means
            if situation != self.situation:
                self.situation, self.situation_start = situation, window.start + columns.start
        recent = window.cut(self._model.epochs[self.situation.epoch].start, window.stop)
        for _, arm, load, slots, served in self._entries(recent):
            (self.crowded if served < load else self.sampled)[arm] += slots
        if window.stop > self._model.horizon // 2:
            for _, arm, load, *_ in self._entries(
                window.cut(self._model.horizon // 2, window.stop)
            ):
                self.highest_load[arm] = max(self.highest_load[arm], load)
        if window.stop > self.start:
            self._add_late(window.cut(self.start, window.stop))

    def _add_late(self, window: Window) -> None:
        names = window.phase_names
        for phase, arm, load, slots, served in self._entries(window):
            self.late[names[phase]][:, arm] += slots, slots * (served < load), slots * served
        if window.avoidable.any():
            parts = shared_out(window.avoidable, window.culprits)
            for name, loss in zip(names, by_phase(window.phases, parts, len(names)), strict=True):
                self.loss_by_phase[name] += loss
            players, width = self.blame.shape
            cells = window.arms + np.arange(1, players * width, width)[:, None]
            by_cell = np.bincount(cells.ravel(), parts.ravel(), players * width).reshape(
                players, width
            )
            self.blame += np.roll(by_cell, -1, axis=1)

    def _entries(self, window: Window) -> Iterator[tuple[int, int, int, float, int]]:
        """Each phase, arm and load, with its slots and the players that it pays."""
        for phase, arm, load, pulls, _ in window.tally:
            if arm != NO_ARM:
                yield phase, arm, load, pulls / load, self._model.payment.served_at(arm, load)
