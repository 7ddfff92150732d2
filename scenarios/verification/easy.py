"""Instances on which slowness is no excuse: few arms and players, and wide gaps."""

from typing import Any

import numpy as np

from emulator.player import Floats, Protocol
from emulator.world.randomness import stream
from scenarios.inputs.scenario import Scenario
from scenarios.verification.instances import Limits

# Players and arms, in turn. Most have company and arms to spare, as protocols are made for that.
_SIZES = ((2, 3), (3, 5), (2, 4), (4, 6), (3, 4), (1, 3), (2, 5), (3, 6), (4, 5), (2, 6), (3, 3))
_BEST = 0.9
_WORST = 0.2  # without sensing, an arm that seldom pays looks like a collision
_JITTER = 0.02
_MOST_SEATS = 3
_MATCHING_GAP = 0.14  # as between neighbours among six arms
_TRIES = 1_000


def at_horizon(world: Scenario, horizon: int) -> Scenario:
    """Means that change do so after a quarter of any horizon."""
    changes = [{"slot": max(horizon // 4, 1), "means": c.means} for c in world.arms.changes]
    return world.replace(horizon=horizon, **{"arms.changes": changes})


def easy_instance(protocol: Protocol, seed: int, limits: Limits, horizon: int) -> Scenario:
    rng = stream(seed, "easy instance")
    players, arms = _SIZES[seed % len(_SIZES)]
    if players == arms and protocol.players not in ("up-to-arms", "up-to-capacity"):
        arms += 1  # only a protocol that says so is held to seating as many players as arms
    more = max(limits.fewest_players - players, 0)
    players, arms = players + more, arms + more
    by_player = limits.by_player or (protocol.by_player and protocol.made_for == "collision")

    def means() -> Floats:
        return _matrix(rng, players, arms) if by_player else _row(rng, arms)

    table: dict[str, Any] = {"means": means(), "distribution": limits.rewards or "bernoulli"}
    table["capacities"] = rng.integers(1, _MOST_SEATS + 1, arms)
    if protocol.made_for == "collision":
        table["capacities"] = [1] * arms
    if limits.changes:
        table["changes"] = [{"slot": max(horizon // 4, 1), "means": means()}]
    sizes = {"players": players, "horizon": horizon}
    return Scenario(name="easy", seed=seed, sharing=protocol.made_for, arms=table, **sizes)


def _row(rng: np.random.Generator, arms: int) -> Floats:
    levels = np.linspace(_BEST, _WORST, arms) + rng.uniform(-_JITTER, _JITTER, arms)
    row: Floats = rng.permutation(levels).round(2)
    return row


def _matrix(rng: np.random.Generator, players: int, arms: int) -> Floats:
    """Rows whose best matching stands clear of the next."""
    for _ in range(_TRIES):
        rows = np.array([_row(rng, arms) for _ in range(players)])
        if _lead(rows) >= _MATCHING_GAP:
            break
    return rows


def _lead(rows: Floats) -> float:
    """The next best matching lacks one of the best one's pairs."""
    from scipy.optimize import linear_sum_assignment

    def value(means: Floats) -> float:
        return float(means[linear_sum_assignment(means, maximize=True)].sum())

    others = []
    for pair in zip(*linear_sum_assignment(rows, maximize=True), strict=True):
        without = rows.copy()
        without[pair] = -len(rows)
        others.append(value(without))
    return value(rows) - max(others)
