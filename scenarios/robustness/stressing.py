"""A clean run, and then the same run with one fault, many times over."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from emulator.checks.regret.losses import Losses
from emulator.errors import InputError, suggest
from emulator.text import count
from scenarios.inputs.files import ScenarioLike
from scenarios.players.watches import WatchLike
from scenarios.robustness.places import Survey, roles_of
from scenarios.robustness.result import Stress
from scenarios.robustness.trials import KINDS, Baseline, Trial, fault_at, judged, with_fault
from scenarios.runs.lineup import PropertiesLike, Protocols, TeamLike
from scenarios.runs.playing import OUT_OF_TIME
from scenarios.runs.pool import DIED, Pool
from scenarios.runs.spec import Progress, RunSpec
from scenarios.runs.worker import quietly
from scenarios.wiretap.flips import corrupted_by

_MOST_CASES = 100_000


def stress(
    scenario: ScenarioLike,
    protocol: Protocols | None = None,
    *,
    fault: str = "flip",
    runs: int = 200,
    start: int | None = None,
    stop: int | None = None,
    phase: str | None = None,
    length: int = 50,
    options: Mapping[str, Any] | None = None,
    horizon: int | None = None,
    seed: int | None = None,
    feedback: str | None = None,
    team: TeamLike | None = None,
    watch: WatchLike | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    faults: Sequence[str] = (),
    as_printed: str | None = None,
    properties: PropertiesLike = (),
) -> Stress:
    """Play one run many times, each with one fault, and class what follows.

    Raises `ProtocolError` if the run fails without that fault.

    Args:
        scenario: A built-in name, the path of a TOML file, or a `Scenario`.
        protocol: A name, `file.py:name`, a generator function, a class, a function that makes a
            player's object, or a list with one of those for each player.
        fault: The kind to inject: `flip`, `crash`, `late`, `away` or `jam`.
        runs: The number of places. They are seeded, and cover every phase, topic and role.
        start: In place of those, try every player in every slot from this one.
        stop: And up to this one.
        phase: Keep only the places in this phase.
        length: The slots that an absence or a jam lasts.
        options: The protocol's options, by name.
        horizon: The number of slots, in place of the scenario's.
        seed: In place of the scenario's.
        feedback: What a player sees: `sdi`, `sda`, `sensing` or `none`.
        team: Other protocols for some players, by player.
        watch: From checked names, such as `rank`, to a class's attributes or to functions of it.
        time_limit: The seconds after which a run fails.
        jobs: The number of processes; by default one for each core.
        progress: It is called with how much is done, and how much there is in all.
        faults: Faults that are in every run, the clean one too.
        as_printed: The name of one of the paper's defects, to leave unrepaired.
        properties: Your own rules: functions from a `Window` to a truth value for each slot.
    """
    if fault not in KINDS:
        raise InputError(
            f"fault {fault!r}: give its kind alone. {suggest(fault, KINDS)} "
            "For a fault in every run, give it beside a kind."
        )
    if not (0 < runs <= _MOST_CASES and length > 0):
        raise InputError(f"runs must be 1 to {_MOST_CASES:,}, and length 1 or more.")
    pool = Pool(jobs, progress=progress)
    run = RunSpec.of(
        scenario,
        protocol,
        team=team,
        options=options,
        as_printed=as_printed,
        watch=watch,
        properties=properties,
        copied=True,
        horizon=horizon,
        seed=seed,
        feedback=feedback,
        faults=faults,
        time_limit=time_limit,
    )
    world = run.world
    span = _span(start, stop, world.horizon, world.players)
    with with_fault(run, "noise:rate=0").prepared() as setup:  # some lines take no faults
        survey, losses = Survey(world.seed, runs, span), Losses(setup.model)
    clean = quietly(partial(run.play, survey, losses))
    if clean.failure:
        raise clean.failure
    roles, trials = roles_of(clean.verdict.beliefs, setup.team), dict[str, Trial]()
    for place in survey.chosen(roles, phase):
        if (spec := fault_at(fault, place, length)) and (place.topic or spec not in trials):
            where = place.slot, place.player, roles[place.player], place.phase, place.topic
            trials[spec] = Trial(spec, *where)
    if not (planned := list(islice(trials.values(), None if span else runs))):
        phases = suggest(phase or "", clean.regret_by_phase)
        raise InputError(f"no slot there can take a {fault}. Widen the search. Phases: {phases}")
    lasts = length if fault in ("away", "jam") else 0
    tasks = [
        partial(judged, run, each, Baseline.of(clean, losses, each.slot + lasts))
        for each in planned
    ]
    with pool:
        for number, trial in pool.play(
            tasks, lambda number: replace(planned[number], lasting=DIED), counted=(0, len(tasks))
        ):
            planned[number] = trial
        planned.sort(key=lambda trial: (trial.slot, trial.player))
        title = (
            f"{clean.protocol} on {world.name}: {count(world.horizon, 'slot')}, seed {world.seed}"
        )
        found = Stress(
            title, fault, world.players, clean.avoidable_regret, planned, tables=world.tables
        )
        worst, corrupted = found.worst, None
        again = with_fault(run, worst.fault)
        if fault == "flip" and worst.lasting != DIED and OUT_OF_TIME not in (worst.lasting or ""):
            task = partial(corrupted_by, again, worst.player, worst.slot)
            corrupted = dict(pool.play([task], lambda _: None))[0]
    return replace(found, command=again.command(trace="worst.trace"), corrupted=corrupted)


def _span(start: int | None, stop: int | None, horizon: int, players: int) -> range | None:
    if start is None and stop is None:
        return None
    span = range(start or 0, min(horizon if stop is None else stop, horizon))
    if not 0 < len(span) * players <= _MOST_CASES or span.start < 0:
        raise InputError(
            f"the slots from {span.start} up to {span.stop} give {len(span) * players:,} cases; "
            f"choose a window with 1 to {_MOST_CASES:,}."
        )
    return span
