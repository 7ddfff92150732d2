"""`mmab verify`: the declared exchanges, then whole runs, until something fails."""

import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from emulator.errors import InputError, ProtocolError, suggest
from emulator.trace.files import check_folder
from scenarios.inputs.scenario import Scenario
from scenarios.players.protocols import ProtocolLike
from scenarios.players.watches import WatchLike
from scenarios.runs.lineup import Lineup, TeamLike
from scenarios.runs.pool import DIED, Pool
from scenarios.runs.spec import Progress, RunSpec
from scenarios.runs.worker import quietly
from scenarios.verification.exchanges import declared
from scenarios.verification.instances import LONGEST, Limits, instances
from scenarios.verification.outcomes import DEATH, Outcome, Problem
from scenarios.verification.result import Verification, sum_up
from scenarios.verification.subject import WHOLE_RUNS, Counterexample, Subject

_MAX_RUNS = 100_000
_LONGER, _LONGER_SHARE, _DOUBT = 5 * LONGEST, 0.05, 0.02


def verify(
    protocol: ProtocolLike,
    *,
    options: Mapping[str, Any] | None = None,
    as_printed: str | None = None,
    feedback: str | None = None,
    sharing: str | None = None,
    depth: int = 1,
    runs: int = 200,
    horizon: int | None = None,
    seed: int = 0,
    only: str | None = None,
    jobs: int | None = None,
    output: str | os.PathLike[str] = "counterexamples",
    progress: Progress | None = None,
    min_players: int = 1,
    min_horizon: int = 1,
    rewards: str | None = None,
    by_player: bool = False,
    changing: bool = False,
    keep_going: bool = False,
    strict: bool = False,
    team: TeamLike | None = None,
    watch: WatchLike | None = None,
    time_limit: float | None = None,
) -> Verification:
    """Search for a counterexample and for a finding, and save them, shrunk, under `output`.

    `horizon` is the longest run. Without it, that is 30,000 slots, and the runs that lose most at
    their end are repeated with 150,000. The search ends at a failure, or if `strict` also at a
    finding; with `keep_going` it goes on, and lists each distinct one. A whole run that takes over
    `time_limit` seconds fails. A `KeyboardInterrupt` has what was found so far as `verification`.
    """
    longest = max(LONGEST, min_horizon) if horizon is None else horizon
    if min(depth, longest) < 1 or not 0 <= runs <= _MAX_RUNS:
        raise InputError(f"depth and horizon must be 1 or more, and runs 0 to {_MAX_RUNS:,}.")
    if min_horizon > longest:
        raise InputError(f"--min-horizon {min_horizon} is above --horizon {longest}. Lower it.")
    check_folder(Path(output))
    pool = Pool(jobs, progress=progress)
    lineup = Lineup.of(
        protocol, team, options=options, as_printed=as_printed, watch=watch, copied=True
    )
    lineup.check_watch()
    chosen = lineup.cast().main
    fewest = max(min_players, max(lineup.others, default=0) + 1)
    limits = Limits(longest, max(min_horizon, 1), fewest, rewards, by_player, changing)
    if by_player and sharing not in (None, "collision"):
        raise InputError("means by player need collisions, so leave out --sharing.")
    channel = Scenario(
        players=(players := max(lineup.others, default=0) + 1),
        horizon=1,
        sharing=sharing or ("collision" if by_player else chosen.made_for),
        arms={
            "means": [1 / (2 + k) for k in range(players + 1)],
            "capacities": [1] * (players + 1),
        },
    )
    base = RunSpec(channel, lineup, feedback=feedback, time_limit=time_limit, knows_players=True)
    subject = Subject(base, Path(output), limits, (options or {}).get("binary") is True)
    with base.prepared() as setup:  # bad input fails here, before any work
        names, cautions = [exchange.name for exchange in declared(setup)], setup.cautions
    if only not in (None, *names, WHOLE_RUNS):
        choose = suggest(str(only), [*names, WHOLE_RUNS])
        raise InputError(f"{chosen.name} has no part {only!r}. {choose}")
    exchanges = {number: name for number, name in enumerate(names) if only in (None, name)}
    runs = runs if only in (None, WHOLE_RUNS) else 0
    if not (exchanges or runs):
        raise InputError(f"nothing to verify: {chosen.name} declares no exchange. Raise --runs.")
    worlds = instances(replace(chosen, made_for=channel.sharing), seed, runs, limits)
    result = Verification(chosen.name, warnings=cautions)
    search = _Search(subject, pool, keep_going, strict, result)
    try:
        with pool:
            search.exchanges(exchanges, depth)
            before = len(exchanges) * runs  # each exchange counts as much as all the whole runs
            search.whole_runs(dict(enumerate(worlds)), (before, before + runs))
            if horizon is None and not (search.stopped or result.findings):
                search.longer_runs(worlds, max(_LONGER, longest))
    except KeyboardInterrupt as interrupt:
        search.save_unshrunk()
        result.interrupted = True
        vars(interrupt)["verification"] = result
        raise
    finally:
        sum_up(result, [(worlds[place], each) for place, each in search.outcomes.items()])
    return result


class _Search:
    def __init__(
        self, subject: Subject, pool: Pool, keep_going: bool, strict: bool, result: Verification
    ) -> None:
        self._subject, self._pool, self._result = subject, pool, result
        self._keep_going, self._strict = keep_going, strict
        self._known: set[Problem] = set()
        self._unshrunk: dict[Problem, Scenario] = {}
        self.outcomes: dict[int, Outcome] = {}
        self.stopped = False

    def exchanges(self, names: Mapping[int, str], depth: int) -> None:
        for place, (number, name) in enumerate(names.items()):
            self._pool.progress(place, len(names) + 1)
            done, failed = self._exhaust(number, name, depth)
            self._result.parts[name] = done
            if failed:
                case = quietly(partial(self._subject.failed_case, number, depth, done))
                self._result.failures.append(case)
                if not self._keep_going:
                    return

    def whole_runs(
        self, worlds: Mapping[int, Scenario], counted: tuple[int, int] | None = None
    ) -> int:
        """Play these instances by number until the search stops, and say how many that were."""
        numbers, played = [*worlds], 0
        tasks = [partial(self._subject.run, world) for world in worlds.values()]
        coming = self._pool.play(
            tasks, lambda place: Outcome({DEATH: 0}), counted=counted, in_order=True
        )
        with closing(coming):
            for place, outcome in coming:
                self.outcomes[numbers[place]], played = outcome, place + 1
                for problem in filter(self._is_new, outcome.problems):
                    self._unshrunk[problem] = worlds[numbers[place]]
                if self.stopped:
                    break
        self._shrink()
        return played

    def longer_runs(self, worlds: Sequence[Scenario], horizon: int) -> None:
        doubts = sorted(self.outcomes, key=lambda run: -self.outcomes[run].doubt)
        slow = doubts[: round(_LONGER_SHARE * len(worlds))]
        longer = {
            n: worlds[n].replace(horizon=horizon) for n in slow if self.outcomes[n].doubt > _DOUBT
        }
        self._result.longer_runs = self.whole_runs(longer)

    def save_unshrunk(self) -> None:
        for problem, world in [*self._unshrunk.items()]:
            self._keep(problem, quietly(partial(self._subject.saved, world, problem)))

    def _shrink(self) -> None:
        subject = self._subject
        new = sorted(self._unshrunk.items(), key=lambda entry: entry[0] == DEATH)
        tasks = [partial(subject.shrunk, world, each, self._keep_going) for each, world in new]
        for place, example in self._pool.play(
            tasks, lambda place: subject.saved(new[place][1], DEATH), in_order=True
        ):
            self._keep(new[place][0], example)

    def _keep(self, problem: Problem, example: Counterexample) -> None:
        (self._result.findings if problem.is_finding else self._result.failures).append(example)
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
