"""A sweep goes on only if its stored runs would come out the same, and says if runs never do."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from emulator.errors import InputError
from scenarios.experiments.series import RunRecord, Series
from scenarios.experiments.sweeps.planning import Cell, SweepPlan
from scenarios.experiments.sweeps.records import package_hash
from scenarios.experiments.sweeps.repeating import Rerun, tried_again
from scenarios.experiments.sweeps.settings import Settings, arms_key, check_same, other_settings
from scenarios.experiments.sweeps.store import Store
from scenarios.runs.pool import Pool

# A new series is played again this far. Unseeded code shows early, and a long run is not doubled.
_FIRST_SLOTS = 10_000


def check_resumable(plan: SweepPlan, settings: Settings, store: Store, pool: Pool) -> list[Cell]:
    """The cells with their stored runs. Raises `InputError` if those are not this sweep's."""
    if store.last_seed is None:
        return plan.cells
    check_same(before := store.settings(), settings, plan.folder)
    if store.last_seed > plan.seeds[-1]:
        raise InputError(
            f"{plan.folder} holds a larger sweep, up to seed {store.last_seed}, whose tables would "
            "be lost. Ask for as many runs, or choose another folder."
        )
    stored = {series.key: series for series in store.read().series}
    cells = [
        replace(cell, series=replace(cell.series, runs=old.runs, repeats=old.repeats))
        for cell in plan.cells
        for old in [stored.get(cell.series.key, cell.series)]
    ]
    samples = {
        n: _sample(c.series) for n, c in enumerate(cells) if c.series.finished and c.series.repeats
    }
    outcomes = tried_again([(cells[n].run, record) for n, record in samples.items()], pool)
    for (number, record), (outcome, difference) in zip(samples.items(), outcomes, strict=True):
        cell = cells[number]
        if outcome is Rerun.UNREPEATABLE:
            cells[number] = replace(cell, series=replace(cell.series, repeats=False))
        elif outcome is Rerun.CHANGED and not _is_ours(cell, record, before):
            raise other_settings(
                plan.folder,
                f"seed {record.seed} of {cell.series.name} {difference}. So something has changed "
                "that the code's hash does not cover, such as a variable, a data file, the "
                "environment or a package",
            )
    return cells


def check_repeating(
    cells: Sequence[Cell], runs: Sequence[list[RunRecord]], pool: Pool
) -> list[Series]:
    """The series with these runs. Of each new one that plays users' code, a run is tried again."""
    found = [replace(cell.series, runs=own) for cell, own in zip(cells, runs, strict=True)]
    new = [
        number
        for number, cell in enumerate(cells)
        if found[number].finished and not (cell.series.finished or cell.run.lineup.built_in)
    ]
    samples = [(cells[number].run, found[number].finished[0]) for number in new]
    for number, (outcome, how) in zip(new, tried_again(samples, pool, _FIRST_SLOTS), strict=True):
        found[number] = replace(found[number], repeats=outcome is not Rerun.UNREPEATABLE)
        if outcome is Rerun.CHANGED:
            warnings.warn(
                f"{found[number].name} does not repeat: its first run {how}. Something that it "
                "reads has changed during the sweep, so its runs are mixed. Sweep again, into a "
                "new folder.",
                stacklevel=2,
            )
    if names := dict.fromkeys(series.protocol for series in found if not series.repeats):
        warnings.warn(
            f"{', '.join(names)} does not repeat: one seed gave two results. It may draw from "
            "a generator without a seed, or from Numba's, or keep state in a library. So no "
            "command repeats its runs, and on resuming only edits to its code are noticed. Draw "
            "from me.rng, or seed your generator from numpy.random.",
            stacklevel=2,
        )
    return found


def _sample(series: Series) -> RunRecord:
    """The first run, of those by this version of the package if there are any."""
    return max(series.finished, key=lambda run: (run.package == package_hash(), -run.seed))


def _is_ours(cell: Cell, record: RunRecord, settings: Settings) -> bool:
    """Whether a change in this package is the one explanation of a difference."""
    tables_known = arms_key(cell) in (None, *settings)
    return record.package != package_hash() and cell.run.lineup.built_in and tables_known
