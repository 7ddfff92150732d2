"""What players write down. Values are plain JSON data, copied when they are noted.

`slot` is the slot about to be played when the note was written, on the channel's clock.
"""

import dataclasses
import enum
import math
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np

PhaseRole = Literal["start-up", "talk"]
Phase = tuple[str, PhaseRole | None]

PHASE_ROLES = get_args(PhaseRole)
# Noted in place of a watched value that is no longer followed, for a while or for good.
CHANGING = "(changing)"
COUNTER = "(a counter)"
UNKNOWN = (CHANGING, COUNTER)


@dataclass(frozen=True, slots=True)
class Source:
    """The line of protocol code that wrote a note. As text it is `file:line`."""

    file: str
    line: int
    code: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


@dataclass(slots=True, kw_only=True)
class Note:
    """The emulator fills these in after a note has left the player. `number` is set by a trace."""

    slot: int = -1
    player: int = -1
    number: int = field(default=-1, compare=False, repr=False)
    source: Source | None = field(default=None, compare=False, repr=False)


@dataclass(slots=True)
class Belief(Note):
    """`values` by name. If `agreed`, they are shared state, which all players must note alike."""

    values: dict[str, Any]
    agreed: bool


@dataclass(slots=True)
class MessageNote(Note):
    """One end's account of a message. `peers` are ranks; None is everyone, or anyone.

    `fields` may split the bits: a name and a number of bits for each part, in order.
    """

    outgoing: bool
    topic: str
    value: Any
    peers: list[int] | None
    bits: list[int]
    slots: Sequence[int]
    fields: Sequence[tuple[str, int]] = field(default=(), compare=False)

    @property
    def first_slot(self) -> int:
        """That of the first bit."""
        return self.slots[0] if self.slots else self.last_slot

    @property
    def last_slot(self) -> int:
        """That of the last bit, or else the slot before the note."""
        return self.slots[-1] if self.slots else max(self.slot - 1, 0)


@dataclass(slots=True)
class Pooled(Note):
    """A claim of all players' `sums` and `counts` by arm in a phase, within `slack`."""

    phase: str
    sums: list[float]
    counts: list[int]
    slack: list[float]


@dataclass(slots=True)
class Alarm(Note):
    """A player's report that it saw something impossible."""

    text: str


_ATOMS = frozenset({int, str, bool, type(None)})
_WHOLE = frozenset({int})
_LISTS = (list, tuple, range)


def plain(value: Any) -> Any:
    """A copy of `value` as JSON data, so that a note reads the same live and from a trace."""
    kind = type(value)
    if kind in _ATOMS:
        return value
    if kind is dict:
        return {str(k): v if type(v) in _ATOMS else plain(v) for k, v in value.items()}
    if kind in _LISTS and _ATOMS.issuperset(map(type, value)):
        return list(value)
    if kind is frozenset and _WHOLE.issuperset(map(type, value)):
        return sorted(value)
    if isinstance(value, _LISTS):
        return [plain(entry) for entry in value]
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, Set):
        entries = [plain(entry) for entry in value]
        return sorted(entries, key=lambda v: (type(v).__name__, v if type(v) is int else str(v)))
    if isinstance(value, enum.Enum):
        return value.name
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    raise TypeError(
        f"cannot note a {type(value).__name__}: use numbers, text, lists, sets, dicts, "
        "arrays or dataclasses"
    )


def known(beliefs: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in beliefs.items() if value not in UNKNOWN}
