"""What injected faults do to a run of slots."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence

import numpy as np

from emulator.player.feedback import Ints
from emulator.world.fault_specs import parse_fault
from emulator.world.model import Model
from emulator.world.randomness import stream

_NATURAL = 2  # a misreading whose direction follows from the load


class Faults:
    """The faults of one run. `turn_to` must see every slot once and in order.

    A column counts from the first of the slots that it was last given.
    """

    def __init__(self, specs: Sequence[str], model: Model, seed: int) -> None:
        self._model = model
        self._shows_load = model.shows.load
        self._faults = [parse_fault(spec, model) for spec in specs]
        rates = [fault.rate for fault in self._faults if fault.kind == "noise"]
        self._noise = [(rate, stream(seed, "noise", n)) for n, rate in enumerate(rates)]
        self._misread_columns: list[int] = []
        self.misreadings: dict[int, list[tuple[int, int]]] = {}  # by column: a player and its step
        self.outsiders: Ints | None = None  # by [arm, column], with a last row for no arm

    @property
    def highest_load(self) -> int:
        """That any player can meet or perceive."""
        on_arm = Counter[int]()
        for jam in self._of("jam"):
            on_arm[jam["arm"]] += jam.get("load", 1)
        return self._model.players + max(on_arm.values(), default=0) + 1

    def stays(self, player: int) -> list[range]:
        """The runs of slots in which a player takes part."""
        own = [fault for fault in self._faults if fault.values.get("player") == player]
        horizon = self._model.horizon
        gaps = [(0, fault.values["slots"]) for fault in own if fault.kind == "late"]
        gaps += [(fault.values["slot"], horizon) for fault in own if fault.kind == "crash"]
        gaps += [
            (fault.values["from"], fault.values["to"]) for fault in own if fault.kind == "away"
        ]
        stays, back = [], 0
        for leaves, returns in sorted([*gaps, (horizon, horizon)]):
            if leaves > back:
                stays.append(range(back, leaves))
            back = max(back, returns)
        return stays

    def turn_to(self, slots: range) -> None:
        self.misreadings = self._misreadings_in(slots)
        self._misread_columns = list(self.misreadings)
        self.outsiders = None
        if jams := [j for j in self._of("jam") if j["from"] < slots.stop and j["to"] > slots.start]:
            self.outsiders = np.zeros((self._model.arms + 1, len(slots)), np.intp)
            for jam in jams:
                columns = slice(max(jam["from"] - slots.start, 0), jam["to"] - slots.start)
                self.outsiders[jam["arm"], columns] += jam.get("load", 1)

    def misread_columns(self, first: int, stop: int) -> list[int]:
        """Those from `first` up to `stop` in which anyone misreads."""
        columns = self._misread_columns
        return columns[bisect_left(columns, first) : bisect_left(columns, stop)]

    def perceived(self, load: int, step: int) -> int:
        """A misreading turns `shared` over wherever the feedback allows it."""
        if not load:  # the player pulled nothing
            return 0
        if not self._shows_load:
            return 1 if load > 1 else 2
        if step == _NATURAL:
            return load - 1 if load == 2 or load >= max(self._model.players, 2) else load + 1
        return max(load + step, 1)

    def _misreadings_in(self, slots: range) -> dict[int, list[tuple[int, int]]]:
        flips = [flip for flip in self._of("flip") if flip["slot"] in slots]
        found: dict[int, list[tuple[int, int]]] = {}
        if not (flips or self._noise):
            return found
        steps = np.zeros((len(slots), self._model.players), np.int8)
        for rate, rng in self._noise:
            steps[rate > rng.random(steps.shape)] = _NATURAL
        for flip in flips:
            steps[flip["slot"] - slots.start, flip["player"]] = flip.get("by") or _NATURAL
        for column, player in np.argwhere(steps).tolist():
            found.setdefault(column, []).append((player, steps.item(column, player)))
        return found

    def _of(self, kind: str) -> list[dict[str, int]]:
        return [fault.values for fault in self._faults if fault.kind == kind]
