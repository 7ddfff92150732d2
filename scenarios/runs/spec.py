"""The one description of a run, which every command plays."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from emulator.engine.channel import Instrument
from emulator.errors import InputError
from emulator.text import as_flags, command
from scenarios.inputs.files import ScenarioLike, listed, load_scenario, overridden
from scenarios.inputs.scenario import Scenario
from scenarios.players.fit import options_on
from scenarios.players.options import fits_a_file, stored_form
from scenarios.players.user_code import text_hash
from scenarios.players.watches import WatchLike
from scenarios.runs.lineup import Lineup, PropertiesLike, Protocols, TeamLike
from scenarios.runs.playing import Playing
from scenarios.runs.result import RunResult
from scenarios.runs.setup import Setup, named_in, prepare
from scenarios.runs.time_limit import check_time_limit

Progress = Callable[[int, int], None]  # called with how much is done, and of how much
FilePath = str | os.PathLike[str]

_KEYWORDS = ("horizon", "seed", "feedback", "faults", "stepwise", "time_limit")  # of `run`


@dataclass(frozen=True)
class RunSpec:
    """All that decides a run. It is picklable, so it plays alike in any process.

    `source` is the name or file by which a command can give `scenario`. The next four fields
    change that scenario, as their flags do. With `knows_players`, every protocol that has the
    option `players` gets the true M.
    """

    scenario: Scenario
    lineup: Lineup
    source: str | None = None
    horizon: int | None = None
    seed: int | None = None
    feedback: str | None = None
    faults: tuple[str, ...] = ()
    stepwise: bool = False
    time_limit: float | None = None
    knows_players: bool = False

    def __post_init__(self) -> None:
        check_time_limit(self.time_limit)

    @classmethod
    def of(
        cls,
        scenario: ScenarioLike,
        protocol: Protocols | None = None,
        *,
        team: TeamLike | None = None,
        options: Mapping[str, Any] | None = None,
        as_printed: str | None = None,
        watch: WatchLike | None = None,
        properties: PropertiesLike = (),
        copied: bool = False,
        faults: Sequence[str] = (),
        **fields: Any,
    ) -> Self:
        """From the arguments of `run`. If `copied`, no play sees what another did to an object."""
        loaded, options = objects_apart(load_scenario(scenario), options)
        chosen = named_in(loaded) if protocol is None else protocol
        lineup = Lineup.of(
            chosen,
            team,
            options=options,
            as_printed=as_printed,
            watch=watch,
            properties=properties,
            copied=copied,
        )
        source = None if isinstance(scenario, Scenario) else os.fspath(scenario)
        spec = cls(loaded, lineup, source, faults=listed(faults), **fields)
        lineup.check_watch()
        return spec

    @property
    def world(self) -> Scenario:
        """The scenario, with this run's changes."""
        return overridden(
            self.scenario, self.faults, horizon=self.horizon, seed=self.seed, feedback=self.feedback
        )

    def on(self, world: Scenario, source: FilePath | None = None) -> Self:
        """The same players in another world, which is whole: no change of this run applies."""
        if (options := options_on(world, self.scenario)) != world.options:
            world = world.replace(options=options)
        unchanged: dict[str, Any] = {"horizon": None, "seed": None, "feedback": None, "faults": ()}
        file = None if source is None else os.fspath(source)
        return replace(self, scenario=world, source=file, **unchanged)

    def resolved(self) -> Self:
        """The same run, with all in its scenario that a file can hold, so its command is short."""
        with self.prepared() as setup:
            world = setup.scenario
        data = {name: value for name, value in world.options.items() if fits_a_file(value)}
        objects = world.options.keys() - data.keys()
        rest = {k: v for k, v in self.lineup.options.items() if k.replace("-", "_") in objects}
        return replace(
            self.on(world.replace(options=data)), lineup=replace(self.lineup, options=rest)
        )

    @contextmanager
    def prepared(self) -> Iterator[Setup]:
        """The players, with fresh code, and checked against the world."""
        world, size = self.world, self.lineup.size
        if size not in (None, world.players):
            raise InputError(
                f"the list has {size} protocols for {world.players} players; give one for each "
                "player."
            )
        with self.lineup.opened() as cast:
            yield prepare(world, cast, self.lineup.as_printed, self.knows_players)

    def play(
        self,
        *instruments: Instrument,
        trace: FilePath | None = None,
        progress: Progress | None = None,
    ) -> RunResult:
        """Play under all the checks. A protocol's failure is part of the result."""
        if progress:
            instruments += (lambda window: progress(window.stop, window.model.horizon),)
        with self.played(*instruments, trace=trace) as playing:
            return playing.result()

    @contextmanager
    def played(self, *instruments: Instrument, trace: FilePath | None = None) -> Iterator[Playing]:
        """As `play`, for those who need more of the run than its result."""
        how = trace, self.stepwise, instruments, self.lineup.written()
        with self.prepared() as setup, Playing(setup, *how) as playing:
            playing.advance(setup.model.horizon + 1, self.time_limit)
            yield playing

    def command(self, *flags: str, trace: str | None = None) -> str:
        """The command that repeats this run, or a Python call if no command can name it all."""
        given = {name: getattr(self, name) for name in _KEYWORDS} | {"trace": trace}
        given = {key: value for key, value in given.items() if value or (key, value) == ("seed", 0)}
        main = self.lineup.protocols[0].shell
        if self.source is not None and (words := self.lineup.flags()) is not None:
            named = [] if self.scenario.protocol == main else ["--protocol", main]
            words += [word for key, value in given.items() for word in as_flags(key, value)]
            return command("run", self.source, *named, *words, *flags)
        keys = self.scenario.model_dump(exclude_defaults=True)
        where = f"scenarios.Scenario(**{keys})" if self.source is None else repr(self.source)
        more = (f"{key}={value!r}" for key, value in given.items())
        return f"scenarios.run({', '.join([where, *self.lineup.arguments(), *more])})"

    def identity(self) -> dict[str, Any]:
        """What a stored result of this run rests on, as JSON data. Tables and code are hashes."""
        world = self.world
        keys, draws = world.model_dump(), world.arms.draws
        found = {"scenario": keys, "draws": draws and draws.hash, "lineup": self.lineup.identity()}
        arms = world.arms.model_dump(exclude_defaults=True)  # so that a new key changes no hash
        return dict(stored_form(found | {"arms": text_hash([arms, found["draws"]])}))


def objects_apart(
    scenario: Scenario, options: Mapping[str, Any] | None
) -> tuple[Scenario, dict[str, Any]]:
    """A scenario's options that no file could hold join the others, and travel with the code."""
    objects = {
        k: v for k, v in scenario.options.items() if isinstance(v, np.generic) or not fits_a_file(v)
    }
    if scenario.protocol or not objects:
        return scenario, dict(options or {})
    data = {name: value for name, value in scenario.options.items() if name not in objects}
    return scenario.replace(options=data), {**objects, **(options or {})}
