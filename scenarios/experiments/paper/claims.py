"""The paper's claims, each with a rule that turns measurements into a verdict."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from agents.estimates import kl
from emulator.world.model import Model
from scenarios.experiments.intervals import figure, interval
from scenarios.experiments.series import Series
from scenarios.experiments.sweeps.results import Sweep
from scenarios.inputs.builtin import GAPS, SCENARIOS

Sweeps = Mapping[str, Sweep]

PAPER = ("dpe-sdi", "sic-sda", "sic-sdi")
HEURISTICS = ("highest-reward", "idlest-arm")
FIELD = ("musical-chairs", "mctopm", "sic-mmab", "dpe1")

_RESERVATIONS = {
    "in part": "Holds only in part",
    "untested": "Untested at these horizons",
    "": "Too few seeds to tell",
}


@dataclass(frozen=True)
class Claim:
    """`holds` is None if it neither holds nor fails.

    Then `reservation` is `in part` or `untested`, or empty if the means agree but the seeds are
    too few to tell. `cause` says, from the regret by phase, where a claim goes wrong.
    """

    text: str
    rule: str
    holds: bool | None
    measured: str
    cause: str = ""
    reservation: str = ""

    @property
    def verdict(self) -> str:
        """The outcome in words."""
        if self.holds is None:
            return _RESERVATIONS[self.reservation]
        return "Holds" if self.holds else "Fails"


def judge(sweeps: Sweeps) -> list[Claim]:
    rules = (_much_lower, _gap_narrows, _load_helps, _edge, _cellular, _growth, _coverage, _linear)
    return [rule(sweeps) for rule in rules]


def _panels(sweeps: Sweeps) -> dict[float, Sweep]:
    return {gap: sweeps[f"synthetic-{gap}"] for gap in GAPS}


def _lead(winner: Series, loser: Series) -> np.ndarray[tuple[int], np.dtype[np.float64]]:
    """Seed by seed, as both faced the same instance and draws."""
    return loser.regrets - winner.regrets


def _all_win(*pairs: tuple[Series, Series]) -> bool | None:
    leads = [interval(_lead(*pair)) for pair in pairs]
    if any(mean <= 0 for mean, _ in leads):
        return False
    return all(mean > half for mean, half in leads) or None


def _waste(series: Series, where: str) -> str:
    total, phases = series.regrets.mean(), list(series.regret_by_phase.items())[:2]
    shares = " and ".join(f"{part / total:.0%} in `{phase}`" for phase, part in phases)
    messages = np.mean([run.messages for run in series.finished])
    return f"{where}, {series.protocol} has {shares}, with {messages:,.0f} messages received a run."


def _much_lower(sweeps: Sweeps) -> Claim:
    ratios = {
        gap: panel["dpe-sdi"].regrets.mean() / min(panel[p].regrets.mean() for p in PAPER[1:])
        for gap, panel in _panels(sweeps).items()
    }
    failing = [gap for gap, ratio in ratios.items() if ratio > 0.5]
    return Claim(
        "DPE-SDI has much lower regret than both SIC variants.",
        "at most half that of the better one, at every Δ",
        not failing,
        "Ratios " + ", ".join(f"{ratio:.2f} at Δ = {gap}" for gap, ratio in ratios.items()) + ".",
        " ".join(_waste(_panels(sweeps)[gap]["dpe-sdi"], f"At Δ = {gap}") for gap in failing),
    )


def _gap_narrows(sweeps: Sweeps) -> Claim:
    leads = {gap: _lead(p["dpe-sdi"], p["sic-sdi"]) for gap, p in _panels(sweeps).items()}
    sizes = [(abs(mean), half) for mean, half in map(interval, leads.values())]
    steady = all(near <= far + a + b for (near, a), (far, b) in pairwise(sizes))
    narrows = bool(steady and sizes[0][0] < sizes[-1][0])
    behind = [gap for gap, lead in leads.items() if sum(interval(lead)) < 0]
    reversals = [f" At Δ = {gap} SIC-SDI is ahead." for gap in behind]
    in_part, where = narrows and bool(behind), (behind or GAPS)[0]
    listed = ", ".join(f"{figure(lead)} at Δ = {gap}" for gap, lead in leads.items())
    return Claim(
        "The gap to SIC-SDI narrows as Δ shrinks.",
        "its size falls from the largest Δ to the smallest, and no step rises beyond the intervals"
        "; only in part if the sign reverses",
        None if in_part else narrows,
        f"DPE-SDI's lead is {listed}.{''.join(reversals)}",
        ""
        if narrows and not behind
        else _waste(_panels(sweeps)[where]["dpe-sdi"], f"At Δ = {where}"),
        "in part" if in_part else "",
    )


def _load_helps(sweeps: Sweeps) -> Claim:
    pairs = {gap: (panel["sic-sdi"], panel["sic-sda"]) for gap, panel in _panels(sweeps).items()}
    failing = [gap for gap, pair in pairs.items() if _all_win(pair) is False]
    listed = ", ".join(f"{figure(_lead(*pair))} at Δ = {gap}" for gap, pair in pairs.items())
    return Claim(
        "SIC-SDI beats SIC-SDA.",
        "the 95% interval of the paired difference lies above 0, at every Δ",
        _all_win(*pairs.values()),
        f"Its lead is {listed}.",
        " ".join(_waste(pairs[gap][0], f"At Δ = {gap}") for gap in failing),
    )


def _against_heuristics(sweep: Sweep, protocol: str) -> tuple[bool | None, str]:
    listed = ", ".join(f"{name} {figure(sweep[name].regrets)}" for name in (protocol, *HEURISTICS))
    return _all_win(*((sweep[protocol], sweep[name]) for name in HEURISTICS)), f"Regret: {listed}."


def _edge(sweeps: Sweeps) -> Claim:
    holds, measured = _against_heuristics(sweeps["edge"], "dpe-sdi")
    return Claim(
        "On edge, DPE-SDI beats both heuristics.",
        "the 95% intervals of the paired differences lie above 0",
        holds,
        measured,
        _waste(sweeps["edge"]["dpe-sdi"], "On edge") * (holds is False),
    )


def _cellular(sweeps: Sweeps) -> Claim:
    sic, greedy = sweeps["cellular"]["sic-sda"], sweeps["cellular"]["highest-reward"]
    wins, measured = _against_heuristics(sweeps["cellular"], "sic-sda")
    behind = sic.curve_slots[sic.regret_curves.mean(axis=0) > greedy.regret_curves.mean(axis=0)]
    holds = wins if len(behind) and behind[-1] >= sic.curve_slots[-1] / 100 else False
    lead = f"Highest-Reward is last ahead at slot {behind[-1]:,}." if len(behind) else ""
    slopes = f"{_last_slope(sic):.3f} a slot, and Highest-Reward {_last_slope(greedy):.3f}"
    return Claim(
        "On cellular, Highest-Reward leads early; in the long run SIC-SDA beats both heuristics.",
        "a lead at 1% of the horizon or later; at the horizon, paired 95% intervals above 0",
        holds,
        f"{measured} {lead} At the end SIC-SDA loses {slopes}.",
        _waste(sic, "On cellular") * (holds is False),
    )


def _growth(sweeps: Sweeps) -> Claim:
    parts = [sweep for name, sweep in sweeps.items() if name.startswith("growth")]
    horizons = [int(part.series[0].curve_slots[-1]) for part in parts]
    lines, failing = [], []
    for name in PAPER[:2]:
        scaled = [
            p[name].regrets.mean() / math.log(t) for p, t in zip(parts, horizons, strict=True)
        ]
        lines.append(f"{name} {', '.join(f'{value:,.0f}' for value in scaled)}")
        failing += [name] * bool(scaled[-1] > 1.5 * scaled[-2])
    room, testable = math.inf, False
    for part, horizon in zip(parts, horizons, strict=True):
        for run in part["dpe-sdi"].finished:
            world = SCENARIOS[part.scenario].replace(horizon=horizon, seed=run.seed).model()
            bound = theorem_1(world)
            room = min(room, bound / (run.regret or 1))
            testable |= bound < horizon * world.optimal_value
    passes = not failing and room > 1
    untested = passes and not testable
    return Claim(
        "Regret grows as log T, and DPE-SDI stays under Theorem 1's bound.",
        "over the last tenfold T, regret / ln T grows 1.5-fold at most (as √T, 2.7-fold); the "
        "bound is tested only if a run that earns nothing would exceed it",
        None if untested else passes,
        f"Regret / ln T on {parts[0].scenario} from T = {horizons[0]:,} to {horizons[-1]:,}: "
        f"{'; '.join(lines)}. The bound is at least {room:,.0f} times the regret of each run."
        + (" The growth passes, but no run could have exceeded the bound." if untested else ""),
        " ".join(_waste(parts[-1][name], f"At T = {horizons[-1]:,}") for name in failing),
        "untested" if untested else "",
    )


def theorem_1(model: Model) -> float:
    """The paper's bound on DPE-SDI's regret, with the proof's δ⁻², at the best of 99 δ."""
    means, seats = zip(*sorted(zip(model.means, model.capacities, strict=True))[::-1], strict=True)
    arms, players, log = model.arms, model.players, math.log(model.horizon)
    used = sum(load > 0 for load in model.optimal_profile)
    last, hardness = means[used - 1], [(seats[k] / means[k]) ** 2 for k in range(players)]
    costs = [model.optimal_value + means[0] - (seats[k] + 1) * means[k] for k in range(players)]
    united: float = 49 * log * float(np.dot(costs, hardness))
    united += 588 * arms * players * hardness[-1] * log

    def with_slack(delta: float) -> float:
        exploring = sum((last - mean) / kl(mean + delta, last - delta) for mean in means[used:])
        return float(
            exploring * (log + 4 * math.log(log)) + 156 * (players * arms) ** 3 * (4 + delta**-2)
        )

    widest = min(a - b for a, b in pairwise(means)) / 2
    return float(united + min(with_slack(widest * step / 100) for step in range(1, 100)))


def _coverage(sweeps: Sweeps) -> Claim:
    usual = [panel[name] for panel in _panels(sweeps).values() for name in PAPER]
    groups: dict[float, Sequence[Series]] = {2 / int(usual[0].curve_slots[-1]): usual}
    for series in sweeps["coverage"].series:
        delta = series.point["options.delta"]
        groups[delta] = [*groups.get(delta, ()), series]
    missed = {
        d: [run.warnings > 0 for s in group for run in s.finished] for d, group in groups.items()
    }
    listed = ", ".join(f"{sum(runs)} of {len(runs)} at δ = {d:g}" for d, runs in missed.items())
    failing = [delta for delta, runs in missed.items() if np.mean(runs) > delta]
    return Claim(
        "The capacity interval covers the truth with probability at least 1 - δ.",
        "the share of runs in which any arm's interval ever misses is at most δ",
        not failing,
        f"Runs with a miss: {listed}.",
        "The rule is stricter than the claim, which is for one arm." if failing else "",
    )


def _last_slope(series: Series, end: float = 1.0) -> float:
    """Regret a slot, over the tenth of the run that stops at this share of it."""
    slots = series.curve_slots[-1] * np.array([end - 0.1, end])
    regrets = np.interp(slots, series.curve_slots, series.regret_curves.mean(axis=0))
    return float(np.diff(regrets)[0] / np.diff(slots)[0])


def _linear(sweeps: Sweeps) -> Claim:
    sweep = sweeps["shareable"]
    slopes = {name: (_last_slope(sweep[name], 0.5), _last_slope(sweep[name])) for name in FIELD}
    worlds = [SCENARIOS[sweep.scenario].replace(seed=r.seed).model() for r in sweep.series[0].runs]
    floor = np.mean([w.optimal_value - sum(sorted(w.means)[-w.players :]) for w in worlds])
    failing = [name for name, (_, last) in slopes.items() if last < 0.9 * floor]
    listed = ", ".join(
        f"{name} {midway:.3f} and {last:.3f}" for name, (midway, last) in slopes.items()
    )
    return Claim(
        "Protocols made for collisions have linear regret on shareable arms.",
        "at the end, each still loses 0.9 or more of what one player on each best arm would",
        not failing,
        f"Regret a slot on {sweep.scenario}, midway and at the end: {listed}. "
        f"One player on each best arm loses {floor:.3f}.",
        " ".join(_waste(sweep[name], "On shareable arms") for name in failing),
    )
