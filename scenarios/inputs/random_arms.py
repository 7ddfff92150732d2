"""The table [arms.random], which draws an instance from each seed."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from emulator.numbers import fraction, whole_number
from emulator.world.model import MAX_ARMS
from emulator.world.randomness import stream
from scenarios.inputs.tables.arm_table import MAX_CAPACITY

_Fraction = Annotated[float, BeforeValidator(fraction)]


def _range(value: Any) -> tuple[int, int] | None:
    if value is None:
        return None
    ends = value if isinstance(value, list | tuple) else [value, value]
    seats = [whole_number(end, 1, MAX_CAPACITY) for end in ends]
    if len(seats) != 2 or seats[0] > seats[1]:
        raise ValueError("must be [least, most], such as [1, 4]")
    return seats[0], seats[1]


class RandomArms(BaseModel):
    """Means are uniform from `low` to `high`, given that any two are at least `gap` apart."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    count: Annotated[int, BeforeValidator(lambda value: whole_number(value, 1, MAX_ARMS))]
    low: _Fraction = 0.0
    high: _Fraction = 1.0
    gap: _Fraction = 0.0
    capacities: Annotated[tuple[int, int] | None, BeforeValidator(_range)] = None
    by_player: bool = False

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self._slack < -1e-9:
            raise ValueError(
                f"{self.count} means that are {self.gap:g} apart do not fit from {self.low:g} to "
                f"{self.high:g}; lower count or gap, or widen the range"
            )
        return self

    @property
    def _slack(self) -> float:
        return self.high - self.low - (self.count - 1) * self.gap

    def drawn(self, seed: int, players: int) -> dict[str, Any]:
        """This seed's `means`, and any `capacities`. A player's row does not depend on M."""
        rows = tuple(self._row(seed, player) for player in range(players if self.by_player else 1))
        found: dict[str, Any] = {"means": rows if self.by_player else rows[0]}
        if self.capacities:
            seats = stream(seed, "capacities").integers(*self.capacities, self.count, endpoint=True)
            found["capacities"] = tuple(seats.tolist())
        return found

    def _row(self, seed: int, player: int) -> tuple[float, ...]:
        draws = stream(seed, "means", player).random(self.count)
        ranks = draws.argsort().argsort()
        means = self.low + draws * max(self._slack, 0) + ranks * self.gap
        return tuple(np.minimum(means, self.high).tolist())
