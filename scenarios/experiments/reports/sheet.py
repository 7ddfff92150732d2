"""A figure of panels, which grows around its plots to make room for names and a legend."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from emulator.views.output import replacing
from scenarios.experiments.reports.lettering import further_fonts, label

_DPI, _MOST_PIXELS, _LONGEST_SIDE = 200, 50e6, 60_000
_PADDING = 0.15  # inches around a panel or a legend
_STYLE: Any = {
    "font.size": 9,
    "axes.axisbelow": True,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
}


class Sheet(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=_resolution(self) / 2)
        return image.getvalue()


@contextmanager
def sheet(
    titles: Sequence[str], names: Iterable[str], stem: Path | None, height: float
) -> Iterator[tuple[Figure, list[Axes], dict[str, Any]]]:
    """A figure, its axes and a legend to fill. With a `stem`, it is saved as PNG and PDF.

    `names` are all the users' texts that it may show. Each plot gets about `height` inches,
    whatever stands around it.
    """
    columns = {1: 1, 2: 2, 4: 2}.get(len(titles), 3)
    rows, entries = -(-len(titles) // columns), dict[str, Any]()
    plot = np.array([4.8 if columns == 1 else 3.0, height])
    fonts = further_fonts(names)
    lettering = {
        "font.family": [*mpl.rcParams["font.family"], *fonts],
        "pdf.fonttype": 3 if fonts else 42,  # 42 holds only TrueType outlines, which many lack
    }
    with mpl.rc_context(_STYLE | lettering):
        figure = Sheet(tuple(plot * (columns, rows)), layout="constrained")
        FigureCanvasAgg(figure)
        axes = [figure.add_subplot(rows, columns, n + 1) for n in range(len(titles))]
        for ax, title in zip(axes, titles, strict=True):
            ax.set_title(label(title))
        yield figure, axes, entries
        width, tall = (plot + np.max([_margins(ax) for ax in axes], axis=0)) * (columns, rows)
        figure.set_size_inches(width, tall + _add_legend(figure, entries, width))
        for kind in ("png", "pdf") if stem else ():
            with replacing(Path(f"{stem}.{kind}")) as scratch:
                figure.savefig(scratch, format=kind, dpi=_resolution(figure))


def _margins(ax: Axes) -> Any:
    """The inches that titles, ticks and names add to a plot, across and down."""
    whole = ax.get_tightbbox(for_layout_only=True) or ax.bbox
    return np.subtract(whole.size, ax.bbox.size) / ax.figure.dpi + _PADDING


def _add_legend(figure: Figure, entries: dict[str, Any], width: float) -> float:
    """Add it in as many columns as fit into `width` inches, and return its height."""
    if not entries:
        return 0

    def add(across: int) -> Any:
        blank = [" "] * len(entries)  # Matplotlib would drop a label that begins with _
        legend = figure.legend(
            entries.values(), blank, loc="outside lower center", ncols=across, handlelength=3
        )
        for text, name in zip(legend.get_texts(), entries, strict=True):
            text.set_text(label(name))
        return np.divide(legend.get_window_extent().size, figure.dpi) + _PADDING

    column, _ = add(across=1)
    figure.legends.clear()
    return float(add(across=max(int(width / column), 1))[1])


def _resolution(figure: Figure) -> float:
    width, height = figure.get_size_inches()
    limits = (_MOST_PIXELS / (width * height)) ** 0.5, _LONGEST_SIDE / max(width, height)
    return float(min(_DPI, *limits))
