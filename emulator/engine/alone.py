"""One player alone, on feedback from a script or a trace. No channel and no SimPy take part."""

from collections.abc import Generator
from types import FrameType
from typing import Any

from emulator.engine.stepwise import unroll
from emulator.player import Me, Plan, Seen
from emulator.player.declare import Role
from emulator.player.notes import Note, Phase
from emulator.world.model import Model
from emulator.world.randomness import entropy


class Alone:
    """Call `pull`, then `answer`, for each slot. Exceptions from the protocol pass through."""

    def __init__(self, role: Role, model: Model, seed: int, player: int = 0) -> None:
        self._outbox: list[Note | Phase] = []
        self.me = Me(model.arms, model.horizon, entropy(seed, "player", player), self._outbox)
        self.notes: list[Note] = []
        self.finished = False
        self.result = None
        self.before_waking: Any = None  # called just before the protocol's code next runs
        self._player = player
        self._shows = model.shows
        self._steps = role(self.me)
        self._pulls = self._unrolled()
        self._seen: Seen | None = None
        self._slot = 0

    def pull(self) -> int | None:
        """The next arm, `IDLE`, or None if the protocol has returned."""
        try:
            return int(self._pulls.send(self._seen))  # type: ignore[arg-type]
        except StopIteration:
            return None

    def answer(self, seen: Seen) -> None:
        self._seen = seen
        self._slot += 1

    def frames(self) -> list[FrameType]:
        """Those of the paused protocol's generators, outermost first."""
        return frames_of(self._steps)

    def _unrolled(self) -> Generator[int, Seen, None]:
        seen: Any = None
        while True:
            self.me.slot = self._slot
            try:
                if self.before_waking:
                    self.before_waking()
                action = self._steps.send(seen)
            except StopIteration as end:
                self.finished, self.result = True, end.value
                return
            finally:
                self._collect_notes()
            if isinstance(action, Plan):
                seen = yield from unroll(action, self._shows, lambda phase: None)
            else:
                seen = yield action

    def _collect_notes(self) -> None:
        for note in self._outbox:
            if isinstance(note, Note):
                note.slot, note.player = self._slot, self._player
                self.notes.append(note)
        self._outbox.clear()


def frames_of(steps: Any) -> list[FrameType]:
    """Those of a paused generator and of all that it waits for, outermost first."""
    frames = []
    while frame := getattr(steps, "gi_frame", None):
        frames.append(frame)
        steps = steps.gi_yieldfrom or frame.f_locals.get("wrapped")
    return frames
