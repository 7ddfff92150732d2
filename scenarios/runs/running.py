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
    """Run a scenario under all the checks. Arguments override the scenario's own values.

    `protocol` is a name, a generator function, a class or a factory, or a list with one for each
    player. `team` gives some players another. `watch` maps checked names to a class's attributes.
    Each of `properties` is a function from a `Window` to a truth value for each slot.
    Raises `InputError` before the first slot, and `ProtocolError` if the protocol fails or takes
    over `time_limit` seconds. `progress` is called with the slots done and the horizon.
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
