"""Where a table's data begins, and which row above it is its header."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from scenarios.inputs.tables.cells import BOOLEANS, number, numbers_in
from scenarios.inputs.tables.reading import Reading
from scenarios.inputs.tables.rows import COMMENT, Row, heading, is_summary_label, trimmed

Wanted = Sequence[Collection[str]]  # for each column that must be there, the headings it may have

_LOOK_AHEAD = 30  # rows with which a possible header is compared


@dataclass
class Layout:
    """`passed` are the lines of titles and units. `doubt` is a line that may be read wrongly."""

    width: int
    first_line: int = 0
    header: list[str] = field(default_factory=list)
    passed: list[int] = field(default_factory=list)
    doubt: int | None = None
    spaced: bool = False  # spaces separate its cells
    hash_names: bool = False  # rows are named as #1, so # alone makes no comment

    def is_comment(self, cells: Sequence[str]) -> bool:
        if not (cells and COMMENT.match(cells[0])):
            return False
        return not (self.hash_names and re.match(r"#\S", cells[0]) and numbers_in(cells[1:]))


def naming(rows: Sequence[Row], wanted: Wanted, spaced: bool) -> Row | None:
    """The row that names the wanted columns. Of several, the widest that is no comment."""
    found = []
    for line, cells in rows if wanted else ():
        if all({*map(heading, cells)}.intersection(names) for names in wanted):
            rank = not COMMENT.match(cells[0]), sum(map(bool, cells)), -line
            found.append((rank, (line, _uncommented(cells, spaced))))
    return max(found)[1] if found else None


def find_layout(rows: Sequence[Row], reading: Reading, wanted: Wanted, spaced: bool) -> Layout:
    """From the first rows. Its `first_line` is 0 if none holds data."""
    filled = [(line, cells) for line, cells in rows if cells]
    plain = [cells for _, cells in filled if not COMMENT.match(cells[0])]
    layout = Layout(0, spaced=spaced, hash_names=not any(numbers_in(cells[:1]) for cells in plain))
    body = [(line, cells) for line, cells in filled if not layout.is_comment(cells)]
    widths = Counter(len(cells) for _, cells in body if numbers_in(cells[-_LOOK_AHEAD:]))
    layout.width = max(widths, key=lambda width: (widths[width], width), default=0)
    if reading.header is not False and (named := naming(filled, wanted, spaced)):
        line, layout.header = named
        layout.width = len(layout.header)
        layout.passed = [above for above, cells in body if above < line and any(cells)]
        body = [row for row in body if row[0] > line]
        if body and len(body[0][1]) == len(layout.header) + 1 and _numbered(_columns(body)[0]):
            layout.header, layout.width = ["", *layout.header], len(layout.header) + 1
    _Top(layout, reading).read(body, filled)
    return layout


class _Top:
    """Goes down the rows until one holds data."""

    def __init__(self, layout: Layout, reading: Reading) -> None:
        self._layout = layout
        self._wish = reading.header
        self._raw = reading.scale is not None
        self._spaced = layout.spaced
        self._below: list[tuple[str, ...]] = []  # by column

    def read(self, body: Sequence[Row], with_comments: Sequence[Row]) -> None:
        layout = self._layout
        for place, (line, cells) in enumerate(body):
            self._look_at(following := body[place + 1 :])
            open_to = not layout.header and self._wish is not False
            if open_to and self._takes_header(line, cells, following):
                continue
            if self._is_data(cells):
                layout.first_line = line
                above = [cells for earlier, cells in with_comments if earlier < line]
                if not layout.header and self._wish is None and above:
                    self._look_at(body[place:])
                    self._try_comment(above[-1])
                return
            layout.passed += [line] * any(cells)

    def _look_at(self, rows: Sequence[Row]) -> None:
        width = self._layout.width
        data = ((line, c) for line, c in rows if len(c) == width and not is_summary_label(c[0]))
        with_numbers = (row for row in data if numbers_in(row[1][-_LOOK_AHEAD:]))
        self._below = _columns([*itertools.islice(with_numbers, _LOOK_AHEAD)])

    def _is_data(self, cells: list[str]) -> bool:
        """Titles and units have text where the rows below have numbers."""
        if numbers_in(cells):
            whole = len(cells) == self._layout.width or None not in map(number, cells)
            return not cells[0].startswith("{") and bool(whole or self._layout.header)
        if any(
            cell in below
            for cell, below in zip(cells, self._below, strict=False)
            if number(cell) is None
        ):
            return bool(self._layout.header)  # named as a row below, with its number spoilt
        if self._worded(cells) or "-" in cells or len(cells) != self._layout.width:
            return False
        return bool(self._layout.header or [c for c in cells if c and number(c) is not None])

    def _worded(self, cells: list[str]) -> list[int]:
        """The places at which it has text above a column of numbers or gaps."""
        pairs = enumerate(zip(cells, self._below, strict=False))
        return [k for k, (cell, below) in pairs if number(cell) is None and _numeric(below)]

    def _takes_header(self, line: int, cells: list[str], following: Sequence[Row]) -> bool:
        layout, titles = self._layout, trimmed(cells)
        if not self._below or not titles or cells[0].startswith("{"):
            return False
        used = max(place + 1 for place, below in enumerate(self._below) if any(below))
        if len(cells) == layout.width - 1 > 0 and self._has_row_names(following):
            cells = titles = ["", *cells]  # as R writes it, with no cell above the rows' names
        if not used <= len(titles) <= max(layout.width, used + (not self._spaced)):
            return False
        if not self._wish and len(cells) >= layout.width:
            is_header, sure = self._judge(cells[: layout.width])
            layout.doubt = None if sure else line
            if not is_header:
                return False
        layout.header, layout.width = titles, max(layout.width, len(titles))
        return True

    def _has_row_names(self, following: Sequence[Row]) -> bool:
        """Whether the data follows at once, with a first column that cannot be an arm."""
        names = self._below[0]
        return _numbered(names) and names != ("0", "1") and not self._worded(following[0][1])

    def _try_comment(self, cells: list[str]) -> None:
        """NumPy writes its header as a comment."""
        titles = _uncommented(cells, self._spaced)
        fits = COMMENT.match(cells[0]) and len(titles) == self._layout.width
        prose = self._spaced and numbers_in(titles)
        if fits and not prose and self._judge(titles) == (True, True):
            self._layout.header, self._layout.doubt = titles, None

    def _judge(self, cells: list[str]) -> tuple[bool, bool]:
        """Whether this row is a header, and whether that is sure."""
        worded, own = self._worded(cells), numbers_in(cells)
        if not own:
            gaps = [cell for cell in cells if cell and number(cell) is not None]
            return bool(worded) or len({*gaps}) > 1 or not gaps, True
        arms = [k for k, below in enumerate(self._below) if self._may_be_an_arm(below)]
        labels = numbers_in([cells[k] for k in arms])
        if len({*labels}) < len(labels) or any(cell.lower() in BOOLEANS for cell in cells):
            return False, True
        if labels and all(
            cell.lower() in BOOLEANS for k in arms[1:] or arms for cell in self._below[k]
        ):
            return True, True
        counts = labels in ([*range(len(labels))], [*range(1, len(labels) + 1)])
        whole = all(label.is_integer() for label in labels)
        beyond = max(labels[len(labels) > 1 :], default=0) > 1 and (whole or min(labels) > 1)
        beyond = beyond and not self._raw
        indexed = _numbered(self._below[0])
        if worded:
            is_header = self._raw or beyond or counts or 2 * len(worded) > len(cells)
            return is_header, not is_header or beyond or (indexed and not numbers_in(cells[:1]))
        if not cells[0] and (indexed or self._below[0] == ("0",)):
            return beyond or counts or self._raw or len(self._below[0]) > 2, True
        if own == [*range(len(cells))]:  # as pandas names its columns
            return len(own) > 2, len(own) > 2
        return beyond, not (self._raw and self._stands_out(own))

    def _may_be_an_arm(self, cells: Sequence[str]) -> bool:
        return _numeric(cells) and (self._raw or all(0 <= x <= 1 for x in numbers_in(cells)))

    def _stands_out(self, own: list[float]) -> bool:
        """As channel numbers or frequencies would, among raw values."""
        others = [value for below in self._below for value in numbers_in(below)]
        low, high = min(others, default=-math.inf), max(others, default=math.inf)
        rising = len(own) > 2 and all(a < b for a, b in itertools.pairwise(own))
        return rising or not any(low <= value <= high for value in own)


def _columns(rows: Sequence[Row]) -> list[tuple[str, ...]]:
    return [*zip(*(cells for _, cells in rows), strict=False)]


def _numeric(cells: Sequence[str]) -> bool:
    return 2 * [*map(number, cells)].count(None) <= len(cells)


def _numbered(cells: Sequence[str]) -> bool:
    """Whether these name their rows, by text or by rising whole numbers."""
    values = numbers_in(cells)
    rising = len(values) > 1 and all(a < b for a, b in itertools.pairwise(values))
    return not _numeric(cells) or (rising and all(value.is_integer() for value in values))


def _uncommented(cells: list[str], spaced: bool) -> list[str]:
    if not COMMENT.match(cells[0]):
        return cells
    first = cells[0].lstrip("#% ")
    return [first] * bool(first or not spaced) + cells[1:]
