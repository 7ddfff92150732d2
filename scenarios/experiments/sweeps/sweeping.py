"""Protocols × grid points × seeds, each run stored as it finishes."""

import itertools
import os
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from emulator.errors import InputError
from emulator.text import command, count
from scenarios.experiments.baseline import DEFAULT_MARGIN, against, check_baseline
from scenarios.experiments.reports.tables import write_tables
from scenarios.experiments.series import RunRecord
from scenarios.experiments.sweeps import store
from scenarios.experiments.sweeps.dealing import dealt_out
from scenarios.experiments.sweeps.entries import SeriesLike, entries_of
from scenarios.experiments.sweeps.planning import Cell, SweepPlan, planned
from scenarios.experiments.sweeps.records import package_hash, record_of
from scenarios.experiments.sweeps.results import Sweep
from scenarios.experiments.sweeps.resuming import check_repeating, check_resumable
from scenarios.experiments.sweeps.settings import settings_of
from scenarios.inputs.files import ScenarioLike, load_scenario, overridden, save_scenario
from scenarios.inputs.once import reading_once
from scenarios.players.watches import WatchLike
from scenarios.runs.lineup import PropertiesLike, TeamLike
from scenarios.runs.pool import DIED, Pool
from scenarios.runs.setup import named_in
from scenarios.runs.spec import Progress, objects_apart

Log = Callable[[str], None]

_FIRST_SEEDS = 2  # the fewest that give an interval
_WORTH_TELLING = 20  # seconds that are left
_OUTPUTS = (
    "runs.csv",
    "summary.csv",
    "summary.tex",
    "distribution.p*",
    "regret-by-*",
    "curves.csv",
    "phases.*",
    "regret.p*",
    "reward.p*",
    "point-*",
)


def sweep(
    scenario: ScenarioLike,
    protocols: SeriesLike = (),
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
    log_x: bool = False,
    log_y: bool = False,
    lower_bound: bool = False,
    log: Log | None = None,
) -> Sweep:
    """Play several protocols on many seeds, and compare them.

    Args:
        scenario: A built-in name, the path of a TOML file, or a `Scenario`.
        protocols: A list, or a dict by label. One with options of its own is written as
            `"file.py:Name(alpha=1)"` or as `(Name, {"alpha": 1})`. A list among them is a team.
        runs: The number of seeds for each protocol and grid point.
        output: A folder for the results, in which the sweep resumes. Without it, nothing is
            written.
        horizon: The number of slots, in place of the scenario's.
        seed: The first seed, in place of the scenario's.
        grid: Lists of values to try, by key: a scenario's key, `options.NAME`, or `LABEL.NAME` for
            an option of one series.
        options: Each goes to every protocol that has it and does not set it.
        jobs: The number of processes; by default one for each core.
        scheduler: The address of a Dask scheduler, to play the runs there.
        figures: Whether to draw them.
        progress: It is called with how much is done, and how much there is in all.
        team: Other protocols for some players, by player.
        watch: From checked names, such as `rank`, to a class's attributes or to functions of it.
        time_limit: The seconds after which a run fails.
        retry_failed: Play again the runs that are stored as failed.
        feedback: What a player sees: `sdi`, `sda`, `sensing` or `none`.
        faults: Further faults, each as `--fault` takes it.
        as_printed: The name of one of the paper's defects, to leave unrepaired.
        properties: Your own rules: functions from a `Window` to a truth value for each slot.
        baseline: The label of the series that each other one is compared with.
        margin: The sweep `fails` if a series surely has over this multiple of that one's regret.
        log_x: Put slots and the grid's keys on a logarithmic axis.
        log_y: Put regret and reward on a logarithmic axis.
        lower_bound: Draw the asymptotic bound of a central controller, under collisions.
        log: It is called with a line once the first results of a long sweep can be read.
    """
    folder = None if output is None else Path(output)
    with ExitStack() as stack:
        pool = stack.enter_context(Pool(jobs, scheduler, progress))
        with reading_once():
            base, options = objects_apart(load_scenario(scenario), options)
            base = overridden(base, faults, horizon=horizon, seed=seed, feedback=feedback)
            common = {"team": team, "watch": watch, "properties": properties}
            entries = entries_of(protocols or [named_in(base)], **common)
            entries = dealt_out(entries, options, grid or {}, as_printed)
            plan = planned(base, entries, runs, folder, grid or {}, time_limit)
        check_baseline(baseline, margin, plan.runs)
        result = stack.enter_context(gathered(plan, pool, retry_failed, baseline, margin, log))
        if figures:
            result.draw(log_x=log_x, log_y=log_y, lower_bound=lower_bound)
    return result


@contextmanager
def gathered(
    plan: SweepPlan,
    pool: Pool,
    retry_failed: bool = False,
    baseline: str | None = None,
    margin: float = DEFAULT_MARGIN,
    log: Log | None = None,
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
        _play(plan, dict(zip(numbers, cells, strict=True)), retry_failed, stored, pool, log)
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
    plan: SweepPlan,
    cells: Mapping[int, Cell],
    retry_failed: bool,
    stored: store.Store,
    pool: Pool,
    log: Log | None,
) -> None:
    """Seed by seed, so that every series has results early. `cells` are by their number."""
    done = {
        number: {run.seed for run in cell.series.runs if not (run.error and retry_failed)}
        for number, cell in cells.items()
    }
    lacking = defaultdict[tuple[int, str], list[int]](list)
    for seed, (number, cell) in itertools.product(plan.seeds, cells.items()):
        if seed not in done[number]:
            lacking[seed, cell.runs_key].append(number)
    missing = [(seed, numbers) for (seed, _), numbers in lacking.items()]
    early = {place for place, (seed, _) in enumerate(missing) if seed in plan.seeds[:_FIRST_SEEDS]}

    def died(place: int) -> RunRecord:
        return RunRecord(missing[place][0], error=DIED, package=package_hash())

    tasks = [partial(record_of, replace(cells[n[0]].run, seed=seed)) for seed, n in missing]
    started, counted = time.monotonic(), (plan.size - len(missing), plan.size)
    for played, (place, record) in enumerate(pool.play(tasks, died, counted=counted), start=1):
        for number in missing[place][1]:
            stored.add_run(number, record)
        early.discard(place)
        left = (time.monotonic() - started) * (len(missing) / played - 1)
        if log and plan.folder and not early and left > _WORTH_TELLING:
            log(f"The first results can be read now: {command('report', plan.folder)}")
            log = None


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
