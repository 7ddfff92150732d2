"""Make a failing scenario smaller while it goes on failing."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import numpy as np

from scenarios.inputs.scenario import Scenario

FailingSlot = Callable[[Scenario], int | None]

_ATTEMPTS = 400  # runs, which keeps shrinking to seconds
_LASTING_ATTEMPTS = 100  # fewer for a problem that only a long run shows
_SEEDS = (0, 1, 2)  # a smaller instance is another random run, so it gets a few chances


def shrink(scenario: Scenario, failing_slot: FailingSlot, lasting: bool = False) -> Scenario:
    """Greedy, so the result is small but not always the smallest.

    A `lasting` problem, as a finding is, takes slots to show however early it begins.
    """
    attempts, slot = count(), failing_slot(scenario) or 0
    if lasting:
        scenario = _halved(scenario, failing_slot)
    while True:
        # Leave room: the smaller instance may fail a little later.
        horizon = scenario.horizon if lasting else min(scenario.horizon, 4 * slot + 100)
        candidates = (
            scenario.replace(**change, seed=seed, horizon=horizon)
            for change in _simpler(scenario)
            for seed in dict.fromkeys((scenario.seed, *_SEEDS))
            if next(attempts) < (_LASTING_ATTEMPTS if lasting else _ATTEMPTS)
        )
        for candidate in candidates:
            if (found := failing_slot(candidate)) is not None:
                scenario, slot = candidate, found
                break
        else:
            return (_halved if lasting else _shortest)(scenario, failing_slot)


def _halved(scenario: Scenario, failing_slot: FailingSlot) -> Scenario:
    while scenario.horizon > 1:
        shorter = scenario.replace(horizon=scenario.horizon // 2)
        if failing_slot(shorter) is None:
            break
        scenario = shorter
    return scenario


def _simpler(scenario: Scenario) -> Iterator[dict[str, Any]]:
    arms, capacities = scenario.arms, scenario.arms.capacities

    def with_means(edit: Callable[[Any], Any]) -> dict[str, Any]:
        changes = [{"slot": c.slot, "means": edit(np.array(c.means))} for c in arms.changes]
        return {"arms.means": edit(np.array(arms.means)), "arms.changes": changes}

    def cut(players: int, dropped: int | None) -> dict[str, Any]:
        kept = [arm for arm in range(arms.count) if arm != dropped]
        rows = np.s_[:players] if arms.player_rows else ...
        smaller = {"players": players, "arms.capacities": [capacities[arm] for arm in kept]}
        return smaller | with_means(lambda means: means[rows, kept])

    droppable = range(arms.count if arms.count > 1 else 0)
    yield from (cut(players, None) for players in range(1, scenario.players))
    for players in range(scenario.players, max(scenario.players - 2, 0), -1):
        yield from (cut(players, arm) for arm in droppable)
    if arms.changes:
        yield {"arms.changes": ()}
    if scenario.arms.distribution == "beta":
        yield {"arms.distribution": "bernoulli"}
    if (np.round(arms.means, 1) != arms.means).any():
        yield with_means(np.vectorize(lambda mean: round(float(mean), 1)))
    for arm, capacity in enumerate(capacities):
        for smaller in range(1, min(capacity, scenario.players + 1)):
            yield {"arms.capacities": (*capacities[:arm], smaller, *capacities[arm + 1 :])}


def _shortest(scenario: Scenario, failing_slot: FailingSlot) -> Scenario:
    """Protocols know the horizon, so a shorter one is a new run and has to be tried."""
    while True:
        slot = failing_slot(scenario) or 0
        horizons = (slot + 2**power for power in range(30) if slot + 2**power < scenario.horizon)
        shorter = (scenario.replace(horizon=horizon) for horizon in horizons)
        found = next((short for short in shorter if failing_slot(short) is not None), None)
        if found is None:
            return scenario
        scenario = found
