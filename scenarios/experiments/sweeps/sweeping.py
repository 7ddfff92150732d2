"""Protocols × grid points × seeds, each run stored as it finishes."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from emulator.errors import InputError
from emulator.text import count
from scenarios.experiments.baseline import DEFAULT_MARGIN, against, check_baseline
from scenarios.experiments.reports.tables import write_tables
from scenarios.experiments.series import RunRecord
from scenarios.experiments.sweeps import store
from scenarios.experiments.sweeps.planning import (
    Cell,
    Entry,
    SweepPlan,
    dealt_out,
    planned,
)
from scenarios.experiments.sweeps.records import package_hash, record_of
from scenarios.experiments.sweeps.results import Sweep
from scenarios.experiments.sweeps.resuming import check_repeating, check_resumable
from scenarios.experiments.sweeps.settings import settings_of
from scenarios.inputs.files import ScenarioLike, load_scenario, overridden, save_scenario
from scenarios.inputs.once import reading_once
from scenarios.players.watches import WatchLike
from scenarios.runs.lineup import PropertiesLike, Protocols, TeamLike
from scenarios.runs.pool import DIED, Pool
from scenarios.runs.setup import named_in
from scenarios.runs.spec import Progress, objects_apart

_OUTPUTS = (
    "runs.csv",
    "summary.csv",
    "curves.csv",
    "phases.*",
    "regret.p*",
    "reward.p*",
    "point-*",
)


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
    feedback: str | None = None,
    faults: Sequence[str] = (),
    as_printed: str | None = None,
    properties: PropertiesLike = (),
    baseline: str | None = None,
    margin: float = DEFAULT_MARGIN,
) -> Sweep:
    """Run seeds `seed` to `seed + runs - 1`, or what the folder `output` lacks of them.

    `grid` maps scenario keys, such as `players` or `options.delta`, to values. An option goes to
    each protocol that has it. One that needs the option `players` is told each point's true M,
    unless you set another. A list among the protocols is a team, and `team` gives some players
    another protocol in every series. A run that takes over `time_limit` seconds fails. Without
    `output`, nothing is written. Each series is compared with the one named `baseline`, and the
    sweep `fails` if one surely has over `margin` times its regret.
    """
    folder = None if output is None else Path(output)
    with ExitStack() as stack:
        pool = stack.enter_context(Pool(jobs, scheduler, progress))
        with reading_once():
            base, options = objects_apart(load_scenario(scenario), options)
            base = overridden(base, faults, horizon=horizon, seed=seed, feedback=feedback)
            listed: Any = protocols if isinstance(protocols, list | tuple) else [protocols]
            entries = [
                Entry(each, team=team, watch=watch, properties=properties)
                for each in listed or [named_in(base)]
            ]
            entries = dealt_out(entries, options, grid or {}, as_printed)
            plan = planned(base, entries, runs, folder, grid or {}, time_limit)
        check_baseline(baseline, margin, plan.runs)
        result = stack.enter_context(gathered(plan, pool, retry_failed, baseline, margin))
        if figures:
            from scenarios.experiments.reports.figures import draw_sweep

            result.figures.update(draw_sweep(result.series, result.scenario, folder))
    return result


@contextmanager
def gathered(
    plan: SweepPlan,
    pool: Pool,
    retry_failed: bool = False,
    baseline: str | None = None,
    margin: float = DEFAULT_MARGIN,
) -> Iterator[Sweep]:
    """Do the runs that the folder lacks, write its tables, and own it until the block ends."""
    folder, settings = plan.folder, settings_of(plan)
    _check_room(folder)
    with store.opened(folder, writing=True) as stored:
        cells = check_resumable(plan, settings, stored, pool)
        stored.claim(settings)
        for file, world in {cell.run.source: cell.run.scenario for cell in cells}.items():
            if file:
                save_scenario(world, Path(file))
        numbers = [stored.add_series(cell.series) for cell in cells]
        missing = []
        for number, cell in zip(numbers, cells, strict=True):
            done = {run.seed for run in cell.series.runs if not (run.error and retry_failed)}
            missing += [(number, cell, seed) for seed in plan.seeds if seed not in done]
        _play(missing, plan.size, stored, pool)
        found = check_repeating(cells, [stored.runs(number) for number in numbers], pool)
        for series in found:
            stored.add_series(series)
        found = found if baseline is None else against(found, baseline, margin)
        result = Sweep(folder, plan.base.name, found)
        _warn_of_other_code(result)
        if folder:
            write_tables(found, folder)
        yield result


def _play(
    missing: Sequence[tuple[int, Cell, int]], total: int, stored: store.Store, pool: Pool
) -> None:
    def died(place: int) -> RunRecord:
        return RunRecord(missing[place][2], error=DIED, package=package_hash())

    tasks = [partial(record_of, replace(cell.run, seed=seed)) for _, cell, seed in missing]
    for place, record in pool.play(tasks, died, counted=(total - len(missing), total)):
        stored.add_run(missing[place][0], record)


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
