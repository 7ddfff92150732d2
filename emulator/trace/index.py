"""How many messages begin before each part of a run, so that a late window needs no early note."""

from collections import Counter
from typing import Any, Protocol

from emulator.player.notes import MessageNote

STEP = 1_024  # slots in one part


class _Message(Protocol):
    @property
    def first_slot(self) -> int: ...

    @property
    def ends(self) -> tuple[MessageNote, ...]: ...


class MessageIndex:
    """`reach` is the most slots from a message's first to its last note."""

    def __init__(self) -> None:
        self._counts = Counter[int]()
        self._reach = 0
        self._local = True

    def __bool__(self) -> bool:
        return bool(self._counts)

    def add(self, message: _Message) -> None:
        first = message.first_slot
        self._counts[first // STEP] += 1
        for end in message.ends:
            self._reach = max(self._reach, end.slot - first)
            self._local &= bool(end.slots)  # ends without slots pair in order, from the start on

    def to_json(self) -> dict[str, Any] | None:
        counts = sorted(self._counts.items())
        return {"step": STEP, "reach": self._reach, "counts": counts} if self._local else None
