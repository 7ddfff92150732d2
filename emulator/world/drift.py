"""Whether measured draws change over time by more than chance explains."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

_PARTS = (2, 4, 16)  # a slow trend shows best in halves, and an episode in short parts
_CHANCE = 0.001  # at most, that draws in a random order are said to drift


def drifts(draws: NDArray[Any]) -> bool:
    """Whether some arm's mean in a part of the slots is too far from its mean in all of them.

    `draws` are by [slot, arm]. The bound is Bernstein's, which holds for any distribution.
    """
    slots, arms = draws.shape
    log = math.log(2 * sum(_PARTS) * arms / _CHANCE)
    for values in draws.T:
        mean, variance, spread = (
            values.mean(),
            values.var(),
            float(values.max()) - float(values.min()),
        )
        for part in (
            part for parts in _PARTS for part in np.array_split(values, min(parts, slots))
        ):
            bound = math.sqrt(2 * variance * log / len(part)) + 2 * spread * log / (3 * len(part))
            if spread and abs(part.mean() - mean) > bound:
                return True
    return False
