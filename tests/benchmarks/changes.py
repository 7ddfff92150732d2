"""`hardy` with and without `adapt`, on arms that change and on arms that do not.

Seeds count from 0. The constants of `adapt` were chosen on random instances from seed 1,000.
"""

import numpy as np
from joblib import Parallel, delayed

from emulator.text import table
from scenarios import SCENARIOS, run
from scenarios.experiments.intervals import figure
from tests.benchmarks.lean import random_instance
from tests.benchmarks.survival import SMALL

SEEDS = range(30)


def changing_instance(seed):
    """A random instance with three changes. In every third, each only raises an unused arm."""
    world, rng = random_instance(seed), np.random.default_rng([seed, 1])
    means, changes = np.array(world.arms.means), []
    for middle in 25_000, 50_000, 75_000:
        profile = np.array(world.replace(**{"arms.means": means}).model().optimal_profile)
        kind = "raise" if seed % 3 == 0 else rng.choice(["raise", "drop", "shuffle"])
        means = means.copy()
        if kind == "raise":
            means[rng.choice(np.flatnonzero(profile == 0))] = rng.uniform(
                means[profile > 0].min(), 1
            )
        elif kind == "drop":
            means[rng.choice(np.flatnonzero(profile))] *= rng.uniform(0, 0.8)
        else:
            rng.shuffle(means)
        changes.append({"slot": middle + rng.integers(-10_000, 10_000), "means": means.round(3)})
    return world.replace(**{"arms.changes": changes})


def played(world, adapt):
    result = run(world, "hardy", options={"adapt": adapt})
    return result.regret, bool(result.violations or result.findings or result.warnings)


def rows():
    def seeded(world, **keys):
        return [world.replace(seed=seed, **keys) for seed in SEEDS]

    changing = SCENARIOS["changing"]
    random = [changing_instance(seed) for seed in SEEDS]
    cases = {
        "changing": seeded(changing),
        "changing, 1% noise": seeded(changing, faults=["noise:rate=0.01"]),
        "random, three changes": random,
        "of those, only raises": random[::3],
        **{name: seeded(world) for name, world in SMALL.items()},
    }
    yield "", "hardy", "adapt", "ratio", "flagged"
    for name, worlds in cases.items():
        plain, adaptive = (
            np.array(Parallel(-1)(delayed(played)(world, adapt) for world in worlds))
            for adapt in (False, True)
        )
        shown = figure(plain[:, 0]), figure(adaptive[:, 0])
        ratio = adaptive[:, 0].mean() / plain[:, 0].mean()
        yield name, *shown, f"{ratio:.2f}", f"{adaptive[:, 1].sum():.0f}/{len(worlds)}"


if __name__ == "__main__":
    print(table(list(rows()), "<>>>>"))
