"""What a cell means, and a column of cells."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.numbers import real_number
from emulator.world.model import MAX_ARMS
from scenarios.inputs.tables.rows import cleaned


@dataclass(frozen=True)
class Coded:
    """Cells as their distinct texts, and the place of each among those."""

    labels: list[str]
    codes: NDArray[Any]


Cells = Sequence[str] | Coded | NDArray[Any]  # an array holds numbers

BOOLEANS = {"true": 1.0, "false": 0.0}
_GAPS = ("", "na", "n/a", "null", "none", "#n/a", "<na>", "nat", "missing", "-", "–", "?")
_WORDS = dict.fromkeys(_GAPS, math.nan) | BOOLEANS
_NUMBER_LIKE = re.compile(r"[^a-df-z:/]*")  # spares most text the slow reading
# Thousands that are surely such: a space marks them, or the decimals have another mark.
_GROUPED = re.compile(
    r"-?[1-9]\d{0,2}(?:([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+|([\s'])\d{3}(?:\2\d{3})*(?:[.,]\d+)?)"
)
_THOUSANDS = {mark: re.compile(rf"(?m)^ *-?[1-9]\d{{0,2}}[{mark}]\d{{3}} *$") for mark in ",."}
_DECIMAL_COMMA = re.compile(r"(?m)^ *-?(0,\d+|[\d.]+,(\d{1,2}|\d{4,})) *$")


def number(cell: str) -> float | None:
    """NaN for a gap, and None for text."""
    try:
        return float(cell)
    except ValueError:
        word = cell.strip().lower()
    if word in _WORDS:
        return _WORDS[word]
    if grouped := _GROUPED.fullmatch(word):
        word = word.replace(grouped[1] or grouped[2], "")
    found = real_number(word) if _NUMBER_LIKE.fullmatch(word) else math.nan
    return None if math.isnan(found) else found


def numbers_in(cells: Sequence[str]) -> list[float]:
    """Without gaps and text."""
    return [value for value in map(number, cells) if value is not None and not math.isnan(value)]


class Column:
    """It is filled block by block. `sample` has its first cells as they are written."""

    def __init__(self, place: int, title: str) -> None:
        self.place = place
        self.title = title
        self.sample: list[str] = []
        self.texts = 0
        self.first_text: tuple[int, str] | None = None  # its row, and the cell
        self.first_garbled: tuple[int, str] | None = None  # the same, of text with a digit in it
        self._doubts: dict[str, str] = {}  # by mark
        self._decimal_comma = False
        self._rows = 0
        self._parts: list[NDArray[Any]] = []

    def __str__(self) -> str:
        return f"column {self.title[:30]!r}" if self.title else f"column {self.place} (from 0)"

    @property
    def key(self) -> str:
        """As `arms.columns` would name it."""
        return f'"{self.title[:30]}"' if self.title else str(self.place)

    @cached_property
    def numbers(self) -> NDArray[Any]:
        """NaN stands for a gap and for text."""
        parts, self._parts = self._parts, []
        return np.concatenate(parts or [np.zeros(0)])

    @property
    def ambiguous(self) -> str | None:
        """A cell such as 1,234, if no other cell shows that its mark is a decimal one."""
        return self._doubts.get(".") or (None if self._decimal_comma else self._doubts.get(","))

    def add(self, cells: Cells) -> None:
        if (room := MAX_ARMS + 1 - len(self.sample)) and not isinstance(cells, Coded):
            self.sample += map(cleaned, _as_text(cells[:room]))
        self._parts.append(part := self._read(cells))
        self._rows += len(part)

    def _read(self, cells: Cells) -> NDArray[Any]:
        if not isinstance(cells, Coded):
            with suppress(ValueError):
                return compact(np.array(cells, float))
            self._look_at_marks("\n".join(_as_text(cells)))
            with suppress(ValueError):
                return compact(np.array([c.replace(",", ".") or "nan" for c in cells], float))
            cells = _coded(cells)
        values = [*map(number, cells.labels)]
        texts = np.array([value is None for value in values])
        self.texts += int(texts[cells.codes].sum())
        self.first_text = self.first_text or self._first(cells, texts)
        if texts.any() and not self.first_garbled:
            digits = np.array([any(map(str.isdigit, cell)) for cell in cells.labels])
            self.first_garbled = self._first(cells, texts & digits)
        return compact(np.array(values, float)[cells.codes])

    def _first(self, cells: Coded, chosen: NDArray[np.bool_]) -> tuple[int, str] | None:
        """The row and the cell of the first whose label is among the `chosen`."""
        if not (rows := chosen[cells.codes]).any():
            return None
        row = int(rows.argmax())
        return self._rows + row, cleaned(cells.labels[cells.codes[row]])

    def _look_at_marks(self, lines: str) -> None:
        """Without commas, a point is taken for a decimal one."""
        if "," in lines:
            self._decimal_comma = self._decimal_comma or bool(_DECIMAL_COMMA.search(lines))
            for mark, pattern in _THOUSANDS.items():
                if found := pattern.search(lines):
                    self._doubts.setdefault(mark, found[0].strip())


class Labels(Column):
    """A column that names things. `numbers` are the places of its cells among `labels`."""

    def __init__(self, place: int, title: str) -> None:
        super().__init__(place, title)
        self.labels: dict[str, int] = {}

    def _read(self, cells: Cells) -> NDArray[Any]:
        coded = cells if isinstance(cells, Coded) else _coded(cells)
        places = [self.labels.setdefault(label, len(self.labels)) for label in coded.labels]
        return np.array(places, np.int32).take(coded.codes)


def _coded(cells: Sequence[str] | NDArray[Any]) -> Coded:
    texts = _as_text(cells)
    places = {label: place for place, label in enumerate(dict.fromkeys(texts))}
    return Coded([*places], np.fromiter(map(places.__getitem__, texts), np.int32, len(texts)))


def _as_text(cells: Sequence[str] | NDArray[Any]) -> Sequence[str]:
    return [*map(str, cells.tolist())] if isinstance(cells, np.ndarray) else cells


def compact(values: NDArray[Any]) -> NDArray[Any]:
    """Zeros and ones take a byte each."""
    return values.astype(np.uint8) if ((values == 0) | (values == 1)).all() else values
