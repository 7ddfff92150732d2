"""Codecs that wrap another, to correct wrong bits or to notice them. `agents.wire` offers them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from agents.codecs import Codec, Integer

_POLYNOMIALS = {4: 0x3, 8: 0x07, 16: 0x1021, 32: 0x04C11DB7}


@dataclass(frozen=True)
class Repetition:
    """Each bit `times` over, read by majority."""

    codec: Codec
    times: int = 3

    def __post_init__(self) -> None:
        if self.times < 1 or self.times % 2 == 0:
            raise ValueError(f"a majority needs an odd number of repeats, not {self.times}")

    @property
    def width(self) -> int:
        """The number of bits."""
        return self.codec.width * self.times

    def encode(self, value: Any) -> list[int]:
        """The bits of `value`, with the copies of each side by side."""
        return [bit for bit in self.codec.encode(value) for _ in range(self.times)]

    def decode(self, bits: Sequence[int]) -> Any:
        """The value of these `bits`. It is right as long as most copies of each bit are."""
        votes = [sum(bits[n : n + self.times]) for n in range(0, len(bits), self.times)]
        return self.codec.decode([int(2 * ones > self.times) for ones in votes])


@dataclass(frozen=True)
class Parity:
    """One more bit that makes the ones even. A message that fails it decodes to None."""

    codec: Codec

    @property
    def width(self) -> int:
        """The number of bits."""
        return self.codec.width + 1

    def encode(self, value: Any) -> list[int]:
        """The inner codec's bits for `value`, and then the parity bit."""
        bits = self.codec.encode(value)
        return [*bits, sum(bits) % 2]

    def decode(self, bits: Sequence[int]) -> Any:
        """The value of these `bits`, or None if an odd number of them is wrong."""
        return None if sum(bits) % 2 else self.codec.decode(bits[:-1])


@dataclass(frozen=True)
class Hamming:
    """Check bits that correct any one wrong bit. With two wrong, the message decodes to None.

    A value of n bits takes about log2(n) + 2 more, which follow it.
    """

    codec: Codec

    @property
    def width(self) -> int:
        """The number of bits."""
        return self.codec.width + self._checks.width + 1

    def encode(self, value: Any) -> list[int]:
        """The inner codec's bits for `value`, the check bits, and a parity bit."""
        bits = self.codec.encode(value)
        bits = [*bits, *self._checks.encode(self._signature(bits))]
        return [*bits, sum(bits) % 2]

    def decode(self, bits: Sequence[int]) -> Any:
        """The value of these `bits`. Three or more wrong ones may give a wrong value."""
        data, labels = [int(bit) for bit in bits[: self.codec.width]], self._labels
        wrong = self._signature(data) ^ self._checks.decode(bits[len(data) : -1])
        if wrong and sum(bits) % 2 == 0:
            return None
        if wrong in labels:
            data[labels.index(wrong)] ^= 1
        elif wrong.bit_count() > 1:
            return None
        return self.codec.decode(data)

    @property
    def _labels(self) -> list[int]:
        """A number for each bit of the value. The powers of two belong to the check bits."""
        width = self.codec.width
        return [label for label in range(3, 2 * width + 3) if label.bit_count() > 1][:width]

    @property
    def _checks(self) -> Integer:
        return Integer(max(self._labels, default=0).bit_length())

    def _signature(self, data: Sequence[int]) -> int:
        signature = 0
        for label, bit in zip(self._labels, data, strict=True):
            signature ^= label if bit else 0
        return signature


@dataclass(frozen=True)
class Crc:
    """A cyclic redundancy check of 4, 8, 16 or 32 `bits`. A message that fails it decodes to None.

    It notices every burst of wrong bits up to that long, and all but 1 in 2 ** bits of the others.
    """

    codec: Codec
    bits: int = 8

    def __post_init__(self) -> None:
        if self.bits not in _POLYNOMIALS:
            raise ValueError(f"a CRC has 4, 8, 16 or 32 bits, not {self.bits}")

    @property
    def width(self) -> int:
        """The number of bits."""
        return self.codec.width + self.bits

    def encode(self, value: Any) -> list[int]:
        """The inner codec's bits for `value`, and then the check."""
        data = self.codec.encode(value)
        return [*data, *Integer(self.bits).encode(self._remainder(data))]

    def decode(self, bits: Sequence[int]) -> Any:
        """The value of these `bits`, or None if the check does not fit."""
        return None if self._remainder(bits) else self.codec.decode(bits[: -self.bits])

    def _remainder(self, data: Sequence[int]) -> int:
        remainder = ones = (1 << self.bits) - 1  # from ones, so that silence is no valid message
        for bit in data:
            carry = (remainder >> self.bits - 1) ^ int(bit)
            remainder = (remainder << 1 & ones) ^ (_POLYNOMIALS[self.bits] if carry else 0)
        return remainder
