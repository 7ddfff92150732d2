"""The axes of a figure's panels."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

_ALIKE = 5  # panels whose largest values are within this factor share a scale


@dataclass(frozen=True)
class Style:
    """`log_x` is for slots and for the keys of a grid, and `log_y` for regret and reward."""

    log_x: bool = False
    log_y: bool = False
    lower_bound: bool = False


def plain_numbers(axis: Axis) -> None:
    """Ticks such as 0.5, 200 and 10k."""
    large = EngFormatter(sep="")
    axis.set_major_formatter(lambda value, _: large(value) if value >= 1 else f"{value:g}")
    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
        axis.set_minor_formatter(NullFormatter())


def share_scale(axes: Sequence[Axes], along: str) -> None:
    """On `x` or `y`, unless that would flatten a panel."""
    axis = [ax.xaxis if along == "x" else ax.yaxis for ax in axes]
    lows, highs = zip(*(each.get_view_interval() for each in axis), strict=True)
    scales = {each.get_scale() for each in axis}
    if scales == {"log"} or (scales == {"linear"} and max(highs) <= _ALIKE * min(highs)):
        for ax in axes:
            ax.set(**{f"{along}lim": (min(lows), max(highs))})
    for each in axis:
        plain_numbers(each)
