"""The account of a run, for people and as JSON."""

from typing import Any

from emulator.checks.diagnosis import Diagnosis
from emulator.checks.messages.cause import Cause
from emulator.checks.verdict import answer_lines, caveat_lines
from emulator.text import command, count, paragraph, printable, prose, steps, table
from emulator.trace.reader import open_trace
from emulator.views.details import detail_lines
from emulator.views.diagnosis import is_undecided, next_steps, settling_advice
from emulator.window import ABSENT, UNLABELLED
from scenarios.players.references import REFERENCES
from scenarios.runs.lineup import Lineup
from scenarios.runs.result import RunResult
from scenarios.runs.spec import RunSpec
from scenarios.runs.wording import (
    ARMS_SHOWN,
    DRIFT,
    PHASES_SHOWN,
    arm_columns,
    heading,
    learnt_bounds,
    shares,
)


def account_json(result: RunResult) -> dict[str, Any]:
    verdict, bounds = result.verdict, learnt_bounds(result.model, result.verdict)
    return {
        "scenario": result.scenario.name,
        "protocol": result.protocol,
        "seed": result.scenario.seed,
        "horizon": result.model.horizon,
        "slots": result.slots,
        "regret": result.regret,
        "realized_regret": result.realized_regret,
        "tables": result.scenario.tables,
        "draws_drift": result.model.drifts,
        "reward": result.reward,
        "reward_by_player": result.reward_by_player,
        "fairness": result.fairness,
        "overload_slots": result.overload_slots,
        "switches": result.switches,
        "regret_by_phase": result.regret_by_phase,
        "optimal_profile": result.model.epochs[-1].best.profile,
        "settled_profile": result.settled_profile,
        "settled_arms": result.settled_arms,
        "optimal_matching": result.model.optimal_arms(-1) if result.model.player_means else None,
        "told": result.told,
        "capacities": result.model.capacities,
        "capacity_bounds": bounds,
        "messages": verdict.messages,
        "bits": verdict.bits,
        **verdict.to_json(),
        "seconds": result.seconds,
        "trace": result.trace,
    }


def account(
    result: RunResult, spec: RunSpec, cause: Cause | None = None, verbose: bool = False
) -> str:
    verdict, lineup = result.verdict, spec.lineup
    lead = [*answer_lines(verdict, cause), *_next(result, spec), *_settling(result, lineup)]
    title = heading(result.protocol, result.scenario, result.model, result.told, lineup.as_printed)
    parts = ["\n".join(lead), "\n".join([*map(printable, title), _arms(result)])]
    if verbose:
        players = result.reward_by_player, result.fairness, result.overload_slots, result.switches
        parts += [
            f"Regret by phase:\n{_phase_table(result)}" if result.regret_by_phase else "",
            f"{prose(_totals(result))}\n{shares(*players)}",
            "\n".join(detail_lines(verdict)),
        ]
    end = [] if verbose else [*_phase_shares(result), prose(_totals(result))]
    end += [*[paragraph(DRIFT)] * result.model.drifts, *caveat_lines(verdict)]
    end += [] if verbose else ["--verbose has the details."]
    return "\n\n".join(filter(None, [*parts, "\n".join(end)]))


def _totals(result: RunResult) -> str:
    totals = [f"Reward {result.reward:,.1f}"]
    if result.realized_regret is not None:
        totals.append(f"realized regret {result.realized_regret:,.1f}")
    if result.regret - result.avoidable_regret > 0.05:
        totals.append(f"regret {result.regret:,.1f} with what absences and outsiders cost")
    return f"{', '.join(totals)}. The run took {result.seconds:.2f} s."


def _phase_shares(result: RunResult) -> list[str]:
    """Where players are absent, their share would hide all else."""
    parts = [(name, part) for name, part in result.regret_by_phase.items() if name != ABSENT]
    whole = sum(part for _, part in parts)
    named = [f"{part / whole:.0%} {name}" for name, part in parts[:4] if part >= 0.005 * whole > 0]
    if not named or parts[0][0] == UNLABELLED:
        return []
    whose = " of those present" * (ABSENT in result.regret_by_phase)
    return [prose(f"Regret{whose} by phase: {', '.join(named)}")]


def _arms(result: RunResult) -> str:
    model, settled = result.model, result.settled_profile
    columns = arm_columns(model, result.verdict, settled, result.settled_arms)
    end = result.verdict.loss.situation
    best = model.optimum(end).profile
    by_interest = sorted(range(model.arms), key=lambda k: not (best[k] or settled[k]))
    shown = sorted(by_interest[:ARMS_SHOWN])
    rows = [list(columns), *([cells[arm] for cells in columns.values()] for arm in shown)]
    sides = "".join("<" if title in ("Name", "Kept by") else ">" for title in columns)
    lines = [table(rows, sides)]
    if len(shown) < model.arms:
        lines.append(f"… and {count(model.arms - len(shown), 'more arm')}; --json has them all.")
    if model.changes:
        since = model.epochs[end.epoch].start
        lines.append(f"The means and the optimum are those from slot {since} on.")
    if end.absent or end.jams:
        beside = ", beside the outsiders" * bool(end.jams)
        present = count(model.players - len(end.absent), "player")
        lines.append(f"The optimum is that of the {present} present at the end{beside}.")
    return "\n".join(lines)


def _phase_table(result: RunResult) -> str:
    phases = list(result.regret_by_phase.items())
    if len(phases) > PHASES_SHOWN:
        phases[PHASES_SHOWN:] = [("all others", sum(r for _, r in phases[PHASES_SHOWN:]))]
    rows = [(name, f"{part:,.1f}", f"{part / (result.regret or 1):.0%}") for name, part in phases]
    return table(rows, "<>>", indent="  ")


def _settling(result: RunResult, lineup: Lineup) -> list[str]:
    if not is_undecided(result.verdict) or result.protocol in REFERENCES or result.model.drifts:
        return []
    return settling_advice(result.model, lineup.written())


def _next(result: RunResult, spec: RunSpec) -> list[str]:
    wrong = result.verdict.fails(strict=True)
    if result.trace and result.findings and not result.violations:
        with open_trace(result.trace) as trace:  # check would only say the same again
            return next_steps(trace, Diagnosis(result.verdict))
    if result.trace:
        looks = ["check", "view"] if wrong else ["timeline", "view"]
        return steps(command(look, result.trace) for look in looks)
    return steps([spec.command(trace="run.trace"), "mmab check run.trace"]) if wrong else []
