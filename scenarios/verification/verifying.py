"""`mmab verify`: the declared exchanges, whole runs, and then whether the protocol settles."""

import os
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from emulator.errors import InputError, suggest
from emulator.player import Protocol
from emulator.trace.files import check_folder
from emulator.world.model import MAX_HORIZON
from scenarios.inputs.scenario import Scenario
from scenarios.players.protocols import ProtocolLike
from scenarios.players.watches import WatchLike
from scenarios.runs.lineup import Lineup, PropertiesLike, TeamLike
from scenarios.runs.pool import Pool
from scenarios.runs.spec import Progress, RunSpec
from scenarios.verification.easy import easy_instance
from scenarios.verification.exchanges import declared
from scenarios.verification.instances import LONGEST, Limits, can_be_told, instances
from scenarios.verification.result import Verification, sum_up
from scenarios.verification.search import Search
from scenarios.verification.settling import FIRST_HORIZON, SETTLING
from scenarios.verification.subject import WHOLE_RUNS, Subject

_MAX_RUNS = 100_000
_RUNS = 200
_EASY_INSTANCES = 33  # three of each size, with that many whole runs
_BUDGET = 1_280_000  # the slowest sound protocols here need a quarter of it
# Code that is called in every slot gets shorter runs, so that it has its answer in two minutes.
_BUDGET_SLOT_BY_SLOT = 320_000
_LONGEST_SLOT_BY_SLOT = 5_000


def verify(
    protocol: ProtocolLike,
    *,
    options: Mapping[str, Any] | None = None,
    as_printed: str | None = None,
    feedback: str | None = None,
    sharing: str | None = None,
    depth: int = 1,
    runs: int = _RUNS,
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
    properties: PropertiesLike = (),
    budget: int | None = None,
    log: Callable[[str], None] | None = None,
) -> Verification:
    """Search for a counterexample and for a finding, and save them, shrunk.

    A `KeyboardInterrupt` has what was found so far as `verification`.

    Args:
        protocol: A name, `file.py:name`, a generator function or a class.
        options: The protocol's options, by name.
        as_printed: The name of one of the paper's defects, to leave unrepaired.
        feedback: In place of the one that the protocol declares.
        sharing: The sharing rule, in place of the one that it declares.
        depth: Above 1, the exchanges have more and larger cases.
        runs: The number of whole runs, each on a random instance.
        horizon: The longest whole run; by default 30,000 slots, or 5,000 without plans. It leaves
            out the part `settling`, unless there is a `budget` or that is the `only` part.
        seed: That of the first instance.
        only: The one part to run: `whole runs`, `settling`, or the name of an exchange.
        jobs: The number of processes; by default one for each core.
        output: The folder for counterexamples.
        progress: It is called with how much is done, and how much there is in all.
        min_players: The fewest players in an instance.
        min_horizon: The shortest whole run.
        rewards: Only this distribution: `bernoulli`, `beta` or `constant`.
        by_player: Use instances whose means differ by player.
        changing: Use instances whose means change once.
        keep_going: Go on past the first failure, and list each distinct one.
        strict: Also stop at a finding.
        team: Other protocols for some players, by player.
        watch: From checked names, such as `rank`, to a class's attributes or to functions of it.
        time_limit: The seconds after which a run fails.
        properties: Your own rules: functions from a `Window` to a truth value for each slot.
        budget: The longest run of the part `settling`.
        log: It is called with a line for each step.
    """
    longest = max(LONGEST, min_horizon) if horizon is None else horizon
    if budget is not None and not min_horizon <= budget <= MAX_HORIZON:
        raise InputError(f"--budget is a number of slots from {min_horizon:,} to {MAX_HORIZON:,}.")
    if min(depth, longest) < 1 or not 0 <= runs <= _MAX_RUNS:
        raise InputError(f"depth and horizon must be 1 or more, and runs 0 to {_MAX_RUNS:,}.")
    if min_horizon > longest:
        raise InputError(f"--min-horizon {min_horizon} is above --horizon {longest}. Lower it.")
    check_folder(Path(output))
    pool = Pool(jobs, progress=progress)
    lineup = Lineup.of(
        protocol,
        team,
        options=options,
        as_printed=as_printed,
        watch=watch,
        properties=properties,
        copied=True,
    )
    lineup.check_watch()
    chosen = lineup.cast().main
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
    with base.prepared() as setup:  # bad input fails here, before any work
        names, cautions = [exchange.name for exchange in declared(setup)], setup.cautions
    fewest = max(min_players, players)
    world = rewards, by_player, changing, setup.model.shows.shared
    limits = Limits(longest, max(min_horizon, 1), fewest, *world)
    subject = Subject(
        base, Path(output), limits, (options or {}).get("binary") is True, [*cautions]
    )
    if only not in (None, *names, WHOLE_RUNS, SETTLING):
        choose = suggest(str(only), [*names, WHOLE_RUNS, SETTLING])
        raise InputError(f"{chosen.name} has no part {only!r}. {choose}")
    exchanges = {number: name for number, name in enumerate(names) if only in (None, name)}
    whole = runs if only in (None, WHOLE_RUNS) else 0
    settles = runs and (only == SETTLING or (only is None and (horizon is None or budget)))
    if not (exchanges or whole or settles):
        raise InputError(f"nothing to verify: {chosen.name} declares no exchange. Raise --runs.")
    chosen = replace(chosen, made_for=channel.sharing)
    worlds = instances(chosen, seed, whole, limits)
    result = Verification(chosen.name, warnings=cautions)
    search = Search(
        subject, pool, result, log or (lambda line: None), keep_going=keep_going, strict=strict
    )
    try:
        with pool:
            search.exchanges(exchanges, depth)
            usual = horizon or _BUDGET
            if horizon is None and (whole or settles):
                short = max(_LONGEST_SLOT_BY_SLOT, min_horizon)
                if _plays_slot_by_slot(subject, easy_instance(chosen, seed, limits, short), pool):
                    worlds = instances(chosen, seed, whole, replace(limits, longest=short))
                    usual = _BUDGET_SLOT_BY_SLOT
            before = len(exchanges) * whole  # each exchange counts as much as all the whole runs
            search.play_whole_runs(worlds, (before, before + whole), horizon is None)
            result.longest_run = max((world.horizon for world, _ in search.whole_runs), default=0)
            if settles and not search.stopped and (keep_going or not result.failures):
                budget = budget or max(usual, min_horizon)
                if easy := _easy_instances(chosen, seed, runs, limits, budget):
                    search.test_settling(easy, budget, max(budget / usual, runs / _RUNS, 1))
    except KeyboardInterrupt as interrupt:
        search.save_unshrunk()
        result.interrupted = True
        vars(interrupt)["verification"] = result
        raise
    finally:
        sum_up(result, search.whole_runs)
    return result


def _easy_instances(
    protocol: Protocol, seed: int, runs: int, limits: Limits, budget: int
) -> list[Scenario]:
    count = min(runs, max(_EASY_INSTANCES, runs * _EASY_INSTANCES // _RUNS))
    first = min(max(FIRST_HORIZON, limits.shortest), budget)
    worlds = [
        easy_instance(protocol, number, limits, first) for number in range(seed, seed + count)
    ]
    return [world for world in worlds if can_be_told(protocol, world)]


def _plays_slot_by_slot(subject: Subject, world: Scenario, pool: Pool) -> bool:
    with closing(pool.play([partial(subject.plays_slot_by_slot, world)], lambda _: False)) as tried:
        return next(tried)[1]
