"""A player's view of itself. It holds no reference that leads outside the player."""

import linecache
import operator
import sys
from collections.abc import Generator, Iterable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from emulator.player.feedback import Floats, Ints
from emulator.player.notes import (
    PHASE_ROLES,
    Alarm,
    Belief,
    MessageNote,
    Note,
    Phase,
    PhaseRole,
    Pooled,
    Source,
    plain,
)
from emulator.player.plan import Plan

_NOTES_FOR_CALLERS = True  # a note's source is the first frame outside the modules that say so

Result = TypeVar("Result")
Steps = Generator[int | Plan, Any, Result]
Fields = Iterable[tuple[str, int]]
Bits = Sequence[int] | np.ndarray[Any, Any]


class Me:
    """`arms` and `horizon` are K and T, `slot` the player's own clock, `rng` its own generator.

    The emulator makes one for each player, and collects its notes and phases from `outbox`.
    """

    def __init__(
        self, arms: int, horizon: int, entropy: int, outbox: list[Note | Phase] | None = None
    ) -> None:
        self.arms = arms
        self.horizon = horizon
        self.slot = 0
        self._entropy = entropy
        self._outbox = [] if outbox is None else outbox
        self._author: tuple[str, int] | None = None
        self._sources: dict[tuple[str, int], Source] = {}

    @cached_property
    def rng(self) -> np.random.Generator:
        """A stream that depends on the run's seed and the player, and gives away neither."""
        return np.random.default_rng(self._entropy)

    def phase(self, name: str, role: PhaseRole | None = None) -> None:
        """Label the slots from now on. A `name` that begins with `exploit` binds a noted profile.

        The `role` tells the checks that these pulls say nothing of which arms the player prefers:
        `"start-up"` while it finds a seat, a rank or the number of players, and `"talk"` while it
        sends, listens or waits for others to.
        """
        if role is not None and role not in PHASE_ROLES:
            raise ValueError(f"a phase's role is 'start-up', 'talk' or None, not {role!r}")
        self._outbox.append((str(name), role))

    def believe(self, **beliefs: Any) -> None:
        """Note `beliefs`, as in `me.believe(rank=2, best=[0, 3])`.

        These names are checked: `rank`, `players`, `capacity_lower` and `capacity_upper` with their
        confidence `delta`, `means` with their `samples`, `profile` and `exploiting`. A player
        gives up its rank by `rank=None`, and the others may then take new ranks.
        """
        self._note(Belief(plain(beliefs), agreed=False))

    def agree(self, **beliefs: Any) -> None:
        """Note `beliefs` that all share: every player's n-th value for a name must be the same."""
        self._note(Belief(plain(beliefs), agreed=True))

    def sent(
        self,
        topic: str,
        value: Any,
        *,
        to: int | Iterable[int] | None = None,
        bits: Bits = (),
        slots: Sequence[int] | None = None,
        fields: Fields = (),
    ) -> None:
        """Note a message, right after its last slot.

        Args:
            topic: The message's name, which both ends must give alike.
            value: What it says.
            to: The receiver's rank, or several; by default everyone else.
            bits: The 0s and 1s, if the checks are to compare them.
            slots: The slots that the bits took; by default those just played, one for each bit.
            fields: Names for the parts of the bits, as pairs of a name and a number of bits.
        """
        self._message(True, topic, value, to, bits, slots, fields)

    def received(
        self,
        topic: str,
        value: Any,
        *,
        sender: int | None = None,
        bits: Bits = (),
        slots: Sequence[int] | None = None,
        fields: Fields = (),
    ) -> None:
        """Note a message that was read, right after its last slot.

        Args:
            topic: The message's name, which both ends must give alike.
            value: What it was read to say.
            sender: The sender's rank; by default anyone's.
            bits: The 0s and 1s, if the checks are to compare them.
            slots: The slots that the bits took; by default those just played, one for each bit.
            fields: Names for the parts of the bits, as pairs of a name and a number of bits.
        """
        self._message(False, topic, value, sender, bits, slots, fields)

    def pooled(
        self,
        phase: str,
        sums: Sequence[float] | Floats,
        counts: Sequence[int] | Ints,
        slack: float | Sequence[float] | Floats = 0.0,
    ) -> None:
        """Claim to know all players' samples so far, which the checks then hold against the truth.

        Args:
            phase: The phase whose pulls count.
            sums: For each arm, the sum of reward / load.
            counts: For each arm, the number of pulls.
            slack: The rounding error to allow on arms whose samples are not all 0 or 1.
        """
        if not len(sums) == len(counts) == self.arms:
            raise ValueError(f"pooled sums and counts need an entry for each of {self.arms} arms")
        totals, margins = np.asarray(sums, float), np.broadcast_to(slack, self.arms)
        claim = (totals.tolist(), [int(n) for n in counts], margins.astype(float).tolist())
        self._note(Pooled(str(phase), *claim))

    def alarm(self, text: str) -> None:
        """Report in `text` that something impossible was seen. It counts as a violation."""
        self._note(Alarm(str(text)))

    def attribute_notes_to(self, file: str, line: int) -> None:
        """For code that writes notes on another's behalf: give this `file` and `line` as source."""
        self._author = file, line

    def _message(
        self,
        outgoing: bool,
        topic: str,
        value: Any,
        peers: int | Iterable[int] | None,
        bits: Bits,
        slots: Sequence[int] | None,
        fields: Fields,
    ) -> None:
        symbols = _symbols(bits)
        if slots is None:
            slots = range(self.slot - len(symbols), self.slot)
        elif not isinstance(slots, range) or slots.step < 0:
            slots = [operator.index(slot) for slot in slots]
            if slots != sorted(slots):
                raise ValueError(f"the slots of message {topic!r} must be in rising order")
        if symbols and len(symbols) != len(slots):
            raise ValueError(f"message {topic!r} has {len(symbols)} bits in {len(slots)} slots")
        if slots and not 0 <= slots[0] <= slots[-1] < self.slot:
            raise ValueError(
                f"message {topic!r} lies in slots that have not been played: "
                "note a message after its last slot"
            )
        parts = tuple(fields)
        ranks = None
        if peers is not None:
            one = type(peers) is int or not isinstance(peers, Iterable)
            ranks = [operator.index(rank) for rank in ([peers] if one else peers)]  # type: ignore[arg-type, union-attr]
        self._note(MessageNote(outgoing, str(topic), plain(value), ranks, symbols, slots, parts))

    def _note(self, note: Note) -> None:
        frame = sys._getframe(2)
        while frame.f_back and "_NOTES_FOR_CALLERS" in frame.f_globals:
            frame = frame.f_back
        place = self._author or (frame.f_code.co_filename, frame.f_lineno)
        if place not in self._sources:
            linecache.checkcache(place[0])
            self._sources[place] = Source(*place, linecache.getline(*place).strip())
        note.source = self._sources[place]
        self._outbox.append(note)


def _symbols(bits: Bits) -> list[int]:
    if type(bits) is list:
        try:
            return list(bytes(bits))  # far quicker than NumPy, for small whole numbers
        except (TypeError, ValueError):
            pass
    symbols: list[int] = np.asarray(bits, np.intp).ravel().tolist()
    return symbols
