"""What a sweep is made of: its grid points, its series, and the settings that it is known by."""

import itertools
import os
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from emulator.checks.regret.ledger import curve_slots
from emulator.errors import InputError, suggest
from emulator.numbers import Written
from emulator.player import Protocol
from emulator.player.notes import plain
from scenarios.experiments.series import Series
from scenarios.inputs.scenario import Scenario
from scenarios.players.naming import python_text
from scenarios.players.options import options_of, own_options, stored_form
from scenarios.players.references import Reference
from scenarios.players.watches import WatchLike, check_watch, parse_watch
from scenarios.runs.lineup import Lineup, PropertiesLike, Protocols, TeamLike
from scenarios.runs.spec import RunSpec
from scenarios.runs.wording import DRIFT

MAX_RUNS = 1_000_000


@dataclass(frozen=True)
class Entry:
    """Who plays in one series of each grid point. Without a `label`, its protocol names it."""

    protocol: Protocols
    label: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    team: TeamLike | None = None
    watch: WatchLike | None = None
    as_printed: str | None = None
    properties: PropertiesLike = ()

    @cached_property
    def lineup(self) -> Lineup:
        return Lineup.of(
            self.protocol,
            self.team,
            options=self.options,
            as_printed=self.as_printed,
            watch=self.watch,
            properties=self.properties,
            copied=True,
        )

    @cached_property
    def protocols(self) -> list[Protocol]:
        return Lineup.of(self.protocol, self.team).cast().protocols

    @cached_property
    def name(self) -> str:
        lineup = self.lineup
        others = ", ".join(f"{player}={each.stored}" for player, each in lineup.others.items())
        return self.label or lineup.name + (f" with {others}" if lineup.size and others else "")

    def own(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the options that one of its protocols has, as they are written."""
        return {
            name: value
            for name, value in options.items()
            if any(own_options(protocol, {name: value}) for protocol in self.protocols)
        }


@dataclass(frozen=True)
class Cell:
    """A series, and its run but for the seed."""

    series: Series
    run: RunSpec


@dataclass(frozen=True)
class SweepPlan:
    """`runs` are those of the entries by name, before the grid changes them."""

    base: Scenario
    runs: dict[str, RunSpec]
    grid: dict[str, Any]
    cells: list[Cell]
    seeds: range
    folder: Path | None

    @property
    def size(self) -> int:
        return len(self.cells) * len(self.seeds)


def planned(
    base: Scenario,
    entries: Sequence[Entry],
    seeds: int,
    folder: Path | None,
    grid: Mapping[str, Sequence[Any]],
    time_limit: float | None = None,
) -> SweepPlan:
    """All input is read and checked here, before anything is written."""
    if len({entry.name for entry in entries}) < len(entries):
        raise InputError(
            "two protocols of this sweep have the same name. Give each once, "
            "or name a function with emulator.protocol(name)(function)."
        )
    grid = {key: _as_given(key, values) for key, values in grid.items()}
    points, cells = _grid_points(grid, seeds * len(entries)), []
    base.replace(seed=base.seed + seeds - 1)  # raises if the last seed is out of range
    runs = {entry.name: RunSpec(base, entry.lineup, time_limit=time_limit) for entry in entries}
    for number, point in enumerate(points):
        world = base.replace(**{k: v for k, v in point.items() if not k.startswith("options.")})
        file = folder and folder / f"point-{number}.toml"
        cells += [_cell(entry, runs[entry.name].on(world, file), point) for entry in entries]
    return SweepPlan(base, runs, labelled(grid), cells, range(base.seed, base.seed + seeds), folder)


def _grid_points(grid: Mapping[str, Sequence[Any]], runs: int) -> list[dict[str, Any]]:
    for key, values in grid.items():
        if key in ("seed", "protocol"):
            raise InputError(f"{key} is no grid key: use --runs for seeds, and repeat --protocol.")
        if not isinstance(values, list) or not 0 < len(values) == len(
            {*map(repr, labelled(values))}
        ):
            raise InputError(f"grid {key}: give a list of values, each once.")
        runs *= len(values)
    if not 0 < runs <= MAX_RUNS:
        raise InputError(f"a sweep has 1 to {MAX_RUNS:,} runs in all, not {runs:,}. Change --runs.")
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def _as_given(key: str, values: Any) -> Any:
    """An option stays the object that it is, and a number keeps the way that it was written."""
    if not isinstance(values, list | tuple):
        return plain(values) if isinstance(values, range | np.ndarray | Set) else values
    if key.startswith("options."):
        return [float(value) if isinstance(value, Written) else value for value in values]
    return [value if isinstance(value, Written) else labelled(value) for value in values]


def labelled(value: Any) -> Any:
    """As JSON data that stands for it in tables."""
    if isinstance(value, dict):
        return {str(key): labelled(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [*map(labelled, value)]
    try:
        return plain(value)
    except TypeError:
        return (
            os.fspath(value) if isinstance(value, os.PathLike) else stored_form(python_text(value))
        )


def options_in(point: Mapping[str, Any]) -> dict[str, Any]:
    return {k.removeprefix("options."): v for k, v in point.items() if k.startswith("options.")}


def dealt_out(
    entries: Sequence[Entry],
    options: Mapping[str, Any],
    grid: Mapping[str, Any],
    as_printed: str | None,
) -> list[Entry]:
    """An option or a defect goes to each protocol that has it, and some protocol must."""
    protocols = [protocol for entry in entries for protocol in entry.protocols]
    check_watch(parse_watch(entries[0].watch), protocols)
    for name in (*options, *options_in(grid)):
        if not any(entry.own({name: None}) for entry in entries):
            choices = suggest(name, {each: None for p in protocols for each in options_of(p)})
            raise InputError(f"no protocol of this sweep has the option {name}. {choices}")
    defects = {defect: None for entry in entries for defect in entry.protocols[0].as_printed}
    if as_printed not in (None, *defects):
        choices = suggest(str(as_printed), defects)
        raise InputError(f"no protocol of this sweep has the defect {as_printed!r}. {choices}")
    return [
        replace(
            entry,
            options=entry.own(options),
            as_printed=as_printed if as_printed in entry.protocols[0].as_printed else None,
        )
        for entry in entries
    ]


def _cell(entry: Entry, run: RunSpec, point: dict[str, Any]) -> Cell:
    if varied := entry.own(options_in(point)):
        run = replace(run, lineup=replace(entry, options={**entry.options, **varied}).lineup)
    with run.prepared() as setup:
        decentralized = not isinstance(setup.protocol, Reference)
    slots = curve_slots(run.scenario.horizon)
    about = slots, run.command(), decentralized, entry.as_printed
    tables = (*run.scenario.tables, *[DRIFT] * setup.model.drifts)
    return Cell(Series(entry.name, labelled(point), [], *about, about_tables=tables), run)
