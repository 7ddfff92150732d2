"""What a sweep is made of: its grid points, its series, and the settings that it is known by."""

import hashlib
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from emulator.checks.ledger import curve_slots
from emulator.errors import InputError, suggest
from emulator.numbers import Written
from emulator.player import Protocol
from emulator.player.notes import plain
from scenarios.experiments.series import Series
from scenarios.inputs.scenario import Scenario
from scenarios.players.protocols import options_of, own_options
from scenarios.players.references import Reference
from scenarios.players.watches import WatchLike, check_watch, parse_watch
from scenarios.runs.lineup import Lineup, Protocols, TeamLike
from scenarios.runs.spec import RunSpec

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

    def lineup(self, **more_options: Any) -> Lineup:
        return Lineup.of(
            self.protocol,
            self.team,
            options={**self.options, **more_options},
            as_printed=self.as_printed,
            watch=self.watch,
            copied=True,
        )

    @cached_property
    def protocols(self) -> list[Protocol]:
        return self.lineup().protocols()

    @cached_property
    def name(self) -> str:
        lineup = self.lineup()
        others = ", ".join(f"{player}={each.name}" for player, each in lineup.others.items())
        return self.label or lineup.main.name + (
            f" with {others}" if lineup.size and others else ""
        )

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


def grid_points(grid: Mapping[str, Sequence[Any]], runs: int) -> list[dict[str, Any]]:
    # A number keeps the way that it was written, by which 1.000 is told to be ambiguous.
    lists = {key: _as_written(values) for key, values in grid.items()}
    for key, values in lists.items():
        if key in ("seed", "protocol"):
            raise InputError(f"{key} is no grid key: use --runs for seeds, and repeat --protocol.")
        if not isinstance(values, list) or not 0 < len(values) == len({*map(repr, values)}):
            raise InputError(f"grid {key}: give a list of values, each once.")
        runs *= len(values)
    if not 0 < runs <= MAX_RUNS:
        raise InputError(f"a sweep has 1 to {MAX_RUNS:,} runs in all, not {runs:,}. Change --runs.")
    return [dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())]


def _as_written(values: Any) -> Any:
    if not isinstance(values, list):
        return plain(values)
    return [value if isinstance(value, Written) else plain(value) for value in values]


def options_in(point: Mapping[str, Any]) -> dict[str, Any]:
    return {k.removeprefix("options."): v for k, v in point.items() if k.startswith("options.")}


def without_options(point: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in point.items() if not key.startswith("options.")}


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


def cell_for(
    entry: Entry, base: RunSpec, point: dict[str, Any], world: Scenario, file: Path | None
) -> Cell:
    run = replace(base, lineup=entry.lineup(**entry.own(options_in(point)))).on(world, file)
    with run.prepared() as setup:
        decentralized = not isinstance(setup.protocol, Reference)
    slots = curve_slots(world.horizon)
    return Cell(Series(entry.name, point, [], slots, run.command(), decentralized), run)


def table_hashes(worlds: Sequence[Scenario]) -> dict[str, str]:
    tables = {world.arms.replay: world.arms.draws for world in worlds}
    return {
        f"the draws in {Path(name).name}": hashlib.sha256(table.values.tobytes()).hexdigest()[:12]
        for name, table in tables.items()
        if name and table
    }
