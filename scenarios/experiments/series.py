"""What is kept of each run of a sweep, in series of one protocol at one grid point."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from emulator.player import Floats, Ints

# An exponential spread of regrets has 3% of its runs at five times the median, with 14% of the sum.
_FAR = 5
_FEW = 0.2
_CARRIED = 0.2


@dataclass(frozen=True)
class RunRecord:
    """A run that failed has an `error`, and no figures.

    `verdict` is the headline that `mmab run` prints. It and the fields after it are None in a run
    that format 1 stored. A new field needs a default, which stands for it in older records.
    """

    seed: int
    regret: float | None = None
    reward: float | None = None
    regret_by_phase: dict[str, float] = field(default_factory=dict)
    ends_optimal: bool = False
    messages: int = 0
    violations: int = 0
    warnings: int = 0
    error: str | None = None
    regret_curve: list[float] = field(default_factory=list, repr=False)
    reward_curve: list[float] = field(default_factory=list, repr=False)
    verdict: str | None = None
    findings: int | None = None
    mishaps: int | None = None
    late_loss: float | None = None
    avoidable_regret: float | None = None
    ending: str | None = None
    noted: bool | None = None
    unchecked: list[str] | None = field(default=None, repr=False)
    first_finding: str | None = field(default=None, repr=False)
    first_mishap: str | None = field(default=None, repr=False)
    first_warning: str | None = field(default=None, repr=False)
    fairness: float | None = None
    overload_slots: int | None = None
    switches: int | None = None
    package: str | None = field(default=None, repr=False)  # the hash of the code that ran it
    first_violation: str | None = field(default=None, repr=False)
    realized_regret: float | None = None  # on measured draws
    lower_bound: float | None = field(default=None, repr=False)  # its instance's factor of ln T

    @property
    def clean(self) -> bool:
        """Whether it ran to its end with no violation. It may still have findings."""
        return not (self.error or self.violations)


@dataclass(frozen=True)
class Comparison:
    """A series' regret as a multiple of the `baseline`'s on the same seeds.

    `ratio` is that of the two means, and `low` and `high` are its 95% interval. That needs two
    seeds, and has no `high` if the baseline's regret varies too much.
    On the `worst_seed`, the series loses most beyond the baseline.
    """

    baseline: str
    margin: float
    ratio: float | None = None
    low: float | None = None
    high: float | None = None
    worst_seed: int | None = None

    @property
    def worse(self) -> bool:
        """Whether the whole interval lies above the `margin`."""
        return self.low is not None and self.low > self.margin


@dataclass(frozen=True, eq=False)
class Series:
    """`runs` are in seed order. `again(seed)` repeats one. Arrays skip failed runs."""

    protocol: str
    point: dict[str, Any]
    runs: list[RunRecord] = field(repr=False)
    curve_slots: Ints = field(repr=False)
    command: str = field(repr=False)
    decentralized: bool = True
    as_printed: str | None = None
    repeats: bool = True  # false once one seed has been seen to give two results
    against_baseline: Comparison | None = None
    remarks: tuple[str, ...] = field(default=(), repr=False)  # on its tables and shared options

    def again(self, seed: int, traced: bool = False, trace: str = "run.trace") -> str:
        """A command, or a Python call if the protocol is in no file or the sweep in no folder."""
        if self.command.startswith("mmab "):
            return f"{self.command} --seed {seed}{f' --trace {trace}' * traced}"
        return f"{self.command[:-1]}, seed={seed}{f', trace={trace!r}' * traced})"

    @property
    def finished(self) -> list[RunRecord]:
        return [run for run in self.runs if run.error is None]

    @property
    def judged(self) -> list[RunRecord]:
        """The finished runs that have a verdict, which those of format 1 lack."""
        return [run for run in self.finished if run.verdict is not None]

    @property
    def regrets(self) -> Floats:
        return np.array([run.regret for run in self.finished], float)

    @property
    def median(self) -> float | None:
        """Of the regrets."""
        return float(np.median(self.regrets)) if self.finished else None

    @property
    def worst(self) -> RunRecord | None:
        """The finished run with most regret."""
        return max(self.finished, key=lambda run: run.regret or 0, default=None)

    @property
    def outliers(self) -> list[RunRecord]:
        """The runs far above the median, if they are few and still carry much of the mean."""
        far = _FAR * max(self.median or 0, 1)
        found = [run for run in self.finished if (run.regret or 0) > far]
        carried = sum(run.regret or 0 for run in found)
        few = len(found) <= _FEW * len(self.finished)
        return found if few and carried >= _CARRIED * self.regrets.sum() else []

    @property
    def regret_curves(self) -> Floats:
        return np.array([run.regret_curve for run in self.finished], float)

    @property
    def reward_curves(self) -> Floats:
        return np.array([run.reward_curve for run in self.finished], float)

    @property
    def regret_by_phase(self) -> dict[str, float]:
        """Means, largest first."""
        means: dict[str, float] = defaultdict(float)
        for run in (finished := self.finished):
            for phase, regret in run.regret_by_phase.items():
                means[phase] += regret / len(finished)
        return dict(sorted(means.items(), key=lambda entry: -entry[1]))

    @property
    def label(self) -> str:
        printed = f" as printed ({self.as_printed})" if self.as_printed else ""
        return self.protocol + printed + ("" if self.decentralized else " (not decentralized)")

    @property
    def place(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in self.point.items())

    @property
    def name(self) -> str:
        return f"{self.protocol} at {self.place}" if self.point else self.protocol

    @property
    def key(self) -> str:
        """What a store knows it by."""
        return json.dumps([self.protocol, self.point])
