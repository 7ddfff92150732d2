"""The parts of a run's account that the terminal and a notebook have in common."""

from collections.abc import Mapping, Sequence
from typing import Any

from emulator.checks.verdict import Verdict
from emulator.text import brief, count, named
from emulator.world.model import Model
from emulator.world.optimum import Matching
from scenarios.inputs.scenario import Scenario
from scenarios.players.references import REFERENCES

ARMS_SHOWN = 24
PHASES_SHOWN = 12
DRIFT = (
    "The draws drift beyond chance. Regret is against their averages, so compare protocols by the "
    "realized regret. No finding that assumes fixed means is made."
)


def heading(
    protocol: str,
    scenario: Scenario,
    model: Model,
    told: Mapping[str, Any],
    as_printed: str | None = None,
) -> list[str]:
    name = protocol + (f" as printed ({as_printed})" if as_printed else "")
    if protocol in REFERENCES:
        name += " (not decentralized)"
    sizes = count(model.arms, "arm"), count(model.players, "player"), count(model.horizon, "slot")
    lines = [
        f"{name} on {scenario.name}: {', '.join([*sizes, *model.traits])}, seed {scenario.seed}"
    ]
    lines += scenario.tables
    lines += ["The arms are this seed's random instance."] * bool(scenario.arms.random)
    lines += [f"Fault: {fault}" for fault in scenario.faults]
    facts = {"M (players)" if key == "players" else key: value for key, value in told.items()}
    return lines + ([f"It was told {brief(facts, 200)}"] if facts else [])


def shares(by_player: Sequence[float], fairness: float, overloads: int, switches: int) -> str:
    rewards = [f"{reward:,.0f}" for reward in by_player]
    if len(rewards) > 8:
        rewards = [f"{min(by_player):,.0f} to {max(by_player):,.0f}"]
    moves = f"{count(overloads, 'slot')} in overload, {switches:,} arm switches"
    return f"Reward by player {' | '.join(rewards)}\nFairness {fairness:.3f}, {moves}"


def learnt_bounds(model: Model, verdict: Verdict) -> list[tuple[Any, Any]] | None:
    """The leader's, or else those of the first player that noted any."""
    for held in sorted(verdict.beliefs, key=lambda held: held.get("rank") != 0):
        lower, upper = held.get("capacity_lower"), held.get("capacity_upper")
        if all(isinstance(b, list) and len(b) == model.arms for b in (lower, upper)):
            return list(zip(held["capacity_lower"], held["capacity_upper"], strict=True))
    return None


def arm_columns(
    model: Model, verdict: Verdict, settled: Sequence[int], kept: Sequence[int]
) -> dict[str, Any]:
    bounds, situation = learnt_bounds(model, verdict), verdict.loss.situation
    last, best = model.epochs[situation.epoch], model.optimum(situation)
    columns: dict[str, Any] = {
        "Arm": range(model.arms),
        "Name": [name[:30] for name in model.names],
        "Mean": [f"{mean:.3f}" for mean in last.means],
        "Capacity": model.seats,
        "Learnt": [low if low == high else f"{low}–{high}" for low, high in bounds or ()],
        "Optimal": [players or "." for players in best.profile],
        "Settled": [players or "." for players in settled],
    }
    if isinstance(best, Matching):
        owners = {arm: player for player, arm in enumerate(best.arms)}
        ranges = zip(last.rows.min(axis=0), last.rows.max(axis=0), strict=True)
        columns["Mean"] = [f"{low:.3f}–{high:.3f}" for low, high in ranges]
        columns["Optimal for"] = [
            f"player {owners[k]}" if k in owners else "." for k in columns["Arm"]
        ]
    if max(kept, default=-1) >= 0:
        keepers = ([p for p, own in enumerate(kept) if own == arm] for arm in range(model.arms))
        columns["Kept by"] = [named("player", players) if players else "" for players in keepers]
    return {title: cells for title, cells in columns.items() if cells}
