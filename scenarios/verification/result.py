"""What a verification found, and what it looked at."""

from collections import Counter
from dataclasses import dataclass, field

from scenarios.inputs.scenario import Scenario
from scenarios.verification.outcomes import Outcome
from scenarios.verification.settling import Settling
from scenarios.verification.subject import Counterexample


@dataclass
class Verification:
    """`parts` counts the cases of each exchange, and the whole runs, up to where each stopped.

    `failures` broke a rule, and `findings` only look wrong. The rest is about the whole runs:
    `endings` counts them by how they ended, `warnings` has the first of each run that had any,
    `noted` says whether the protocol wrote any note, and `unchecked` what its notes left out.
    `longest_run` is the longest of them, and `cleared` looked stuck until they were run for longer.
    `properties_held` names those of your own that held in all. `settling` has the counts of that
    part, if it ran to its end, and `longer_runs` of its instances had not settled at first. An
    `interrupted` search has not looked at all that it should, and may have left a case large.
    """

    protocol: str
    parts: dict[str, int] = field(default_factory=dict)
    messages: int = 0
    failures: list[Counterexample] = field(default_factory=list)
    findings: list[Counterexample] = field(default_factory=list)
    runs_with_findings: int = 0
    longer_runs: int = 0
    endings: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    noted: bool = False
    unchecked: list[str] = field(default_factory=list)
    interrupted: bool = False
    longest_run: int = 0
    cleared: int = 0
    settling: Settling | None = None
    properties_held: list[str] = field(default_factory=list)

    @property
    def cases(self) -> int:
        """Of all parts together."""
        return sum(self.parts.values())

    @property
    def counterexample(self) -> Counterexample | None:
        """That of a whole run, if there is one."""
        return self.failures[-1] if self.failures else None

    def fails(self, strict: bool = False) -> bool:
        """Whether `mmab verify` exits with 1: on a failure, and if `strict` also on a finding."""
        return bool(self.failures or (strict and self.findings))


def sum_up(result: Verification, runs: list[tuple[Scenario, Outcome]]) -> None:
    outcomes = [outcome for _, outcome in runs]
    # Only runs with several players can show whether messages are noted.
    in_company = [outcome for world, outcome in runs if world.players > 1]
    result.messages = sum(outcome.messages for outcome in outcomes)
    result.runs_with_findings = sum(any(p.is_finding for p in o.problems) for o in outcomes)
    result.endings = dict(Counter(outcome.ending for outcome in outcomes).most_common())
    result.warnings += [outcome.warnings[0] for outcome in outcomes if outcome.warnings]
    result.noted = any(outcome.noted for outcome in outcomes)
    lacking = Counter(what for outcome in in_company for what in outcome.unchecked)
    result.unchecked = [what for what, runs in lacking.items() if runs == len(in_company)]
    records = [record for outcome in outcomes for record in outcome.properties]
    for name in dict.fromkeys(record.name for record in records):
        own = [record for record in records if record.name == name]
        if all(record.first is None for record in own):
            result.properties_held.append(name)
        # A short run may end before a phase, so only a name that no run had is in doubt.
        gists = ({doubt.partition(", which")[0] for doubt in record.doubts} for record in own)
        never = sorted(set.intersection(*gists))
        result.warnings += [f"the property {name} {gist}, which no run had" for gist in never]
