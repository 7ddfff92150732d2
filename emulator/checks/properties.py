"""Users' own rules: functions from a window to a truth value for each of its slots."""

import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from emulator.checks.reports import Violation
from emulator.errors import InputError, nearest
from emulator.player.notes import Belief
from emulator.text import brief, count, listing, short_path
from emulator.window import ABSENT, UNLABELLED, AskedBelief, Window, asked_of, for_users

Property = Callable[[Window], Any]

_PLAYERS_SHOWN = 3


@dataclass(frozen=True)
class PropertyRecord:
    """How one property fared. If it answers by player, `players` broke it in the `first` slot.

    `beliefs` has, for the first few of those, the ones that it asked for, in words. `doubts` name
    the phases and beliefs that it asked for, and that the run never had. `stale` are the watched
    attributes that it asked for, and that were no longer followed in the first slot.
    """

    name: str
    false_slots: int = 0
    first: int | None = None
    last: int | None = None
    players: tuple[int, ...] = ()
    pulls: tuple[int, ...] = ()  # everyone's, in the first slot
    beliefs: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    stale: tuple[str, ...] = ()

    def violation(self) -> Violation | None:
        if self.first is None:
            return None
        text = f"the property {self.name} is false"
        arms = ["no arm" if arm < 0 else f"arm {arm}" for arm in self.pulls]
        if self.players:
            held = zip_longest(self.players[:_PLAYERS_SHOWN], self.beliefs, fillvalue="")
            shown = [f"player {p} (on {arms[int(p)]}{words})" for p, words in held]
            more = len(self.players) - len(shown)
            text += f" for {listing(shown + [f'{more} more'] * bool(more))}"
        else:
            pulls = ", ".join(arm.removeprefix("arm ") for arm in arms[:12])
            text += f", where the players pull arms {pulls}{' and more' * (len(arms) > 12)}"
        if self.false_slots > 1:
            text += f". It is false in {count(self.false_slots, 'slot')}, up to slot {self.last}"
        for name in self.stale[:1]:
            attribute = name.removeprefix("self.")
            text += (
                f". That may be no bug: {name!r} changed too often to be followed, and read as the "
                f"default. To follow it, add --watch {name}={attribute}"
            )
        return Violation(self.first, "property", tuple(self.players), text)


class Properties:
    """An instrument. A trace keeps its `records`, as a trace never loads code."""

    def __init__(self, properties: Mapping[str, Property], players: int) -> None:
        self._properties = properties
        self._held: list[dict[str, Any]] = [{} for _ in range(players)]
        self._last_slot: Window | None = None
        self._asked: dict[str, set[tuple[str, str]]] = {name: set() for name in properties}
        self.records = [PropertyRecord(name) for name in properties]

    def __call__(self, window: Window) -> None:
        if len(window):
            held = tuple(map(dict, self._held)).__getitem__
            self.records = [
                self._extended(each, for_users(window, held, self._last_slot))
                for each in self.records
            ]
            self._last_slot = window.cut(window.stop - 1, window.stop)
        for note in window.notes:
            if isinstance(note, Belief):
                self._held[note.player].update(note.values)
        known = {"phase": {*window.phase_names} - {ABSENT, UNLABELLED}}
        known["belief"] = {name for beliefs in self._held for name in beliefs}
        self.records = [
            replace(each, doubts=tuple(_doubts(self._asked[each.name], known)))
            for each in self.records
        ]

    def _extended(self, record: PropertyRecord, window: Window) -> PropertyRecord:
        holds = _answer(record.name, self._properties[record.name], window)
        asked = asked_of(window)
        self._asked[record.name].update(asked)
        if not len(false := np.flatnonzero(~np.atleast_2d(holds).all(axis=0))):
            return record
        if record.first is None:
            column = int(false[0])
            players = np.flatnonzero(~holds[:, column]).tolist() if holds.ndim == 2 else []
            beliefs = {name: each for (kind, name), each in asked.items() if kind == "belief"}
            record = replace(
                record,
                first=window.start + column,
                players=tuple(players),
                pulls=tuple(window.arms[:, column].tolist()),
                beliefs=tuple(_in_words(beliefs, p, column) for p in players[:_PLAYERS_SHOWN]),
                stale=tuple(name for name, each in beliefs.items() if each.stale[:, column].any()),
            )
        last = window.start + int(false[-1])
        return replace(record, false_slots=record.false_slots + len(false), last=last)


def _in_words(asked: Mapping[str, AskedBelief], player: int, column: int) -> str:
    beliefs = {name: each.held.item(player, column) for name, each in asked.items()}
    try:
        return f", with {brief(beliefs, 50)}" if beliefs else ""
    except TypeError:  # a default that is no plain data
        return ""


def _doubts(asked: set[tuple[str, str]], known: Mapping[str, set[str]]) -> Iterator[str]:
    for kind, name in sorted(asked, key=str):
        if name not in known[kind] and name not in (ABSENT, UNLABELLED):
            watched = f"self.{name}"
            close = watched if watched in known[kind] else nearest(str(name), known[kind])
            hint = f". Did you mean {close!r}?" if close else ""
            yield f"asks for the {kind} {name!r}, which no player of this run ever had{hint}"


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
