"""Figures with a row for each protocol: its regret by phase, and the regret of each run."""

import itertools
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from scenarios.experiments.reports.lettering import label
from scenarios.experiments.reports.looks import COLOURS, GREYS, Looks, Panels
from scenarios.experiments.reports.panels import height_for, sheet
from scenarios.experiments.reports.scales import Style, share_scale

_MOST_DOTS = 2_000  # beyond these, a PDF holds them as a picture


def draw_phases(panels: Panels, stem: Path | None) -> Figure:
    """A bar for each protocol, split by phase, with its total."""
    weights = Counter[str]()
    for series in itertools.chain(*panels.values()):
        total = series.regrets.mean() or 1
        weights.update({phase: part / total for phase, part in series.regret_by_phase.items()})
    named = [phase for phase, weight in weights.most_common(12) if weight > 0.01]
    colours = dict(zip(named, (*COLOURS, "#332288", "#F0E442", "#117733", "#444444"), strict=False))
    with sheet(panels, stem, height_for(panels, evenly=True)) as (figure, axes, legend):
        for ax, panel in zip(axes, panels.values(), strict=True):
            for row, series in enumerate(panel):
                left = 0.0
                for phase, regret in series.regret_by_phase.items():
                    bar = ax.barh(row, regret, 0.7, left, color=colours.get(phase, "#bbbbbb"))
                    if regret:
                        legend[phase if phase in colours else "other phases"] = bar
                    left += regret
                ax.text(left, row, f" {left:,.0f}", va="center", size=7, color=GREYS[0])
            ax.set_yticks(range(len(panel)), [label(series.label) for series in panel])
            ax.set(xlabel="Mean regret by phase", ylim=(len(panel) - 0.5, -0.5))
            ax.set_xlim(0, 1.25 * max(series.regrets.mean() for series in panel) or 1)
        share_scale(axes, "x")
    return figure


def draw_distribution(panels: Panels, stem: Path | None, looks: Looks, style: Style) -> Figure:
    """A dot for each run, so that the rare failures show."""
    note = "A dot is a run" + ", at 1 if it lost less" * style.log_y
    with sheet(panels, stem, height_for(panels, evenly=True), note) as (figure, axes, legend):
        for ax, panel in zip(axes, panels.values(), strict=True):
            for row, series in enumerate(panel):
                regrets = series.regrets.clip(1 if style.log_y else 0)
                spread = np.linspace(-0.3, 0.3, len(regrets))
                dots: dict[str, Any] = {
                    "s": 5,
                    "lw": 0,
                    "alpha": 0.6,
                    "rasterized": len(regrets) > _MOST_DOTS,
                }
                ax.scatter(regrets, row + spread, color=looks[series.label]["color"], **dots)
                (legend["median"],) = ax.plot(np.median(regrets), row, "k|", ms=11, mew=1.2)
                (legend["mean"],) = ax.plot(regrets.mean(), row, "kD", ms=3.5, mfc="white", mew=0.8)
            ax.set_yticks(range(len(panel)), [label(series.label) for series in panel])
            ax.set(xlabel="Regret at the horizon", ylim=(len(panel) - 0.5, -0.5))
            ax.set(**{"xscale": "log"} if style.log_y else {"xlim": (0, None)})
            ax.grid(True, axis="x")
        share_scale(axes, "x")
    return figure
