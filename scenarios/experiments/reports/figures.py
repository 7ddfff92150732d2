"""Figures for a paper: vector text, a palette for colour-blind readers, and dashes for print."""

import itertools
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, SymmetricalLogLocator

from scenarios.experiments.intervals import interval
from scenarios.experiments.reports.lettering import label, warn_of_missing_fonts
from scenarios.experiments.reports.sheet import sheet
from scenarios.experiments.series import Series

Panels = Mapping[str, Sequence[Series]]
Looks = Mapping[str, dict[str, Any]]

_PANELS = 36
_IN_A_LEGEND = 10  # more lines than these are hard to look up, so each is named at its end
_PLOT_HEIGHT, _TEXT_HEIGHT = 2.5, 0.17  # inches
_WIDE_SPREAD = 30
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#999933")
_GREYS = ("#333333", "#999999")
_DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)))


def draw_sweep(every: Sequence[Series], scenario: str, folder: Path | None) -> dict[str, Figure]:
    """The figures `regret`, `reward` and `phases`, or none if no run has finished.

    They are saved as PNG and PDF in `folder`, if there is one.
    """
    panels = defaultdict(list)
    for series in every:
        if series.finished:
            panels[series.place or scenario].append(series)
    if len(panels) > _PANELS:
        warnings.warn(f"the figures show {_PANELS} grid points; the tables have all.", stacklevel=2)
    if not (shown := dict(itertools.islice(panels.items(), _PANELS))):
        return {}
    looks = looks_of(shown)
    warn_of_missing_fonts(_names(shown))
    return {
        "regret": draw_curves(shown, "regret", folder and folder / "regret", looks),
        "reward": draw_curves(shown, "reward", folder and folder / "reward", looks),
        "phases": draw_phases(shown, folder and folder / "phases"),
    }


def draw_curves(
    panels: Panels,
    what: Literal["regret", "reward"],
    stem: Path | None,
    looks: Looks,
    log: bool = False,
) -> Figure:
    """Means over time, with 95% bands."""
    crowded = len({series.label for panel in panels.values() for series in panel}) > _IN_A_LEGEND
    height = _height_for(panels) if crowded else _PLOT_HEIGHT
    with sheet(list(panels), _names(panels), stem, height) as (figure, axes, legend):
        for ax, panel in zip(axes, panels.values(), strict=True):
            shade = 0.5 / len(panel) if crowded else 0.2  # many bands must not hide the lines
            lines = {series.label: _curve(ax, series, what, looks, shade) for series in panel}
            last_slot = max(series.curve_slots[-1] for series in panel)
            ax.set(xlabel="Slot", ylabel=f"Cumulative {what}", xlim=(0, last_slot))
            ends = [end for line in lines.values() if (end := _end_of(line)) >= 1]
            if log:
                ax.set(yscale="log", ylim=(min(s.regrets.mean() for s in panel) / 5, None))
            elif crowded and what == "regret" and ends and max(ends) > _WIDE_SPREAD * min(ends):
                _use_log_scale(ax, min(ends), max(ends))
            else:
                ax.set_ylim(bottom=0)
            ax.grid(True)
            for axis in ax.xaxis, ax.yaxis:
                axis.set_major_formatter(EngFormatter(sep=""))
            if crowded:
                _name_at_ends(ax, lines)
            else:
                legend.update(lines)
    return figure


def draw_growth(panels: Panels, stem: Path | None, looks: Looks) -> Figure:
    """Final regret against the horizon. Growth as log T flattens on these axes."""
    with sheet(list(panels), _names(panels), stem, _PLOT_HEIGHT) as (figure, axes, legend):
        for ax, panel in zip(axes, panels.values(), strict=True):
            for name in dict.fromkeys(series.label for series in panel):
                own = [series for series in panel if series.label == name]
                mean, half = np.transpose([interval(series.regrets) for series in own])
                horizons = [series.curve_slots[-1] for series in own]
                look: dict[str, Any] = {"marker": "o"} | looks[name]
                legend[name] = ax.errorbar(horizons, mean, half, **look)
            ax.set(xlabel="Horizon T", ylabel="Regret", xscale="log", yscale="log")
            ax.grid(True)
    return figure


def draw_phases(panels: Panels, stem: Path | None) -> Figure:
    """A bar for each protocol, split by phase, with its total."""
    weights = Counter[str]()
    for series in itertools.chain(*panels.values()):
        total = series.regrets.mean() or 1
        weights.update({phase: part / total for phase, part in series.regret_by_phase.items()})
    named = [phase for phase, weight in weights.most_common(12) if weight > 0.01]
    colours = dict(
        zip(named, (*_COLOURS, "#332288", "#F0E442", "#117733", "#444444"), strict=False)
    )
    with sheet(list(panels), _names(panels), stem, _height_for(panels, evenly=True)) as (
        figure,
        axes,
        legend,
    ):
        for ax, panel in zip(axes, panels.values(), strict=True):
            for row, series in enumerate(panel):
                left = 0.0
                for phase, regret in series.regret_by_phase.items():
                    bar = ax.barh(row, regret, 0.7, left, color=colours.get(phase, "#bbbbbb"))
                    if regret:
                        legend[phase if phase in colours else "other phases"] = bar
                    left += regret
                ax.text(left, row, f" {left:,.0f}", va="center", size=8, color=_GREYS[0])
            ax.set_yticks(range(len(panel)), [label(series.label) for series in panel])
            ax.set(xlabel="Mean regret by phase", ylim=(len(panel) - 0.5, -0.5))
            ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    return figure


def looks_of(panels: Panels) -> Looks:
    """A look of its own for each protocol. Variants, such as `lean-sdi binary`, share a colour."""
    kinds = {series.label: series.decentralized for panel in panels.values() for series in panel}
    families = list(dict.fromkeys(name.partition(" ")[0] for name in kinds if kinds[name]))
    greys, looks = itertools.cycle(_GREYS), dict[str, dict[str, Any]]()
    for number, (name, decentralized) in enumerate(kinds.items()):
        if decentralized:
            colour = _COLOURS[families.index(name.partition(" ")[0]) % len(_COLOURS)]
            turn = number % len(_DASHES)
            choices = _looks_in(colour, _DASHES[turn:] + _DASHES[:turn])
        else:
            choices = _looks_in(next(greys), [":"])
        looks[name] = next(look for look in choices if look not in looks.values())
    return looks


def _looks_in(colour: str, dashes: Sequence[Any]) -> Iterator[dict[str, Any]]:
    """Without end: plain lines, then lines with markers, and at last with numbers as markers."""
    numbers = (f"${number}$" for number in itertools.count(1))
    for marker in itertools.chain([""], "os^Dvx*", numbers):
        marks = {"marker": marker, "ms": 7 if "$" in marker else 3.5} if marker else {}
        for dash in dashes:
            yield {"color": colour, "linestyle": dash, "lw": 1.4, "ms": 3.5} | marks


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


def _names(panels: Panels) -> set[str]:
    every = [series for panel in panels.values() for series in panel]
    return {
        *panels,
        *(name for series in every for name in (series.label, *series.regret_by_phase)),
    }


def _end_of(line: Line2D) -> float:
    return float(np.asarray(line.get_ydata())[-1])


def _rows(name: str) -> int:
    return label(name).count("\n") + 1


def _height_for(panels: Panels, evenly: bool = False) -> float:
    """Enough for any panel's names, one below the other."""
    rows = [[_rows(series.label) for series in panel] for panel in panels.values()]
    needed = max(len(each) * max(each) if evenly else sum(each) for each in rows)
    return max(_PLOT_HEIGHT, 1.15 * _TEXT_HEIGHT * needed)


def _name_at_ends(ax: Axes, lines: Mapping[str, Line2D]) -> None:
    """Names stand right of the plot in the order of the lines' ends, each tied to its own."""
    total, below = sum(map(_rows, lines)), 0
    for name, line in sorted(lines.items(), key=lambda entry: _end_of(entry[1])):
        tie = {"arrowstyle": "-", "color": line.get_color(), "lw": 0.6, "relpos": (0, 0.5)}
        ax.annotate(
            label(name),
            (1, max(_end_of(line), ax.get_ylim()[0])),
            (45, (below + _rows(name) / 2) / total),
            xycoords=("axes fraction", "data"),
            textcoords=("offset points", "axes fraction"),
            va="center",
            color=line.get_color(),
            arrowprops=tie | {"shrinkB": 0, "patchA": None},
            annotation_clip=False,
        )
        below += _rows(name)
