"""One series against another on the same seeds: is it surely worse?"""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from emulator.errors import InputError, suggest
from scenarios.experiments.intervals import interval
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
    mean, half = interval(np.log(regrets[:, 0] / regrets[:, 1]))
    low, high = (None if math.isnan(half) else math.exp(mean + way * half) for way in (-1, 1))
    worst = seeds[int(np.argmax(regrets[:, 0] - regrets[:, 1]))]
    return Comparison(baseline.protocol, margin, math.exp(mean), low, high, worst)
