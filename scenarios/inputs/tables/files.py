"""A source read as means or as draws. Within a sweep, each file is read once."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from emulator.errors import InputError
from scenarios.inputs.once import once
from scenarios.inputs.tables.arm_table import Lists, arm_lists, columns_of, no_header, wanted_by
from scenarios.inputs.tables.found import Grid, grid_of
from scenarios.inputs.tables.log import log_draws, log_means
from scenarios.inputs.tables.matrix import OtherKind, draws_in, means_in
from scenarios.inputs.tables.reading import Reading
from scenarios.inputs.tables.rewards import rewards, without_gaps
from scenarios.inputs.tables.sheet import Sheet
from scenarios.inputs.tables.sources import is_flat, open_sheet

IN_MEMORY = "<draws given in Python, "


def read_draws(source: Any, reading: Reading) -> Grid:
    if reading.is_arm_table:
        raise InputError(
            "arms.columns: mean, capacity and name are columns of an arm table, so add arms.file. "
            "For draws, give arm and value."
        )
    sheet = open_sheet(source, reading, wanted_by(reading, ()))
    return (log_draws if reading.is_log else draws_in)(sheet, reading)


@once
def measured(path: str, reading: Reading) -> Grid:
    if path.startswith(IN_MEMORY):
        raise InputError("arms.replay was an array or a data frame; give that again in its place.")
    stamp = stamp_of(path)
    return replace(read_draws(Path(path), reading), stamp=stamp)


def stamp_of(path: str) -> tuple[int, int] | None:
    """It changes when the file does."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


def read_means(
    source: Any, reading: Reading, needed: Sequence[str], players: Any
) -> tuple[Lists, str]:
    """Lists for [arms], and the account. With `needed` columns, it may be an arm table."""
    read = _means_in_file if isinstance(source, os.PathLike) else _means
    return read(source, reading, needed, str(players))


def _means(source: Any, reading: Reading, needed: Sequence[str], players: str) -> tuple[Lists, str]:
    if reading.is_arm_table and not needed:
        raise InputError("arms.columns names the headers of an arm table, so name it in arms.file.")
    by_arm = needed and (reading.is_arm_table or not reading.named)
    sheet = open_sheet(source, reading, wanted_by(reading, needed if by_arm else ()))
    if reading.is_log:
        grid = log_means(sheet, reading)
        return {"means": grid.values.astype(float).tolist(), "names": [*grid.names]}, grid.account
    if len(sheet.columns) == 1 and is_flat(source):
        missing = "zero" if reading.missing == "zero" else None
        values = rewards(sheet, sheet.columns, replace(reading, missing=missing))
        grid = grid_of(sheet, without_gaps(sheet, values, missing)[:, 0], (), "a mean for each")
    elif not by_arm:
        grid = means_in(sheet, reading)
    elif (columns := columns_of(sheet, reading)).keys() >= {*needed}:
        return arm_lists(sheet, columns, reading)
    else:
        grid = _matrix_instead(sheet, reading, needed, players, columns.keys() - {"name"})
    return {"means": grid.values.astype(float).tolist()}, grid.account


_means_in_file = once(_means)


def _matrix_instead(
    sheet: Sheet, reading: Reading, needed: Sequence[str], players: str, found: set[str]
) -> Grid:
    """A table that names no mean holds means by player, if it has no header or a row for each."""
    problem = no_header(sheet, needed)
    if found or reading.named or (sheet.header and str(sheet.rows) != players):
        raise InputError(problem)
    try:
        grid = means_in(sheet, reading)
    except OtherKind:
        raise
    except InputError as other:
        raise InputError(f"{problem} It is no matrix of means by player either: {other}") from None
    if grid.values.shape[1] < 2:
        raise InputError(problem)
    return grid
