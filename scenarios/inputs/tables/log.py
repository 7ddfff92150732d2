"""Logs with a row for each measurement, as means, as means by player, or as draws."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.errors import InputError
from emulator.player import Ints
from emulator.text import count
from emulator.world.model import MAX_PLAYERS
from scenarios.inputs.tables.cells import Labels, number
from scenarios.inputs.tables.found import Grid, check_arms, grid_of
from scenarios.inputs.tables.reading import Reading
from scenarios.inputs.tables.rewards import check_lengths, gap_error, rewards, without_gaps
from scenarios.inputs.tables.rows import cleaned, heading
from scenarios.inputs.tables.sheet import MAX_CELLS, Sheet

_ISO_DATE = re.compile(r"\d{4}-\d\d")


class _Groups(NamedTuple):
    """The distinct values of a column in their order, and each row's place among them."""

    names: list[str]
    of_row: Ints


def log_means(sheet: Sheet, reading: Reading) -> Grid:
    """One row of values, or a row for each player."""
    arms, values = _arms_and_values(sheet, reading)
    players = _groups(sheet, reading, "player") if "player" in reading.named else None
    if players and len(players.names) > MAX_PLAYERS:
        raise InputError(f"{sheet.name} names more than the limit of {MAX_PLAYERS:,} players.")
    shape = len(players.names) if players else 1, len(arms.names)
    cells = arms.of_row + (players.of_row * shape[1] if players else 0)
    if reading.missing == "previous":
        cells, values = _filled_within(sheet, cells, values)
    elif reading.missing == "zero":
        values = without_gaps(sheet, values[:, None], "zero")[:, 0]
    elif gaps := int(np.isnan(values).sum()):
        sheet.remarks.append(f"skipped {count(gaps, 'gap')}")
    means = _averages(cells, values, shape)
    if reading.missing != "zero" and np.isnan(means).any():
        player, arm = np.argwhere(np.isnan(means))[0]
        whose = f" for player {players.names[player]!r}" if players else ""
        raise InputError(
            f"{sheet.name} has no measurement of arm {arms.names[arm]!r}{whose}. With "
            'arms.missing = "zero", its mean is 0.'
        )
    means = without_gaps(sheet, means, "zero")
    rows = f"means of {count(sheet.rows, 'row')}"
    if players:
        more = ", …" * (shape[0] > 8)
        names = ", ".join(players.names[:8]) + more
        rows += f" for {count(shape[0], 'player')} (from player 0: {names})"
    return grid_of(sheet, means if players else means[0], arms.names, rows)


def log_draws(sheet: Sheet, reading: Reading) -> Grid:
    if "player" in reading.named:
        raise InputError(
            "arms.columns.player: draws are the same for all players. Remove it, or name the log "
            "in arms.file for means by player."
        )
    arms, values = _arms_and_values(sheet, reading)
    if "slot" in reading.named:
        draws = _by_slot(sheet, reading, arms, values)
    else:
        counts = np.bincount(arms.of_row)
        starts, order = counts.cumsum() - counts, arms.of_row.argsort(kind="stable")
        draws = values[order][starts + np.arange(counts.min())[:, None]]
        sheet.remarks.append("took each arm's rows in their order")
        if spare := sheet.rows - draws.size:
            shortest = arms.names[int(counts.argmin())]
            sheet.remarks.append(f"left out {count(spare, 'row')} after the last of {shortest!r}")
    draws = without_gaps(sheet, draws, reading.missing)
    rows = f"draws for {count(len(draws), 'slot')} from {count(sheet.rows, 'row')}"
    return grid_of(sheet, draws, arms.names, rows)


def _arms_and_values(sheet: Sheet, reading: Reading) -> tuple[_Groups, NDArray[Any]]:
    used = sheet.chosen(reading.named.values())
    check_lengths(sheet, used)
    arms = _groups(sheet, reading, "arm")
    check_arms(sheet, len(arms.names))
    spellings: dict[str, str] = {}
    for name in arms.names:
        if not number(name) and (other := spellings.setdefault(heading(name), name)) != name:
            sheet.warn(
                f"{other!r} and {name!r} are read as two arms. If they are one, spell it alike"
            )
    if others := [str(each) for each in sheet.columns if each not in used and each.title]:
        sheet.remarks.append(f"left out {', '.join(others[:12])}, as arms.columns says")
    return arms, rewards(sheet, [sheet.column(reading.named["value"])], reading)[:, 0]


def _groups(sheet: Sheet, reading: Reading, key: str) -> _Groups:
    """Numbers and ISO dates are sorted. Other names keep the order in which they first come."""
    column = sheet.column(reading.named[key])
    assert isinstance(column, Labels)
    names = [*map(str.strip if key == "slot" else cleaned, column.labels)]
    for gap in {"", "nan", "None", "NaT"}.intersection(names):
        row = int((column.numbers == names.index(gap)).argmax())
        raise InputError(
            f"{sheet.place(row)}: the {key} is missing. Fill it in, or remove the row."
        )
    try:
        order: Any = np.fromiter((float(name.replace(",", ".")) for name in names), float)
    except ValueError:
        iso = all(map(_ISO_DATE.match, names))
        if iso and all(map(str.__lt__, names, names[1:])):  # as most logs come, and much quicker
            return _Groups(names, column.numbers.astype(np.intp))
        distinct = dict.fromkeys(sorted(names) if iso else names)
        order = [*map({name: place for place, name in enumerate(distinct)}.get, names)]
    _, firsts, places = np.unique(order, return_index=True, return_inverse=True)
    return _Groups([names[first] for first in firsts.tolist()], places[column.numbers])


def _by_slot(sheet: Sheet, reading: Reading, arms: _Groups, values: NDArray[Any]) -> NDArray[Any]:
    slots = _groups(sheet, reading, "slot")
    shape = len(slots.names), len(arms.names)
    in_turn = "If the arms were measured in turn, remove slot from arms.columns."
    if shape[0] * shape[1] > MAX_CELLS:
        raise InputError(f"{sheet.name} has too many slots for its arms. {in_turn}")
    cells = slots.of_row * shape[1] + arms.of_row
    draws = _averages(cells, values, shape)
    gaps = np.isnan(draws)
    if twice := np.count_nonzero(~np.isnan(values)) - np.count_nonzero(~gaps):
        sheet.remarks.append(f"averaged {count(int(twice), 'further row')} of one arm and slot")
    if reading.missing is None and gaps.any():
        slot, arm = np.unravel_index(gaps.argmax(), shape)
        where = f"{sheet.name}: arm {arms.names[arm]!r} has no row at {slots.names[slot]!r}"
        raise InputError(f"{gap_error(where, int(gaps.sum()))} {in_turn}")
    unmeasured = 1 - np.count_nonzero(np.bincount(cells)) / draws.size
    if unmeasured > 0.5:
        sheet.warn(
            f"{unmeasured:.0%} of the draws are gaps, as the arm has no row in that slot. If the "
            "arms were not measured at the same moments, round the times to a longer slot, or "
            "remove slot from arms.columns"
        )
    return draws


def _averages(cells: Ints, values: NDArray[Any], shape: tuple[int, int]) -> NDArray[Any]:
    """NaN where there is no value."""
    if (gaps := np.isnan(values)).any():
        cells, values = cells[~gaps], values[~gaps]
    sums, counts = (np.bincount(cells, weights, shape[0] * shape[1]) for weights in (values, None))
    with np.errstate(invalid="ignore"):
        return (sums / counts).reshape(shape)


def _filled_within(sheet: Sheet, cells: Ints, values: NDArray[Any]) -> tuple[Ints, NDArray[Any]]:
    """A gap takes the last value of its own arm and player. One that has none stays a gap."""
    order = cells.argsort(kind="stable")
    cells, values, gaps = cells[order], values[order], np.isnan(values[order])
    stands = ~gaps | (np.diff(cells, prepend=-1) != 0)
    if gaps.any():
        sheet.remarks.append(f"filled {count(int(gaps.sum()), 'gap')} with any previous value")
    return cells, values[np.maximum.accumulate(np.arange(len(values)) * stands)]
