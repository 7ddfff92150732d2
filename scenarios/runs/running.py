"""`mmab run`: one checked run."""

from collections.abc import Mapping, Sequence
from typing import Any

from scenarios.inputs.files import ScenarioLike
from scenarios.players.watches import WatchLike
from scenarios.runs.lineup import PropertiesLike, Protocols, TeamLike
from scenarios.runs.result import RunResult
from scenarios.runs.spec import FilePath, Progress, RunSpec


def run(
    scenario: ScenarioLike,
    protocol: Protocols | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    horizon: int | None = None,
    seed: int | None = None,
    feedback: str | None = None,
    faults: Sequence[str] = (),
    as_printed: str | None = None,
    stepwise: bool = False,
    trace: FilePath | None = None,
    progress: Progress | None = None,
    team: TeamLike | None = None,
    watch: WatchLike | None = None,
    time_limit: float | None = None,
    properties: PropertiesLike = (),
) -> RunResult:
    """Play a scenario once, under all the checks.

    Raises `InputError` before the first slot, and `ProtocolError` if the protocol fails.

    Args:
        scenario: A built-in name, the path of a TOML file, or a `Scenario`.
        protocol: A name, `file.py:name`, a generator function, a class, a function that makes a
            player's object, or a list with one of those for each player.
        options: The protocol's options, by name.
        horizon: The number of slots, in place of the scenario's.
        seed: In place of the scenario's.
        feedback: What a player sees: `sdi`, `sda`, `sensing` or `none`.
        faults: Further faults, each as `--fault` takes it.
        as_printed: The name of one of the paper's defects, to leave unrepaired.
        stepwise: Play each plan as its single pulls.
        trace: A file in which to record the run.
        progress: It is called with how much is done, and how much there is in all.
        team: Other protocols for some players, by player.
        watch: From checked names, such as `rank`, to a class's attributes or to functions of it.
        time_limit: The seconds after which a run fails.
        properties: Your own rules: functions from a `Window` to a truth value for each slot.
    """
    spec = RunSpec.of(
        scenario,
        protocol,
        team=team,
        options=options,
        as_printed=as_printed,
        watch=watch,
        properties=properties,
        horizon=horizon,
        seed=seed,
        feedback=feedback,
        faults=faults,
        stepwise=stepwise,
        time_limit=time_limit,
    )
    result = spec.play(trace=trace, progress=progress)
    if result.failure:
        if result.failure.traceback and not result.failure.__cause__:
            result.failure.add_note(result.failure.traceback)
        if result.trace:
            result.failure.add_note(f"The incomplete trace is {result.trace}")
        raise result.failure
    return result
