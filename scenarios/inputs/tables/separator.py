"""Which character separates the cells of a text file."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from emulator.errors import InputError
from scenarios.inputs.tables.cells import numbers_in
from scenarios.inputs.tables.layout import Wanted, naming
from scenarios.inputs.tables.rows import COMMENT, Row, rows_of

_SURE = "\t;|"  # these never stand within a number
_DECIMAL_COMMA = re.compile(r"0,\d+|1(,0+)?|0")
# So many rows, and cells of each, are enough to tell the separator.
_ROWS = 20
_CELLS = 40


def split(path: str, lines: Sequence[str], wanted: Wanted, raw: bool) -> tuple[str, list[Row]]:
    """The separator, and the rows that it gives. `raw` values may lie outside 0 to 1."""
    tried = {each: [*_until_broken(rows_of(path, lines, each))] for each in f"{_SURE}, "}
    headers = {s: found for s, rows in tried.items() if (found := naming(rows, wanted, s == " "))}
    if headers:
        # A header of one cell says nothing, and then a comma is a decimal one.
        best = max(headers, key=lambda s: (len(headers[s][1]) * (s != " "), s == ";"))
    elif not raw and _is_one_column(lines):
        best = ";"
    else:
        scores = {each: _score(rows) for each, rows in tried.items()}
        most = max(rows for rows, _ in scores.values())
        fitting = [each for each, (rows, _) in scores.items() if 2 * rows >= most]
        best = max(fitting, key=lambda s: (s in _SURE, scores[s][1], s == ","))
    return best, tried[best]


def _score(rows: list[Row]) -> tuple[int, float]:
    """How many rows are split and hold a number, and the share of numbers in them."""
    last = [cells[-_CELLS:] for _, cells in rows if cells and not COMMENT.match(cells[0])][-_ROWS:]
    counts = [(len(numbers_in(cells)), sum(map(bool, cells))) for cells in last if len(cells) > 1]
    shares = [numbers / filled for numbers, filled in counts if numbers]
    return len(shares), sum(shares) / max(len(shares), 1)


def _is_one_column(lines: Sequence[str]) -> bool:
    """Of numbers with a decimal comma, which as two columns would not be rewards."""
    filled = [line.strip() for line in lines if line.strip() and not COMMENT.match(line)]
    data = filled[bool(filled) and "," not in filled[0] :]
    return all(map(_DECIMAL_COMMA.fullmatch, data)) and not {*data} <= {"0,0", "0,1", "1,0"}


def _until_broken(rows: Iterator[Row]) -> Iterator[Row]:
    """Under a wrong separator, quotes make no sense. The right one checks them later."""
    with suppress(InputError):
        yield from rows
