"""PettingZoo's interface on the channel. Each agent is a player process like any other."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from emulator.errors import InputError
from emulator.player import IDLE, Me, Plan, Protocol, Steps
from emulator.world.faults import Faults
from scenarios.inputs.scenario import Scenario
from scenarios.players.protocols import ProtocolLike
from scenarios.runs.lineup import TeamLike
from scenarios.runs.playing import Playing
from scenarios.runs.result import RunResult
from scenarios.runs.setup import named_in
from scenarios.runs.spec import RunSpec

ByAgent = dict[str, Any]

_NO_PULL = Plan([])


def _stand_in(me: Me) -> Steps[None]:
    raise NotImplementedError("an agent's pulls come from the environment")


_AGENT = Protocol(_stand_in, "pettingzoo", anywhere=True)


class ChannelEnv(ParallelEnv):  # type: ignore[misc]
    """Made by `scenarios.parallel_env`. Without a seed, each episode takes the next one."""

    metadata: ClassVar[dict[str, Any]] = {"name": "mmab_v0", "render_modes": []}
    render_mode = None

    def __init__(
        self,
        scenario: Scenario,
        protocol: ProtocolLike | None,
        players: Sequence[int] | None,
        team: TeamLike | None,
        options: Mapping[str, Any] | None,
        overrides: Mapping[str, Any],
        trace: str | os.PathLike[str] | None,
    ) -> None:
        seats: dict[Any, Any] = {int(player): each for player, each in (team or {}).items()}
        everyone = range(scenario.players)
        players = [p for p in everyone if p not in seats] if players is None else list(players)
        if not players or not {*players} <= {*everyone} - {*seats}:
            raise InputError(
                f"agents must be some of the players 0 to {everyone[-1]}, none in team."
            )
        seats |= dict.fromkeys(players, _AGENT)
        if protocol and len(seats) == len(everyone):
            raise InputError("no player is left for the protocol; list yours, as in agents=[0].")
        main = _AGENT if len(seats) == len(everyone) else protocol or named_in(scenario)
        self._spec = RunSpec.of(scenario, main, team=seats, options=options, **overrides)
        self._trace = trace
        self._players = {f"player_{player}": player for player in sorted({*players})}
        self.possible_agents, self.agents = list(self._players), list[str]()
        self.result: RunResult | None = None
        self._seed, self._slot, self._episode = scenario.seed, 0, ExitStack()
        self._pulls: dict[int, int | Plan] = {}
        with self._spec.prepared() as setup:
            self._model = setup.model
        self.action_spaces = {agent: spaces.Discrete(self._model.arms) for agent in self._players}
        self.observation_spaces = {agent: self._observations() for agent in self._players}

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def reset(self, seed: int | None = None, options: object = None) -> tuple[ByAgent, ByAgent]:
        self.close()
        seed = self._seed if seed is None else seed
        self._seed, self._slot, self.agents = seed + 1, 0, list(self._players)
        with replace(self._spec, seed=seed).prepared() as setup:
            faults = Faults(setup.scenario.faults, setup.model, seed)
        self._stays = {player: faults.stays(player) for player in self._players.values()}
        setup = replace(setup, roles={player: self._role(player) for player in self._stays})
        self._run = self._episode.enter_context(Playing(setup, self._trace))
        return {agent: self._observed(agent, None) for agent in self.agents}, self._infos()

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        if not self.agents:
            raise InputError("no episode is running: call reset() first.")
        present = {
            agent: player for agent, player in self._players.items() if self._is_there(player)
        }
        self._pulls = {player: self._pull(agent, actions) for agent, player in present.items()}
        self._slot += 1
        self._run.advance(self._slot)
        seen = {agent: self._run.channel.seen(player) for agent, player in present.items()}
        observations = {agent: self._observed(agent, seen.get(agent)) for agent in self.agents}
        rewards = {agent: float(fields["reward"]) for agent, fields in observations.items()}
        over = self._slot == self._model.horizon
        ends, infos = (
            (dict.fromkeys(self.agents, False), dict.fromkeys(self.agents, over)),
            self._infos(),
        )
        if over and not self._run.failure:
            self._run.advance(self._slot + 1)
        if failure := self._run.failure:
            self.close()
            raise failure
        if over:
            self.close()
        return observations, rewards, *ends, infos

    def render(self) -> None:
        """Nothing: record a trace, and view that."""

    def close(self) -> None:
        """End the episode. One that is cut short leaves an incomplete trace."""
        with self._episode:
            if self.agents and self._slot:
                self._run.channel.report()
                self.result = self._run.result()
            self.agents = []

    def _role(self, player: int) -> Any:
        def pull(me: Me) -> Steps[None]:
            while True:  # as it leaves, it commits to nothing, and is asked again on its return
                yield self._pulls.get(player, _NO_PULL)

        return pull

    def _pull(self, agent: str, actions: Mapping[str, Any]) -> int:
        action = np.asarray(actions.get(agent))
        if (
            action.size != 1
            or action.dtype.kind not in "iu"
            or action.item() not in (IDLE, *range(self._model.arms))
        ):
            last = self._model.arms - 1
            raise InputError(
                f"{agent} needs an arm from 0 to {last} or IDLE, not {actions.get(agent)!r}."
            )
        return int(action.item())

    def _is_there(self, player: int) -> bool:
        return any(self._slot in stay for stay in self._stays[player])

    def _infos(self) -> ByAgent:
        """`absent` says that a fault keeps the agent from the coming slot, whatever its action."""
        over = self._slot == self._model.horizon
        return {a: {"absent": not (over or self._is_there(p))} for a, p in self._players.items()}

    def _observations(self) -> spaces.Dict:
        highest = {"reward": max(self._model.seats), "shared": 1, "load": np.inf, "draw": 1}
        shown = ["reward", *(name for name, has in self._model.shows._asdict().items() if has)]
        return spaces.Dict({name: spaces.Box(0, highest[name], (), np.float64) for name in shown})

    def _observed(self, agent: str, seen: object) -> dict[str, Any]:
        fields = self.observation_spaces[agent].spaces
        return {name: np.array(getattr(seen, name, 0), np.float64) for name in fields}
