"""Codecs: each turns a value into bits and back. `agents.wire` offers them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, Protocol


class Codec(Protocol):
    """A layout of a fixed number of bits."""

    @property
    def width(self) -> int:
        """The number of bits."""

    def encode(self, value: Any) -> list[int]:
        """The bits of a `value`. Raises `ValueError` if it does not fit."""

    def decode(self, bits: Sequence[int]) -> Any:
        """The value of any `bits` that are `width` in number."""


@dataclass(frozen=True)
class Integer:
    """A whole number below 2 ** width, most significant bit first."""

    width: int

    def encode(self, value: int) -> list[int]:
        """Raises `ValueError` if the `value` does not fit."""
        if not 0 <= value < 1 << self.width:
            raise ValueError(f"{value} does not fit in {self.width} bits")
        return [value >> place & 1 for place in reversed(range(self.width))]

    def decode(self, bits: Sequence[int]) -> int:
        """The number that these `bits` spell."""
        return sum(int(bit) << place for place, bit in enumerate(reversed(bits)))


@dataclass(frozen=True)
class Subset:
    """Some of `items`, with a bit for each. It decodes to a set."""

    items: Sequence[Any]

    @property
    def width(self) -> int:
        """The number of bits."""
        return len(self.items)

    def encode(self, value: Iterable[Any]) -> list[int]:
        """Raises `ValueError` if `value` has a member that is not among `items`."""
        members = set(value)
        bits = [int(item in members) for item in self.items]
        if sum(bits) < len(members):
            raise ValueError(f"{members} is not a subset of {list(self.items)}")
        return bits

    def decode(self, bits: Sequence[int]) -> frozenset[Any]:
        """The items that have a 1 in `bits`."""
        if len(bits) != len(self.items):
            raise ValueError(f"expected {self.width} bits, not {len(bits)}")
        return frozenset(compress(self.items, bits))


@dataclass(frozen=True)
class Many:
    """A list of `count` values of one codec."""

    codec: Codec
    count: int

    @property
    def width(self) -> int:
        """The number of bits."""
        return self.codec.width * self.count

    def encode(self, value: Sequence[Any]) -> list[int]:
        """Raises `ValueError` unless `value` has `count` entries."""
        if len(value) != self.count:
            raise ValueError(f"expected {self.count} values, not {len(value)}")
        return [bit for entry in value for bit in self.codec.encode(entry)]

    def decode(self, bits: Sequence[int]) -> list[Any]:
        """The values in these `bits`, in order."""
        step = self.codec.width
        return [self.codec.decode(bits[n * step : (n + 1) * step]) for n in range(self.count)]


class Record:
    """Named fields, one after the other. Its value is a dict."""

    def __init__(self, /, **fields: Codec) -> None:
        self.fields = fields
        self.widths = tuple((name, codec.width) for name, codec in fields.items())
        self.width = sum(codec.width for codec in fields.values())

    def encode(self, value: Mapping[str, Any]) -> list[int]:
        """`value` needs an entry for each field; others are ignored."""
        return [bit for name, codec in self.fields.items() for bit in codec.encode(value[name])]

    def decode(self, bits: Sequence[int]) -> dict[str, Any]:
        """An entry for each field, from these `bits`."""
        value, start = {}, 0
        for name, width in self.widths:
            value[name] = self.fields[name].decode(bits[start : start + width])
            start += width
        return value


@dataclass(frozen=True)
class Signed:
    """A whole number of up to `digits` binary digits, which takes fewer bits the nearer it is to 0.

    After the sign, a 1 announces each digit and a 0 ends the number. As its width varies, it is a
    message of its own, and no part of another codec.
    """

    digits: int

    def encode(self, value: int) -> list[int]:
        """The bits of a `value`. Raises `ValueError` if it does not fit."""
        if value.bit_length() > self.digits:
            raise ValueError(f"{value} does not fit in {self.digits} digits")
        digits = Integer(value.bit_length()).encode(abs(value))
        return [int(value < 0), *(bit for digit in digits for bit in (1, digit)), 0]

    def missing(self, bits: Sequence[int]) -> int:
        """How many more are sure to follow these `bits`. Noise cannot make a number endless."""
        return 2 if not bits or (bits[-1] and len(bits) < 2 * self.digits + 2) else 0

    def decode(self, bits: Sequence[int]) -> int:
        """The value of `bits` of which none is missing."""
        digits = bits[2::2]
        size = Integer(len(digits)).decode(digits)
        return -size if bits[0] else size
