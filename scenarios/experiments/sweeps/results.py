"""What a sweep found."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from emulator.errors import InputError, suggest
from emulator.notebook import frame
from scenarios.experiments.reports import tables
from scenarios.experiments.series import Series

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Sweep:
    """A sweep's runs. `sweep["label"]` is one series, and `series` lists all, for each grid point.

    A series has its `protocol` and `point`, the arrays `regrets`, `regret_curves` and
    `reward_curves`, their `median`, and the `worst` of its `runs`. A run has its `seed`, `regret`,
    `reward`, `verdict` and `ending`, and counts of `violations` and `findings`. With a baseline, a
    series has `against_baseline`, with the `ratio`, its `low` and `high`, and `worse`.

    `figures` has those that were drawn: `regret`, `reward`, `phases`, `distribution`, and
    `regret-by-KEY` for each numeric key of the grid.
    """

    folder: Path | None
    scenario: str
    series: list[Series]
    figures: "dict[str, Figure]" = field(default_factory=dict, repr=False)

    def __getitem__(self, protocol: str) -> Series:
        """The one series of a protocol, in a sweep without a grid."""
        found = [series for series in self.series if series.protocol == protocol]
        if len(found) > 1:
            raise InputError(f"{protocol} has a series for each grid point: choose from `series`.")
        if not found:
            choices = suggest(protocol, {series.protocol: None for series in self.series})
            raise InputError(f"this sweep has no protocol {protocol!r}. {choices}")
        return found[0]

    def draw(
        self, *, log_x: bool = False, log_y: bool = False, lower_bound: bool = False
    ) -> "dict[str, Figure]":
        """Draw the `figures` from the stored runs, and save them in the folder if there is one.

        `log_x` puts slots and the grid's keys on a logarithmic axis, and `log_y` regret and reward.
        `lower_bound` adds the asymptotic bound of a central controller, under collisions.
        """
        from scenarios.experiments.reports.figures import draw_sweep
        from scenarios.experiments.reports.scales import Style

        style = Style(log_x, log_y, lower_bound)
        self.figures.update(draw_sweep(self.series, self.scenario, self.folder, style))
        return self.figures

    def to_pandas(self, table: str = "runs") -> "pd.DataFrame":
        """A `table` of the folder as a frame: `runs`, `summary`, `phases` or `curves`."""
        return frame(list(tables.tidy(self.series, table)))

    def _repr_html_(self) -> str:
        return tables.sweep_html(self.series, self.scenario)

    def fails(self, strict: bool = False) -> bool:
        """Whether a run failed or had a violation, or a series is surely worse than the baseline.

        If `strict`, a finding fails too.
        """
        runs = (run for series in self.series for run in series.runs)
        worse = any(s.against_baseline and s.against_baseline.worse for s in self.series)
        return worse or any(not run.clean or (strict and run.findings) for run in runs)

    def __str__(self) -> str:
        return tables.sweep_table(self.series, self.scenario, self.folder)
