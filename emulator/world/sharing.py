"""The sharing rule: how many units of an arm pay under a load. Each rule is stated here, once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emulator.player.declare import Sharing
from emulator.player.feedback import Floats, Ints


@dataclass(frozen=True)
class SharingRule:
    """`served(loads, seats)` gives the units that pay. Without `capacities`, an arm seats one."""

    served: Callable[[Ints, Ints], Ints]
    capacities: bool


def _up_to_the_seats(loads: Ints, seats: Ints) -> Ints:
    return np.minimum(loads, seats)


def _all_or_nothing(loads: Ints, seats: Ints) -> Ints:
    return np.where(loads <= seats, loads, 0)


SHARING: dict[Sharing, SharingRule] = {
    "capacity": SharingRule(_up_to_the_seats, capacities=True),
    "collision": SharingRule(_all_or_nothing, capacities=False),
    "overload": SharingRule(_all_or_nothing, capacities=True),
}


class Payment:
    """A sharing rule on given arms, as a function and as tables by [arm, load]."""

    def __init__(self, rule: SharingRule, capacities: Sequence[int]) -> None:
        self.rule = rule
        self.seats = tuple(capacities) if rule.capacities else (1,) * len(capacities)
        self._seats = np.array([*self.seats, 0], np.intp)
        self._served: dict[tuple[int, int], int] = {}
        self._paid: dict[int, Floats] = {}

    def served(self, arms: Ints, loads: Ints) -> Ints:
        return self.rule.served(loads, self._seats.take(arms))

    @cached_property
    def forgiving(self) -> bool:
        """Whether a full arm still pays with one player more."""
        return bool(self.rule.served(self._seats + 1, self._seats).any())

    def served_at(self, arm: int, load: int) -> int:
        if (arm, load) not in self._served:
            self._served[arm, load] = int(self.served(np.array(arm), np.array(load)))
        return self._served[arm, load]

    def served_table(self, width: int) -> Ints:
        return self.served(*np.indices((len(self._seats), width)))

    def served_lists(self, width: int) -> list[list[int]]:
        """`served_table` as lists. Arms with as many seats share one."""
        seats, loads = self._seats.tolist(), np.arange(width)
        rows = {count: self.rule.served(loads, np.array(count)).tolist() for count in set(seats)}
        return [rows[count] for count in seats]

    def paid_table(self, width: int) -> Floats:
        """The part of a draw that each player on the arm gets."""
        if width not in self._paid:
            self._paid[width] = self.served_table(width) / np.arange(width).clip(1)
        return self._paid[width]


class Pulls:
    """Arms and loads by [player, slot], ready for look-ups in tables by [arm, load]."""

    def __init__(self, arms: Ints, loads: Ints) -> None:
        self.arms = arms
        self.loads = loads
        self.width = 1 << int(loads.max(initial=1)).bit_length()

    @cached_property
    def cells(self) -> Ints:
        cells: Ints = self.arms * self.width
        cells += self.loads
        return cells

    def look_up(self, table: Floats) -> Floats:
        return table.take(self.cells, mode="wrap")  # NO_ARM gets the last row
