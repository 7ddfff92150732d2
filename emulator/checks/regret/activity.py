"""Signs of life in the notes and phases: when the players last learnt, talked or moved on."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from emulator.player.notes import Belief, MessageNote, Note
from emulator.window import Window

_ESTIMATES = ("means", "samples")  # these change with every sample, also when nothing is learnt
_ALWAYS = -2  # in place of the slot of a name's last change


class Activity:
    def __init__(self, players: int, late: int) -> None:
        self.last_belief = self.last_message = 0
        self.talk_phases: set[str] = set()
        self.repeats = Counter[str]()  # late messages that said what the one before did, by topic
        self.last_notes: dict[int, Note] = {}
        self.phases = [""] * players
        self.phase_starts = np.zeros(players, np.intp)
        self._late = late
        self._held: list[dict[str, Any]] = [{} for _ in range(players)]
        self._changes = [dict.fromkeys(_ESTIMATES, _ALWAYS) for _ in range(players)]
        self._said: dict[tuple[int, str, Any], Any] = {}

    def __call__(self, window: Window) -> None:
        self._add_notes(window, window.notes)
        if not len(window):
            return
        if window.only_phase is not None and {window.phase_names[window.only_phase]} == {
            *self.phases
        }:
            return
        ending = window.phases[:, -1:]
        differs = (window.phases != ending)[:, ::-1]
        moved, back = differs.any(axis=1).tolist(), differs.argmax(axis=1).tolist()
        for player, phase in enumerate(ending.ravel().tolist()):
            name = window.phase_names[phase]
            if moved[player] or name != self.phases[player]:
                self.phase_starts[player] = (
                    window.stop - back[player] if moved[player] else window.start
                )
                self.phases[player] = name

    def _add_notes(self, window: Window, notes: Iterable[Note]) -> None:
        for note in notes:
            self.last_notes[note.player] = note
            if isinstance(note, Belief):
                held, values = self._held[note.player], note.values
                changes = self._changes[note.player]
                for name, value in () if values.items() <= held.items() else values.items():
                    if changes.get(name) != _ALWAYS and held.get(name) != value:
                        # What changes from slot to slot is a clock or an estimate.
                        running = changes.get(name) == note.slot - 1
                        changes[name] = _ALWAYS if running else note.slot
                        self.last_belief = note.slot
                held.update(values)
            elif isinstance(note, MessageNote):
                self._add_message(window, note)

    def _add_message(self, window: Window, note: MessageNote) -> None:
        self.last_message = note.slot
        if 0 <= (column := note.last_slot - window.start) < len(window):
            self.talk_phases.add(window.phase_names[window.phases.item(note.player, column)])
        if note.outgoing and note.slot >= self._late:
            line = note.player, note.topic, note.peers and note.peers[0]
            self.repeats[note.topic] += self._said.get(line) == note.value
            self._said[line] = note.value
