"""Tables with a row for each arm, which give its mean, its capacity and its name."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from emulator.errors import InputError
from emulator.numbers import whole_number
from emulator.world.model import MAX_ARMS
from scenarios.inputs.tables.cells import Column
from scenarios.inputs.tables.found import account
from scenarios.inputs.tables.layout import Wanted
from scenarios.inputs.tables.reading import ARM_TABLE_COLUMNS, Reading
from scenarios.inputs.tables.rewards import rewards, without_gaps
from scenarios.inputs.tables.roles import TIME
from scenarios.inputs.tables.rows import heading
from scenarios.inputs.tables.sheet import Sheet

MAX_CAPACITY = 10**9
Lists = dict[str, list[Any]]


def wanted_by(reading: Reading, needed: Sequence[str]) -> Wanted:
    """The headings by which the header of an arm table or a log is known."""
    usual = [{key, ARM_TABLE_COLUMNS[key]} for key in needed if key not in reading.named]
    given = [t for value in reading.named.values() for t in np.array(value, object).flat]
    return usual + [{heading(title)} for title in given if isinstance(title, str)]


def columns_of(sheet: Sheet, reading: Reading) -> dict[str, Column]:
    """Those that it has of mean, capacity and name."""
    found = dict(zip(reading.named, sheet.chosen(reading.named.values()), strict=True))
    for key, plural in ARM_TABLE_COLUMNS.items():
        free = (each for each in sheet.columns if each not in found.values())
        usual = [each for each in free if heading(each.title) in (key, plural)]
        if key not in found and len(usual) > 1:
            raise InputError(f"{sheet.name}: two columns hold the {plural}; remove one.")
        if usual:
            found.setdefault(key, usual[0])
    return found


def no_header(sheet: Sheet, missing: Sequence[str]) -> str:
    found = ", ".join(repr(title[:30]) for title in sheet.header[:12] if title) or "none"
    return (
        f"{sheet.name}: no row names the column{'s' * (len(missing) > 1)} {' and '.join(missing)}. "
        f"The columns found are {found}. Add that header, or name yours under [arms], as in "
        f"columns = {{ mean = {sheet.columns[-1].key} }}."
        + (' Only sharing = "collision" needs no capacity.' if "capacity" in missing else "")
    )


def arm_lists(sheet: Sheet, columns: dict[str, Column], reading: Reading) -> tuple[Lists, str]:
    """`means`, `capacities` and `names`, as far as there are such columns, and the account."""
    _doubt_repeats(sheet, columns, reading)
    if sheet.rows > MAX_ARMS:
        raise InputError(
            f"{sheet.place(MAX_ARMS)}: more than the limit of {MAX_ARMS:,} arms. If each row is a "
            "measurement, set arms.columns = { arm = …, value = … }."
        )
    lists: Lists = {}
    rows = range(sheet.rows)
    kept: Sequence[int] = rows
    if "mean" in columns:
        means = rewards(sheet, [columns["mean"]], reading)
        if reading.missing == "previous" and np.isnan(means).any():
            raise InputError('arms.missing: an arm has no previous mean. Use "zero" or "skip".')
        kept = [row for row in rows if reading.missing != "skip" or not np.isnan(means[row, 0])]
        lists["means"] = without_gaps(sheet, means, reading.missing)[:, 0].astype(float).tolist()
    if "capacity" in columns:
        lists["capacities"] = [_capacity(sheet, columns["capacity"], row) for row in kept]
    if "name" in columns:
        lists["names"] = [columns["name"].sample[row] for row in kept]
    _doubt_last_row(sheet, lists)
    if others := [
        str(each) for each in sheet.columns if each.title and each not in columns.values()
    ]:
        sheet.remarks.append(f"left out {', '.join(others[:12])}, as no mean, capacity or name")
    return lists, account(sheet, len(kept), lists.get("names", ()), "a row for each")


def _capacity(sheet: Sheet, column: Column, row: int) -> int:
    try:
        return whole_number(column.sample[row], 1, MAX_CAPACITY)
    except ValueError as error:
        raise InputError(f"{sheet.place(row)}: capacity {error}.") from None


def _doubt_repeats(sheet: Sheet, columns: dict[str, Column], reading: Reading) -> None:
    """Arms may share a name, such as 4G. A log repeats each of its names."""
    if "capacity" in columns or not columns.keys() >= {"mean", "name"}:
        return
    counts = Counter(filter(None, columns["name"].sample))
    if max(counts.values(), default=0) < 2:
        return
    keys = f"arms.columns = {{ arm = {columns['name'].key}, value = {columns['mean'].key} }}"
    text = f"{columns['name']} repeats its names. If each row is a measurement, set {keys}"
    timed = any(TIME.fullmatch(heading(title)) for title in sheet.header)
    if "name" in reading.named and (timed or len({*counts.values()}) == 1):
        raise InputError(f"{sheet.name}: {text}. If each is an arm, remove name from arms.columns.")
    sheet.warn(text)


def _doubt_last_row(sheet: Sheet, lists: Lists) -> None:
    """A row of totals may have no label that says so."""
    (*means, mean), (*seats, capacity) = lists.get("means", [0]), lists.get("capacities", [0])
    if len(means) > 2 and capacity == sum(seats) > 0:
        summaries = sum(means), sum(means) / len(means)
        if any(math.isclose(mean, summary, abs_tol=0.0051) for summary in summaries):
            text = "the last row sums up the others, and was read as an arm"
            sheet.warn(f"{text}. If it is a total, remove it")
