"""One player's recorded feedback, by its own clock, read from a trace as far as it is needed."""

from collections.abc import Iterator

import numpy as np

from emulator.player import Floats, Ints
from emulator.window import Window
from emulator.world.model import NO_ARM, Model

Signal = tuple[float, int]  # a reward and a load, as perceived


class Tape:
    """`slots` has the channel's number for each of the player's own."""

    def __init__(self, model: Model, windows: Iterator[Window], player: int) -> None:
        self.model = model
        self.player = player
        self._windows = windows
        self.slots: Ints = np.empty(0, np.intp)
        self.arms: Ints = np.empty(0, np.intp)
        self.loads: Ints = np.empty(0, np.intp)
        self.rewards: Floats = np.empty(0)
        self.draws: Floats = np.empty(0)

    def reach(self, count: int) -> int:
        """Read this many of its slots, and say how many of them there are."""
        if count > len(self.slots):
            self._read(max(count, 2 * len(self.slots)))
        return min(count, len(self.slots))

    def index_of(self, slot: int) -> int:
        """On its own clock, the first of its slots that is not before this one."""
        self.reach(slot + 1)
        return int(self.slots.searchsorted(slot))

    def opposites(self, index: int) -> list[tuple[int, Signal]]:
        """What it might have seen instead, each with the bit that it read if that would matter."""
        reward, load, shows = self.rewards.item(index), self.loads.item(index), self.model.shows
        if self.arms.item(index) == NO_ARM:
            return []
        if not shows.shared:  # any reward is a 0, and none looks like a collision
            return [(0, (0.0, 2))] if reward else [(1, (self.draws.item(index) or 1.0, 1))]
        higher = [(0, (reward, load + 1))] if load < max(self._fullest, 2) else []
        lower = [(1, (reward, load - 1 if shows.load else 1))] if load > 1 else []
        return higher + lower

    @property
    def _fullest(self) -> int:
        return self.model.players if self.model.shows.load else 2

    def _read(self, count: int) -> None:
        names, parts = ("slots", "arms", "loads", "rewards", "draws"), []
        lacking = count - len(self.slots)
        while lacking > 0 and (window := next(self._windows, None)) is not None:
            there = slice(None) if window.absent is None else ~window.absent[self.player]
            rows = window.arms, window.seen_loads, window.rewards, window.draws
            columns = np.arange(window.start, window.stop), *(row[self.player] for row in rows)
            parts.append([column[there] for column in columns])
            lacking -= len(parts[-1][0])
        for place, name in enumerate(names if parts else ()):
            setattr(self, name, np.concatenate([getattr(self, name), *(p[place] for p in parts)]))
