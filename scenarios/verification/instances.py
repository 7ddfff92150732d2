"""Seeded random instances that lean to the corners, where protocols break."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator.errors import InputError
from emulator.player import Protocol
from emulator.world.randomness import stream
from scenarios.inputs.scenario import Scenario

CORNERS = (
    "one player",
    "one arm to spare",
    "two arms",
    "tied means",
    "means of 0 and 1",
    "one arm seats everyone",
    "beta or constant rewards",
    "crowded",
    "well separated",
    "plain",
)
LONGEST = 30_000
_AUDIBLE = 0.05  # without sensing, an arm with a lower mean is as good as taken
_TRIES = 1_000


@dataclass(frozen=True)
class Limits:
    """What narrows the instances, and their world. `rewards` is a distribution, or None for all."""

    longest: int = LONGEST
    shortest: int = 1
    fewest_players: int = 1
    rewards: str | None = None
    by_player: bool = False
    changes: bool = False
    sensing: bool = True

    def admit(self, scenario: Scenario) -> bool:
        """With collisions there is an arm for each player, and without sensing one that pays."""
        means = np.atleast_2d(scenario.arms.means).min(axis=0)
        arms = len(means) if self.sensing else int((means >= _AUDIBLE).sum())
        seated = scenario.sharing != "collision" or scenario.players <= arms
        return seated and scenario.players >= self.fewest_players


def instances(protocol: Protocol, seed: int, count: int, limits: Limits) -> list[Scenario]:
    """Those of the seeds from `seed` on that have enough players, and that it can be told of."""
    found: list[Scenario] = []
    for number in range(seed, seed + _TRIES * count):
        if len(found) == count or (not found and number == seed + _TRIES):
            break
        scenario = corner_instance(protocol, number, limits)
        if limits.admit(scenario) and can_be_told(protocol, scenario):
            found.append(scenario)
    if len(found) < count:
        raise InputError(
            f"the instances of {protocol.name} have fewer than {limits.fewest_players} players. "
            "Lower --min-players."
        )
    return found


def can_be_told(protocol: Protocol, scenario: Scenario) -> bool:
    told = protocol.told and protocol.told(scenario.model().means, scenario.players)
    return not isinstance(told, str)


def corner_instance(protocol: Protocol, seed: int, limits: Limits = Limits()) -> Scenario:
    """Seeds take the corners in turn. Every instance is one that the protocol claims to handle."""
    rng, corner, longest = stream(seed, "instance"), CORNERS[seed % len(CORNERS)], limits.longest
    arms = 2 if corner == "two arms" else int(rng.integers(2, 8))
    capacities = rng.integers(1, rng.choice([2, 4, 6]), arms)
    most = {"below-arms": arms - 1, "up-to-arms": arms}.get(protocol.players, capacities.sum())
    most = min(most, arms if protocol.made_for == "collision" else 12)
    players = {
        "one player": 1,
        "one arm to spare": arms - 1,
        "crowded": rng.integers(min(arms, most), most + 1),
    }.get(corner, rng.integers(min(2, most), min(most, arms + 1) + 1))
    means = _means(rng, corner, arms)
    if corner == "one arm seats everyone":
        capacities[means.argsort()[-int(rng.integers(1, 3)) :]] = players + rng.integers(2)
    table: dict[str, Any] = {"means": means.round(3), "capacities": capacities}
    if corner == "beta or constant rewards" or rng.random() < 0.15:
        table["distribution"] = str(rng.choice(["beta", "constant"]))
    if limits.by_player or (protocol.by_player and protocol.made_for == "collision"):
        rows = [means, *(_means(rng, corner, arms) for _ in range(players - 1))]
        table["means"] = np.round(rows, 3)
    if limits.rewards:
        table["distribution"] = limits.rewards
    # Most runs are long enough to learn; the short ones end in the middle of anything.
    shortest = max(1 if rng.random() < 0.2 else longest / 5, limits.shortest)
    horizon = max(round(np.exp(rng.uniform(np.log(shortest), np.log(longest)))), limits.shortest)
    if limits.changes:
        later = rng.permuted(table["means"], axis=-1)
        table["changes"] = [{"slot": max(horizon // 4, 1), "means": later}]
    return Scenario(
        name=corner,
        players=players,
        horizon=horizon,
        seed=seed,
        sharing=protocol.made_for,
        arms=table,
    )


def _means(rng: np.random.Generator, corner: str, arms: int) -> np.ndarray[Any, Any]:
    if corner == "tied means":
        return rng.choice(rng.uniform(0.3, 1, 2), arms)
    if corner == "means of 0 and 1":
        return rng.choice([0, 1, rng.random()], arms)
    if corner == "well separated":
        return rng.permutation(np.linspace(0.95, 0.1, arms))
    return rng.uniform(rng.choice([0, 0.6]), 1, arms)
