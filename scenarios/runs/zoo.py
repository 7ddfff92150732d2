"""PettingZoo's interface on the channel. Each agent is a player process like any other."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray
from pettingzoo import ParallelEnv

from emulator.errors import InputError
from emulator.player import IDLE, Me, Plan, Protocol, Steps
from emulator.world.fault_specs import parse_fault
from emulator.world.faults import Faults
from emulator.world.randomness import entropy, stream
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
    """Made by `scenarios.parallel_env`. A copy or a pickle of it is between two episodes."""

    metadata: ClassVar[dict[str, Any]] = {
        "name": "mmab_v0",
        "render_modes": [],
        "is_parallelizable": True,
    }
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
        flat: bool,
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
        self.possible_agents = list(self._players)
        self.agents = list[str]()
        self.result: RunResult | None = None
        self._flat = flat
        self.np_random = stream(scenario.seed, "wrappers")  # SuperSuit's draw from it
        self._seed = scenario.seed
        self._seeded = False
        self._slot = 0
        self._episode = ExitStack()
        self._last: dict[str, Any] = {}
        self._pulls: dict[int, int | Plan] = {}
        with self._spec.prepared() as setup:
            self._model = setup.model
            jams = (parse_fault(spec, setup.model) for spec in setup.scenario.faults)
            outsiders = sum(jam.values.get("load", 1) for jam in jams if jam.kind == "jam")
        # A misreading may add one to the load.
        highest = {"reward": max(self._model.seats), "shared": 1, "draw": 1}
        highest["load"] = self._model.players + outsiders + 1
        shown = ["reward", *(name for name, has in self._model.shows._asdict().items() if has)]
        self._highest = {name: highest[name] for name in shown}
        self.action_spaces = {agent: spaces.Discrete(self._model.arms) for agent in self._players}
        self.observation_spaces = {agent: self._observations() for agent in self._players}
        self.state_space = self._box(len(self._players))

    def __getstate__(self) -> dict[str, Any]:
        """Running generators cannot be pickled."""
        between = {"agents": [], "_episode": ExitStack(), "_run": None, "result": None}
        return vars(self) | between

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def reset(self, seed: int | None = None, options: object = None) -> tuple[ByAgent, ByAgent]:
        self.close()
        self._seeded |= seed is not None
        seed = self._seed if seed is None else int(seed)
        # Copies are seeded s, s + 1 and so on, so the seed after s must not be s + 1.
        self._seed = entropy(seed, "next episode") % 2**63 if self._seeded else seed + 1
        self.np_random = stream(seed, "wrappers")
        self._slot, self.agents, self._last = 0, list(self._players), {}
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
        self._last = seen = {
            agent: self._run.channel.seen(player) for agent, player in present.items()
        }
        observations = {agent: self._observed(agent, seen.get(agent)) for agent in self.agents}
        rewards = {agent: float(getattr(seen.get(agent), "reward", 0)) for agent in self.agents}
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

    def state(self) -> NDArray[np.float32]:
        """The last feedback of all agents, in a row. It is for a critic, and not for a player."""
        return np.concatenate([self._in_a_row(self._last.get(agent)) for agent in self._players])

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

    def _observations(self) -> spaces.Space[Any]:
        boxes = {name: spaces.Box(0, top, (), np.float64) for name, top in self._highest.items()}
        return self._box(1) if self._flat else spaces.Dict({**boxes})

    def _box(self, agents: int) -> spaces.Box:
        highest = np.array([*self._highest.values()] * agents, np.float32)
        return spaces.Box(np.zeros_like(highest), highest)

    def _observed(self, agent: str, seen: object) -> Any:
        if self._flat:
            return self._in_a_row(seen)
        names = sorted(self._highest)  # as a Dict space has them
        return {name: np.array(getattr(seen, name, 0), np.float64) for name in names}

    def _in_a_row(self, seen: object) -> NDArray[np.float32]:
        return np.array([getattr(seen, name, 0) for name in self._highest], np.float32)
