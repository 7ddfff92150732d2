"""Protocols × grid points × seeds, each run stored as it finishes."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from emulator.errors import InputError
from emulator.player.notes import plain
from emulator.text import count
from scenarios.experiments.reports.tables import write_tables
from scenarios.experiments.series import RunRecord
from scenarios.experiments.sweeps import store
from scenarios.experiments.sweeps.planning import (
    Cell,
    Entry,
    cell_for,
    check_names,
    grid_points,
    options_for,
    options_in,
    settings_of,
    table_hashes,
    title_of,
    without_options,
)
from scenarios.experiments.sweeps.records import record_of
from scenarios.experiments.sweeps.results import Sweep
from scenarios.inputs.files import ScenarioLike, load_scenario, save_scenario
from scenarios.inputs.scenario import Scenario
from scenarios.players.versions import package_hash
from scenarios.players.watches import WatchLike
from scenarios.runs.lineup import Lineup, Protocols, TeamLike
from scenarios.runs.setup import named_in
from scenarios.runs.time_limit import check_time_limit
from scenarios.runs.workers import DIED, cores, on_cluster, on_cores

Progress = Callable[[int, int], None]

_OUTPUTS = (
    "runs.csv",
    "summary.csv",
    "curves.csv",
    "phases.*",
    "regret.p*",
    "reward.p*",
    "point-*",
)


@dataclass(frozen=True)
class Effort:
    """How the runs are done, which changes no result."""

    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None
    time_limit: float | None = None
    retry_failed: bool = False


def sweep(
    scenario: ScenarioLike,
    protocols: Sequence[Protocols] = (),
    *,
    runs: int,
    output: str | os.PathLike[str] | None = None,
    horizon: int | None = None,
    seed: int | None = None,
    grid: Mapping[str, Sequence[Any]] | None = None,
    options: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    figures: bool = True,
    progress: Progress | None = None,
    team: TeamLike | None = None,
    watch: WatchLike | None = None,
    time_limit: float | None = None,
    retry_failed: bool = False,
) -> Sweep:
    """Run seeds `seed` to `seed + runs - 1`, or what the folder `output` lacks of them.

    `grid` maps scenario keys, such as `players` or `options.delta`, to values. An option goes to
    each protocol that has it. One that needs the option `players` is told each point's true M,
    unless you set another. A list among the protocols is a team, and `team` gives some players
    another protocol in every series. A run that takes over `time_limit` seconds fails. Without
    `output`, nothing is written.
    """
    overrides = {"horizon": horizon, "seed": seed}
    base = load_scenario(scenario).replace(**{k: v for k, v in overrides.items() if v is not None})
    listed: Sequence[Any] = protocols if isinstance(protocols, list | tuple) else [protocols]
    lineups = [
        Lineup.of(each, team, watch=watch, copied=True) for each in listed or [named_in(base)]
    ]
    check_names(lineups, [*(options or {}), *options_in(grid or {})])
    entries = [
        Entry(title_of(each), replace(each, options=options_for(each, options or {})))
        for each in lineups
    ]
    effort = Effort(jobs, scheduler, progress, time_limit, retry_failed)
    folder = None if output is None else Path(output)
    with gathered(base, entries, runs, folder, grid or {}, effort) as result:
        if figures:
            from scenarios.experiments.reports.figures import draw_sweep

            result.figures.update(draw_sweep(result.series, result.scenario, folder))
    return result


@contextmanager
def gathered(
    base: Scenario,
    entries: Sequence[Entry],
    runs: int,
    folder: Path | None,
    grid: Mapping[str, Sequence[Any]],
    effort: Effort,
) -> Iterator[Sweep]:
    """Do the runs that the folder lacks, write its tables, and own it until the block ends.

    All input is checked before anything is written.
    """
    jobs, seeds = cores(effort.jobs), range(base.seed, base.seed + runs)
    check_time_limit(effort.time_limit)
    if len({entry.name for entry in entries}) < len(entries):
        raise InputError(
            "two protocols of this sweep have the same name. Give each once, "
            "or name a function with emulator.protocol(name)(function)."
        )
    points = grid_points(grid, runs * len(entries))
    base.replace(seed=seeds[-1])  # raises if the last seed is out of range
    worlds = [base.replace(**without_options(point)) for point in points]
    files = [folder and folder / f"point-{number}.toml" for number in range(len(points))]
    cells = [
        cell_for(entry, base, plain(point), world, file)
        for point, world, file in zip(points, worlds, files, strict=True)
        for entry in entries
    ]
    settings = base.model_dump() | {"grid": plain(dict(grid))} | table_hashes(worlds)
    settings |= {f"protocol {entry.name}": settings_of(entry, base, grid) for entry in entries}
    _check_room(folder)
    with store.opened(folder, writing=True) as stored:
        stored.claim(settings, seeds)
        for world, file in zip(worlds, files, strict=True):
            if file:
                save_scenario(world, file)
        numbers = [stored.add_series(cell.series) for cell in cells]
        missing = []
        for number, cell in zip(numbers, cells, strict=True):
            done = {r.seed for r in stored.runs(number) if not (r.error and effort.retry_failed)}
            missing += [(number, cell, seed) for seed in seeds if seed not in done]
        _play(missing, runs * len(cells), stored, jobs, effort)
        found = [
            replace(c.series, runs=stored.runs(n)) for n, c in zip(numbers, cells, strict=True)
        ]
        result = Sweep(folder, base.name, found)
        _warn_of_other_code(result)
        if folder:
            write_tables(found, folder)
        yield result


def _play(
    missing: Sequence[tuple[int, Cell, int]],
    total: int,
    stored: store.Store,
    jobs: int,
    effort: Effort,
) -> None:
    def crashed(task: int) -> RunRecord:
        return RunRecord(missing[task][2], error=DIED, package=package_hash())

    limit = effort.time_limit
    tasks = [partial(record_of, cell.lineup, cell.world, seed, limit) for _, cell, seed in missing]
    if effort.scheduler and tasks:
        results = on_cluster(tasks, effort.scheduler, crashed)
    else:
        results = on_cores(tasks, jobs, crashed)
    with closing(results):
        for done, (task, record) in enumerate(results, total - len(missing) + 1):
            stored.add_run(missing[task][0], record)
            if effort.progress:
                effort.progress(done, total)


def _warn_of_other_code(result: Sweep) -> None:
    runs = [run for series in result.series for run in series.runs]
    if other := sum(run.package != package_hash() for run in runs):
        warnings.warn(
            f"the code of mmab-emulator has changed: {count(other, 'run')} of {len(runs):,} in "
            "this sweep came from another version. To have one version, choose a new folder.",
            stacklevel=2,
        )


def _check_room(folder: Path | None) -> None:
    if folder and not (folder / store.FILE).exists():
        for taken in (path for pattern in _OUTPUTS for path in folder.glob(pattern)):
            if not (folder / store.FILE).exists():  # or another sweep has begun there just now
                raise InputError(
                    f"{taken} is not from a sweep, and would be lost. Choose another folder."
                )
