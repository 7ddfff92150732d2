"""Puts one player's phases and notes on the board, on the channel's clock."""

from collections.abc import Iterator
from contextlib import contextmanager

from emulator.engine.board import Board
from emulator.engine.clock import Clock, Lane
from emulator.engine.life import Life
from emulator.player.notes import MessageNote, Note, Phase, PhaseRole
from emulator.player.plan import packed
from emulator.window import ABSENT_PHASE

_LABEL_BYTES_KEPT = 4_096


class Scribe:
    def __init__(self, board: Board, clock: Clock, lane: Lane, life: Life) -> None:
        self.outbox: list[Note | Phase] = []
        self._roles: dict[str, PhaseRole | None] = {}  # a plan's label has its name's last role
        self._board = board
        self._clock = clock
        self._lane = lane
        self._life = life
        self._labels: dict[tuple[int, tuple[str | None, ...]], bytes] = {}

    def post(self) -> None:
        """Empty the outbox."""
        notes = self.outbox.copy()
        self.outbox.clear()
        for note in notes:
            if isinstance(note, tuple):
                if self._roles.get(note[0]) != note[1]:
                    self._roles[note[0]] = note[1]
                    self._labels.clear()
                self.set_phase(self._board.phase_id(*note))
                continue
            note.slot, note.player = self._clock.now, self._lane.player
            if not self._life.unbroken and isinstance(note, MessageNote):
                note.slots = [self._life.on_channel(slot) for slot in note.slots]
            self._board.notes.append(note)

    def set_phase(self, phase: int) -> None:
        if phase != self._lane.phase:
            self._lane.phase = phase
            self._board.phases[self._lane.player, self._clock.column :] = phase

    @contextmanager
    def absent(self) -> Iterator[None]:
        """The phase, and any label of the coming slot, wait for the player's return."""
        board, clock, lane = self._board, self._clock, self._lane
        phase, label = lane.phase, board.phases[lane.player, clock.column]
        self.set_phase(ABSENT_PHASE)
        yield
        if clock.now < self._life.stop:
            self.set_phase(phase)
            board.phases[lane.player, clock.column] = label

    def label_slot(self, name: str | None) -> None:
        """Give the coming slot alone this phase."""
        if self._clock.now < self._life.stop:
            self._board.phases[self._lane.player, self._clock.column] = self._id(name)

    def labels(self, phases: tuple[str | None, ...]) -> bytes:
        """The phase of each slot of a plan's pattern."""
        key = self._lane.phase if None in phases else -1, phases
        labels = self._labels.get(key)
        if labels is None:
            ids = {name: packed([self._id(name)]) for name in dict.fromkeys(phases)}
            labels = b"".join(map(ids.__getitem__, phases))
            if sum(map(len, self._labels.values())) > _LABEL_BYTES_KEPT:
                self._labels.clear()
            self._labels[key] = labels  # the same few plans often take turns
        return labels

    def _id(self, name: str | None) -> int:
        return (
            self._lane.phase if name is None else self._board.phase_id(name, self._roles.get(name))
        )
