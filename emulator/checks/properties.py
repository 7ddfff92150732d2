"""Users' own rules: functions from a window to a truth value for each of its slots."""

import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emulator.checks.reports import Violation
from emulator.errors import InputError
from emulator.player.notes import Belief
from emulator.text import count, named, short_path
from emulator.window import Window, for_users

Property = Callable[[Window], Any]


@dataclass(frozen=True)
class PropertyRecord:
    """How one property fared. If it answers by player, `players` broke it in the `first` slot."""

    name: str
    false_slots: int = 0
    first: int | None = None
    last: int | None = None
    players: tuple[int, ...] = ()
    pulls: tuple[int, ...] = ()  # everyone's, in the first slot

    def violation(self) -> Violation | None:
        if self.first is None:
            return None
        whom = f" for {named('player', self.players)}" if self.players else ""
        pulls = ", ".join("none" if arm < 0 else str(arm) for arm in self.pulls[:12])
        text = f"the property {self.name} is false{whom}, where the players pull arms {pulls}"
        text += " and more" * (len(self.pulls) > 12)
        if self.false_slots > 1:
            text += f". It is false in {count(self.false_slots, 'slot')}, up to slot {self.last}"
        return Violation(self.first, "property", tuple(self.players), text)


class Properties:
    """An instrument. A trace keeps its `records`, as a trace never holds or loads code."""

    def __init__(self, properties: Mapping[str, Property], players: int) -> None:
        self._properties = properties
        self._held: list[dict[str, Any]] = [{} for _ in range(players)]
        self.records = [PropertyRecord(name) for name in properties]

    def __call__(self, window: Window) -> None:
        if len(window):
            held = tuple(map(dict, self._held)).__getitem__
            self.records = [self._extended(each, for_users(window, held)) for each in self.records]
        for note in window.notes:
            if isinstance(note, Belief):
                self._held[note.player].update(note.values)

    def _extended(self, record: PropertyRecord, window: Window) -> PropertyRecord:
        holds = _answer(record.name, self._properties[record.name], window)
        if not len(false := np.flatnonzero(~np.atleast_2d(holds).all(axis=0))):
            return record
        if record.first is None:
            players = np.flatnonzero(~holds[:, false[0]]).tolist() if holds.ndim == 2 else ()
            pulls = window.arms[:, false[0]].tolist()
            first = window.start + int(false[0])
            record = replace(record, first=first, players=tuple(players), pulls=tuple(pulls))
        last = window.start + int(false[-1])
        return replace(record, false_slots=record.false_slots + len(false), last=last)


def _answer(name: str, function: Property, window: Window) -> Any:
    try:
        holds = np.asarray(function(window))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)[1:2]
        place = "".join(f" at {short_path(each.filename)}:{each.lineno}" for each in frames)
        raise InputError(
            f"the property {name} raised {type(error).__name__}{place}: {error}. It gets one "
            "emulator.Window, whose arrays are by [player, slot]."
        ) from error
    if holds.dtype != bool or holds.shape not in ((len(window),), window.arms.shape):
        raise InputError(
            f"the property {name} gave values of type {holds.dtype} and shape {holds.shape} for a "
            f"window of {count(len(window), 'slot')}. Return True or False for each slot, or for "
            "each [player, slot]."
        )
    return holds
