"""Sheets from text files, and from rows of cells."""

import io
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from emulator.errors import InputError
from scenarios.inputs.tables.cells import numbers_in
from scenarios.inputs.tables.layout import Layout, Wanted, find_layout
from scenarios.inputs.tables.plain import plain_columns
from scenarios.inputs.tables.reading import Reading
from scenarios.inputs.tables.rows import COMMENT, Row, rows_of, trimmed
from scenarios.inputs.tables.separator import split
from scenarios.inputs.tables.sheet import MAX_COLUMNS, MEGABYTES, Sheet
from scenarios.inputs.text import read_text

_CHUNK_LETTERS = 1 << 19
_FIRST_ROWS = 200  # that are no comments; the layout is found from these
_BLOCK_ROWS = 10_000


def sheet_of_text(path: Path, reading: Reading, wanted: Wanted) -> Sheet:
    text, guessed = read_text(path, reading.encoding, MEGABYTES)
    name, raw = str(path), reading.scale is not None
    top = _first_lines(text)
    if reading.transpose:
        separator, _ = split(name, top, (), raw)
        rows = [*rows_of(name, io.StringIO(text).readlines(), separator)]
        sheet = sheet_of_rows(name, rows, reading, wanted, "line")
    else:
        separator, rows = split(name, top, wanted, raw)
        layout = find_layout(rows, reading, wanted, spaced=separator == " ")
        if not layout.first_line:
            list(rows_of(name, top, separator))  # an open quote may be the cause
        sheet = Sheet(name, _with_data(name, layout), reading)
        line = layout.first_line
        for chunk in _chunks(text, sum(map(len, top[: line - 1]))):
            lines = chunk.count("\n")
            if columns := plain_columns(chunk, lines, separator, sheet):
                sheet.add_columns(columns, np.arange(line, line + lines))
            else:
                sheet.add_rows(rows_of(name, io.StringIO(chunk).readlines(), separator, line))
            line += lines
    sheet.guessed_encoding = guessed
    return sheet


def sheet_of_rows(name: str, rows: list[Row], reading: Reading, wanted: Wanted, unit: str) -> Sheet:
    if reading.transpose:
        rows, unit = _transposed(name, rows, unit), "column"
    layout = find_layout(rows[:_FIRST_ROWS], reading, wanted, spaced=False)
    sheet = Sheet(name, _with_data(name, layout), reading, unit)
    for start in range(0, len(rows), _BLOCK_ROWS):
        sheet.add_rows(rows[start : start + _BLOCK_ROWS])
    return sheet


def _with_data(name: str, layout: Layout) -> Layout:
    if not layout.first_line and layout.header:
        raise InputError(f"{name} has a header but no arms or draws; add the rows.")
    if not layout.first_line:
        raise InputError(f"{name} has no row of numbers. Check that it is the right file.")
    return layout


def _transposed(name: str, rows: Sequence[Row], unit: str) -> list[Row]:
    filled = [(n, cells) for n, cells in rows if any(cells) and not COMMENT.match(cells[0])]
    table = [*itertools.dropwhile(lambda row: _is_title(row[1], filled[-1][1]), filled)]
    if len(table) > MAX_COLUMNS:
        raise InputError(f"{name} has too many rows for each to be an arm. Remove arms.transpose.")
    if table and len(table[0][1]) == len(table[-1][1]) - 1 and not numbers_in(table[0][1]):
        table[0] = table[0][0], ["", *table[0][1]]  # as R writes a header
    for line, cells in table:
        if len(cells) != len(table[-1][1]):
            raise InputError(f"{name}, {unit} {line}: its length differs from the last row's.")
    return [*enumerate(map(list, zip(*(cells for _, cells in table), strict=True)), start=1)]


def _is_title(cells: list[str], last: list[str]) -> bool:
    return not numbers_in(cells[1:50]) and len(trimmed(cells)) < max(len(trimmed(last)) - 1, 2)


def _first_lines(text: str) -> list[str]:
    lines, filled, letters = [], 0, 0
    for chunk in _chunks(text, 0):
        for line in io.StringIO(chunk):
            lines.append(line)
            if line.strip() and not COMMENT.match(line):
                filled, letters = filled + 1, letters + len(line)
            long = letters > _CHUNK_LETTERS and filled > 3
            if filled == _FIRST_ROWS or long or len(lines) > 50 * _FIRST_ROWS:
                return lines
    return lines


def _chunks(text: str, start: int) -> Iterator[str]:
    """Of whole lines."""
    while start < len(text):
        stop = text.find("\n", start + _CHUNK_LETTERS) + 1 or len(text)
        chunk = text[start:stop]
        yield chunk if chunk.endswith("\n") else f"{chunk}\n"
        start = stop
