"""How the arms were used, quarter by quarter.

Only *working* slots say what the players think of the arms: those that are neither talk nor part of
a start-up. The others give no samples, and their pulls follow the needs of the wire.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.checks.regret.activity import slots_in_role, talk_in
from emulator.checks.regret.ledger import by_phase, shared_out
from emulator.player import Floats, Ints
from emulator.player.notes import Note
from emulator.window import Window
from emulator.world.model import NO_ARM, Model, Situation


class Usage:
    """Counts of slots. Where an array has a first axis of 4, that is the quarter of the run."""

    def __init__(self, model: Model) -> None:
        arms, players = model.arms, model.players
        self._model = model
        self._waiting: Window | None = None
        self.edges = [model.horizon * quarter // 4 for quarter in range(5)]
        self.situation = Situation()
        self.situation_start = 0
        # Working slots, by arm: in use, overloaded, and the players that it paid.
        self.used, self.crowded, self.paid = np.zeros((3, 4, arms))
        # Working slots, by player: on an overloaded arm, and idle.
        self.unpaid, self.idle = np.zeros((2, 4, players))
        # Working slots with today's means, by arm: not overloaded, and overloaded.
        self.samples, self.crowded_samples = np.zeros((2, arms))
        # Working slots by [player, arm], paid and not, where a crowd is paid nothing.
        rows = 0 if model.payment.forgiving else players
        self.own, self.own_crowded = np.zeros((2, 4, rows, arms))
        self.own_samples = np.zeros((len(model.player_means), arms))  # with today's means
        self.highest_load = np.zeros(arms, np.intp)  # in any working slot
        self.visited = np.zeros(arms, bool)  # in any slot of the last half
        # All slots of the last quarter: paid players by arm, and the loss.
        self.seated = np.zeros(arms)
        self.blame = np.zeros((players, arms + 1))  # the last column is idling
        self.loss_by_phase: dict[str, float] = defaultdict(float)
        self.talk_loss = 0.0

    def __call__(self, window: Window) -> None:
        """It stays one window behind, as a message is noted after its slots."""
        self.catch_up([*window.notes])
        self._waiting = window if len(window) else None

    def catch_up(self, later_notes: list[Note]) -> None:
        window, self._waiting = self._waiting, None
        if window is None:
            return
        for columns, situation in window.situations():
            if situation.epoch != self.situation.epoch:
                for samples in self.samples, self.crowded_samples, self.own_samples:
                    samples[:] = 0  # they say nothing of the new means
            if situation != self.situation:
                self.situation, self.situation_start = situation, window.start + columns.start
        talk = talk_in(window, later_notes)
        working = ~(talk | slots_in_role(window, "start-up"))
        epoch_start = self._model.epochs[self.situation.epoch].start
        for quarter in range(4):
            first, stop = self.edges[quarter : quarter + 2]
            middle = min(max(epoch_start, first), stop)
            for span in (first, middle), (middle, stop):
                if len(part := window.cut(*span)):
                    columns = slice(part.start - window.start, part.stop - window.start)
                    self._add_work(_only(part, working[columns]), quarter, span[0] >= epoch_start)
                    self._add_all(part, quarter, talk[columns])

    def share(self, counts: Floats, quarters: int) -> Floats:
        """Of the slots in the last so many quarters."""
        slots = self.edges[4] - self.edges[4 - quarters]
        found: Floats = counts[-quarters:].sum(axis=0) / max(slots, 1)
        return found

    def _add_work(self, window: Window, quarter: int, current: bool) -> None:
        overloaded = idling = False
        for _, arm, load, pulls, _ in window.tally if len(window) else ():
            if arm == NO_ARM:
                idling = True
                continue
            slots, served = pulls / load, self._model.payment.served_at(arm, load)
            overloaded |= served < load
            self.highest_load[arm] = max(self.highest_load[arm], load)
            self.used[quarter, arm] += slots
            self.crowded[quarter, arm] += slots * (served < load)
            self.paid[quarter, arm] += slots * served
            (self.crowded_samples if served < load else self.samples)[arm] += slots * current
        if overloaded and quarter:
            self.unpaid[quarter] += ((window.paid < 1) & (window.arms != NO_ARM)).sum(axis=1)
        if idling:
            self.idle[quarter] += window.idle.sum(axis=1)
        if self._model.player_means or (quarter and self.own.size):
            cells = self._by_player_and_arm(window.arms)[:, :-1]
            crowded = (
                self._by_player_and_arm(window.arms, window.paid < 1)[:, :-1] if overloaded else 0
            )
            self.own[quarter] += cells - crowded
            self.own_crowded[quarter] += crowded
            if self._model.player_means and current:
                self.own_samples += cells - crowded

    def _add_all(self, window: Window, quarter: int, talk: NDArray[np.bool_]) -> None:
        for _, arm, load, pulls, _ in window.tally if quarter >= 2 else ():
            if arm != NO_ARM:
                self.visited[arm] = True
                served = self._model.payment.served_at(arm, load)
                self.seated[arm] += pulls / load * served * (quarter == 3)
        if quarter == 3 and window.avoidable.any():
            parts, names = shared_out(window.avoidable, window.culprits), window.phase_names
            for name, loss in zip(names, by_phase(window.phases, parts, len(names)), strict=True):
                self.loss_by_phase[name] += loss
            self.blame += self._by_player_and_arm(window.arms, parts)
            self.talk_loss += float(window.avoidable[talk].sum())

    def _by_player_and_arm(self, arms: Ints, weights: Any = None) -> Floats:
        players, width = self.blame.shape
        cells = arms + np.arange(1, players * width, width)[:, None]
        totals = np.bincount(
            cells.ravel(), None if weights is None else weights.ravel(), players * width
        )
        return np.roll(totals.reshape(players, width), -1, axis=1).astype(float)


def _only(window: Window, chosen: NDArray[np.bool_]) -> Window:
    """These slots, to be counted. They no longer have their numbers."""
    if chosen.all():
        return window
    columns: Any = window.arms, window.loads, window.draws, window.phases
    arms, loads, draws, phases = (column[:, chosen] for column in columns)
    return Window(window.model, window.start, arms, loads, loads, draws, phases, window.phase_names)
