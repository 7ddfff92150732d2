"""Signs of life in the checked notes, and the slots that messages and start-ups take."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.player.notes import Belief, MessageNote, Note
from emulator.window import Window

# Checked beliefs, but for `means` and `samples`, which change also when nothing is learnt.
CONCLUSIONS = {"rank", "players", "capacity_lower", "capacity_upper", "profile", "exploiting"}


class Activity:
    """`starting` has, by player, the slot since which it is in a start-up, if it is in one."""

    def __init__(self, late: int) -> None:
        self.last_conclusion = 0
        self.last_message = 0
        self.repeats = Counter[str]()  # late messages that said what the one before did, by topic
        self.last_notes: dict[int, Note] = {}
        self.starting: dict[int, tuple[int, str]] = {}
        self._late = late
        self._concluded: dict[int, dict[str, Any]] = defaultdict(dict)  # by player
        self._said: dict[tuple[int, str, Any], Any] = {}

    def __call__(self, window: Window) -> None:
        for note in window.notes:
            self.last_notes[note.player] = note
            if isinstance(note, Belief):
                self._add_belief(note)
            elif isinstance(note, MessageNote):
                self._add_message(note)
        if len(window) and (self.starting or "start-up" in window.phase_roles):
            self._follow_start_ups(window)

    def has_rank(self, player: int) -> bool:
        return self._concluded[player].get("rank") is not None

    def _add_belief(self, note: Belief) -> None:
        concluded, values = self._concluded[note.player], note.values
        for name in values if note.agreed else CONCLUSIONS.intersection(values):
            if concluded.get(name) != values[name]:
                concluded[name] = values[name]
                self.last_conclusion = note.slot

    def _add_message(self, note: MessageNote) -> None:
        self.last_message = note.slot
        if note.outgoing and note.slot >= self._late:
            line = note.player, note.topic, note.peers and note.peers[0]
            self.repeats[note.topic] += self._said.get(line) == note.value
            self._said[line] = note.value

    def _follow_start_ups(self, window: Window) -> None:
        earlier, self.starting = self.starting, {}
        for player, phase in enumerate(window.phases[:, -1].tolist()):
            if window.phase_roles and window.phase_roles[phase] == "start-up":
                starts = np.array([r == "start-up" for r in window.phase_roles]).take(
                    window.phases[player]
                )
                since = earlier.get(player, (window.start,))[0]
                if not starts.all():
                    since = window.stop - int(starts[::-1].argmin())
                self.starting[player] = since, window.phase_names[phase]


def slots_in_role(window: Window, role: str) -> NDArray[np.bool_]:
    """Those in which any player is in a phase of this role. The others then often wait for it."""
    found = np.zeros(len(window), bool)
    for phase in {entry.phase for entry in window.tally} if role in window.phase_roles else ():
        if window.phase_roles[phase] == role:
            found |= (window.phases == phase).any(axis=0)
    return found


def talk_in(window: Window, later_notes: list[Note]) -> NDArray[np.bool_]:
    """The slots of declared talk, and those of messages that are noted here or in `later_notes`."""
    talk = slots_in_role(window, "talk")
    start, stop = window.start, window.stop
    for note in (*window.notes, *later_notes):
        if isinstance(note, MessageNote) and (slots := note.slots) and slots[0] < stop:
            if isinstance(slots, range) and slots.step == 1 and slots.start >= start:
                talk[slots.start - start : slots.stop - start] = True
            else:
                talk[[slot - start for slot in slots if start <= slot < stop]] = True
    return talk
