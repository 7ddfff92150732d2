"""Does a stored run still come out as it did? That is the test of all that no hash can see."""

import enum
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from emulator.checks.regret.ledger import Ledger
from emulator.window import Window
from scenarios.experiments.series import RunRecord
from scenarios.runs.playing import OUT_OF_TIME
from scenarios.runs.pool import DIED, Pool
from scenarios.runs.spec import RunSpec

_ROUNDING = 1e-9  # sums may be taken in another order by another release
# Code that draws without a seed can repeat itself by luck, but seldom this many times.
_FURTHER_TRIES = 3


class Rerun(enum.Enum):
    SAME = enum.auto()
    CHANGED = enum.auto()  # it differs from the stored run, in the same way every time
    UNREPEATABLE = enum.auto()


@dataclass(frozen=True)
class Mismatch:
    """Where a run first differs from its record, and all its figures up to there."""

    text: str
    figures: tuple[float, ...] = ()


class _Enough(Exception):
    pass


def tried_again(
    stored: Sequence[tuple[RunSpec, RunRecord]], pool: Pool, slots: int | None = None
) -> Iterator[tuple[Rerun, str]]:
    """For each run, how it compares over its first `slots`, and any difference in words.

    Each is played once. Only one that differs is played again, and only as far as it differs.
    """
    tasks = [partial(departure, replace(run, seed=r.seed), r, slots) for run, r in stored]
    found = dict(pool.play(tasks, _died))
    for place, task in enumerate(tasks):
        if (first := found[place]) is None:
            yield Rerun.SAME, ""
            continue
        with closing(pool.play([task] * _FURTHER_TRIES, _died)) as tries:
            repeats = all(again == first for _, again in tries)
        yield Rerun.CHANGED if repeats else Rerun.UNREPEATABLE, first.text


def departure(run: RunSpec, record: RunRecord, slots: int | None) -> Mismatch | None:
    ledgers: list[Ledger] = []
    stored = np.array([record.regret_curve, record.reward_curve])
    found: Mismatch | None = None

    def compare(window: Window) -> None:
        nonlocal found
        if not ledgers:
            ledgers.append(Ledger(window.model))
        (ledger := ledgers[0])(window)
        played = np.count_nonzero(ledger.curve_slots <= ledger.slots)
        now = np.array([ledger.regret_curve, ledger.reward_curve])[:, :played]
        if (apart := np.argwhere(~np.isclose(now, stored[:, :played], _ROUNDING, _ROUNDING))).size:
            curve, point = apart[apart[:, 0] == apart[0, 0]][-1]
            what = f"{('regret', 'reward')[curve]} of {stored[curve, point]:,.6g}"
            text = f"had a {what} after {ledger.curve_slots[point]:,} slots, and now has"
            found = Mismatch(f"{text} {now[curve, point]:,.6g}", tuple(now.ravel().tolist()))
        if found or (slots and window.stop >= slots):
            raise _Enough

    try:
        failure = run.play(compare).failure
    except _Enough:
        return found
    if failure and not failure.reason.startswith(OUT_OF_TIME):
        return Mismatch(f"ran to its end, and now {failure}")
    return None


def _died(place: int) -> Mismatch:
    return Mismatch(f"ran to its end, and now {DIED}")
