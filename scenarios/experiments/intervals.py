"""Confidence intervals of means."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from emulator.player import Floats


def interval(samples: Floats | Sequence[float]) -> tuple[Any, Any]:
    """The mean along the first axis, and half its 95% Student interval: NaN for one sample."""
    samples = np.asarray(samples, float)
    if len(samples) < 2:
        mean = samples[0] if len(samples) else np.nan
        return mean, mean * np.nan
    error = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    return samples.mean(axis=0), student(len(samples) - 1) * error


@cache
def student(freedom: int) -> float:
    """The quantile of Student's distribution for a 95% interval."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))
