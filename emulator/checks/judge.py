"""All the checks as one instrument. It gives the same verdict live and on a trace."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from emulator.checks.beliefs.confidence import wrong_capacities
from emulator.checks.beliefs.promises import Promises
from emulator.checks.checker import Checker
from emulator.checks.mishaps import Mishaps
from emulator.checks.regret.activity import Activity
from emulator.checks.regret.losses import Losses, last_quarter
from emulator.checks.regret.progress import Progress
from emulator.checks.regret.usage import Usage
from emulator.checks.reports import Finding, Message, Violation
from emulator.checks.team import Team
from emulator.checks.verdict import Verdict
from emulator.errors import ProtocolError
from emulator.window import UNLABELLED, Window
from emulator.world.model import Model


class Judge:
    """`cautions` are warnings about the run's set-up, which its record cannot show."""

    def __init__(
        self,
        model: Model,
        cautions: Sequence[str] = (),
        on_message: Callable[[Message], None] | None = None,
        team: Sequence[str] = (),
    ) -> None:
        self._team = Team(tuple(team))
        self._model, self._cautions, self._slots = model, cautions, 0
        self._phases: dict[tuple[int, tuple[int, ...]], str] = {}  # in which wrong beliefs arose
        self._checker = Checker(model, on_message, team)
        self._losses, self._usage = Losses(model), Usage(model)
        self._mishaps, self._promises = Mishaps(model), Promises(model)
        self._activity = Activity(model.players, last_quarter(model.horizon))

    def __call__(self, window: Window) -> None:
        self._slots = window.stop
        for instrument in self._checker, self._losses, self._usage, self._mishaps, self._promises:
            instrument(window)
        self._activity(window)
        beliefs = self._checker.beliefs
        for found in *beliefs.warnings.values(), beliefs.wrong_mean:
            if found and (found.slot, found.players) not in self._phases and len(window):
                column = min(max(found.slot - 1 - window.start, 0), len(window) - 1)
                phase = window.phase_names[window.phases[found.players[0], column]]
                self._phases[found.slot, found.players] = phase

    def verdict(self, failure: ProtocolError | None = None, finished: bool = False) -> Verdict:
        model, checker, beliefs = self._model, self._checker, self._checker.beliefs
        violations = checker.close(failure, finished=finished)
        progress = Progress(model, self._losses, self._usage, self._activity, beliefs.held)
        whole = self._slots == model.horizon
        stuck = progress.finding() if whole else None
        wrong = *wrong_capacities(model, beliefs.warnings, beliefs.held), beliefs.wrong_mean
        findings = [*self._promises.findings(), *map(self._with_phase, filter(None, wrong))]
        findings = [*sorted(findings, key=lambda finding: finding.slot), *filter(None, [stuck])]
        if self._team:
            mixed = f". The team is mixed, which may be the reason: {self._team}"
            findings = [replace(finding, text=finding.text + mixed) for finding in findings]
        cautions = [Violation(0, "setup", (), text) for text in self._cautions]
        return Verdict(
            violations,
            checker.violation_count,
            (*cautions, *beliefs.warnings.values()),
            checker.messages,
            checker.bits,
            tuple(beliefs.held),
            tuple(findings),
            tuple(self._mishaps.listed()),
            self._mishaps.counts(),
            progress.loss,
            *_ending(progress, stuck, whole),
            tuple(self._unchecked()),
            tuple(self._team.protocols),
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
            "pulls against a profile or an arm": names & {"profile", "exploiting"},
            "capacity bounds": names & {"capacity_lower", "capacity_upper"} or not capacities,
            "estimates of the means": names >= {"means", "samples"},
        }
        return (what for what, possible in checked.items() if not possible)


def _ending(progress: Progress, stuck: Finding | None, whole: bool) -> tuple[str, str]:
    loss = progress.loss
    rate = f"the last quarter loses {loss.late:.3g} a slot"
    if not whole:
        return "unjudged", f"the run ends before its horizon; {rate}"
    if loss.ends_optimal:
        return "optimal", f"the end of the run is optimal; {rate}"
    if stuck:
        return "stuck", f"stuck: {rate}"
    if not loss.late > 0:
        return "unjudged", rate
    if obstacle := progress.obstacle():
        return "unjudged", f"stuck or slow cannot be told, as {obstacle}. {progress.account()}"
    if progress.frozen:
        return (
            "unjudged",
            f"it shows no sign of learning, and too little for a finding. {progress.account()}",
        )
    ending = "talking" if progress.talking else "learning"
    return ending, f"still {ending}, as far as the record shows. {progress.account()}"
