"""The keys under [arms] by which the user says how a table is to be read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from emulator.errors import InputError, suggest
from emulator.numbers import real_number
from scenarios.inputs.tables.rows import heading

Title = str | int  # a column's header, or its place from 0

ARM_TABLE_COLUMNS = {"mean": "means", "capacity": "capacities", "name": "names"}
LOG_COLUMNS = ("arm", "value", "player", "slot")
_LISTS = ("arms", "ignore")
_PLURALS = {plural: column for column, plural in ARM_TABLE_COLUMNS.items()}
_MISSING = ("zero", "previous", "skip")


@dataclass(frozen=True)
class Reading:
    """What is None is left to the reader."""

    encoding: str | None = None
    columns: dict[str, Any] | None = None
    header: bool | None = None
    transpose: bool | None = None
    scale: tuple[float, float] | None = None
    missing: str | None = None

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> Self:
        """From the keys of [arms], checked."""
        if not isinstance(encoding := keys.get("encoding"), str | None):
            raise InputError('arms.encoding is text, such as encoding = "cp1251".')
        for key in "header", "transpose":
            if not isinstance(keys.get(key), bool | None):
                raise InputError(f"arms.{key} must be true or false, without quotes.")
        missing = keys.get("missing")
        if missing is not None and (missing := str(missing).strip().lower()) not in _MISSING:
            raise InputError('arms.missing must be "zero", "previous" or "skip".')
        columns, scale = _columns(keys.get("columns")), _scale(keys.get("scale"))
        return cls(encoding, columns, keys.get("header"), keys.get("transpose"), scale, missing)

    @property
    def named(self) -> dict[str, Any]:
        return self.columns or {}

    @property
    def is_log(self) -> bool:
        return "value" in self.named

    @property
    def is_arm_table(self) -> bool:
        return bool(self.named.keys() & ARM_TABLE_COLUMNS)


READING_KEYS = tuple(field.name for field in fields(Reading))


def _scale(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    ends = [*map(real_number, given)] if isinstance(given, list | tuple) else []
    if len(ends) != 2 or not math.isfinite(ends[1] - ends[0]) or ends[0] == ends[1]:
        raise InputError(
            "arms.scale is [worst, best], two different numbers, such as [200, 0] for latencies."
        )
    return ends[0], ends[1]


def _columns(given: Any) -> dict[str, Any] | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise InputError('arms.columns: write it as columns = { mean = "pdr", name = "channel" }.')
    kinds = ARM_TABLE_COLUMNS, LOG_COLUMNS, _LISTS
    known = [key for kind in kinds for key in kind]
    columns: dict[str, Any] = {}
    for written, value in given.items():
        key = heading(str(written))
        if (key := _PLURALS.get(key, key)) not in known:
            raise InputError(f"arms.columns.{written}: unknown key. {suggest(str(written), known)}")
        listed = key in _LISTS and isinstance(value, list | tuple | range)
        titles = [_title(key, each) for each in (value if listed else [value])]
        columns[key] = titles if key in _LISTS else titles[0]
    if sum(bool(columns.keys() & {*kind}) for kind in kinds) > 1 or columns.keys() >= {*_LISTS}:
        raise InputError(
            "arms.columns mixes keys of different tables. Give mean, capacity and name for a row "
            "for each arm; arm and value for a row for each measurement; or one of arms and ignore."
        )
    if columns.keys() & {*LOG_COLUMNS} and not columns.keys() >= {"arm", "value"}:
        raise InputError(
            'arms.columns: a log needs both, as in { arm = "channel", value = "pdr" }.'
        )
    return columns or None


def _title(key: str, value: Any) -> Title:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"arms.columns.{key}: give a header in quotes, or a place from 0.")
    return str(value) if isinstance(value, float) else value
