"""The table [arms] of a scenario, and the values that it shares with the rest."""

from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WrapValidator, model_validator
from pydantic.type_adapter import TypeAdapter

from emulator.numbers import fraction, shown, whole_number
from emulator.world.model import MAX_ARMS, MAX_HORIZON, Distribution
from scenarios.inputs.arm_table import MAX_CAPACITY
from scenarios.inputs.grid import Grid
from scenarios.inputs.tables import measured


def whole(low: int, high: int) -> BeforeValidator:
    return BeforeValidator(lambda value: whole_number(value, low, high))


def _listed(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, list | tuple):
        raise ValueError(f"must be a list in square brackets, not {shown(value)}")
    if len(value) > MAX_ARMS:
        raise ValueError(f"has {len(value):,} entries; the limit is {MAX_ARMS:,}")
    return value


LIST = BeforeValidator(_listed)
WORD = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
_Row = Annotated[tuple[Annotated[float, BeforeValidator(fraction)], ...], LIST]
_ROW, _ROWS = TypeAdapter[Any](_Row), TypeAdapter[Any](tuple[_Row, ...])


def _means(value: Any, _: object) -> Any:
    """One row, or a row for each player."""
    value = _listed(value)
    if not (value and isinstance(value[0], list | tuple | np.ndarray)):
        return _ROW.validate_python(value)
    rows = _ROWS.validate_python(value)
    for player, row in enumerate(rows):
        if len(row) != len(rows[0]):
            counts = f"row {player} has {len(row)} means, and row 0 has {len(rows[0])}"
            raise ValueError(f"{counts}; give each player a mean for every arm")
    return rows


Means = Annotated[tuple[Any, ...], WrapValidator(_means)]


class Change(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    slot: Annotated[int, whole(1, MAX_HORIZON)]
    means: Means


class Arms(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    means: Means = ()
    capacities: Annotated[tuple[Annotated[int, whole(1, MAX_CAPACITY)], ...], LIST] = ()
    names: Annotated[tuple[str, ...], LIST] = ()
    distribution: Annotated[Distribution, WORD] = "bernoulli"
    concentration: Annotated[float, Field(ge=0.01, le=1e6)] = 4.0
    shuffle: bool = False
    changes: Annotated[tuple[Change, ...], LIST] = ()
    replay: str | None = None
    encoding: str | None = None

    @cached_property
    def draws(self) -> Grid | None:
        """Read once. They go with the scenario into its copies, and into other processes."""
        return measured(self.replay, self.encoding) if self.replay else None

    @property
    def count(self) -> int:
        return int(np.shape(self.draws.values if self.draws else self.means)[-1])

    @property
    def player_rows(self) -> list[int]:
        """The number of rows of each set of means that differ by player."""
        every = [self.means, *(change.means for change in self.changes)]
        return [len(means) for means in every if means and isinstance(means[0], tuple)]

    @model_validator(mode="after")
    def _one_entry_an_arm(self) -> Self:
        if self.replay:
            for key in "means", "changes", "distribution":
                if getattr(self, key) != Arms.model_fields[key].default:
                    raise ValueError(f"replay gives every draw, so {key} has no meaning; remove it")
        if not self.count:
            raise ValueError("means is missing or empty; give at least one arm")
        lists = {"capacities": len(self.capacities), "names": len(self.names)}
        lists = {key: entries for key, entries in lists.items() if entries}
        lists |= {f"means from slot {c.slot}": np.shape(c.means)[-1] for c in self.changes}
        for key, entries in lists.items():
            if entries != self.count:
                counts = f"{self.count} {'columns of draws' if self.replay else 'means'}"
                raise ValueError(
                    f"there are {counts} but {entries} {key}; give one of each for every arm"
                )
        if len({change.slot for change in self.changes}) < len(self.changes):
            raise ValueError("two changes have the same slot; remove one")
        return self
