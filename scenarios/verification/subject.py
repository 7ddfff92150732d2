"""The protocol under verification: how to run it on an instance, and how to save a failure."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from emulator.checks.diagnosis import check
from emulator.checks.messages.cause import Cause
from emulator.checks.reports import Finding, Violation
from emulator.errors import InputError
from emulator.player import Exchange
from emulator.text import command
from emulator.window import Window
from scenarios.inputs.files import save_scenario
from scenarios.inputs.scenario import Scenario
from scenarios.runs.pool import DIED
from scenarios.runs.result import RunResult
from scenarios.runs.spec import RunSpec
from scenarios.verification.exchanges import Bench, cases_of, declared, shown
from scenarios.verification.instances import Limits
from scenarios.verification.isolation import SHARED_STATE, departure
from scenarios.verification.outcomes import DEATH, OVERTIME, Outcome, Problem
from scenarios.verification.shrinking import shrink

WHOLE_RUNS = "whole runs"
_REPLAYED_SLOTS = 500  # of most runs; every fifth is replayed whole
_MOSTLY = 0.9
_UNREPEATABLE = "the run failed once and then passed: the protocol keeps state outside its player"


@dataclass(frozen=True)
class Counterexample:
    """From a whole run, with its `scenario` file; or a `case` of an exchange, which has none.

    `kind` is that of a whole run's problem. A run that kills its process leaves no `trace`.
    """

    part: str
    problem: str
    cause: Cause | None
    trace: Path | None
    command: str
    scenario: Path | None = None
    case: str | None = None
    kind: str | None = None


@dataclass(frozen=True)
class Subject:
    """`base` is the protocol's run in a small world, whose channel the exchanges take."""

    base: RunSpec
    output: Path
    limits: Limits
    binary: bool  # it was told that rewards are 0 or 1
    cautions: Sequence[str]  # those of its set-up, which are said once

    def on(self, world: Scenario) -> RunSpec:
        if self.binary:
            world = world.replace(**{"arms.distribution": "bernoulli"})
        return replace(self.base, scenario=world)

    def run(self, scenario: Scenario) -> Outcome:
        windows: list[Window] = []
        run, own = self.on(scenario), not self.base.lineup.built_in
        outcome = Outcome.of(run.play(*([windows.append] if own else [])), self.cautions)
        if not own or any(not problem.is_finding for problem in outcome.problems):
            return outcome
        slots = scenario.horizon if scenario.seed % 5 == 1 else _REPLAYED_SLOTS
        found = departure(run, windows, slots)
        if found and found.repeatable:
            problem = Problem(False, SHARED_STATE)
            return replace(outcome, problems={problem: found.slot}, text=found.text)
        return replace(outcome, warnings=(found.text,)) if found else outcome

    def allows(self, candidate: Scenario, original: Scenario) -> bool:
        """Whether an instance may be shrunk to this one."""
        limits = self.limits
        rewards = not limits.rewards or candidate.arms.distribution == original.arms.distribution
        return limits.admit(candidate) and candidate.horizon >= limits.shortest and rewards

    def example(
        self, scenario: Scenario, problem: Problem, part: str, exact: bool, shrunk: bool
    ) -> Counterexample:
        """Unless `exact`, any violation will do in place of this one."""

        def failing_slot(candidate: Scenario) -> int | None:
            try:
                found = self.run(candidate).problems if self.allows(candidate, scenario) else {}
            except InputError:  # not an instance for this protocol
                return None
            if exact or problem.is_finding or problem.kind == SHARED_STATE:
                return found.get(problem)
            return next((slot for other, slot in found.items() if not other.is_finding), None)

        # Each try would take the whole time limit, or a process.
        if shrunk and problem not in (OVERTIME, DEATH):
            scenario = shrink(scenario, failing_slot, lasting=problem.is_finding)
        if problem == DEATH:
            path, again = self.filed(scenario)
            return Counterexample(part, DIED, None, None, again, path, kind=DEATH.kind)
        return self.recorded(scenario, problem, part)

    def recorded(self, scenario: Scenario, problem: Problem, part: str) -> Counterexample:
        path, again = self.filed(scenario, *(["--strict"] if problem.is_finding else []))
        result = self.traced(scenario, path)
        found: list[Violation | Finding] = [*result.violations[:1]]
        found += [finding for finding in result.findings if finding.kind == problem.kind]
        text, kind = (found[0].text, found[0].kind) if found else (_UNREPEATABLE, problem.kind)
        if problem.kind == SHARED_STATE:
            text, kind = self.run(scenario).text or _UNREPEATABLE, SHARED_STATE
        cause = check(str(result.trace)).cause
        return Counterexample(part, text, cause, result.trace, again, path, kind=kind)

    def filed(self, scenario: Scenario, *flags: str) -> tuple[Path, str]:
        """Save the instance, and give its file and the command that plays it."""
        resolved = self.on(scenario.replace(name="counterexample")).resolved()
        others = "".join(each.python for each in resolved.lineup.options.values())
        path = self._path(repr(resolved.scenario) + others).with_suffix(".toml")
        again = replace(resolved, source=str(path)).command(*flags)
        self.output.mkdir(parents=True, exist_ok=True)
        save_scenario(resolved.scenario, path, comment=again)
        return path, again

    def traced(self, scenario: Scenario, file: Path) -> RunResult:
        run = self.on(scenario.replace(name="counterexample"))
        return run.play(trace=file.with_suffix(".trace"))

    def plays_slot_by_slot(self, scenario: Scenario) -> bool:
        with suppress(InputError), self.on(scenario).played() as playing:
            return playing.channel.single_pulls > _MOSTLY * scenario.horizon * scenario.players
        return False

    def search(self, number: int, depth: int, share: int, shares: int) -> tuple[int, bool]:
        """As `Bench.search`, on the exchange in this place."""
        with self._exchange(number) as (bench, exchange):
            return bench.search(exchange, depth, share, shares)

    def failed_case(self, number: int, depth: int, done: int) -> Counterexample:
        lineup, name = self.base.lineup, self.base.lineup.name
        with self._exchange(number) as (bench, exchange):
            case = next(islice(cases_of(exchange, depth), done - 1, None))
            trace = self._path(f"{exchange.name} {done}").with_suffix(".trace")
            about = {
                "name": f"{exchange.name}, case {done}",
                "seed": 0,
                "faults": [],
                "options": {},
            }
            header = {"scenario": about, "protocol": name, "as_printed": lineup.as_printed}
            bench.record(case, trace, header)
            problem = bench.problem([case]) or ""
        who = ", ".join(lineup.arguments())
        again = f"scenarios.verify({who}, only={exchange.name!r}, depth={depth})"
        if (flags := lineup.flags()) is not None:
            flags += [
                "--feedback",
                bench.feedback,
                "--sharing",
                bench.sharing,
                "--depth",
                str(depth),
            ]
            again = command("verify", lineup.protocols[0].shell, *flags, "--only", exchange.name)
        cause = check(trace).cause
        return Counterexample(exchange.name, problem, cause, trace, again, case=shown(case.about))

    @contextmanager
    def _exchange(self, number: int) -> Iterator[tuple[Bench, Exchange]]:
        with self.base.prepared() as setup:
            yield Bench(setup.model.feedback, setup.model.sharing), declared(setup)[number]

    def _path(self, content: str) -> Path:
        """Named by its content, so that one counterexample never replaces another."""
        name = self.base.lineup.name.rpartition(":")[2]
        words = re.findall(r"[\w-]+", f"{name} {self.base.lineup.as_printed or ''}")
        return self.output / "-".join([*words, hashlib.sha256(content.encode()).hexdigest()[:6]])
