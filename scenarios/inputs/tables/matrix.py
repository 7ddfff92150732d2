"""Tables with a column for each arm: means by player, and measured draws."""

import re

import numpy as np

from emulator.errors import InputError
from emulator.text import count
from emulator.world.model import MAX_PLAYERS
from scenarios.inputs.tables.cells import Column
from scenarios.inputs.tables.found import Grid, grid_of
from scenarios.inputs.tables.reading import Reading
from scenarios.inputs.tables.rewards import gap_error, rewards, without_gaps
from scenarios.inputs.tables.roles import TIME, arms_among
from scenarios.inputs.tables.rows import heading
from scenarios.inputs.tables.sheet import Sheet

_ARM = re.compile(r"(arm|ch|chan|channel|server|freq|frequency|band)s?(id|no|name)?")
_NUMBERED_ARM = re.compile(r"(arm|ch|channel)\d+")
_NUMBERED_PLAYER = re.compile(r"(player|user|agent)\d+")
_MEASURE = re.compile(r"means?|capacit(y|ies)|cap|seats?|size|pdr|per|rssi|snr|prob(ability)?")


class OtherKind(InputError):
    """The table is fine, and not of the kind that its key asks for."""


def draws_in(sheet: Sheet, reading: Reading) -> Grid:
    arms, labels = _arms(sheet, reading, "slot")
    values = rewards(sheet, arms, reading)
    # With a column of labels, a row of gaps would have its label. So an empty row is a spacer.
    blanks = [] if labels else [(row, line) for row, line in sheet.blanks if row < sheet.rows]
    if blanks and reading.missing is None:
        where = f"{sheet.name}, {sheet.unit} {blanks[0][1]}: the row is empty"
        raise gap_error(where, len(blanks) * len(arms))
    if blanks:
        values = np.insert(values.astype(float), [row for row, _ in blanks], np.nan, axis=0)
    values = without_gaps(sheet, values, reading.missing)
    return grid_of(sheet, values, _names(sheet, arms), f"draws for {count(len(values), 'slot')}")


def means_in(sheet: Sheet, reading: Reading) -> Grid:
    arms, _ = _arms(sheet, reading, "player")
    if sheet.rows > MAX_PLAYERS:
        raise InputError(
            f"{sheet.name} has {sheet.rows:,} rows, and the limit is {MAX_PLAYERS:,} players. If "
            "each row is a slot, name it in arms.replay."
        )
    values = rewards(sheet, arms, reading)
    if reading.missing != "zero" and np.isnan(values).any():
        raise InputError(
            f'{sheet.name}: a mean is missing, and only missing = "zero" can give one.'
        )
    values = without_gaps(sheet, values, reading.missing)
    return grid_of(sheet, values, _names(sheet, arms), f"means for {count(len(values), 'player')}")


def _names(sheet: Sheet, arms: list[Column]) -> list[str]:
    return [arm.title for arm in arms] if sheet.header else []


def _arms(sheet: Sheet, reading: Reading, row: str) -> tuple[list[Column], list[Column]]:
    arms, labels = arms_among(sheet, reading)
    if "arms" not in reading.named:
        ignored = sheet.chosen(reading.named.get("ignore", ()))
        _refuse_a_log(sheet, arms, [each for each in labels if each not in ignored])
        if reading.transpose is None:
            _refuse_rows_of_arms(sheet, arms, labels, row)
    return arms, labels


def _refuse_a_log(sheet: Sheet, arms: list[Column], labels: list[Column]) -> None:
    """There, one column says again and again which arm was measured."""
    for column in *labels, *arms[:-1]:
        name, distinct = heading(column.title), {*column.sample}
        repeats = len(distinct) <= len(column.sample) / 2
        if column in labels:
            varies = len(distinct) > 1 or np.nanmax(column.numbers, initial=0) > column.numbers[0]
            suspect = varies and (
                _ARM.fullmatch(name) or (len(arms) == 1 and not TIME.fullmatch(name))
            )
        else:
            suspect = _ARM.fullmatch(name) and not (column.numbers % 1).any()
        if repeats and suspect and column in arms and column.numbers.max() <= 1:
            sheet.warn(f"{column} is read as an arm. If it names the arm, say so in arms.columns")
        elif repeats and suspect:
            raise OtherKind(
                f"{sheet.name} looks like a log with a row for each measurement, as {column} "
                f"repeats its values. Set arms.columns = {{ arm = {column.key}, value = "
                f"{arms[-1].key} }}, or else list the columns that are arms as {{ arms = […] }}."
            )


def _refuse_rows_of_arms(sheet: Sheet, arms: list[Column], labels: list[Column], row: str) -> None:
    titles = [heading(arm.title) for arm in arms]
    by_arm = any(
        len({*each.sample}) == len(each.sample)
        and (
            _ARM.fullmatch(heading(each.title))
            or all(_NUMBERED_ARM.fullmatch(heading(cell)) for cell in each.sample)
        )
        for each in labels
    )
    measures = [arm for arm, title in zip(arms, titles, strict=True) if _MEASURE.fullmatch(title)]
    otherwise = f"If each row is a {row} after all, set arms.transpose = false."
    if measures and (by_arm or (row == "player" and len(measures) >= min(len(arms), 2))):
        raise OtherKind(
            f"{sheet.name} looks like an arm table, with a row for each arm and the columns "
            f"{', '.join(map(repr, sheet.header[:12]))}. Name it in arms.file, "
            f"with arms.columns = {{ mean = {measures[0].key} }}. {otherwise}"
        )
    if by_arm or (row == "player" and all(map(_NUMBERED_PLAYER.fullmatch, titles))):
        raise OtherKind(
            f"{sheet.name} looks transposed, with a row for each arm. If each column is a {row}, "
            f"set arms.transpose = true. {otherwise}"
        )
