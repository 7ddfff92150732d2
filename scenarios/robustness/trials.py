"""One run with one fault, held against the clean run."""

from dataclasses import dataclass, replace
from typing import Literal

from emulator.checks.regret.losses import Losses
from emulator.checks.reports import Violation
from emulator.checks.verdict import Verdict
from emulator.player.notes import Belief
from emulator.window import Window
from emulator.world.fault_specs import FORMS
from scenarios.robustness.places import Place
from scenarios.runs.result import RunResult
from scenarios.runs.spec import RunSpec

Outcome = Literal["harmless", "recovered", "noticed", "harmful"]

OUTCOMES: tuple[Outcome, ...] = ("harmless", "recovered", "noticed", "harmful")
KINDS = tuple(kind for kind in FORMS if kind != "noise")


@dataclass(frozen=True)
class Trial:
    """`fault` is as `--fault` takes it, and `added` is avoidable regret beyond the clean run's.

    `lasting` says what still stood at the end of the run, and is None if it recovered.
    """

    fault: str
    slot: int
    player: int
    role: str
    phase: str
    topic: str | None
    outcome: Outcome = "harmful"
    added: float = 0.0
    violations: int = 0
    lasting: str | None = None


@dataclass(frozen=True)
class Baseline:
    """What the clean run did, with its loss a slot from `tail_start` on."""

    avoidable: float
    violations: int
    alarms: int
    findings: frozenset[str]
    tail_start: int
    tail_loss: float
    false_properties: frozenset[str]

    @classmethod
    def of(cls, clean: RunResult, losses: Losses, over: int) -> "Baseline":
        """The tail is the last quarter, or the last half of what follows a fault's end."""
        horizon, verdict = clean.model.horizon, clean.verdict
        start = min(max(horizon * 3 // 4, (over + horizon) // 2), horizon - 1)
        kinds = frozenset(finding.kind for finding in verdict.findings)
        counts = verdict.violation_count, _alarms(verdict)
        false = frozenset(each.name for each in verdict.properties if each.false_slots)
        return cls(
            clean.avoidable_regret, *counts, kinds, start, losses.rate(start, horizon), false
        )


def fault_at(kind: str, place: Place, length: int) -> str | None:
    """None where this kind can do nothing."""
    slot, player, span = place.slot, place.player, f"from={place.slot},to={place.slot + length}"
    if (kind in ("flip", "jam") and place.arm < 0) or (kind == "late" and not slot):
        return None
    return {
        "flip": f"flip:slot={slot},player={player}",
        "crash": f"crash:slot={slot},player={player}",
        "late": f"late:slots={slot},player={player}",
        "away": f"away:player={player},{span}",
        "jam": f"jam:arm={place.arm},{span}",
    }[kind]


def with_fault(run: RunSpec, fault: str) -> RunSpec:
    return replace(run, faults=(*run.faults, fault))


def judged(run: RunSpec, trial: Trial, clean: Baseline) -> Trial:
    tail = 0.0

    def add_to_tail(window: Window) -> None:
        nonlocal tail
        if window.stop > clean.tail_start:
            tail += float(window.avoidable[max(clean.tail_start - window.start, 0) :].sum())

    result = with_fault(run, trial.fault).play(add_to_tail)
    best, verdict = result.model.epochs[-1].value, result.verdict
    added = result.avoidable_regret - clean.avoidable
    violations = max(verdict.violation_count - clean.violations, 0)
    lasting = _lasting(result, trial, clean, tail / (result.model.horizon - clean.tail_start))
    outcome: Outcome = "harmful" if lasting else "recovered"
    if _alarms(verdict) > clean.alarms:
        outcome = "noticed"
    elif not (lasting or violations) and added <= max(0.05 * clean.avoidable, 5 * best):
        outcome = "harmless"
    return replace(trial, outcome=outcome, added=added, violations=violations, lasting=lasting)


def _lasting(result: RunResult, trial: Trial, clean: Baseline, tail_loss: float) -> str | None:
    verdict = result.verdict
    if result.failure:
        return str(result.failure)
    for each in verdict.properties:
        if (each.last or 0) >= clean.tail_start and each.name not in clean.false_properties:
            return f"the property {each.name} is false from slot {each.first} to slot {each.last}"
    if tail_loss > 1.5 * clean.tail_loss + 0.01 * result.model.epochs[-1].value:
        return f"it ends losing {tail_loss:.3g} a slot, against {clean.tail_loss:.3g}"
    for finding in verdict.findings:
        if finding.kind not in clean.findings:
            return f"a finding stands: {finding.kind}"
    if verdict.violation_count <= clean.violations:
        return None
    gone = trial.player if trial.fault.startswith("crash") else None
    for violation in (each for each in verdict.violations if gone not in each.players):
        if violation.slot >= clean.tail_start > trial.slot and violation.kind != "alarm":
            return f"violations go on: {violation.kind}"
        if violation.kind in ("disagreement", "rank") and _stands(violation, verdict):
            return f"players still {'share a rank' if violation.kind == 'rank' else 'disagree'}"
    return None


def _stands(violation: Violation, verdict: Verdict) -> bool:
    """Whether the players end with the very beliefs that broke the rule."""
    notes = [note for note in violation.notes if isinstance(note, Belief)]
    return all(note.values.items() <= verdict.beliefs[note.player].items() for note in notes)


def _alarms(verdict: Verdict) -> int:
    return sum(violation.kind == "alarm" for violation in verdict.violations)
