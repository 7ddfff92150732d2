"""One series against another on the same seeds: is it surely worse?"""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from emulator.errors import InputError, suggest
from emulator.player import Floats
from scenarios.experiments.intervals import student
from scenarios.experiments.series import Comparison, Series

DEFAULT_MARGIN = 1.25
_LEAST_REGRET = 1.0  # about one lost pull, so that a regret of 0 has a ratio


def check_baseline(name: str | None, margin: float, names: Collection[str]) -> None:
    if not 0 < margin < math.inf:
        raise InputError(f"--margin is a ratio of regrets above 0, such as 1.25, not {margin}.")
    if name is not None and name not in names:
        raise InputError(f"--baseline {name} is no protocol of this sweep. {suggest(name, names)}")
    if name is not None and len(names) < 2:
        raise InputError("--baseline needs a second --protocol to compare with it.")


def against(every: Sequence[Series], name: str, margin: float) -> list[Series]:
    """Each other series, with its comparison to the named one at the same grid point."""
    baselines = {series.place: series for series in every if series.protocol == name}
    return [
        replace(series, against_baseline=compared(series, baselines[series.place], margin))
        if series.protocol != name
        else series
        for series in every
    ]


def compared(series: Series, baseline: Series, margin: float) -> Comparison:
    """On the seeds that both finished."""
    own, theirs = ({run.seed: run.regret or 0 for run in s.finished} for s in (series, baseline))
    seeds = sorted(own.keys() & theirs.keys())
    if not seeds:
        return Comparison(baseline.protocol, margin)
    regrets = np.array([(own[seed], theirs[seed]) for seed in seeds]).clip(_LEAST_REGRET)
    worst = seeds[int(np.argmax(regrets[:, 0] - regrets[:, 1]))]
    ratio = float(regrets[:, 0].mean() / regrets[:, 1].mean())
    return Comparison(baseline.protocol, margin, ratio, *_fieller(regrets), worst)


def _fieller(regrets: Floats) -> tuple[float | None, float | None]:
    """The ratios r for which Student's interval of the mean of own - r * theirs holds 0.

    There is no highest one where the baseline's own interval reaches down to 0.
    """
    seeds = len(regrets)
    if seeds < 2:
        return None, None
    means = regrets.mean(axis=0)
    (c, b), (_, a) = np.outer(means, means) - student(seeds - 1) ** 2 * np.cov(regrets.T) / seeds
    root = math.sqrt(max(b * b - a * c, 0))  # r is inside where a r² - 2 b r + c ≤ 0
    ratio = means[0] / means[1]
    low = min(c / (b + root), ratio) if c > 0 and b + root > 0 else 0.0
    return float(low), float(max((b + root) / a, ratio)) if a > 0 else None
