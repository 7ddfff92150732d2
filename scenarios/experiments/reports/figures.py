"""All the figures of a sweep."""

import itertools
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from scenarios.experiments.reports.bars import draw_distribution, draw_phases
from scenarios.experiments.reports.curves import draw_against, draw_curves
from scenarios.experiments.reports.lettering import warn_of_missing_fonts
from scenarios.experiments.reports.looks import Panels, looks_of
from scenarios.experiments.reports.naming import place_name, with_short_names
from scenarios.experiments.reports.panels import names_in
from scenarios.experiments.reports.scales import Style
from scenarios.experiments.series import Series

_PANELS = 36
_PLAIN = Style()


def draw_sweep(
    every: Sequence[Series], scenario: str, folder: Path | None, style: Style = _PLAIN
) -> dict[str, Figure]:
    """The figures by name, or none if no run has finished.

    They are saved as PNG and PDF in `folder`, if there is one.
    """
    if not (finished := [series for series in with_short_names(every) if series.finished]):
        return {}
    if len({series.place for series in finished}) > _PANELS:
        warnings.warn(f"the figures show {_PANELS} grid points; the tables have all.", stacklevel=2)
    if style.lower_bound and any(s.finished[0].lower_bound is None for s in finished):
        warnings.warn(
            "the lower bound is drawn only for collisions on Bernoulli arms with fixed, shared "
            "means, and not for runs that an earlier release stored.",
            stacklevel=2,
        )

    def stem(name: str) -> Path | None:
        return folder and folder / re.sub(r"[^\w.=-]", "_", name)[:120]

    panels, looks = _panels(finished, scenario), looks_of({"": finished})
    warn_of_missing_fonts(names_in(panels))
    figures = {
        "regret": draw_curves(panels, "regret", stem("regret"), looks, style),
        "reward": draw_curves(panels, "reward", stem("reward"), looks, style),
        "phases": draw_phases(panels, stem("phases")),
    }
    if any(len(series.finished) > 1 for series in finished):
        figures["distribution"] = draw_distribution(panels, stem("distribution"), looks, style)
    for key in finished[0].point:
        values = [series.point[key] for series in finished]
        if {*map(type, values)} <= {int, float} and len({*values}) > 1:
            name, others = f"regret-by-{key}", _panels(finished, scenario, without=key)
            figures[name] = draw_against(others, key, stem(name), looks, style)
    return figures


def _panels(every: Sequence[Series], scenario: str, without: str | None = None) -> Panels:
    panels = defaultdict(list)
    for series in every:
        place = place_name({key: value for key, value in series.point.items() if key != without})
        panels[place or scenario].append(series)
    return dict(itertools.islice(panels.items(), _PANELS))
