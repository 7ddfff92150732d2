"""Which columns of a matrix or of draws are arms, judged by all their values."""

import re
from typing import NamedTuple

import numpy as np

from emulator.errors import InputError
from scenarios.inputs.tables.cells import Column
from scenarios.inputs.tables.reading import Reading
from scenarios.inputs.tables.rows import heading, is_summary_label
from scenarios.inputs.tables.sheet import Sheet

TIME = re.compile(
    r"(time|date)(stamp|time|slot|step|s|ms|us|ns|sec|seconds|utc)?|(milli)?seconds?|secs?|minutes?"
    r"|hours?|days?|ts|epoch|elapsed|slot|round|step|iter(ation)?|seq(uence)?(no|num|number)?"
)
_ID = re.compile(
    r"(unnamed|indexlevel|level)\d+|index|idx|row(names)?|id|src|source|dst"
    r"|(player|user|agent|node|device|sample|run|trial|seed|batch)s?(id|no|nr)?"
)
_MAYBE_LABEL = re.compile(r"no?|nr|t|time.*|date.*|seq.*")  # arms are called so too
# This many rows rise, or stay the same, too rarely by chance.
_MANY_ROWS = 8
_LONG = 50


class Role(NamedTuple):
    """Why a column is left out, if it is, or why it might have to be."""

    left_out: bool
    reason: str = ""
    sure: bool = True


def arms_among(sheet: Sheet, reading: Reading) -> tuple[list[Column], list[Column]]:
    """The arms, and the columns that label the rows. The sheet's remarks name all left out."""
    listed = sheet.chosen(reading.named.get("arms", ()))
    ignored = sheet.chosen(reading.named.get("ignore", ()))
    columns = [each for each in sheet.columns if each.title or each.texts or _known(each).size]
    judge = _Judge(sheet, columns, raw=reading.scale is not None)
    arms, labels = list[Column](), list[Column]()
    for column in columns:
        if column in ignored or ("arms" in reading.named and column not in listed):
            role = Role(True, "as arms.columns says")
        else:
            role = Role(False) if listed else judge.role(column, arms)
        (labels if role.left_out else arms).append(column)
        if role.left_out:
            sheet.remarks.append(f"left out {column}, {role.reason}")
        if not role.sure and role.left_out:
            fix = "If it is an arm, list all the arms in arms.columns = { arms = […] }"
            sheet.warn(f"{column} is left out, {role.reason}. {fix}")
        elif not role.sure:
            fix = f"If it is none, set arms.columns = {{ ignore = [{column.key}] }}"
            sheet.warn(f"{column} is read as an arm, though {role.reason}. {fix}")
    if not (listed or arms):
        found = "; ".join(sheet.remarks[-5:])
        raise InputError(f"{sheet.name} has no arm: {found}. Name the arms in arms.columns.")
    return listed or arms, [each for each in labels if each.texts or _known(each).size]


def _known(column: Column) -> np.ndarray:
    values = column.numbers
    return values[~np.isnan(values)] if values.dtype.kind == "f" else values


class _Judge:
    def __init__(self, sheet: Sheet, columns: list[Column], raw: bool) -> None:
        self._headed = bool(sheet.header)
        self._trusted = self._headed and not sheet.spaced  # a title's words may be split so too
        self._columns = columns
        self._raw = raw

    def role(self, column: Column, arms: list[Column]) -> Role:
        """`arms` are those to its left."""
        values, name = _known(column), heading(column.title)
        if column.texts > len(values):
            return Role(True, "as it is text", sure=not len(values))
        if not len(values):
            return Role(True, "as it is empty", sure=False)
        if len(arms) > 1 and is_summary_label(column.title):
            return self._summary(column, arms)
        unnamed = self._headed and not name and not column.place and column.title in ("", "#")
        labels = bool(unnamed or TIME.fullmatch(name) or _ID.fullmatch(name))
        hinted = labels or bool(_MAYBE_LABEL.fullmatch(name))
        leads = not arms and column is not self._columns[-1]
        if not self._raw and not ((values >= 0) & (values <= 1)).all():
            outside = ((values < 0) | (values > 1)).mean()
            if _never_falls(values) and (hinted or leads):
                return Role(True, "as it is an index or a time")
            return Role(hinted and outside > 0.5, "as it labels the rows")
        if leads or self._raw:
            found = self._counter(column, values, labels, hinted, leads)
            if found:
                return found
        if labels:
            return Role(False, "it is named like a label", sure=False)
        if len(values) >= (_MANY_ROWS if leads else _LONG) and values.min() == values.max() > 0:
            return Role(False, f"all its values are {values[0]:g}", sure=False)
        return Role(False)

    def _counter(
        self, column: Column, values: np.ndarray, labels: bool, hinted: bool, leads: bool
    ) -> Role | None:
        """Of a column whose values could be an arm's."""
        many, whole = len(values) >= _MANY_ROWS, not (values % 1).any()
        rises = bool((values[1:] > values[:-1]).all()) and (len(values) > 1 or (labels and whole))
        counts = rises and whole and values[-1] - values[0] == len(values) - 1
        climbs = many and _never_falls(values) and len(np.unique(values)) > 2
        constant = values.min() == values.max()
        fractions = whole and any((_known(other) % 1).any() for other in self._columns[-2:])
        if hinted and (rises or climbs):
            by_pandas = not column.title or column.title.startswith("Unnamed")
            plain = labels and column is self._columns[0] and (fractions or self._raw)
            sure = many or (counts and (by_pandas or plain))
            return Role(True, "as it is an index or a time", sure)
        if labels and whole and (self._raw or fractions or constant):
            return Role(True, "as it labels the rows", sure=many and constant)
        if not leads:
            return None
        if self._raw and counts and len(values) > 2:
            return Role(True, "as it is an index", sure=many or not self._headed)
        if column.sample == ["0", "1"] and fractions and not self._headed:
            return Role(True, "as its 0 and 1 look like an index", sure=False)
        if climbs or (rises and whole and (fractions or not self._trusted)):
            return Role(False, "it rises like an index or a time", sure=False)
        return None

    def _summary(self, column: Column, arms: list[Column]) -> Role:
        total = np.sum([arm.numbers.astype(float) for arm in arms], axis=0)
        sums_up = any(
            np.allclose(column.numbers, summary, rtol=0, atol=0.051, equal_nan=True)
            for summary in (total, total / len(arms))
        )
        if sums_up or (not self._raw and np.nanmax(column.numbers) > 1):
            return Role(True, "as it is a summary of the others", sure=False)
        return Role(False, "it is named like a summary", sure=False)


def _never_falls(values: np.ndarray) -> bool:
    return bool((values[1:] >= values[:-1]).all())
