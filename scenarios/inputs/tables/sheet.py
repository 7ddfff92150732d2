"""A table as columns under their titles, from whichever source, and what was done to get them."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from emulator.errors import InputError, suggest
from emulator.text import count, named
from emulator.world.model import MAX_ARMS
from scenarios.inputs.tables.cells import Cells, Column, Labels, number, numbers_in
from scenarios.inputs.tables.layout import Layout
from scenarios.inputs.tables.reading import Reading, Title
from scenarios.inputs.tables.rows import Row, cleaned, heading, is_summary_label

MEGABYTES = 100
MAX_CELLS = 50_000_000  # what that much text can hold
MAX_COLUMNS = MAX_ARMS + 50  # some only label the rows


class Sheet:
    """`unit` is what the source calls a row. `remarks` go into the line that says what was read.

    Rows whose cells are all empty are kept apart, as (row, line) in `blanks`. Of a log, only the
    named columns are `filled`.
    """

    def __init__(self, name: str, layout: Layout, reading: Reading, unit: str = "line") -> None:
        if layout.width > MAX_COLUMNS:
            raise InputError(
                f"{name} has {layout.width:,} columns, and the limit is {MAX_ARMS:,} arms. If each "
                "row is an arm, set arms.transpose = true."
            )
        self.name = name
        self.unit = unit
        self.header = layout.header
        self.spaced = layout.spaced
        self.guessed_encoding = False
        self.remarks: list[str] = []
        self.blanks: list[tuple[int, int]] = []
        self.shortest: tuple[int, int] = layout.width, 0  # the fewest cells in a row, and its line
        self.rows = 0
        self._layout = layout
        self._lines: list[NDArray[np.int32]] = []
        titles = self.header + [""] * (layout.width - len(self.header))
        self.columns = [Column(place, title) for place, title in enumerate(titles)]
        self.filled = self.columns
        if reading.is_log:
            for key, title in reading.named.items():
                if key != "value":
                    column = self.column(title)
                    self.columns[column.place] = Labels(column.place, column.title)
            self.filled = self.chosen(reading.named.values())
        if layout.passed:
            self.remarks.append(f"took {named(unit, layout.passed)} for a title or units")
        if layout.doubt is not None and reading.header is None:
            taken, other = ("its header", "false") if self.header else ("data", "true")
            self.warn(
                f"{unit} {layout.doubt} was read as {taken}. If that is wrong, set arms.header = "
                f"{other}"
            )

    @cached_property
    def lines(self) -> NDArray[np.int32]:
        return np.concatenate(self._lines)

    def place(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.lines[row]}"

    def warn(self, text: str) -> None:
        warnings.warn(f"{self.name}: {text}.", stacklevel=2)

    def column(self, title: Title) -> Column:
        """By its header as written, or else in any case and spacing, or else by its place."""
        text = cleaned(str(title))
        found = [each for each in self.columns if each.title == text] or [
            each for each in self.columns if heading(each.title) == heading(text) != ""
        ]
        if len(found) > 1:
            places = named("column", [each.place for each in found])
            raise InputError(f"{self.name}: {places} are all named {text!r}. Give it by its place.")
        if not found and isinstance(title, int) and 0 <= title < len(self.columns):
            return self.columns[title]
        if not found:
            hint = suggest(text, [each[:30] for each in self.header[:20]]) if self.header else ""
            raise InputError(
                f"{self.name}: arms.columns names {title!r}, and there is no such column. "
                + (hint or "It has no header: give places from 0, or set arms.header = true.")
            )
        return found[0]

    def chosen(self, titles: Iterable[Title]) -> list[Column]:
        columns = [self.column(title) for title in titles]
        if len({*columns}) < len(columns):
            raise InputError("arms.columns gives one header twice; each needs its own column.")
        return columns

    def add_rows(self, rows: Iterable[Row]) -> None:
        layout, kept, lines = self._layout, list[list[str]](), list[int]()
        for line, cells in rows:
            if line < layout.first_line or not cells:
                continue
            if layout.is_comment(cells):
                if numbers_in(cells[1:]) and len(self.remarks) < 3:
                    self.remarks.append(f"took {self.unit} {line} for a comment")
            elif not any(cells):
                self.blanks += [(self.rows + len(kept), line)] * (len(cells) >= layout.width)
            elif any(cells[layout.width :]):
                raise InputError(
                    f"{self.name}, {self.unit} {line}: more cells than the other rows have. Put "
                    "quotes around a cell that holds the separator, or write decimals with a point."
                )
            elif not self._is_extra(line, cells):
                if len(cells) < self.shortest[0]:
                    self.shortest = len(cells), line
                kept.append(cells + [""] * (layout.width - len(cells)))
                lines.append(line)
        if kept:
            self.add_columns([*zip(*kept, strict=False)], np.array(lines))

    def add_columns(
        self, columns: Sequence[Cells] | Mapping[int, Cells], lines: NDArray[np.integer]
    ) -> None:
        for column in self.filled:
            column.add(columns[column.place])
        self._lines.append(lines.astype(np.int32))
        self.rows += len(lines)
        if self.rows * len(self.filled) > MAX_CELLS:
            raise too_large(self.name)

    def _is_extra(self, line: int, cells: list[str]) -> bool:
        """The header again, or a row of totals."""
        again = cells[: len(self.header)] == self.header
        if again and None in map(number, self.header):
            return True
        for label in (cell for cell in cells if cell >= "A" and is_summary_label(cell)):
            text = f"the row {label!r} looks like a summary, and is skipped"
            warnings.warn(
                f"{self.name}, {self.unit} {line}: {text}. If it is not one, rename it.",
                stacklevel=2,
            )
            return True
        return False


def too_large(name: str) -> InputError:
    limit = f"{count(MAX_CELLS, 'cell')} or {MEGABYTES} MB unpacked"
    return InputError(f"{name} is larger than the limit of {limit}. Keep fewer rows or columns.")
