"""One run of a sweep, in whichever process, and what is kept of it."""

import hashlib
from functools import cache
from pathlib import Path

from emulator.errors import InputError
from scenarios.experiments.bounds import lower_bound
from scenarios.experiments.series import RunRecord
from scenarios.players.user_code import OURS
from scenarios.runs.spec import RunSpec


def record_of(run: RunSpec) -> RunRecord:
    package = package_hash()
    try:
        result = run.play()
    except InputError as error:
        if not run.scenario.arms.random:
            raise
        return RunRecord(run.world.seed, error=f"on this instance, {error}", package=package)
    seed = result.scenario.seed
    if result.failure:
        return RunRecord(seed, error=str(result.failure), package=package)
    verdict = result.verdict
    return RunRecord(
        seed,
        result.regret,
        result.reward,
        result.regret_by_phase,
        bool(verdict.loss.ends_optimal),
        verdict.messages,
        verdict.violation_count,
        len(result.warnings),
        regret_curve=result.regret_curve.tolist(),
        reward_curve=result.reward_curve.tolist(),
        verdict=verdict.headline,
        findings=len(verdict.findings),
        mishaps=sum(verdict.mishap_counts.values()),
        late_loss=verdict.loss.late,
        avoidable_regret=verdict.loss.avoidable,
        ending=verdict.ending,
        noted=verdict.noted or bool(verdict.properties),
        first_violation=next((violation.text for violation in verdict.violations), None),
        unchecked=list(verdict.unchecked),
        first_finding=next((finding.text for finding in verdict.findings), None),
        first_mishap=next((mishap.text for mishap in verdict.mishaps), None),
        first_warning=next((warning.text for warning in verdict.warnings), None),
        fairness=result.fairness,
        overload_slots=result.overload_slots,
        switches=result.switches,
        package=package,
        realized_regret=result.realized_regret,
        lower_bound=lower_bound(result.model),
    )


@cache
def package_hash() -> str:
    """Of this package's own source."""
    root, digest = Path(__file__).parents[3], hashlib.sha256()
    for file in sorted(file for package in OURS for file in (root / package).rglob("*.py")):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
