"""Columns of measurements as rewards from 0 to 1, and what becomes of their gaps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.errors import InputError
from emulator.player import Floats
from emulator.text import count
from scenarios.inputs.tables.cells import Column
from scenarios.inputs.tables.reading import Reading
from scenarios.inputs.tables.rows import heading
from scenarios.inputs.tables.sheet import Sheet

_ASK = 'Set arms.missing to "zero", "previous" or "skip".'


def rewards(sheet: Sheet, columns: Sequence[Column], reading: Reading) -> NDArray[Any]:
    """By [row, column]. Gaps are NaN, and are refused unless `arms.missing` is set."""
    check_lengths(sheet, columns)
    for column in columns:
        _check(sheet, column, reading)
    values: NDArray[Any] = np.column_stack([column.numbers for column in columns])
    if reading.missing is None and (gaps := np.isnan(values)).any():
        row, place = np.unravel_index(gaps.argmax(), gaps.shape)
        where = f"{sheet.place(int(row))}: {_cell(columns[place])} has no value"
        raise gap_error(where, int(gaps.sum()))
    if reading.scale is None or np.isnan(values).all():
        np.abs(values, out=values)  # not -0.0
        return values
    worst, best = reading.scale
    found = f"values from {np.nanmin(values):g} to {np.nanmax(values):g}"
    scaled: Floats = (values.astype(float) - worst) / (best - worst) + 0.0
    clipped = np.count_nonzero((scaled < 0) | (scaled > 1))
    sheet.remarks.append(f"scaled {found} so that {worst:g} is 0 and {best:g} is 1")
    sheet.remarks.append(f"clipped {count(int(clipped), 'value')}")
    return scaled.clip(0, 1)


def check_lengths(sheet: Sheet, columns: Sequence[Column]) -> None:
    """A row that is short may have lost any of its cells, so it is no gap."""
    cells, line = sheet.shortest
    if cells <= max(column.place for column in columns):
        raise InputError(
            f"{sheet.name}, {sheet.unit} {line}: {count(cells, 'cell')}, where the other rows have "
            f"{len(sheet.columns)}. Give each row a cell for each column, if only an empty one."
        )


def gap_error(where: str, gaps: int) -> InputError:
    return InputError(f"{where} ({count(gaps, 'gap')} in all). {_ASK}")


def without_gaps(sheet: Sheet, values: NDArray[Any], missing: str | None) -> NDArray[Any]:
    """`values` are by [slot, arm]."""
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    number = count(int(gaps.sum()), "gap")
    if missing == "skip":
        spoilt = gaps.any(axis=1)
        if spoilt.all():
            raise InputError(f'{sheet.name}: every row has a gap, so "skip" leaves none.')
        sheet.remarks.append(f"skipped {count(int(spoilt.sum()), 'row')} with {number}")
        kept: NDArray[Any] = values[~spoilt]
        return kept
    if missing == "previous":
        last = np.maximum.accumulate(np.arange(len(values))[:, None] * ~gaps, axis=0)
        values = np.take_along_axis(values, last, axis=0)
        early = int(np.isnan(values).sum())
        rest = f", or with 0 for the {early:,} that have none" if early else ""
        sheet.remarks.append(f"filled {number} with the previous value{rest}")
    else:
        sheet.remarks.append(f"filled {number} with the reward 0")
    return np.where(np.isnan(values), 0.0, values)


def _cell(column: Column) -> str:
    return "mean" if heading(column.title) == "mean" else f"cell {column.place + 1}"


def _check(sheet: Sheet, column: Column, reading: Reading) -> None:
    cell = _cell(column)
    if column.first_text:
        row, text = column.first_garbled or column.first_text
        cells, fix = count(column.texts, "cell"), "Correct it, or empty it and set arms.missing."
        if not column.first_text[0] and not sheet.header:
            row, text = column.first_text
            fix = "Correct it, or set arms.header = true if that row is the header."
        elif not column.first_garbled and 2 * column.texts < sheet.rows:  # such as `timeout`
            fix = (
                ""
                if reading.missing
                else f"Correct it, or take the words in {cells} for gaps. {_ASK}"
            )
            sheet.remarks.append(f"took {cells} of {column} such as {text[:20]!r} for gaps")
        if fix:
            what = f"{cell} must be a number, not {text[:40]!r}"
            raise InputError(f"{sheet.place(row)}: {what}. {fix}")
    if reading.scale is not None and column.ambiguous:
        sheet.warn(
            f"{column.ambiguous} in {column} is read as a number with decimals. If its "
            "comma or point marks thousands, save the table without such marks"
        )
    outside = (column.numbers < 0) | (column.numbers > 1)
    if reading.scale is None and outside.any():
        row = int(outside.argmax())
        value = column.numbers[row]
        raise InputError(
            f"{sheet.place(row)}: {cell} must be a number from 0 to 1, not {value:g}. "
            "For another unit set arms.scale = [worst, best], such as [200, 0] for latencies in ms "
            f"or [0, 100] for percent. If {column} holds no rewards, say so in arms.columns."
        )
