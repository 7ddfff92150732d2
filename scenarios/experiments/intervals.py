"""Confidence intervals of means, and how they are written."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from emulator.player import Floats

PLUS_MINUS = "± is half of Student's 95% interval of the mean"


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


def figure(samples: Any) -> str:
    """A mean with its 95% interval."""
    mean, half = interval(samples)
    return rounded(mean) + ("" if math.isnan(half) else f" ± {rounded(half, like=mean)}")


def rounded(value: float | None, like: float | None = None) -> str:
    if value is None or math.isnan(value):
        return "-"
    return f"{value:,.{int(abs(value if like is None else like) < 100)}f}"
