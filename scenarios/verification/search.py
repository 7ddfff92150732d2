"""The parts of a verification, played on a pool until something stops the search."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from emulator.checks.regret.evidence import LATE_LOSSES
from emulator.errors import InputError, ProtocolError
from emulator.text import count
from scenarios.inputs.scenario import Scenario
from scenarios.runs.pool import DIED, Pool
from scenarios.runs.worker import quietly
from scenarios.verification import settling
from scenarios.verification.easy import at_horizon
from scenarios.verification.outcomes import DEATH, Outcome, Problem
from scenarios.verification.result import Verification
from scenarios.verification.settling import SETTLING, Try
from scenarios.verification.subject import WHOLE_RUNS, Counterexample, Subject

_RUNS_A_LINE = 50
_MOST_CLEARED = 12  # then the protocol is known to be slow, and only settling judges it


class _Found(NamedTuple):
    """`example` saves it, and shrinks it first if it is told to."""

    world: Scenario
    part: str
    example: Callable[[bool], Counterexample]


class Search:
    """It adds to `result` as it goes, and gives `log` a line for each step."""

    def __init__(
        self,
        subject: Subject,
        pool: Pool,
        result: Verification,
        log: Callable[[str], None],
        *,
        keep_going: bool,
        strict: bool,
    ) -> None:
        self._subject = subject
        self._pool = pool
        self._result = result
        self._log = log
        self._keep_going = keep_going
        self._strict = strict
        self._known: set[Problem] = set()
        self._unshrunk: dict[Problem, _Found] = {}
        self._stuck_for_sure = False
        self.whole_runs: list[tuple[Scenario, Outcome]] = []
        self.stopped = False

    def exchanges(self, names: Mapping[int, str], depth: int) -> None:
        for place, (number, name) in enumerate(names.items()):
            self._pool.progress(place, len(names) + 1)
            done, failed = self._exhaust(number, name, depth)
            self._result.parts[name] = done
            self._log(f"{name}: {count(done, 'case')}, {'one fails' if failed else 'all pass'}")
            if failed:
                case = quietly(partial(self._subject.failed_case, number, depth, done))
                self._result.failures.append(case)
                if not self._keep_going:
                    return

    def play_whole_runs(
        self, worlds: Sequence[Scenario], counted: tuple[int, int], may_lengthen: bool
    ) -> None:
        tasks = [partial(self._subject.run, world) for world in worlds]
        coming = self._pool.play(
            tasks, lambda _: Outcome({DEATH: 0}), counted=counted, in_order=True
        )
        with closing(coming):
            for place, first in coming:
                outcome = self._confirmed(worlds[place], first) if may_lengthen else first
                self.whole_runs.append((worlds[place], outcome))
                self._result.parts[WHOLE_RUNS] = done = place + 1
                self._note(worlds[place], outcome, WHOLE_RUNS)
                if self.stopped:
                    break
                if not done % _RUNS_A_LINE or done == len(worlds):
                    self._log(f"{WHOLE_RUNS}: {done:,} of {len(worlds):,} played")
        self._shrink()

    def test_settling(self, worlds: Sequence[Scenario], budget: int, generosity: float) -> None:
        found, losing = settling.follow(worlds, budget, generosity, self._tries)
        self._result.parts[SETTLING] = found.instances
        if not self.stopped:  # by a failure, which cut the count short
            self._result.settling, self._result.longer_runs = found, found.slow
            if losing:
                smallest = min(losing, key=lambda each: (each.world.players, each.world.arms.count))
                example = partial(settling.example_of, self._subject, smallest, found)
                self._unshrunk[settling.UNSETTLED] = _Found(smallest.world, SETTLING, example)
        self._shrink()

    def save_unshrunk(self) -> None:
        for problem, found in [*self._unshrunk.items()]:
            self._keep(problem, quietly(partial(found.example, False)))

    def _confirmed(self, world: Scenario, outcome: Outcome) -> Outcome:
        """Among hundreds of runs, some look stuck that are only slow. A longer run can tell."""
        late = {each for each in outcome.problems if each.is_finding and each.kind in LATE_LOSSES}
        if not late or self._stuck_for_sure:
            return outcome
        if self._result.cleared < _MOST_CLEARED:
            longer = at_horizon(world, max(settling.GROWTH * world.horizon, settling.FIRST_HORIZON))
            task = partial(self._subject.run, longer)
            if dict(self._pool.play([task], lambda _: outcome))[0].problems:
                self._stuck_for_sure = True
                return outcome
            self._result.cleared += 1
        others = {each: slot for each, slot in outcome.problems.items() if each not in late}
        return replace(outcome, problems=others, ending="unjudged")

    def _tries(self, worlds: Sequence[Scenario]) -> list[Try]:
        if self.stopped:
            return []
        self._log(
            f"{SETTLING}: {count(len(worlds), 'easy instance')} of {worlds[0].horizon:,} slots"
        )
        tasks, tries = [partial(settling.tried, self._subject, world) for world in worlds], []
        coming = self._pool.play(
            tasks, lambda n: settling.died(worlds[n]), counted=(0, len(tasks)), in_order=True
        )
        with closing(coming):
            for _, each in coming:
                tries.append(each)
                self._note(each.world, each.outcome, SETTLING)
                if self.stopped:
                    break
        return tries

    def _note(self, world: Scenario, outcome: Outcome, part: str) -> None:
        for problem in filter(self._is_new, outcome.problems):
            self._log(f"{part}: found {problem.kind}, with seed {world.seed}")
            example = partial(self._subject.example, world, problem, part, self._keep_going)
            self._unshrunk[problem] = _Found(world, part, example)

    def _shrink(self) -> None:
        new = sorted(self._unshrunk.items(), key=lambda entry: entry[0] == DEATH)
        if new:
            self._log(f"shrinking {', '.join(problem.kind for problem, _ in new)}")

        def died(place: int) -> Counterexample:
            world, part, _ = new[place][1]
            return self._subject.example(world, DEATH, part, exact=True, shrunk=False)

        tasks = [partial(found.example, True) for _, found in new]
        for place, example in self._pool.play(tasks, died, in_order=True):
            self._keep(new[place][0], example)

    def _keep(self, problem: Problem, example: Counterexample) -> None:
        is_finding = problem.is_finding and example.kind != DEATH.kind
        (self._result.findings if is_finding else self._result.failures).append(example)
        del self._unshrunk[problem]

    def _is_new(self, problem: Problem) -> bool:
        if not self._keep_going:
            self.stopped |= self._strict or not problem.is_finding
            problem = Problem(problem.is_finding, "any")
        known = problem in self._known
        self._known.add(problem)
        return not known

    def _exhaust(self, number: int, name: str, depth: int) -> tuple[int, bool]:
        """The cases up to the first failure, and whether there is one."""

        def died(place: int) -> tuple[int, bool]:
            raise ProtocolError(0, 0, f"in the exchange {name!r}, {DIED}")

        jobs = self._pool.jobs
        tasks = [partial(self._subject.search, number, depth, share, jobs) for share in range(jobs)]
        outcomes = [outcome for _, outcome in self._pool.play(tasks, died)]
        if not (done := min(done for done, _ in outcomes)):
            raise InputError(f"exchange {name!r} has no cases at depth {depth}. Add some.")
        return done, any(failed for _, failed in outcomes)
