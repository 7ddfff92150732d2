"""The whole run in up to 1,700 bins, fine enough for both a linear and a logarithmic axis."""

from bisect import bisect_right
from itertools import pairwise
from typing import Any

import numpy as np

from emulator.checks.reports import Message
from emulator.player import Ints
from emulator.trace.reader import Trace
from emulator.views.page.packing import packed_array
from emulator.views.page.tracks import LOAD_PARTS, Tracks
from emulator.window import Window

_MIX = 8  # the commonest arms or phases kept for a player in a bin
_LOG_OFFSET = 50  # as on the page's axis
_WHOLE = 120  # a bin's slots, as shares


class Overview:
    def __init__(self, trace: Trace) -> None:
        model, phases = trace.model, len(trace.phase_names)
        count = min(max(200_000 // (model.players + model.arms), 100), 1_000)
        early = np.geomspace(_LOG_OFFSET, trace.slots + _LOG_OFFSET, count * 7 // 10) - _LOG_OFFSET
        edges = np.rint([*np.linspace(0, trace.slots, count + 1), *early]).astype(int)
        self.edges: list[int] = np.unique(edges).tolist()
        bins = len(self.edges) - 1
        self._arms = _Mixes(model.players, bins, model.arms + 2)
        self._phases = _Mixes(model.players, bins, phases)
        self._crowd, self._regret = np.zeros((2, phases, bins))
        self._seating = np.zeros((LOAD_PARTS * model.arms, bins))
        self._talk = np.zeros((2, bins), np.intp)  # all messages, and the faulty ones
        self._sent = np.zeros((model.players, bins), np.int8)
        self._losses = np.zeros(model.players)

    def bin_at(self, slot: int) -> int:
        return min(bisect_right(self.edges, slot), len(self.edges) - 1) - 1

    def add(self, window: Window, series: Tracks) -> None:
        first, stop = self.bin_at(window.start), self.bin_at(window.stop - 1) + 1
        cuts = np.clip(self.edges[first : stop + 1], window.start, window.stop) - window.start
        self._crowd[series.phases, first:stop] += np.add.reduceat(series.crowd, cuts[:-1], axis=1)
        self._regret[series.phases, first:stop] += np.add.reduceat(series.regret, cuts[:-1], axis=1)
        self._seating[:, first:stop] += np.add.reduceat(series.seating, cuts[:-1], axis=1)
        self._losses += series.losses
        arms = window.arms + 2  # 0 is absent, and 1 idle
        if window.absent is not None:
            arms[window.absent] = 0
        for index, (left, right) in enumerate(pairwise(cuts), first):
            for mixes, values in (self._arms, arms), (self._phases, window.phases):
                mixes.add(values[:, left:right])
                if window.start + right == self.edges[index + 1]:
                    mixes.close(index)

    def add_message(self, message: Message) -> None:
        bins = slice(self.bin_at(message.first_slot), self.bin_at(message.last_slot) + 1)
        self._talk[0, bins] += 1
        if message.status not in ("ok", "cut-off"):
            self._talk[1, bins] += 1
        if message.sending:
            self._sent[message.sending.player, bins] = 1

    def totals(self) -> dict[str, Any]:
        by_phase = self._regret.sum(axis=1).tolist()
        return {"edges": self.edges, "byPhase": by_phase, "byPlayer": self._losses.tolist()}

    def arrays(self) -> dict[str, str]:
        """Each is by [row, bin], and the mixes by [player, bin, place]. Sums become means."""
        sizes = np.diff(self.edges)
        arrays: dict[str, Any] = {
            "crowd": self._crowd / sizes,
            "regret": self._regret / sizes,
            "seating": np.rint(self._seating / sizes * 256) / 256,
            "talk": self._talk,
            "sent": self._sent,
            "armKeys": self._arms.keys,
            "armShares": self._arms.shares,
            "phaseKeys": self._phases.keys,
            "phaseShares": self._phases.shares,
        }
        return {name: packed_array(cells) for name, cells in arrays.items()}


class _Mixes:
    """For each player and bin, its commonest values and their shares of `_WHOLE`."""

    def __init__(self, players: int, bins: int, kinds: int) -> None:
        self.keys = np.zeros((players, bins, min(kinds, _MIX)), np.int32)
        self.shares = np.zeros(self.keys.shape, np.int8)
        self._open = np.zeros((players, kinds), np.intp)

    def add(self, values: Ints) -> None:
        players, kinds = self._open.shape
        cells = values + np.arange(players)[:, None] * kinds
        self._open += np.bincount(cells.ravel(), minlength=players * kinds).reshape(players, kinds)

    def close(self, index: int) -> None:
        commonest = np.argsort(-self._open, axis=1, kind="stable")[:, :_MIX]
        slots = np.take_along_axis(self._open, commonest, axis=1)
        self.keys[:, index] = np.where(slots, commonest, 0)
        self.shares[:, index] = np.ceil(slots * _WHOLE / self._open[0].sum())
        self._open[:] = 0
