"""Tables of numbers from 0 to 1, with a column for each arm: means by player, and measured draws.

Nothing in such a file need say what it is. So its layout is worked out from its first lines: the
separator, a title, a header, and columns that only label the rows.
"""

import hashlib
import io
import itertools
import math
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.errors import InputError
from emulator.numbers import fraction, real_number
from emulator.world.model import MAX_ARMS
from scenarios.inputs.once import once
from scenarios.inputs.rows import heading, is_summary_label, rows_of, skips_summary
from scenarios.inputs.text import read_text, warn_of_guess

Row = tuple[int, list[str]]

_SAMPLE_LINES, _CHUNK_LETTERS = 60, 1 << 20
_INDEX = re.compile(r"unnamed0|index|idx|id|no?|nr|row|t|time.*|date.*|slot|round|step|seq.*")
_PLAYER = re.compile(r"(player|user|agent|node|device|sample)s?(id)?")


@dataclass(frozen=True, eq=False)
class Grid:
    """`values` are by [row, arm]. `names` are the header's, if there is one."""

    values: NDArray[Any]
    names: tuple[str, ...]
    stamp: tuple[int, int] | None = None  # of its file, when that was read

    @cached_property
    def hash(self) -> str:
        return hashlib.sha256(self.values.tobytes()).hexdigest()[:12]


@dataclass(frozen=True)
class _Layout:
    separator: str
    first_line: int
    width: int
    arms: list[int]
    header: list[str]

    @property
    def labels(self) -> list[int]:
        return sorted({*range(self.width)} - {*self.arms})


@once
def read_grid(path: Path, encoding: str | None = None, megabytes: int = 1) -> Grid:
    text, guessed = read_text(path, encoding, megabytes)
    chunks = _chunks(text)
    lines = next(chunks, [])
    layout = _layout(path, lines[:_SAMPLE_LINES])
    parts, line = [], layout.first_line
    for chunk in itertools.chain([lines[line - 1 :]], chunks):
        part = _quickly(chunk, layout)
        part = _cell_by_cell(path, chunk, line, layout) if part is None else part
        parts.append(part if (part % 1).any() else part.astype(np.uint8))
        line += len(chunk)
    names = tuple(layout.header[arm] for arm in layout.arms) if layout.header else ()
    if guessed and not "".join(names).isascii():
        warn_of_guess(path, 'set encoding under [arms], such as encoding = "cp1251"')
    return Grid(np.concatenate(parts), names)


def _chunks(text: str) -> Iterator[list[str]]:
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _CHUNK_LETTERS) + 1 or len(text)
        yield io.StringIO(text[start:stop]).readlines()
        start = stop


def _quickly(lines: list[str], layout: _Layout) -> NDArray[Any] | None:
    """None unless NumPy's reader finds these lines in perfect order."""
    separator, text = layout.separator, "".join(lines)
    if separator != ",":
        text = text.replace(",", ".")
    how: dict[str, Any] = {"delimiter": separator.strip(" ") or None, "quotechar": '"', "ndmin": 2}
    labels: dict[Any, Any] = dict.fromkeys(layout.labels, _label)
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        table = np.loadtxt(io.StringIO(text), comments=None, converters=labels, **how)
        if table.shape == (len(lines), layout.width) and ((table >= 0) & (table <= 1)).all():
            return table[:, layout.arms]
    return None


def _label(cell: str) -> int:
    return 0 if cell[:1].isdigit() or not is_summary_label(cell.strip()) else -1


def _cell_by_cell(path: Path, lines: list[str], first: int, layout: _Layout) -> NDArray[Any]:
    arms, labels, rows, known = layout.arms, layout.labels, [], dict[str, float]()
    for line, cells in _filled(path, lines, layout.separator, first):
        label = [cells[column] for column in labels if column < len(cells)]
        if cells == layout.header or skips_summary(path, line, label):
            continue
        if not arms[-1] < len(cells) <= layout.width:
            raise InputError(
                f"{path}, line {line}: {len(cells)} cells, where the other rows have "
                f"{layout.width}. Give each row a number for each arm."
            )
        for column in arms:
            if (cell := cells[column]) not in known:
                try:
                    known[cell] = fraction(cell)
                except ValueError as error:
                    raise InputError(f"{path}, line {line}: cell {column + 1} {error}.") from None
        rows.append([known[cells[column]] for column in arms])
    return np.array(rows, float).reshape(-1, len(arms))


def _filled(path: Path, lines: Sequence[str], separator: str, first: int = 1) -> Iterator[Row]:
    """The rows that hold anything, without comments and without empty cells at their end."""
    for line, cells in rows_of(path, lines, separator, first):
        while cells and not cells[-1]:
            cells.pop()
        remark = cells and cells[0].startswith("#") and not _has_numbers(cells)
        if cells and not remark:
            yield line, cells


def _layout(path: Path, lines: list[str]) -> _Layout:
    separator, rows = _split(path, lines)
    widths = Counter(len(cells) for _, cells in rows if _has_numbers(cells))
    if not widths:
        raise InputError(f"{path} has no row of numbers. Give it a column for each arm.")
    width = max(widths, key=lambda width: (widths[width], width))
    titles = list(itertools.takewhile(lambda row: _is_title(row[1], width), rows))
    data = rows[len(titles) :]
    if len(data) > 1 and _numbers_the_arms(data[0][1], data[1][1]):
        titles.append(data.pop(0))
    header = _header(path, [cells for _, cells in titles], width)
    whole = [cells for _, cells in data if len(cells) == width]
    arms = [k for k in range(width) if not _labels_rows(path, header, whole, k)] or [width - 1]
    if header and len(arms) > 1 and is_summary_label(header[arms[-1]]):
        text = f"{path}: the column {header[arms.pop()]!r} looks like a summary, and is skipped."
        warnings.warn(text, stacklevel=2)
    if len(arms) > MAX_ARMS:
        raise InputError(
            f"{path} has {len(arms):,} columns, and the limit is {MAX_ARMS:,} arms. Each column "
            "must be an arm: transpose the table if each row is one."
        )
    return _Layout(separator, data[0][0], width, arms, header)


def _header(path: Path, titles: list[list[str]], width: int) -> list[str]:
    """The first that fits the rows. Below it may stand a row of units."""
    for cells in titles:
        if len(cells) == width:
            return cells
    last = titles[-1] if titles else []
    if len(last) == width - 1 > 1:  # as R writes it, with no cell above the rows' names
        return ["", *last]
    if len(last) == width + 1 and " " not in last[-1]:
        warnings.warn(f"{path}: the column {last[-1]!r} is empty, and is skipped.", stacklevel=2)
        return last[:-1]
    return []


def _split(path: Path, lines: list[str]) -> tuple[str, list[Row]]:
    """The separator is the one that leaves most rows with mostly numbers from 0 to 1."""
    best, failure = None, None
    for separator in "\t;|, ":
        try:
            rows = list(_filled(path, lines, separator))
        except InputError as error:
            failure = failure or error
            continue
        rests = [[*map(real_number, cells[-30:])] for _, cells in rows[-20:] if len(cells) > 1]
        numbers = [[x for x in rest[1:] if not math.isnan(x)] for rest in rests]
        valid = sum(
            2 * sum(0 <= x <= 1 for x in own) >= len(rest)
            for own, rest in zip(numbers, rests, strict=True)
        )
        numeric = sum(map(bool, numbers))
        alone = sum(len(cells) == 1 and 0 <= real_number(cells[0]) <= 1 for _, cells in rows[-20:])
        score = valid, max(numeric, alone if not valid else 0)
        if best is None or score > best[0]:
            best = score, separator, rows
    if failure and (best is None or not best[0][0]):
        raise failure
    assert best is not None
    return best[1:]


def _has_numbers(cells: Sequence[str]) -> bool:
    return any(not math.isnan(real_number(cell)) for cell in cells[len(cells) > 1 :])


def _is_title(cells: list[str], width: int) -> bool:
    """Text above the numbers. A full row with one spoilt cell is none."""
    numeric = not any(math.isnan(real_number(cell)) for cell in cells if cell)
    return not _has_numbers(cells) or (len(cells) != width and not numeric)


def _numbers_the_arms(cells: list[str], below: list[str]) -> bool:
    """A header such as 11,12,13 or ,0,1."""
    labels = cells[not cells[0].isdigit() :]
    if not all(label.isascii() and label.isdigit() for label in labels):
        return False
    beyond = max(map(real_number, labels[cells[0].isdigit() :]), default=0) > 1
    corner = not cells[0].isdigit() and below[0].isdigit()
    fits = all(0 <= real_number(cell) <= 1 for cell in below[1:][-1:])
    return len({*labels}) == len(labels) and (beyond or corner or not cells[0]) and fits


def _labels_rows(path: Path, header: list[str], rows: list[list[str]], column: int) -> bool:
    """Is this column an index, a time or a name?"""
    if header and any(kind.fullmatch(heading(header[column])) for kind in (_INDEX, _PLAYER)):
        return True
    if header and not column and header[0] in ("", "#"):
        return True
    values = [real_number(cells[column]) for cells in rows if not is_summary_label(cells[0])]
    if all(map(math.isnan, values)):
        return bool(header or not column)
    if column > 1:
        return False
    rising = all(earlier <= later for earlier, later in itertools.pairwise(values))
    if rising and values[-1] > 1 and (values[-1] % 1 == 0 or values[0] > 1):
        others = (real_number(cells[-1]) for cells in rows)
        return column < len(rows[0]) - 1 and not any(other > 1 for other in others)
    if [cells[column] for cells in rows] == ["0", "1"] and not header and not column:
        if fractions := all(0 < real_number(cell) < 1 for cells in rows for cell in cells[1:]):
            text = f"{path}: the first column, 0 and 1, was read as an index."
            warnings.warn(f"{text} If it is an arm, add a header.", stacklevel=2)
        return fractions
    return False
