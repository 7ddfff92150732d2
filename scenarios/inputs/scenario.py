"""A scenario: the arms, the players, and how to run them. Version 3 of the scenario file."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from emulator.errors import InputError, suggest
from emulator.numbers import real_number, shown
from emulator.player.declare import Feedback, Sharing
from emulator.world.drift import drifts
from emulator.world.model import MAX_HORIZON, MAX_PLAYERS, Change, Model
from emulator.world.randomness import stream
from emulator.world.sharing import SHARING
from scenarios.inputs.arms import LIST, WORD, Arms, whole
from scenarios.inputs.once import key_of, reading_once
from scenarios.inputs.random_arms import RandomArms
from scenarios.inputs.tables.files import measured
from scenarios.inputs.tables.keys import Origin, with_tables

VERSION = 3  # the earlier ones have fewer keys, and mean the same


class Scenario(BaseModel):
    """Takes the keys of a scenario file, with `arms` as a dict. Raises `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    version: int = VERSION
    name: str = "scenario"
    players: Annotated[int, whole(1, MAX_PLAYERS)]
    horizon: Annotated[int, whole(1, MAX_HORIZON)]
    protocol: Annotated[str | None, WORD] = None
    feedback: Annotated[Feedback | None, WORD] = None
    sharing: Annotated[Sharing, WORD] = "capacity"
    seed: Annotated[int, whole(0, 2**63 - 1)] = 0
    faults: Annotated[tuple[str, ...], LIST] = ()
    options: dict[str, Any] = Field(default_factory=dict)
    arms: Arms

    def __init__(self, /, **keys: Any) -> None:
        if real_number(version := keys.pop("version", VERSION)) not in range(1, VERSION + 1):
            raise InputError(
                f"version: {shown(version)} is unknown to this release, which reads up to "
                f"version {VERSION}. Upgrade mmab-emulator, or correct the key."
            )
        origin, known = Origin(), None
        if isinstance(keys.get("arms"), Mapping):
            collisions = str(keys.get("sharing")).strip().lower() == "collision"
            keys["arms"], origin, known = with_tables(keys["arms"], collisions, keys.get("players"))
        try:
            with reading_once(known):
                super().__init__(**keys)
        except ValidationError as error:
            problems = sorted(error.errors(), key=lambda entry: entry["type"] != "extra_forbidden")
            raise InputError("\n".join(map(_explain, problems[:5]))) from None
        vars(self)["_origin"] = origin
        self._check_world()

    @cached_property
    def _origin(self) -> Origin:
        """No field, as two scenarios with the same lists are equal wherever those came from."""
        return Origin()

    @property
    def tables(self) -> tuple[str, ...]:
        """For each table that it names, a line that says how that was read."""
        return self._origin.accounts + ((self.arms.draws.account,) if self.arms.draws else ())

    def replace(self, **changes: Any) -> "Scenario":
        """A checked copy with these `changes`. A key may be dotted, as `arms.shuffle` is."""
        keys, origin, arms = self.model_dump(), self._origin, self.arms
        inner = {k.removeprefix("arms."): v for k, v in changes.items() if k.startswith("arms.")}
        if origin.is_asked_again(inner):
            keys["arms"] = origin.restored(keys["arms"])
        for key, value in changes.items():
            _put(keys, key, value)
        known = {key_of(measured, arms.replay, arms.reading): arms.draws} if arms.replay else {}
        with reading_once(known):
            copy = Scenario(**keys)
        if not (copy._origin.keys or "arms" in changes or inner.keys() & {*origin.gave}):
            vars(copy)["_origin"] = origin
        return copy

    def model(self) -> Model:
        """The world of this scenario's seed."""
        arms, table = self.arms.of_seed(self.seed, self.players), self.arms.draws
        order: Any = slice(None)
        if arms.shuffle:
            order = stream(self.seed, "shuffle").permutation(arms.count)

        def arranged(means: Any) -> Any:
            if arms.player_rows:
                rows = np.broadcast_to(means, (self.players, arms.count))
                return tuple(map(tuple, rows[:, order].tolist()))
            return tuple(np.asarray(means)[order].tolist())

        if table and self.horizon > len(table.values):
            raise InputError(
                f"horizon: {arms.replay} has draws for {len(table.values):,} slots, not "
                f"{self.horizon:,}; lower the horizon."
            )
        draws = table.values[: self.horizon] if table else None
        means = arranged(arms.means if draws is None else draws.mean(axis=0))
        changes = sorted(Change(change.slot, arranged(change.means)) for change in arms.changes)
        return Model(
            self.players,
            self.horizon,
            tuple(np.mean(means, axis=0).tolist()) if arms.player_rows else means,
            arms.capacities or (1,) * arms.count,
            self.feedback or "sdi",
            self.sharing,
            "measured" if table else arms.distribution,
            arms.concentration,
            arms.names or (table.names if table and not arms.shuffle else ()),
            means if arms.player_rows else (),
            tuple(change for change in changes if change.slot < self.horizon),
            None if draws is None else draws[:, order],
            drifts=draws is not None and drifts(draws),
        )

    def _check_world(self) -> None:
        arms, has_capacities = self.arms, SHARING[self.sharing].capacities
        if (arms.player_rows or (arms.random and arms.random.by_player)) and has_capacities:
            pooling = "player" in (self._origin.keys.get("columns") or {})
            other = " Or remove player from arms.columns, to pool all players' rows." * pooling
            raise InputError(
                f'arms.means: means by player need collisions, so set sharing = "collision".{other}'
            )
        for rows in {*arms.player_rows} - {self.players}:
            raise InputError(
                f"arms.means has {rows} rows for {self.players} players; give each player a row, "
                "with a column for each arm."
            )
        if has_capacities and not (arms.capacities or (arms.random and arms.random.capacities)):
            key = "arms.random.capacities" if arms.random else "arms.capacities"
            raise InputError(f'{key} is missing; add it, or set sharing = "collision".')


def _put(table: dict[str, Any], key: str, value: Any) -> None:
    name, dot, rest = key.partition(".")
    if name == "options" and dot and isinstance(table.get(name), dict):
        table[name][rest] = value
    elif dot and (isinstance(table.get(name), dict) or name == "random"):
        table[name] = dict(table[name] or {})
        _put(table[name], rest, value)
    else:
        table[key] = value


def _explain(problem: Mapping[str, Any]) -> str:
    path = problem["loc"]
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)[1:]
    if problem["type"] == "missing":
        return f"{place} is missing; add it."
    if problem["type"] == "extra_forbidden":
        if path[:2] == ("arms", "random") and path[-1] not in Scenario.model_fields:
            if path[-1] in _ARM_KEYS:
                return f"{place}: move {path[-1]} under the line [arms]."
            return f"{place}: unknown key. {suggest(str(path[-1]), RandomArms.model_fields)}"
        if len(path) > 1 and path[-1] in Scenario.model_fields:
            return f"{place}: move {path[-1]} above the line [arms]."
        if len(path) > 2 and path[-1] in _ARM_KEYS:
            return f"{place}: a change has only slot and means; move it above [[arms.changes]]."
        if len(path) == 1 and path[0] in _ARM_KEYS:
            return f"{place}: move it under the line [arms]."
        known = (Scenario.model_fields, _ARM_KEYS, ("slot", "means"))[min(len(path), 3) - 1]
        return f"{place}: unknown key. {suggest(str(path[-1]), known)}"
    if problem["type"] == "value_error":
        error = problem["ctx"]["error"]
        if "means" in path and "from 0 to 1" in str(error):
            return f"{place}: {error}. For another unit, set arms.scale = [worst, best]."
        return str(error) if isinstance(error, InputError) else f"{place}: {error}."
    if problem["type"] in ("model_type", "dict_type"):
        return f"{place}: must be a table; begin it with the line [{place}]."
    rule = problem["msg"].replace("Input should", "must")
    return f"{place}: {rule}, not {shown(problem['input'])}."


_ARM_KEYS = (*Arms.model_fields, "file")
