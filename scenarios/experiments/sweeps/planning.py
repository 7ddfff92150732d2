"""What a sweep is made of: its grid points, its series, and the settings that it is known by."""

import itertools
import os
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from emulator.checks.regret.ledger import curve_slots
from emulator.errors import InputError
from emulator.numbers import Written
from emulator.player.notes import plain
from scenarios.experiments.series import Series
from scenarios.experiments.sweeps.dealing import is_option, sharing, varied
from scenarios.experiments.sweeps.entries import Entry
from scenarios.inputs.scenario import Scenario
from scenarios.players.naming import python_text
from scenarios.players.options import stored_form
from scenarios.players.references import Reference
from scenarios.runs.spec import RunSpec
from scenarios.runs.wording import DRIFT

MAX_RUNS = 1_000_000


@dataclass(frozen=True)
class Cell:
    """A series, and its run but for the seed.

    Cells have the same `runs_key` if the grid varies only options of others. They share their runs.
    """

    series: Series
    run: RunSpec
    runs_key: str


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
        return len({cell.runs_key for cell in self.cells}) * len(self.seeds)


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
            "or label them, as in --protocol 'Fast=file.py:Name(alpha=1)'."
        )
    grid = {key: _as_given(key, values) for key, values in grid.items()}
    points, cells = _grid_points(grid, seeds * len(entries)), []
    base.replace(seed=base.seed + seeds - 1)  # raises if the last seed is out of range
    runs = {entry.name: RunSpec(base, entry.lineup, time_limit=time_limit) for entry in entries}
    remarks = [*sharing(entries, grid)]
    for number, point in enumerate(points):
        world = base.replace(**{k: v for k, v in point.items() if not is_option(k)})
        file = folder and folder / f"point-{number}.toml"
        cells += [
            _cell(entry, runs[entry.name].on(world, file), point, remarks) for entry in entries
        ]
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
    if is_option(key):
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


def _cell(entry: Entry, run: RunSpec, point: dict[str, Any], remarks: list[str]) -> Cell:
    if options := varied(entry, point):
        run = replace(run, lineup=replace(entry, options={**entry.options, **options}).lineup)
    with run.prepared() as setup:
        decentralized = not isinstance(setup.protocol, Reference)
    slots = curve_slots(run.scenario.horizon)
    about = slots, run.command(), decentralized, entry.as_printed
    said = (*run.scenario.tables, *[DRIFT] * setup.model.drifts, *remarks)
    felt = {k: v for k, v in point.items() if not is_option(k) or varied(entry, {k: v})}
    series = Series(entry.name, labelled(point), [], *about, remarks=said)
    return Cell(series, run, repr((entry.name, labelled(felt))))
