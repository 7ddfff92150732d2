"""All the checks as one instrument. It gives the same verdict live and on a trace."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from emulator.checks.beliefs.confidence import wrong_capacities
from emulator.checks.beliefs.promises import Promises
from emulator.checks.checker import Checker
from emulator.checks.mishaps import Mishaps
from emulator.checks.properties import PropertyRecord
from emulator.checks.regret.activity import Activity
from emulator.checks.regret.losses import Losses, last_quarter
from emulator.checks.regret.progress import Progress
from emulator.checks.regret.usage import Usage
from emulator.checks.reports import Finding, Message, Violation
from emulator.checks.team import Team
from emulator.checks.verdict import Verdict
from emulator.errors import ProtocolError
from emulator.player.notes import known
from emulator.window import UNLABELLED, Window
from emulator.world.model import Model


class Judge:
    def __init__(
        self,
        model: Model,
        on_message: Callable[[Message], None] | None = None,
        team: Sequence[str] = (),
    ) -> None:
        self._team = Team(tuple(team))
        self._model = model
        self._phases: dict[tuple[int, tuple[int, ...]], str] = {}  # in which wrong beliefs arose
        self._checker = Checker(model, on_message, team)
        self._losses = Losses(model)
        self._usage = Usage(model)
        self._mishaps = Mishaps(model)
        self._promises = Promises(model)
        self._activity = Activity(last_quarter(model.horizon))

    def __call__(self, window: Window) -> None:
        for instrument in self._checker, self._losses, self._usage, self._mishaps, self._promises:
            instrument(window)
        self._activity(window)
        beliefs = self._checker.beliefs
        for found in *beliefs.warnings.values(), beliefs.wrong_mean:
            if found and (found.slot, found.players) not in self._phases and len(window):
                column = min(max(found.slot - 1 - window.start, 0), len(window) - 1)
                phase = window.phase_names[window.phases[found.players[0], column]]
                self._phases[found.slot, found.players] = phase

    def verdict(
        self,
        failure: ProtocolError | None = None,
        cautions: Sequence[str] = (),
        properties: Sequence[PropertyRecord] = (),
        finished: bool = False,
    ) -> Verdict:
        """`cautions` are warnings about the run's set-up, which its record cannot show."""
        model, checker, beliefs = self._model, self._checker, self._checker.beliefs
        checker.keep(filter(None, (each.violation() for each in properties)))
        violations = checker.close(failure, finished=finished)
        self._usage.catch_up([])
        held = tuple(map(known, beliefs.held))
        progress = Progress(model, self._losses, self._usage, self._activity, held)
        stuck = progress.finding
        wrong = *wrong_capacities(model, beliefs.warnings, beliefs.held), beliefs.wrong_mean
        findings = [*self._promises.findings(), *map(self._with_phase, filter(None, wrong))]
        findings = [*sorted(findings, key=lambda finding: finding.slot), *filter(None, [stuck])]
        if self._team:
            mixed = f". The team is mixed, which may be the reason: {self._team}"
            findings = [replace(finding, text=finding.text + mixed) for finding in findings]
        warnings = [Violation(0, "setup", (), text) for text in cautions]
        ending = progress.ending(next(iter(violations), None))
        return Verdict(
            violations=violations,
            violation_count=checker.violation_count,
            warnings=(*warnings, *beliefs.warnings.values()),
            messages=checker.messages,
            bits=checker.bits,
            beliefs=held,
            findings=tuple(findings),
            mishaps=tuple(self._mishaps.listed()),
            mishap_counts=self._mishaps.counts(),
            loss=progress.loss,
            ending=ending.kind,
            ending_text=ending.text,
            unchecked=tuple(self._unchecked()),
            team=tuple(self._team.protocols),
            properties=tuple(properties),
            later_violations=checker.later_violations,
            outlook=ending.outlook,
            blame=ending.blame,
        )

    def _with_phase(self, finding: Finding) -> Finding:
        phase = self._phases.get((finding.slot, finding.players), UNLABELLED)
        if phase == UNLABELLED:
            return finding
        return replace(finding, text=f"{finding.text}. It had just been in phase {phase!r}")

    def _unchecked(self) -> Iterator[str]:
        beliefs = self._checker.beliefs
        names = {name for held in beliefs.held for name in held}
        company, capacities = self._model.players > 1, self._model.payment.rule.capacities
        checked = {
            "messages": self._checker.messages or not company,
            "ranks": "rank" in names or not company,
            "agreement": beliefs.agreements or not company,
            "pulls against a profile or an arm": "exploiting" in names
            or self._promises.profile_was_due,
            "capacity bounds": names & {"capacity_lower", "capacity_upper"} or not capacities,
            "estimates of the means": names >= {"means", "samples"},
        }
        return (what for what, possible in checked.items() if not possible)
