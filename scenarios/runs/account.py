"""The account of a run, for people and as JSON."""

from typing import Any

from emulator.checks.verdict import check_lines, is_undecided, regret_lines
from emulator.text import command, count, paragraph, printable, table
from emulator.views.diagnosis import settling_advice
from scenarios.players.references import REFERENCES
from scenarios.runs.lineup import Lineup
from scenarios.runs.result import RunResult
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


def account(result: RunResult, lineup: Lineup) -> str:
    verdict = result.verdict
    title = heading(result.protocol, result.scenario, result.model, result.told, lineup.as_printed)
    totals = f"Regret {result.regret:,.1f}, "
    if result.realized_regret is not None:
        totals += f"realized regret {result.realized_regret:,.1f}, "
    totals += f"reward {result.reward:,.1f}, in {result.seconds:.2f} s"
    traffic = f"{count(verdict.messages, 'message')} of {count(verdict.bits, 'bit')} in all"
    parts = [
        "\n".join(map(printable, title)),
        _arms(result),
        f"{totals}\n{_phases(result)}".rstrip(),
        *[paragraph(DRIFT)] * result.model.drifts,
        shares(result.reward_by_player, result.fairness, result.overload_slots, result.switches),
        "\n".join([*regret_lines(verdict), *_settling(result, lineup)]),
        "\n".join(
            [f"{traffic}, counted for each receiver.", *check_lines(verdict), *_next(result)]
        ),
    ]
    return "\n\n".join(parts)


def _arms(result: RunResult) -> str:
    model, columns = result.model, arm_columns(result.model, result.verdict, result.settled_profile)
    last, settled = model.epochs[-1], result.settled_profile
    by_interest = sorted(range(model.arms), key=lambda k: not (last.best.profile[k] or settled[k]))
    shown = sorted(by_interest[:ARMS_SHOWN])
    rows = [list(columns), *([cells[arm] for cells in columns.values()] for arm in shown)]
    lines = [table(rows, "".join("<" if title == "Name" else ">" for title in columns))]
    if len(shown) < model.arms:
        lines.append(f"… and {count(model.arms - len(shown), 'more arm')}; --json has them all.")
    if model.changes:
        lines.append(f"The means and the optimum are those from slot {last.start} on.")
    return "\n".join(lines)


def _phases(result: RunResult) -> str:
    phases = list(result.regret_by_phase.items())
    if len(phases) > PHASES_SHOWN:
        phases[PHASES_SHOWN:] = [("all others", sum(r for _, r in phases[PHASES_SHOWN:]))]
    rows = [(name, f"{part:,.1f}", f"{part / (result.regret or 1):.0%}") for name, part in phases]
    return table(rows, "<>>", indent="  ")


def _settling(result: RunResult, lineup: Lineup) -> list[str]:
    if not is_undecided(result.verdict) or result.protocol in REFERENCES or result.model.drifts:
        return []
    return settling_advice(result.model, lineup.written())


def _next(result: RunResult) -> list[str]:
    wrong = result.verdict.fails(strict=True)
    if result.trace:
        state = "Incomplete trace" if result.failure else "Trace"
        return [f"{state}: {command('check' if wrong else 'view', result.trace)}"]
    return ["For the cause, add --trace run.trace and then: mmab check run.trace"] if wrong else []
