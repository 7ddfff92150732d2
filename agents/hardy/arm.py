"""What one player knows of one arm: its mean, and the loads under which it pays everyone.

Rewards are kept by load, and every conclusion is drawn afresh from them. So none is final but the
one that a reward proves, and later samples outweigh a misread load.
"""

import math
from array import array
from bisect import bisect_left
from collections.abc import Iterator
from operator import mul
from typing import NamedTuple

_ROUNDING = 1e-9
# Log odds. A seat wrongly believed in loses a whole reward a slot, and one missed only a gap.
_TO_BELIEVE = 2
_TO_REJECT = -1.5
_SPREAD = 0.25  # one made-up squared relative error, so that two equal draws prove nothing


class Rewards(NamedTuple):
    """Slots, those of them that paid, and the sum of the rewards and of their squares."""

    slots: float = 0
    paid: float = 0
    total: float = 0.0
    squares: float = 0.0

    def plus(self, other: "Rewards", served: int = 1) -> "Rewards":
        """With the other's rewards added, each divided by `served`."""
        return Rewards(
            self.slots + other.slots,
            self.paid + other.paid,
            self.total + other.total / served,
            self.squares + other.squares / served**2,
        )


_ROW = 1 + len(Rewards._fields)


def odds_of_a_seat(draws: Rewards, rewards: Rewards, load: int) -> float:
    """Log odds that rewards under `load` are that many draws, and not fewer.

    Only non-zero values tell. The log of the ratio of their two means is taken as normal.
    """
    if not (draws.paid and rewards.paid):
        return 0
    spread = max(t.squares * t.paid / t.total**2 - 1 for t in (draws, rewards))
    variance = sum((spread + _SPREAD / t.paid) / t.paid for t in (draws, rewards))
    served = rewards.total / rewards.paid / (draws.total / draws.paid)
    fewer = min(max(served, 1), load - 1)
    return (math.log(served / fewer) ** 2 - math.log(served / load) ** 2) / (2 * variance)


class Arm:
    """Loads up to `seats` fit, loads from `too_many` on do not, and those between are in doubt.

    `samples` of its mean add up to `total`. The `certain_` ones rest on no verdict.
    """

    # A crowd has up to a million of these, hence the slots and the flat array.
    __slots__ = (
        "_by_load",
        "certain_samples",
        "certain_total",
        "proven",
        "samples",
        "seats",
        "too_many",
        "total",
    )

    def __init__(self, proven: int = 1) -> None:
        self.proven = proven  # the seats that a single reward has shown
        self.seats = proven
        self.too_many = math.inf
        self.samples = self.certain_samples = 0
        self.total = self.certain_total = 0.0
        self._by_load = array("d")  # each load in rising order, followed by its tally

    def under(self, load: int) -> Rewards:
        """The rewards recorded under this load."""
        return next((tally for seen, tally in self._tallies() if seen == load), Rewards())

    def record(self, load: int, rewards: list[float]) -> None:
        """Add rewards seen under one load. `conclude` takes them into account."""
        rows, paid = self._by_load, list(filter(None, rewards))
        at = bisect_left(rows[::_ROW], load) * _ROW
        if at == len(rows) or rows[at] != load:
            self._by_load = rows = rows[:at] + array("d", (load, *Rewards())) + rows[at:]
        rows[at + 1] += len(rewards)
        if paid:
            rows[at + 2] += len(paid)
            rows[at + 3] += sum(paid)
            rows[at + 4] += sum(map(mul, paid, paid))
            self.proven = max(self.proven, math.ceil(max(paid) - _ROUNDING))

    def conclude(self, binary: bool, shareable: bool) -> None:
        """`binary`: all rewards so far were whole. `shareable`: a crowd is known to be paid."""
        self.seats, self.too_many = self.proven, math.inf
        draws = certain = Rewards()
        for load, rewards in self._tallies():
            if load <= self.proven:
                draws = certain = draws.plus(rewards, load)
                continue
            if load < self.too_many:
                odds = self._odds(draws, rewards, load, binary)
                if odds < _TO_REJECT:
                    self.too_many = self.proven + 1 if binary and rewards.paid else load
                elif rewards.paid:
                    draws = draws.plus(rewards, load)
                    # The longer it stays on the strength of this, the surer it has to be.
                    if odds > _TO_BELIEVE + math.log(rewards.slots):
                        self.seats = load
            if shareable and self.too_many == self.seats + 1 <= load:
                draws = draws.plus(rewards, self.seats)
        self.samples, self.total = int(draws.slots), draws.total
        self.certain_samples, self.certain_total = int(certain.slots), certain.total

    def _tallies(self) -> Iterator[tuple[int, Rewards]]:
        rows = self._by_load
        for at in range(0, len(rows), _ROW):
            yield int(rows[at]), Rewards._make(rows[at + 1 : at + _ROW])

    @staticmethod
    def _odds(draws: Rewards, rewards: Rewards, load: int, binary: bool) -> float:
        if not rewards.paid:  # as under collisions
            return rewards.slots * math.log(1 - (draws.paid + 1) / (draws.slots + 2))
        return -math.inf if binary else odds_of_a_seat(draws, rewards, load)
