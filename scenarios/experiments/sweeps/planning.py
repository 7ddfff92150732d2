"""What a sweep is made of: its grid points, its series, and the settings that it is known by."""

import hashlib
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from emulator.checks.ledger import curve_slots
from emulator.errors import InputError, suggest
from emulator.numbers import Written
from emulator.player.notes import plain
from scenarios.experiments.series import Series
from scenarios.inputs.scenario import Scenario
from scenarios.players.protocols import options_of, own_options
from scenarios.players.reach import Reach
from scenarios.players.references import Reference
from scenarios.players.watches import check_watch
from scenarios.runs.lineup import Lineup

MAX_RUNS = 1_000_000


@dataclass(frozen=True)
class Entry:
    """A lineup, under the name that it has in the results."""

    name: str
    lineup: Lineup


@dataclass(frozen=True)
class Cell:
    series: Series
    lineup: Lineup
    world: Scenario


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


def options_for(lineup: Lineup, options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the options that one of its protocols has, as they are written."""
    own: dict[str, Any] = {}
    for recipe in lineup.recipes if options else ():
        with recipe.opened() as protocol:
            own |= {k: v for k, v in options.items() if own_options(protocol, {k: v})}
    return own


def check_names(lineups: Sequence[Lineup], options: Sequence[str]) -> None:
    protocols = []
    for recipe in (recipe for lineup in lineups for recipe in lineup.recipes):
        with recipe.opened() as protocol:
            protocols.append(protocol)
    check_watch(lineups[0].watch, protocols)
    for name in options:
        if not any(own_options(protocol, {name: None}) for protocol in protocols):
            choices = suggest(name, {each: None for p in protocols for each in options_of(p)})
            raise InputError(f"no protocol of this sweep has the option {name}. {choices}")


def title_of(lineup: Lineup) -> str:
    others = ", ".join(f"{player}={recipe.name}" for player, recipe in lineup.others.items())
    return lineup.main.name + (f" with {others}" if lineup.size and others else "")


def _is_told_true_players(lineup: Lineup, base: Scenario, grid: Mapping[str, Any]) -> bool:
    """A scenario's option that is its own true M follows the grid. Any other M stands."""
    if "players" in lineup.options or {"options.players", "options"} & {*grid}:
        return False
    own = base.protocol in (None, lineup.main.name) and "players" in grid
    return own and base.options.get("players") == base.players


def cell_for(
    entry: Entry, base: Scenario, point: dict[str, Any], world: Scenario, file: Path | None
) -> Cell:
    lineup = entry.lineup
    told = {"players": world.players} if _is_told_true_players(lineup, base, point) else {}
    lineup = replace(
        lineup, options={**told, **lineup.options, **options_for(lineup, options_in(point))}
    )
    with lineup.prepared(world) as setup:
        decentralized = not isinstance(setup.protocol, Reference)
    again = lineup.again(world, file)
    series = Series(entry.name, point, [], curve_slots(world.horizon), again, decentralized)
    return Cell(series, lineup, world)


def settings_of(entry: Entry, base: Scenario, grid: Mapping[str, Any]) -> dict[str, Any]:
    lineup = entry.lineup
    settings: dict[str, Any] = {**lineup.main.hashes(), **lineup.options}
    settings |= {f"player {p}": [each.name, each.hashes()] for p, each in lineup.others.items()}
    if readers := [*lineup.watch.believed.items(), *lineup.watch.agreed.items()]:
        settings["--watch"] = [(name, Reach(reader).fingerprint()) for name, reader in readers]
    if _is_told_true_players(lineup, base, grid):
        settings["players"] = "the true M"
    return settings


def table_hashes(worlds: Sequence[Scenario]) -> dict[str, str]:
    tables = {world.arms.replay: world.arms.draws for world in worlds}
    return {
        f"the draws in {Path(name).name}": hashlib.sha256(table.values.tobytes()).hexdigest()[:12]
        for name, table in tables.items()
        if name and table
    }
