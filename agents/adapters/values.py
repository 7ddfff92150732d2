"""Which of an object's values can be noted, and how to tell quickly that none has changed."""

import dis
import enum
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache
from types import CodeType
from typing import Any

import numpy as np

from agents.adapters.insides import attributes_of, methods_of

ENTRIES = 64  # in a list, set, dict or array that is still small
_ATOMS = (bool, int, float, str, type(None), enum.Enum, np.bool_, np.integer, np.floating)
_NUMPY = (np.ndarray, np.generic)
_CONTAINERS = (list, tuple, set, frozenset, dict, range)


class Glance:
    """One object's watched attributes as they were, in a form that is quick to compare with."""

    def __init__(self, state: Mapping[str, Any], names: list[str]) -> None:
        self._state = state
        self._size = len(state)
        values = {name: state[name] for name in names}
        self._arrays = [(k, v.tobytes()) for k, v in values.items() if isinstance(v, np.ndarray)]
        others = {k: v for k, v in values.items() if not isinstance(v, np.ndarray)}
        self._read: Callable[[Any], Any] = operator.itemgetter(*others) if others else len
        copies = {k: v.copy() if isinstance(v, list | set | dict) else v for k, v in others.items()}
        self._last = self._read(copies or state)

    def same(self) -> bool:
        state = self._state
        try:
            for name, content in self._arrays:
                if state[name].tobytes() != content:
                    return False
            return bool(self._read(state) == self._last and len(state) == self._size)
        except (KeyError, AttributeError, ValueError):  # it is gone, or of another type now
            return False


def copied(value: Any) -> Any:
    """As plain data that compares equal while nothing changes."""
    if type(value) in (int, str):
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind in "biu":
        return value.tolist()
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.ndim == 1:
        return [*map(_rounded, value.tolist())]
    if isinstance(value, _NUMPY):
        value = value.tolist()
    if isinstance(value, float):
        return _rounded(value)
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, dict):
        return {key: copied(entry) for key, entry in value.items()}
    if isinstance(value, set | frozenset):
        return {*map(copied, value)}
    return [*map(copied, value)] if isinstance(value, _CONTAINERS) else value


def _rounded(value: float) -> float | str:
    return float(f"{value:.6g}") if value == value else "nan"


def is_small(value: Any) -> bool:
    if type(value) in (int, float):
        return True
    if isinstance(value, np.ndarray):
        return value.size <= ENTRIES and value.dtype.kind in "biuf"
    if isinstance(value, _CONTAINERS):
        entries = value.values() if isinstance(value, dict) else value
        return len(value) <= ENTRIES and all(isinstance(entry, _ATOMS) for entry in entries)
    return isinstance(value, _ATOMS) and not (isinstance(value, str) and len(value) > 200)


def constants_of(player: Any, state: Mapping[str, Any]) -> set[str]:
    """Single values that only a constructor sets. Should one change after all, it is noted then."""
    inner = [value for value in state.values() if attributes_of(value) is not None]
    stored = set[str]().union(*(_stored_by(kind) for kind in {*map(type, (player, *inner))}))
    atoms = (path for path, value in state.items() if isinstance(value, _ATOMS))
    return {path for path in atoms if path.rpartition(".")[2] not in stored}


def _stored_by(kind: type) -> set[str]:
    codes = (code for name, code in methods_of(kind) if name not in ("__init__", "startGame"))
    return set[str]().union(*map(_stored_in, codes))


@lru_cache(maxsize=1024)
def _stored_in(code: CodeType) -> set[str]:
    return {op.argval for op in dis.get_instructions(code) if op.opname == "STORE_ATTR"}
