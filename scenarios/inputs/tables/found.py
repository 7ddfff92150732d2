"""What a table gave, and the line that says so."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.errors import InputError
from emulator.text import count
from emulator.world.model import MAX_ARMS
from scenarios.inputs.tables.cells import compact
from scenarios.inputs.tables.sheet import Sheet
from scenarios.inputs.text import warn_of_guess

_NAMES_SHOWN = 8
_REMARKS_SHOWN = 30


@dataclass(frozen=True, eq=False)
class Grid:
    """`values` are by [player or slot, arm]. `account` says how the table was read."""

    values: NDArray[Any]
    names: tuple[str, ...]
    account: str
    stamp: tuple[int, int] | None = None  # of its file, when that was read

    @cached_property
    def hash(self) -> str:
        return hashlib.sha256(self.values.tobytes()).hexdigest()[:12]


def grid_of(sheet: Sheet, values: NDArray[Any], names: Sequence[str], rows: str) -> Grid:
    line = account(sheet, values.shape[-1], names, rows)
    return Grid(np.ascontiguousarray(compact(values)), tuple(names), line)


def account(sheet: Sheet, arms: int, names: Sequence[str], rows: str) -> str:
    """`rows` says what the rows were taken for."""
    check_arms(sheet, arms)
    if sheet.guessed_encoding and not "".join(names).isascii():
        warn_of_guess(Path(sheet.name), 'set encoding under [arms], such as encoding = "cp1251"')
    shown = [name[:30] for name in names[:_NAMES_SHOWN]] + ["…"] * (len(names) > _NAMES_SHOWN)
    listed = ", ".join(shown) or ("no names" if sheet.header else "no header")
    remarks = sheet.remarks[:_REMARKS_SHOWN]
    if more := len(sheet.remarks) - len(remarks):
        remarks.append(f"and {more:,} more")
    start = f"Read {Path(sheet.name).name}: {count(arms, 'arm')} ({listed}), {rows}"
    return "; ".join([start, *remarks]) + "."


def check_arms(sheet: Sheet, arms: int) -> None:
    if arms > MAX_ARMS:
        raise InputError(f"{sheet.name} has {arms:,} arms, and the limit is {MAX_ARMS:,}.")
