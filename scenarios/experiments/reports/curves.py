"""Figures of means: over time, and against a key of the grid."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import SymmetricalLogLocator

from scenarios.experiments.intervals import interval
from scenarios.experiments.reports.lettering import label
from scenarios.experiments.reports.looks import Looks, Panels
from scenarios.experiments.reports.naming import key_name
from scenarios.experiments.reports.panels import height_for, rows_of, sheet
from scenarios.experiments.reports.scales import Style, plain_numbers, share_scale
from scenarios.experiments.series import Series

_IN_A_LEGEND = 10  # more lines than these are hard to look up, so each is named at its end
_WIDE_SPREAD = 30
_TICKS = 8  # so many values of a grid each get their own
_BOUND = "central lower bound (asymptotic)"
_BOUND_LOOK: dict[str, Any] = {"color": "black", "linestyle": (0, (1, 2)), "lw": 1}


def draw_curves(
    panels: Panels, what: Literal["regret", "reward"], stem: Path | None, looks: Looks, style: Style
) -> Figure:
    """Means over time, with 95% bands."""
    crowded = len({series.label for panel in panels.values() for series in panel}) > _IN_A_LEGEND
    note = "Bands are 95% intervals of the means"
    with sheet(panels, stem, height_for(panels) if crowded else 0, note) as (figure, axes, legend):
        for ax, panel in zip(axes, panels.values(), strict=True):
            shade = 0.5 / len(panel) if crowded else 0.2  # many bands must not hide the lines
            lines = {series.label: _curve(ax, series, what, looks, shade) for series in panel}
            slots = max((series.curve_slots for series in panel), key=max)[1:]
            if style.lower_bound and what == "regret" and (factor := _bound(panel[0])) is not None:
                (lines[_BOUND],) = ax.plot(slots, factor * np.log(slots), **_BOUND_LOOK)
            ax.set(xlabel="Slot", ylabel=f"Cumulative {what}")
            ax.set(
                xscale="log" if style.log_x else "linear", xlim=(int(style.log_x), slots[-1] + 0.01)
            )
            ends = [end for line in lines.values() if (end := _end_of(line)) >= 1]
            if style.log_y and ends:
                ax.set(yscale="log", ylim=(1 if style.log_x else min(ends) / 5, 1.5 * max(ends)))
            elif crowded and what == "regret" and ends and max(ends) > _WIDE_SPREAD * min(ends):
                _use_log_scale(ax, min(ends), max(ends))
            else:
                ax.set_ylim(bottom=0)
            ax.grid(True)
            plain_numbers(ax.xaxis)
            if crowded:
                _name_at_ends(ax, lines)
            else:
                legend.update(lines)
        share_scale(axes, "y")
    return figure


def draw_against(panels: Panels, key: str, stem: Path | None, looks: Looks, style: Style) -> Figure:
    """Regret at the horizon against a numeric key of the grid."""
    with sheet(panels, stem, 0, "Bars are 95% intervals of the means") as (figure, axes, legend):
        for ax, panel in zip(axes, panels.values(), strict=True):
            in_order = sorted(panel, key=lambda series: series.point[key])
            for name in dict.fromkeys(series.label for series in panel):
                own = [series for series in in_order if series.label == name]
                mean, half = np.transpose([interval(series.regrets) for series in own])
                look: dict[str, Any] = {"marker": "o", "elinewidth": 0.8} | looks[name]
                legend[name] = ax.errorbar([each.point[key] for each in own], mean, half, **look)
            values = {series.point[key]: series for series in in_order}
            bounds = [_bound(series) for series in values.values()]
            if style.lower_bound and None not in bounds:
                logs = np.log([series.curve_slots[-1] for series in values.values()])
                (legend[_BOUND],) = ax.plot([*values], logs * np.array(bounds), **_BOUND_LOOK)
            ax.set(xlabel=label(key_name(key)), ylabel="Regret at the horizon")
            ax.set_xscale("log" if style.log_x and min(values) > 0 else "linear")
            if style.log_y and any(series.regrets.any() for series in panel):
                means = [mean for series in panel if (mean := series.regrets.mean()) > 0]
                ax.set(yscale="log", ylim=(min(ax.get_ylim()[1], *means) / 2, 2 * max(means)))
            else:
                ax.set_ylim(bottom=0)
            plain_numbers(ax.xaxis)
            if len(values) <= _TICKS and _are_apart(ax, [*values]):
                ax.set_xticks([*values])
            ax.grid(True)
        share_scale(axes, "y")
    return figure


def _are_apart(ax: Axes, values: Sequence[float]) -> bool:
    places = np.log(values) if ax.get_xscale() == "log" else np.array(values)
    return bool((np.diff(places) >= np.ptp(places) / 10).all())


def _bound(series: Series) -> float | None:
    """The mean over its instances."""
    factors: list[Any] = [run.lower_bound for run in series.finished]
    return None if None in factors else float(np.mean(factors))


def _curve(ax: Axes, series: Series, what: str, looks: Looks, shade: float) -> Line2D:
    mean, half = interval(getattr(series, f"{what}_curves"))
    look, slots = looks[series.label], series.curve_slots
    ax.fill_between(slots, mean - half, mean + half, color=look["color"], alpha=shade, lw=0)
    return ax.plot(slots, mean, markevery=0.12, **look)[0]


def _use_log_scale(ax: Axes, lowest: float, highest: float) -> None:
    """It is linear near 0, where the optimum lies."""
    linear = 10 ** int(np.log10(lowest))
    ax.set_yscale("symlog", linthresh=linear, linscale=0.4)
    ax.yaxis.set_major_locator(SymmetricalLogLocator(subs=[1, 3], linthresh=linear, base=10))
    ax.set(ylim=(0, 1.3 * highest), ylabel=f"{ax.get_ylabel()} (log scale)")


def _end_of(line: Line2D) -> float:
    return float(np.asarray(line.get_ydata())[-1])


def _name_at_ends(ax: Axes, lines: Mapping[str, Line2D]) -> None:
    """Names stand right of the plot in the order of the lines' ends, each tied to its own."""
    total, below = sum(map(rows_of, lines)), 0
    for name, line in sorted(lines.items(), key=lambda entry: _end_of(entry[1])):
        tie = {"arrowstyle": "-", "color": line.get_color(), "lw": 0.6, "relpos": (0, 0.5)}
        ax.annotate(
            label(name),
            (1, max(_end_of(line), ax.get_ylim()[0])),
            (45, (below + rows_of(name) / 2) / total),
            xycoords=("axes fraction", "data"),
            textcoords=("offset points", "axes fraction"),
            va="center",
            color=line.get_color(),
            arrowprops=tie | {"shrinkB": 0, "patchA": None},
            annotation_clip=False,
        )
        below += rows_of(name)
