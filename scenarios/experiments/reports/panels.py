"""A figure of panels, as wide as a paper's column or page unless its names need more."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont

from emulator.views.output import replacing
from scenarios.experiments.reports.lettering import further_fonts, label
from scenarios.experiments.reports.looks import Panels

_DPI = 250
_MOST_PIXELS = 50e6
_LONGEST_SIDE = 60_000
# In inches.
_COLUMN = 3.4
_PAGE = 7.0
_PLOT_ALONE = 2.4  # the least width and height of a plot
_PLOT_AMONG_OTHERS = 1.3
_TEXT_HEIGHT = 0.17
_PADDING = 0.1  # around a panel or a legend
_STYLE: Any = {
    "font.size": 8,
    "legend.title_fontsize": 7,
    "axes.axisbelow": True,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
}


class PanelFigure(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=_resolution(self) * 0.6)
        return image.getvalue()


@contextmanager
def sheet(
    panels: Panels, stem: Path | None, height: float, note: str | None = None
) -> Iterator[tuple[Figure, list[Axes], dict[str, Any]]]:
    """A figure, its axes and a legend to fill. With a `stem`, it is saved as PNG and PDF.

    Each plot gets at least `height` inches, whatever stands around it. The `note` heads the legend.
    """
    columns = {1: 1, 2: 1, 3: 1, 4: 2}.get(len(panels), 3)
    rows, entries = -(-len(panels) // columns), dict[str, Any]()
    least = _PLOT_ALONE if len(panels) == 1 else _PLOT_AMONG_OTHERS
    plot = np.array([least, max(height, least)])
    fonts = further_fonts(names_in(panels))
    truetype = all(findfont(FontProperties(family=[f])).endswith(".ttf") for f in fonts)
    lettering = {
        "font.family": [*mpl.rcParams["font.family"], *fonts],
        "pdf.fonttype": 42 if truetype else 3,  # 42 holds no other outlines
    }
    with mpl.rc_context(_STYLE | lettering):
        figure = PanelFigure(tuple(plot * (columns, rows)), layout="constrained")
        FigureCanvasAgg(figure)
        axes = [figure.add_subplot(rows, columns, n + 1) for n in range(len(panels))]
        for ax, title in zip(axes, panels, strict=True):
            ax.set_title(label(title))
        yield figure, axes, entries
        for ax in axes[:-columns]:
            ax.set_xlabel("")
        width, tall = (plot + np.max([_margins(ax) for ax in axes], axis=0)) * (columns, rows)
        width = max(width, _COLUMN if columns == 1 else _PAGE)
        legend = _add_legend(figure, entries, width, note)
        figure.set_size_inches(max(width, legend[0]), tall + legend[1])
        for kind in ("png", "pdf") if stem else ():
            with replacing(Path(f"{stem}.{kind}")) as scratch:
                figure.savefig(scratch, format=kind, dpi=_resolution(figure))


def names_in(panels: Panels) -> set[str]:
    """All the users' texts that a figure may show."""
    every = [series for panel in panels.values() for series in panel]
    return {*panels, *(name for s in every for name in (s.label, *s.point, *s.regret_by_phase))}


def rows_of(name: str) -> int:
    return label(name).count("\n") + 1


def height_for(panels: Panels, evenly: bool = False) -> float:
    """Enough for any panel's names, one below the other."""
    rows = [[rows_of(series.label) for series in panel] for panel in panels.values()]
    needed = max(len(each) * max(each) if evenly else sum(each) for each in rows)
    return 1.15 * _TEXT_HEIGHT * needed


def _margins(ax: Axes) -> Any:
    """The inches that titles, ticks and names add to a plot, across and down."""
    whole = ax.get_tightbbox(for_layout_only=True) or ax.bbox
    return np.subtract(whole.size, ax.bbox.size) / ax.figure.dpi + _PADDING


def _add_legend(figure: Figure, entries: dict[str, Any], width: float, note: str | None) -> Any:
    """Add it in as many columns as fit into `width` inches, and return its size."""
    if not entries:
        return 0, 0
    blank = [" "] * len(entries)  # Matplotlib would drop a label that begins with _
    how: dict[str, Any] = {"loc": "outside lower center", "handlelength": 2.5, "columnspacing": 1.2}
    for across in range(min(len(entries), 5), 0, -1):
        figure.legends.clear()
        legend = figure.legend(entries.values(), blank, ncols=across, title=note, **how)
        for text, name in zip(legend.get_texts(), entries, strict=True):
            text.set_text(label(name))
        size = np.divide(legend.get_window_extent().size, figure.dpi) + _PADDING
        if size[0] <= width:
            break
    return size


def _resolution(figure: Figure) -> float:
    width, height = figure.get_size_inches()
    limits = (_MOST_PIXELS / (width * height)) ** 0.5, _LONGEST_SIDE / max(width, height)
    return float(min(_DPI, *limits))
