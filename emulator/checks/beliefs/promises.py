"""Pulls against what the players noted that they would pull."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from emulator.checks.reports import Finding
from emulator.player.notes import Belief
from emulator.text import brief, named
from emulator.window import Window
from emulator.world.model import NO_ARM, Model

_SLOTS_A_WINDOW = 512  # a broken promise lasts, so the starts of some windows show it
_FIRST_WINDOWS = 16  # are all looked at, as most promises are made early
_THEN_EVERY = 8
_FEWEST = 20  # slots, as a player may take a round to move
_PROFILE_SLACK = 0.1  # of the slots: players learn of a new profile at slightly different times
_OWN_ARM_SLACK = 0.5  # a player may leave its own arm to send or to probe


@dataclass
class _Record:
    """How often one kind of promise was due, and how often and by whom it was broken."""

    due: int = 0
    broken: int = 0
    players: Counter[int] = field(default_factory=Counter)
    first: tuple[int, Belief, str] | None = None


class Promises:
    """`profile` binds while all players are in a phase `exploit…`, and `exploiting` at once."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._profiles: dict[int, Belief] = {}
        self._seats: dict[int, Belief] = {}
        self._in_exploit = _Record()
        self._own: dict[int, _Record] = {}
        self._windows = 0

    def __call__(self, window: Window) -> None:
        self._windows += 1
        looks = self._windows <= _FIRST_WINDOWS or not self._windows % _THEN_EVERY
        done, last = window.start, window.start + (_SLOTS_A_WINDOW if looks else 0)
        promises = (
            note
            for note in window.notes
            if isinstance(note, Belief)
            and ("profile" in note.values or "exploiting" in note.values)
        )
        for slot, notes in groupby(promises, key=lambda note: note.slot):
            if done < last:
                self._compare(window, done, min(slot, last))
            done = slot
            for note in notes:
                for name, held in ("profile", self._profiles), ("exploiting", self._seats):
                    if name in note.values:
                        held[note.player] = note
        self._compare(window, done, min(last, window.stop))

    @property
    def profile_was_due(self) -> bool:
        return self._in_exploit.due > 0

    def findings(self) -> Iterator[Finding]:
        records = [(own, _OWN_ARM_SLACK) for own in self._own.values()]
        broken = []
        for record, allowed in (self._in_exploit, _PROFILE_SLACK), *records:
            if record.first and record.broken >= max(_FEWEST, allowed * record.due):
                slot, note, text = record.first
                most = max(record.players.values())
                players = sorted(p for p, slots in record.players.items() if slots >= most / 2)
                text += f". It is so in {record.broken / record.due:.0%} of the slots compared,"
                text += f" mostly through {named('player', players)}"
                broken.append(Finding(slot, "not-as-agreed", tuple(players), text, (note,)))
        yield from sorted(broken, key=lambda finding: finding.slot)[:1]

    def _compare(self, window: Window, start: int, stop: int) -> None:
        if start >= stop or not (self._profiles or self._seats):
            return
        part = window.cut(start, stop)
        if self._profiles:
            self._compare_profile(part)
        for player, note in self._seats.items():
            arm, arms = note.values["exploiting"], part.arms[player]
            if type(arm) is int:
                record = self._own.setdefault(player, _Record())
                there = np.full(len(part), True) if part.absent is None else ~part.absent[player]
                record.due += int(there.sum())
                if len(strays := ((arms != arm) & there).nonzero()[0]):
                    record.broken += len(strays)
                    record.players[player] += len(strays)
                    phase = part.phase_names[part.phases[player, strays[0]]]
                    text = f"player {player} notes that it exploits arm {arm}, and pulls arm "
                    text += f"{arms[strays[0]]} in phase {phase!r}"
                    record.first = record.first or (start + int(strays[0]), note, text)

    def _compare_profile(self, part: Window) -> None:
        note = next(iter(self._profiles.values()))
        profile = self._as_list(note.values["profile"])
        if profile is None or part.absent is not None:
            return
        exploiting = np.array([name.lower().startswith("exploit") for name in part.phase_names])
        record = self._in_exploit
        due = np.asarray(exploiting.take(part.phases).all(axis=0))
        loads = part.loads if part.jams is None else part.loads - part.outsiders
        crowding = (loads > np.take([*profile, 0], part.arms)) & due
        record.due += int(due.sum())
        if len(columns := np.flatnonzero(crowding.any(axis=0))):
            record.broken += len(columns)
            record.players += Counter(dict(enumerate(crowding.sum(axis=1).tolist())))
            if record.first is None:
                arms = part.arms[:, columns[0]]
                pulled = np.bincount(arms[arms != NO_ARM], minlength=len(profile)).tolist()
                phase = part.phase_names[part.phases[crowding[:, columns[0]].argmax(), columns[0]]]
                text = f"the players note the profile {brief(profile)}, and pull {brief(pulled)}"
                record.first = part.start + int(columns[0]), note, f"{text} in phase {phase!r}"

    def _as_list(self, profile: Any) -> list[int] | None:
        """A profile may also be noted as a dict from arms to players."""
        if isinstance(profile, dict):
            profile = [profile.get(str(arm), 0) for arm in range(self._model.arms)]
        fits = isinstance(profile, list) and len(profile) == self._model.arms
        return profile if fits and {int}.issuperset(map(type, profile)) else None
