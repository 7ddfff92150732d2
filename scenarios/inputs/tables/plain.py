"""The columns of many lines at once, if no line needs a closer look. That is far quicker."""

from collections.abc import Iterable
from importlib.util import find_spec
from typing import Any

import numpy as np

from emulator.world.model import MAX_ARMS
from scenarios.inputs.tables.cells import Cells, Coded, Labels, number
from scenarios.inputs.tables.rows import is_summary_label
from scenarios.inputs.tables.sheet import Sheet

_WIDEST_FOR_ARROW = 100  # its cost by column outweighs the gain


def plain_columns(chunk: str, lines: int, separator: str, sheet: Sheet) -> dict[int, Cells] | None:
    """Those that the sheet fills, by place. None unless `Sheet.add_rows` would give the same."""
    if any(mark in chunk and f"{gap}{mark}" in f"\n{chunk}" for mark in "#%`" for gap in "\n "):
        return None
    if '"' in chunk:
        parts = chunk.split('"')
        quoted = "".join(parts[1::2])
        if separator in quoted or "\n" in quoted or '""' in chunk:
            return None
        chunk = "".join(parts)
    # The first lines are split here, as a column keeps their cells as they are written.
    later = sheet.rows > MAX_ARMS and separator != " " and len(sheet.columns) <= _WIDEST_FOR_ARROW
    read = _by_arrow if later and find_spec("pyarrow") else _by_splitting
    columns = read(chunk, lines, separator, sheet)
    for place, cells in (columns or {}).items():
        words = {cell.strip() for cell in _texts(place, cells) if not cell[:1].isdigit()}
        repeats = words.intersection(sheet.header[place : place + 1]) - {""}
        blank = "" in words and f"\n{separator * (len(sheet.columns) - 1)}\n" in f"\n{chunk}"
        if repeats or blank or any(map(is_summary_label, words)):
            return None
    return columns


def _texts(place: int, cells: Cells) -> Iterable[str]:
    """Among which a title, a label of totals or an empty row would show."""
    if isinstance(cells, Coded):
        return cells.labels
    if isinstance(cells, np.ndarray):
        return [""] if np.isnan(cells).any() else []
    return {*cells} if not place or None in (number(cells[0]), number(cells[-1])) else []


def _by_splitting(chunk: str, lines: int, separator: str, sheet: Sheet) -> dict[int, Cells] | None:
    marked, step = chunk.replace("\n", f"{separator}\0{separator}"), len(sheet.columns) + 1
    cells = marked.split() if separator == " " else marked.split(separator)[:-1]
    if len(cells) != lines * step or cells[step - 1 :: step].count("\0") != lines:
        return None
    return {place: cells[place::step] for place in {0, *(each.place for each in sheet.filled)}}


def _by_arrow(chunk: str, lines: int, separator: str, sheet: Sheet) -> dict[int, Cells] | None:
    import pyarrow as pa
    from pyarrow import csv

    coded = pa.dictionary(pa.int32(), pa.string())
    kinds: dict[str, Any] = {"0": coded} | {
        str(each.place): coded if each.texts or isinstance(each, Labels) else pa.float64()
        for each in sheet.filled
    }
    names, raw = [str(each.place) for each in sheet.columns], chunk.encode()
    try:
        table = csv.read_csv(
            pa.py_buffer(raw),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(raw) + 1),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=True),
            csv.ConvertOptions(column_types=kinds, include_columns=[*kinds], null_values=[""]),
        )
    except pa.ArrowInvalid:  # such as a decimal comma, or a word for a gap
        return _by_splitting(chunk, lines, separator, sheet)
    if table.num_rows != lines:
        return None
    arrays = {int(name): table[name].combine_chunks() for name in kinds}
    return {
        place: Coded(array.dictionary.to_pylist(), array.indices.to_numpy())
        if array.type == coded
        else array.to_numpy(zero_copy_only=False)
        for place, array in arrays.items()
    }
