"""A player's variables as plain data, and how two such states differ."""

import enum
import re
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

from agents.adapters import randomness
from agents.adapters.classes import playing
from agents.adapters.insides import attributes_of
from emulator.player import Plan, Seen, Stretch

Changes = dict[str, tuple[Any, Any]]

NEXT_PULL = "(next pull)"
_ATOMS = frozenset({int, float, bool, str, type(None)})
_DEEPEST = 8
_MOST_CHANGES = 64


class State(NamedTuple):
    """`variables` are by function and name. `streams` says where its random generators stand."""

    variables: dict[tuple[str, str], Any]
    streams: list[object]


def state_of(frames: Sequence[FrameType], action: Any, streams: Sequence[object]) -> State:
    """Feedback itself is left out, as it differs by design. Of a class, only its object counts."""
    copier = _Copier()
    variables: dict[tuple[str, str], Any] = {}
    for frame in frames:
        local: Mapping[str, Any] = frame.f_locals
        owner = local["player"] if frame.f_code is playing.__code__ else None
        if frame.f_globals is vars(randomness):
            continue
        copier.seen.add(id(owner))
        for name, value in (local if owner is None else attributes_of(owner) or {}).items():
            if (key := (frame.f_code.co_name, name)) not in variables:
                variables[key] = copier.copy(value, owner)
    variables["", NEXT_PULL] = copier.copy(action)
    return State(variables, [*streams, *copier.streams])


def differences(one: State, other: State) -> Changes:
    """By path, such as `sums[0]`, `view.rank`, or `chosen{3}` for whether a set holds 3."""
    found: Changes = {}
    for (function, name), value in one.variables.items():
        pairs = _differences(value, other.variables.get((function, name), value), name)
        for (path, *pair), _ in zip(pairs, range(_MOST_CHANGES), strict=False):
            found[f"{function}.{path}" if path in found else path] = pair[0], pair[1]
    public = {path: pair for path, pair in found.items() if not re.search(r"(^|\.)_", path)}
    return public if public.keys() - {NEXT_PULL} else found  # private ones are mostly caches


def numbers_in(state: State) -> dict[str, float]:
    """Every number of a state, by its path."""
    found: dict[str, float] = {}
    for (_, name), value in state.variables.items():
        found = dict(_numbers(value, name)) | found if name != NEXT_PULL else found
    return found


def base_of(path: str) -> str:
    """`sums[]` for `sums[0]`."""
    return re.sub(r"\{.*\}$", "{}", re.sub(r"\[-?\d+\]", "[]", path))


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and bool(
        np.isfinite(float(value)) if type(value) is float else True
    )


class _Copier:
    def __init__(self) -> None:
        self.seen: set[int] = set()
        self.streams: list[object] = []

    def copy(self, value: Any, owner: Any = None, depth: int = 0) -> Any:
        """A dict's keys are the steps of a path. What was met before, or is no data, is None."""
        if type(value) in _ATOMS:
            return value
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU":
            return value.tolist()
        if isinstance(value, enum.Enum):
            return value.name
        if isinstance(value, int | float):
            return int(value) if isinstance(value, int) else float(value)
        if isinstance(value, Plan):
            return repr(value)
        if isinstance(value, set | frozenset):
            return frozenset(map(repr, self._entries(value, depth)))
        if isinstance(value, Seen | Stretch) or id(value) in self.seen or depth > _DEEPEST:
            return None
        if isinstance(value, tuple | range):
            return self._entries(value, depth) if isinstance(value, tuple) else repr(value)
        self.seen.add(id(value))
        if isinstance(value, list | deque | np.ndarray | bytearray):
            return self._entries(value, depth)
        if isinstance(value, dict):
            return {f"[{self.copy(k)!r}]": self.copy(v, None, depth + 1) for k, v in value.items()}
        if place := randomness.position_of(value):
            self.streams.append(place)
        inside = {} if place else attributes_of(value, owner) or {}
        return {f".{name}": self.copy(v, value, depth + 1) for name, v in inside.items()} or None

    def _entries(self, values: Any, depth: int) -> list[Any]:
        if _ATOMS.issuperset(map(type, values)):
            return list(values)
        return [self.copy(value, None, depth + 1) for value in values]


def _differences(one: Any, other: Any, path: str) -> Iterator[tuple[str, Any, Any]]:
    if one == other or (one != one and other != other):
        return
    if isinstance(one, frozenset) and isinstance(other, frozenset):
        for member in sorted(one ^ other):
            yield f"{path}{{{member}}}", member in one, member in other
    elif isinstance(one, list | dict) and type(one) is type(other):
        left, right = _by_step(one), _by_step(other)
        for step in left | right:
            if left.get(step) != right.get(step):
                yield from _differences(left.get(step), right.get(step), path + step)
    elif not (None in (one, other) and isinstance(one or other, dict)):  # or one is met twice
        yield path, _shown(one), _shown(other)


def _by_step(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {f"[{n}]": entry for n, entry in enumerate(value)}


def _shown(value: Any) -> Any:
    return sorted(value) if isinstance(value, frozenset) else value


def _numbers(value: Any, path: str) -> Iterator[tuple[str, float]]:
    if is_number(value):
        yield path, value
    elif isinstance(value, list | dict) and len(value) <= _MOST_CHANGES**2:
        for step, entry in _by_step(value).items():
            yield from _numbers(entry, path + step)
