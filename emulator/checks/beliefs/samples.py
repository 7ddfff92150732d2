"""Pooled sums against what the players really observed."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from emulator.checks.reports import Violation
from emulator.player.notes import Pooled
from emulator.window import Window
from emulator.world.model import NO_ARM


def _nothing() -> list[float]:
    return [0.0, 0.0, 0.0]


class SampleChecks:
    def __init__(self, arms: int) -> None:
        self._arms = arms
        # By phase and arm: the count, the sum, and the part of it that may be fractions.
        self._totals: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(_nothing))

    def add(self, window: Window) -> Iterator[Violation]:
        counted = window.start
        for note in window.notes:
            if isinstance(note, Pooled):
                self._count(window.cut(counted, note.slot))
                counted = note.slot
                yield from self._compare(note)
        self._count(window.cut(counted, window.stop))

    def _count(self, window: Window) -> None:
        served, bernoulli = window.model.payment.served_at, window.model.distribution == "bernoulli"
        for phase, arm, load, pulls, draws in window.tally if len(window) else ():
            if arm != NO_ARM:
                paid, totals = (
                    served(arm, load) / load,
                    self._totals[window.phase_names[phase]][arm],
                )
                totals[0] += pulls
                totals[1] += paid * draws
                totals[2] += 0 if bernoulli and paid.is_integer() else paid * draws

    def _compare(self, note: Pooled) -> Iterator[Violation]:
        counts, sums, fractions = np.transpose(
            [self._totals[note.phase][k] for k in range(self._arms)]
        )
        fractional = fractions > 0
        allowed = np.where(fractional, note.slack, 0) + 1e-6 * (1 + counts * fractional)
        wrong = (counts != note.counts) | ~(np.abs(sums - note.sums) <= allowed)
        if wrong.any():
            arm = int(wrong.argmax())
            text = (
                f"player {note.player} pools {note.sums[arm]:g} from {note.counts[arm]} samples of "
                f"arm {arm}; the players observed {sums[arm]:g} in {counts[arm]:.0f}"
            )
            yield Violation(note.slot, "pooled-sums", (note.player,), text, (note,))
