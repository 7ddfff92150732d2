"""A commitment to many slots. A plan means exactly what its single pulls would mean."""

import operator
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Final

import numpy as np

from emulator.player.feedback import Ints


class _Idle(int):
    def __repr__(self) -> str:
        return "IDLE"


FOREVER: Final = None
IDLE: Final[int] = _Idle(-(1 << 30))  # not -1, which is far more often a bug than a wish
NO_ARM: Final = -1  # recorded where a player pulled nothing; tables by arm keep a last row for it
ANY_LOAD: Final = range(1 << 30)
_SHARED_LOADS = {None: ANY_LOAD, False: range(2), True: ANY_LOAD[2:]}

Load = int | range | None

# Patterns are kept as the bytes of NumPy's integers. Bytes are repeated, cut and copied to the
# board several times faster than arrays are, which decides the price of a short plan.
CELL: Final = struct.calcsize("n")
_SHORT = 64 * CELL
_ONE_FOR_ALL = frozenset({type(None), int, range, bool})
_packed_one = struct.Struct("n").pack


@dataclass(frozen=True, slots=True)
class Terms:
    """A plan's pattern in the form that the engine reads."""

    period: int  # the pattern's slots
    arms: bytes
    pulls: bytes  # the same, with NO_ARM for IDLE
    extent: tuple[int, int]  # the lowest and highest arm
    loads: tuple[bytes, bytes] | None  # the lowest and highest expected load of each slot
    reads: str | None  # the field of the feedback that the expectation is about
    phases: tuple[str | None, ...] | None
    bare_pull: int | None  # that of a pattern of one slot, without an expectation or a phase


def unpacked(pattern: bytes) -> Ints:
    return np.frombuffer(pattern, np.intp)


class Plan:
    """Pull the pattern `arms`, `repeat` times over or `FOREVER`. An entry may be `IDLE`.

    The plan is cut short after the first slot whose feedback departs from `expect_load` (a number
    or a range; SDI only) or from `expect_shared`. `phases` labels slots in place of the player's
    current phase. Each of the three takes one value, or one for each slot of the pattern, where
    None leaves a slot alone. With `keep=False` the player wakes with the last slot's feedback
    only, so a long wait takes no memory.
    """

    __slots__ = ("keep", "repeat", "terms")

    def __init__(
        self,
        arms: int | Sequence[int] | Ints,
        repeat: int | None = 1,
        *,
        expect_load: Load | Sequence[Load] = None,
        expect_shared: bool | Sequence[bool | None] | None = None,
        phases: str | Sequence[str | None] | None = None,
        keep: bool = True,
    ) -> None:
        pattern = _pattern(arms)
        if type(phases) is list:
            phases = tuple(phases)
        if (
            len(pattern) <= _SHORT
            and type(expect_load) in _ONE_FOR_ALL
            and type(expect_shared) in _ONE_FOR_ALL
            and (phases is None or type(phases) in (str, tuple))
        ):
            self.terms = _remembered_terms(pattern, expect_load, expect_shared, phases)
        else:
            self.terms = _terms(pattern, expect_load, expect_shared, phases)
        self.repeat = repeat if type(repeat) is int and repeat >= 0 else _checked_repeat(repeat)
        self.keep = keep

    @property
    def arms(self) -> Ints:
        """The pattern, as an array that cannot be changed."""
        return unpacked(self.terms.arms)

    def times(self, repeat: int | None) -> "Plan":
        """The same plan with another `repeat`, which is cheaper than building it again."""
        plan = Plan.__new__(Plan)
        plan.keep, plan.terms = self.keep, self.terms
        plan.repeat = _checked_repeat(repeat)
        return plan

    def __repr__(self) -> str:
        return f"Plan({self.arms}, repeat={'FOREVER' if self.repeat is None else self.repeat})"


def _terms(pattern: bytes, expect_load: Any, expect_shared: Any, phases: Any) -> Terms:
    arms = unpacked(pattern)
    pulls, period, extent = pattern, len(arms), _extent(arms)
    if extent[0] <= IDLE:
        idle = arms == IDLE
        pulls, extent = np.where(idle, NO_ARM, arms).tobytes(), _extent(arms[~idle])
    loads = reads = labels = None
    if expect_load is not None or expect_shared is not None:
        loads = _expected_loads(expect_load, expect_shared, period)
        reads = "shared" if expect_load is None else "load"
    if phases is not None:
        labels = tuple(_each(phases, period, "phases"))
    bare_pull = unpacked(pulls).item() if period == 1 and not (loads or labels) else None
    return Terms(period, pattern, pulls, extent, loads, reads, labels, bare_pull)


_remembered_terms = lru_cache(maxsize=4096)(_terms)  # terms never change, so plans can share them


def _pattern(arms: Any) -> bytes:
    try:
        if type(arms) is int:
            return _packed_one(arms)
        if type(arms) is list and arms and type(arms[0]) is int:
            return packed(arms)
    except (struct.error, TypeError):
        pass  # NumPy tells what is wrong with them
    pattern = np.array(arms, ndmin=1)
    if pattern.ndim != 1 or (pattern.dtype.kind not in "iu" and pattern.size):
        raise TypeError(f"a plan's arms are a flat sequence of whole numbers, not {arms!r}")
    return pattern.astype(np.intp, copy=False).tobytes()


def packed(numbers: list[int]) -> bytes:
    return struct.pack(f"{len(numbers)}n", *numbers)


def _extent(arms: Ints) -> tuple[int, int]:
    listed = (arms.tolist() or [0]) if len(arms) < 100 else [arms.min(), arms.max()]
    return min(listed), max(listed)


def _checked_repeat(repeat: int | None) -> int | None:
    if repeat is not None and operator.index(repeat) < 0:
        raise ValueError(f"a plan repeats 0 or more times, or FOREVER, not {repeat} times")
    return None if repeat is None else int(repeat)


def _each(given: Any, slots: int, name: str) -> Sequence[Any]:
    if not isinstance(given, list | tuple | np.ndarray):
        return [given] * slots
    if len(given) != slots:
        raise ValueError(f"{name} has {len(given)} entries for a pattern of {slots} slots")
    return list(given)


def _expected_loads(
    load: Load | Sequence[Load], shared: bool | Sequence[bool | None] | None, slots: int
) -> tuple[bytes, bytes]:
    if load is not None and shared is not None:
        raise ValueError("give a plan expect_load or expect_shared, not both")
    if shared is not None:
        spans = [_SHARED_LOADS[flag] for flag in _each(shared, slots, "expect_shared")]
    else:
        spans = [_span(entry) for entry in _each(load, slots, "expect_load")]
    return packed([span.start for span in spans]), packed([span.stop - 1 for span in spans])


def _span(load: Load) -> range:
    if not isinstance(load, range):
        return ANY_LOAD if load is None else range(load, load + 1)
    if load.step != 1:
        raise ValueError(f"expect_load takes a range with step 1, not {load}")
    return load
