"""The channel as a PettingZoo parallel environment, stepped from the caller's own loop."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from emulator.errors import InputError
from scenarios.inputs.files import ScenarioLike, load_scenario
from scenarios.players.protocols import ProtocolLike
from scenarios.runs.lineup import TeamLike

if TYPE_CHECKING:
    from scenarios.runs.zoo import ChannelEnv


def parallel_env(
    scenario: ScenarioLike,
    protocol: ProtocolLike | None = None,
    *,
    agents: Sequence[int] | None = None,
    team: TeamLike | None = None,
    options: Mapping[str, Any] | None = None,
    horizon: int | None = None,
    feedback: str | None = None,
    faults: Sequence[str] = (),
    trace: str | os.PathLike[str] | None = None,
    flat: bool = False,
    render_mode: None = None,
) -> "ChannelEnv":
    """An environment whose agents, `player_0` and so on, are the players listed in `agents`.

    By default they are all who have no protocol in `team`. Any others run `protocol`, or the
    scenario's. An action is an arm or `IDLE`. An observation is a dict of the feedback's fields,
    and the reward is the one that the player observes. After an episode, `env.result` is its
    `RunResult`, and `trace` holds its record. With `flat`, an observation is one bounded `Box`
    of those fields. Nothing is rendered, so `render_mode` can only be None.
    """
    if render_mode is not None:
        raise InputError("the environment renders nothing. Give it a trace, and view that.")
    try:
        from scenarios.runs.zoo import ChannelEnv
    except ImportError:
        raise InputError(
            "parallel_env needs PettingZoo. Install it: pip install pettingzoo"
        ) from None
    overrides = {"horizon": horizon, "feedback": feedback, "faults": faults}
    return ChannelEnv(
        load_scenario(scenario), protocol, agents, team, options, overrides, trace, flat
    )
