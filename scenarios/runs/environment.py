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
    """A PettingZoo environment, whose agents `player_0` and so on are players on the channel.

    An action is an arm or `IDLE`. An observation is a dict of the feedback's fields, and the reward
    is the one that the player observes. After an episode, `env.result` is its `RunResult`.

    Args:
        scenario: A built-in name, the path of a TOML file, or a `Scenario`.
        protocol: What the players run who are no agents; by default the scenario's.
        agents: The players that you control; by default all who have no protocol in `team`.
        team: Other protocols for some players, by player.
        options: The protocol's options, by name.
        horizon: The number of slots, in place of the scenario's.
        feedback: What a player sees: `sdi`, `sda`, `sensing` or `none`.
        faults: Further faults, each as `--fault` takes it.
        trace: A file in which to record each episode.
        flat: Give an observation as one bounded `Box`.
        render_mode: Nothing is rendered, so it can only be None.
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
