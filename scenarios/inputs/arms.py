"""The table [arms] of a scenario, and the values that it shares with the rest."""

from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WrapValidator, model_validator
from pydantic.type_adapter import TypeAdapter

from emulator.numbers import fraction, shown, whole_number
from emulator.world.model import MAX_ARMS, MAX_HORIZON, Distribution
from scenarios.inputs.random_arms import RandomArms
from scenarios.inputs.tables.arm_table import MAX_CAPACITY
from scenarios.inputs.tables.files import measured
from scenarios.inputs.tables.found import Grid
from scenarios.inputs.tables.reading import READING_KEYS, Reading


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
_ROW = TypeAdapter[Any](_Row)
_ROWS = TypeAdapter[Any](tuple[_Row, ...])


def _are_checked(rows: Any) -> bool:
    """A quick yes for a large matrix, which is checked again in each copy of its scenario."""
    return all(
        isinstance(row, list | tuple)
        and {*map(type, row)} == {float}
        and len(row) <= MAX_ARMS
        and 0 <= np.min(row) <= np.max(row) <= 1
        for row in rows
    )


def _means(value: Any, _: object) -> Any:
    """One row, or a row for each player."""
    value = _listed(value)
    if not (value and isinstance(value[0], list | tuple | np.ndarray)):
        return _ROW.validate_python(value)
    rows = tuple(map(tuple, value)) if _are_checked(value) else _ROWS.validate_python(value)
    for player, row in enumerate(rows):
        if len(row) != len(rows[0]):
            counts = f"row {player} has {len(row)} means, and row 0 has {len(rows[0])}"
            raise ValueError(f"{counts}; give each player a mean for every arm")
    return rows


Means = Annotated[tuple[Any, ...], WrapValidator(_means)]


class ChangeKeys(BaseModel):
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
    changes: Annotated[tuple[ChangeKeys, ...], LIST] = ()
    random: RandomArms | None = None
    replay: str | None = None
    encoding: str | None = None
    columns: dict[str, Any] | None = None
    header: bool | None = None
    transpose: bool | None = None
    scale: tuple[float, float] | None = None
    missing: str | None = None

    @property
    def reading(self) -> Reading:
        """How `replay` is read."""
        return Reading(**{key: getattr(self, key) for key in READING_KEYS})

    @cached_property
    def draws(self) -> Grid | None:
        """Read once. They go with the scenario into its copies, and into other processes."""
        return measured(self.replay, self.reading) if self.replay else None

    @property
    def count(self) -> int:
        if self.random:
            return self.random.count
        if self.draws:
            return int(self.draws.values.shape[1])
        return len(self.means[0] if self.means and isinstance(self.means[0], tuple) else self.means)

    def of_seed(self, seed: int, players: int) -> Self:
        """With this seed's instance in place of `random`."""
        if not self.random:
            return self
        return self.model_copy(update=self.random.drawn(seed, players) | {"random": None})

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
        if self.random:
            for key in "means", "replay", *["capacities"] * bool(self.random.capacities):
                if getattr(self, key):
                    raise ValueError(f"random draws the arms, so {key} has no meaning; remove one")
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
