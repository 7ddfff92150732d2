"""Reusable parts for messages: codecs, and a line that carries their bits.

A codec turns a value into bits and back. A `Line` says on which arms those bits travel, and how
they are read. Both ends use the same codec and the same line, so a layout is written once.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.codecs import Codec, Integer, Many, Record, Signed, Subset
from agents.guards import Crc, Hamming, Parity, Repetition
from emulator.player import Me, Plan, Steps, Stretch

__all__ = [
    "Codec",
    "Crc",
    "Hamming",
    "Integer",
    "Line",
    "Many",
    "Parity",
    "Record",
    "Repetition",
    "Signed",
    "Subset",
    "receive",
    "send",
]

_NOTES_FOR_CALLERS = True  # a note points at the protocol's line, not at `send` or `receive`


@dataclass(frozen=True)
class Line:
    """Listeners sit on `arm`. The sender joins them for a 1, and pulls `rest` for a 0.

    Each is one arm, or an arm for each bit. Several listeners at once need SDI feedback.

    With `hold`, one listener reads its rewards alone, on a collision channel. Each bit then lasts
    that many slots, and any reward in them proves a 0.
    """

    arm: int | Sequence[int]
    rest: int | Sequence[int]
    listeners: int = 1
    hold: int | None = None

    def __post_init__(self) -> None:
        if self.hold is not None and (self.hold < 1 or self.listeners != 1):
            raise ValueError("a line read from rewards has one listener, and a hold of 1 or more")

    def listening(self, width: int) -> Sequence[int]:
        """The listener's arm in each slot of a message of `width` bits."""
        return self.by_slot(_for_each_bit(self.arm, width))

    def sending(self, bits: Sequence[int]) -> list[int]:
        """The sender's arm in each slot of these `bits`."""
        rests, arms = _for_each_bit(self.rest, len(bits)), _for_each_bit(self.arm, len(bits))
        choices = zip(bits, arms, rests, strict=True)
        return self.by_slot([arm if bit else rest for bit, arm, rest in choices])

    def read(self, seen: Stretch) -> list[int]:
        """The bits in `seen`, a listener's feedback."""
        if self.hold:
            ones = ~seen.reward.reshape(-1, self.hold).any(axis=1)
        else:
            ones = seen.shared if self.listeners == 1 else seen.load > self.listeners
        bits: list[int] = np.asarray(ones).tolist()
        return bits

    def by_slot(self, by_bit: Sequence[int]) -> list[int]:
        """An entry for each slot, from `by_bit`, which has one for each bit."""
        return [entry for entry in by_bit for _ in range(self.hold)] if self.hold else list(by_bit)


def _for_each_bit(arms: int | Sequence[int], width: int) -> Sequence[int]:
    if type(arms) is int or not isinstance(arms, (list, Iterable)):
        return [arms] * width
    if len(arms) != width:
        raise ValueError(f"the line has {len(arms)} arms for a message of {width} bits")
    return arms


def send(
    me: Me,
    line: Line,
    topic: str,
    codec: Codec | Signed,
    value: Any,
    to: int | Iterable[int] | None = None,
) -> Steps[None]:
    """Send one message and note it. Use it with `yield from`.

    Args:
        me: This player.
        line: The arms on which the bits travel.
        topic: The message's name, which both ends must give alike.
        codec: How the value becomes bits.
        value: What to send.
        to: The receiver's rank, or several; by default everyone else.
    """
    bits = codec.encode(value)
    yield Plan(line.sending(bits), keep=False)
    me.sent(
        topic,
        _as_noted(codec, value),
        to=to,
        bits=line.by_slot(bits),
        fields=fields_of(codec, line.hold or 1),
    )


def receive(
    me: Me, line: Line, topic: str, codec: Codec | Signed, sender: int | None = None
) -> Steps[Any]:
    """Listen for one message, note it and return its value. Use it with `yield from`.

    Args:
        me: This player.
        line: The arms on which the bits travel.
        topic: The message's name, which both ends must give alike.
        codec: How the value becomes bits.
        sender: The sender's rank; by default anyone's.
    """
    if isinstance(codec, Signed):
        bits: list[int] = []
        while width := codec.missing(bits):
            bits += line.read((yield Plan(line.listening(width))))
    else:
        bits = line.read((yield Plan(line.listening(codec.width))))
    value = codec.decode(bits)
    me.received(
        topic,
        value,
        sender=sender,
        bits=line.by_slot(bits),
        fields=fields_of(codec, line.hold or 1),
    )
    return value


def fields_of(codec: Codec | Signed, slots_a_bit: int = 1) -> Sequence[tuple[str, int]]:
    """The outermost parts of a layout, each with its number of slots."""
    if isinstance(codec, Record):
        held = slots_a_bit > 1
        return [(name, bits * slots_a_bit) for name, bits in codec.widths] if held else codec.widths
    if isinstance(codec, Many):
        return [(str(place), codec.codec.width * slots_a_bit) for place in range(codec.count)]
    if isinstance(codec, Repetition):
        return fields_of(codec.codec, slots_a_bit * codec.times)
    if isinstance(codec, Parity | Crc | Hamming):
        inner = fields_of(codec.codec, slots_a_bit) or [("value", codec.codec.width * slots_a_bit)]
        return [*inner, ("check", (codec.width - codec.codec.width) * slots_a_bit)]
    return []


def _as_noted(codec: Codec | Signed, value: Any) -> Any:
    """A subset given as a list is still a set: its order must not count as a difference."""
    if isinstance(codec, Subset):
        return frozenset(value)
    if isinstance(codec, Repetition | Parity | Crc | Hamming):
        return _as_noted(codec.codec, value)
    if isinstance(codec, Record):
        return {name: _as_noted(part, value[name]) for name, part in codec.fields.items()}
    if isinstance(codec, Many):
        return [_as_noted(codec.codec, entry) for entry in value]
    return value
