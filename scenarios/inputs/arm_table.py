"""Arm tables in CSV, as spreadsheets save them."""

import io
import math
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from emulator.errors import InputError, suggest
from emulator.numbers import fraction, whole_number
from emulator.world.model import MAX_ARMS
from scenarios.inputs.once import once
from scenarios.inputs.rows import SEPARATORS, Rows, heading, rows_of, skips_summary
from scenarios.inputs.text import read_text, warn_of_guess

MAX_CAPACITY = 10**9
_KEYS = {"mean": "means", "capacity": "capacities", "name": "names"}
_COLUMNS = {word: column for column, key in _KEYS.items() for word in (column, key)}


class NoHeader(InputError):
    """No row names the columns that are needed."""


@once
def read_arm_table(
    path: Path, encoding: str | None, columns: Any, needed: Sequence[str]
) -> dict[str, list[Any]]:
    """The lists `means`, `capacities` and `names`, as far as there are such columns.

    `columns` gives the headers of mean, capacity and name, where they are not those words.
    """
    text, guessed = read_text(path, encoding)
    given = _given(columns)
    known = {word: column for word, column in _COLUMNS.items() if column not in given}
    known |= {heading(title): column for column, title in given.items()}
    titles, rows = _find_header(path, io.StringIO(text).readlines(), known, needed, given)
    header = [known.get(heading(title)) for title in titles]
    table: dict[str, list[Any]] = {column: [] for column in _KEYS if column in header}
    for column in table:
        if header.count(column) > 1:
            raise InputError(f"{path}: two columns hold the {_KEYS[column]}; remove one.")
    for line, cells in rows:
        place = f"{path}, line {line}"
        if (
            not any(cells)
            or [*map(heading, cells)] == [*map(heading, titles)]
            or _is_comment(cells)
        ):
            continue
        row = dict(zip(header, cells, strict=False))
        if skips_summary(path, line, [cells[0], row.get("name", "")]):
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{place}: more cells than the header has. Put quotes around a cell that holds "
                "the separator, or write decimals with a point."
            )
        for column, values in table.items():
            if len(values) == MAX_ARMS:
                raise InputError(f"{place}: more than the limit of {MAX_ARMS:,} arms.")
            values.append(_value(row.get(column, ""), column, place))
    if not any(table.values()):
        raise InputError(f"{path} has a header but no arms; add a row for each.")
    _doubt_last_row(path, table)
    if guessed and not "".join(table.get("name", ())).isascii():
        warn_of_guess(path, 'set encoding under [arms], such as encoding = "cp1251"')
    return {_KEYS[column]: values for column, values in table.items()}


def _given(columns: Any) -> dict[str, str]:
    if not isinstance(columns, Mapping) or not all(isinstance(t, str) for t in columns.values()):
        raise InputError('arms.columns: write it as columns = { mean = "pdr", name = "channel" }.')
    for column in columns:
        if heading(column) not in _COLUMNS:
            raise InputError(f"arms.columns.{column}: unknown key. {suggest(column, _KEYS)}")
    if len({*map(heading, columns.values())}) < len(columns):
        raise InputError("arms.columns gives one header twice; each needs its own column.")
    return {_COLUMNS[heading(column)]: title for column, title in columns.items()}


def _find_header(
    path: Path,
    lines: list[str],
    known: Mapping[str, str],
    needed: Sequence[str],
    given: Mapping[str, str],
) -> tuple[list[str], Rows]:
    """The header is the row that names most columns, under whichever separator splits it best."""
    wanted, candidates = list(dict.fromkeys([*needed, *given])), []
    for separator in SEPARATORS:
        for line, cells in _until_broken(rows_of(path, lines, separator)):
            if any(cells):
                named = {known.get(heading(cell)) for cell in cells} - {None}
                titled = not any(re.fullmatch(r"[\d.,%\s-]+", cell) for cell in cells)
                width = sum(map(bool, cells)) if separator != " " and titled else 0
                rank = named >= {*wanted}, len(named), width, separator == ";", -line
                candidates.append((rank, separator, line, cells))
    (fits, *_), separator, line, cells = max(candidates, default=((False,), "", 0, []))
    if not fits:
        missing = " and ".join(given.get(column, column) for column in wanted)
        found = ", ".join(repr(cell[:30]) for cell in cells[:12] if cell) or "none"
        raise NoHeader(
            f"{path}: no row names the column{'s' if len(wanted) > 1 else ''} {missing}. The "
            f"columns found are {found}. Add that header, or name yours under [arms], as in "
            f'columns = {{ mean = "{cells[-1][:30] if cells else "pdr"}" }}.'
            + (' Only sharing = "collision" needs no capacity.' if "capacity" in needed else "")
        )
    return cells, rows_of(path, lines[line:], separator, line + 1)


def _until_broken(rows: Rows) -> Rows:
    """Under a wrong separator, quotes make no sense. The right one checks them later."""
    try:
        yield from rows
    except InputError:
        return


def _is_comment(cells: list[str]) -> bool:
    """A name may begin with # too, but then numbers follow it."""
    numbers = any(re.fullmatch(r"[\d.,%\s]+", cell) for cell in cells[1:])
    return cells[0].startswith("#") and not numbers


def _value(cell: str, column: str, place: str) -> Any:
    try:
        if column == "capacity":
            return whole_number(cell, 1, MAX_CAPACITY)
        return fraction(cell) if column == "mean" else cell
    except ValueError as error:
        raise InputError(f"{place}: {column} {error}.") from None


def _doubt_last_row(path: Path, table: Mapping[str, list[Any]]) -> None:
    """A row of totals may have no label that says so."""
    (*means, mean), (*seats, capacity) = table.get("mean", [0]), table.get("capacity", [0])
    if len(means) > 2 and capacity == sum(seats) > 0:
        summaries = sum(means), sum(means) / len(means)
        if any(math.isclose(mean, summary, abs_tol=0.0051) for summary in summaries):
            text = f"{path}: the last row sums up the others, and was read as an arm."
            warnings.warn(f"{text} If it is a total, remove it.", stacklevel=2)
