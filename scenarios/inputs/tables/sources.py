"""Sheets from any source. Arrays, frames, workbooks and Parquet are read by their libraries."""

import importlib
import os
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.errors import InputError
from scenarios.inputs.tables.cells import Cells, numbers_in
from scenarios.inputs.tables.delimited import sheet_of_rows, sheet_of_text
from scenarios.inputs.tables.layout import Layout, Wanted
from scenarios.inputs.tables.reading import Reading
from scenarios.inputs.tables.rows import Row, cleaned
from scenarios.inputs.tables.sheet import MAX_CELLS, MAX_COLUMNS, MEGABYTES, Sheet, too_large

_WORKBOOK_CELLS = 3_000_000  # about what its limit in bytes holds
_BLOCK_ROWS = 100_000


def open_sheet(source: Any, reading: Reading, wanted: Wanted = ()) -> Sheet:
    """`source` is a path, an array or a data frame. A file is known by its first bytes."""
    if isinstance(source, os.PathLike):
        sheet = _of_file(Path(source), reading, wanted)
    elif hasattr(source, "reset_index"):
        sheet = _of_frame(source, reading)
    else:
        sheet = _of_array("the array", source, reading)
    if not sheet.rows:
        raise InputError(f"{sheet.name} has no row of numbers.")
    return sheet


def is_flat(source: Any) -> bool:
    """Whether it is an array of one dimension, in memory or in a file."""
    if not isinstance(source, os.PathLike):
        return np.ndim(source) == 1
    return _start_of(Path(source)).startswith(b"\x93NUMPY") and _npy(Path(source)).ndim == 1


def _start_of(path: Path) -> bytes:
    with suppress(OSError, ValueError):  # the reader of text names the cause
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                return file.read(6)
    return b""


def _of_file(path: Path, reading: Reading, wanted: Wanted) -> Sheet:
    start = _start_of(path)
    if start.startswith(b"\x93NUMPY"):
        return _of_array(str(path), _npy(path), reading)
    if start.startswith(b"PK\x03\x04"):
        return _of_workbook(path, reading, wanted)
    if start.startswith(b"PAR1"):
        return _of_parquet(path, reading)
    return sheet_of_text(path, reading, wanted)


@contextmanager
def _read_as(path: Path, kind: str, fix: str = "Save it again.") -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(f"cannot read {path} as {kind}: {str(error).rstrip('.')}. {fix}") from None


def _library(module: str, extra: str, path: Path) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f"to read {path}: pip install 'mmab-emulator[{extra}]'") from None


def _npy(path: Path) -> NDArray[Any]:
    with _read_as(path, "an array", "Save it with numpy.save, and with no Python objects in it."):
        array: NDArray[Any] = np.load(path, mmap_mode="r", allow_pickle=False)
    return array


def _of_array(name: str, given: Any, reading: Reading) -> Sheet:
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths.") from None
    if array.dtype.names and array.ndim == 1:
        return _of_columns(name, array.dtype.names, [array[k] for k in array.dtype.names], reading)
    if array.ndim not in (1, 2) or not array.size or array.dtype.kind not in "biufOU":
        raise InputError(
            f"{name} must be numbers in rows and columns, not {array.dtype} {array.shape}."
        )
    if array.size > MAX_CELLS:
        raise too_large(name)
    array = array.reshape(len(array), -1)
    array = array.T if reading.transpose else array
    titles = (
        [f"{x:g}" if isinstance(x, float) else str(x) for x in array[0].tolist()]
        if reading.header
        else []
    )
    return _filled(name, titles, array[bool(titles) :].T, reading)


def _of_frame(frame: Any, reading: Reading) -> Sheet:
    frame = frame.to_frame() if frame.ndim == 1 else frame
    if frame.size > MAX_CELLS:
        raise too_large("the data frame")
    titles, columns = [*frame.columns], [column for _, column in frame.items()]
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        titles = [name or "" for name in frame.index.names] + titles
        columns = [*map(frame.index.get_level_values, range(frame.index.nlevels)), *columns]
    return _of_columns("the data frame", titles, [each.to_numpy() for each in columns], reading)


def _of_parquet(path: Path, reading: Reading) -> Sheet:
    parquet = _library("pyarrow.parquet", "parquet", path)
    with _read_as(path, "Parquet"), closing(parquet.ParquetFile(path)) as file:
        about = file.metadata
        size = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        if about.num_rows * about.num_columns > MAX_CELLS or size > 8 * MAX_CELLS:
            raise too_large(str(path))
        table = file.read()
        # pandas stores its index last.
        titles = sorted(table.column_names, key=lambda title: not title.startswith("__index"))
        return _of_columns(str(path), titles, [table[k].to_numpy() for k in titles], reading)


def _of_columns(
    name: str, titles: Sequence[Any], columns: Sequence[NDArray[Any]], reading: Reading
) -> Sheet:
    header = [cleaned(str(title)) for title in titles]
    if not reading.transpose:
        return _filled(name, header, columns, reading)
    rows = [header, *map(list, zip(*map(_texts, columns), strict=True))]
    return sheet_of_rows(name, [*enumerate(rows)], reading, (), "row")


def _filled(name: str, header: list[str], columns: Any, reading: Reading) -> Sheet:
    sheet = Sheet(name, Layout(len(columns), header=header), reading, "row")
    for start in range(0, len(columns[0]) if len(columns) else 0, _BLOCK_ROWS):
        block = [_cells(column[start : start + _BLOCK_ROWS]) for column in columns]
        sheet.add_columns(block, np.arange(start, min(start + _BLOCK_ROWS, len(columns[0]))))
    return sheet


def _cells(values: NDArray[Any]) -> Cells:
    return values if values.dtype.kind in "biuf" else _texts(values)


def _texts(values: NDArray[Any]) -> list[str]:
    return [*map(str, values)]


def _of_workbook(path: Path, reading: Reading, wanted: Wanted) -> Sheet:
    openpyxl = _library("openpyxl", "xlsx", path)
    with _read_as(path, "a workbook", "Save it as .xlsx or as CSV."), path.open("rb") as file:
        if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MEGABYTES << 20:
            raise too_large(str(path))
        with warnings.catch_warnings(action="ignore"):  # of styles, which do not matter here
            rows: list[Row] = []
            pages = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            for page in [each for each in pages if each.sheet_state == "visible"] or pages:
                rows = _rows_in(page, path, MAX_CELLS if reading.transpose else MAX_COLUMNS)
                if any(numbers_in(cells) for _, cells in rows):
                    break
    sheet = sheet_of_rows(str(path), rows, reading, wanted, "row")
    if len(pages) > 1:
        sheet.remarks.append(f"took {page.title!r}, the first of {len(pages)} sheets with numbers")
    return sheet


def _rows_in(page: Any, path: Path, widest: int) -> list[Row]:
    page.reset_dimensions()  # the declared ones may be wrong
    rows: list[list[str]] = []
    total = width = 0
    for values in page.iter_rows(values_only=True):
        total, width = total + len(values), max(width, len(values))
        if width > widest or max(total, width * len(rows)) > _WORKBOOK_CELLS:
            raise InputError(
                f"{path} is larger than a workbook's limit of {MAX_COLUMNS:,} columns or "
                f"{_WORKBOOK_CELLS:,} cells. Save it as CSV."
            )
        rows.append(["" if value is None else cleaned(str(value)) for value in values])
    margin = next((k for k in range(width) if any(any(row[k : k + 1]) for row in rows)), 0)
    return [(n, (row + [""] * (width - len(row)))[margin:]) for n, row in enumerate(rows, start=1)]
