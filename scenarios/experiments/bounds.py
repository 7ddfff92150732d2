"""The regret that even a central controller must have in the long run."""

import numpy as np

from agents.estimates import kl
from emulator.world.model import Model


def lower_bound(model: Model) -> float | None:
    """The factor of ln T in the bound of Anantharam, Varaiya and Walrand (1987).

    It is None unless the world has collisions, and Bernoulli arms with fixed, shared means.
    """
    plain = model.distribution == "bernoulli" and not (model.player_means or model.changes)
    if model.sharing != "collision" or not plain:
        return None
    means = np.sort(model.means)[::-1]
    last = means[: model.players][-1]
    worse = means[means < last]
    if last in (0, 1):  # no arm is worse, or a single 0 shows it
        return 0.0
    return float(sum((last - mean) / max(kl(mean, last), 1e-300) for mean in worse))
