"""Where an object keeps its state: in its attributes, in inner objects, and in its parent."""

import enum
import inspect
import sys
import types
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from emulator.player import Me

Holder = tuple[str, Mapping[str, Any]]  # a dotted prefix, and the attributes there

_DEEPEST = 3
_COMMONEST = {int, float, str, bool, list, np.ndarray}  # a quick no
_NO_HOLDERS = (enum.Enum, Me, type)
_NOT_STATE = {"numpy", "scipy", "pandas", "torch", *sys.stdlib_module_names} - {"__main__"}


class OwnPart(Mapping[str, Any]):
    """A child's entries in the lists that its parent keeps for all its children."""

    def __init__(self, parent: Any, index: int) -> None:
        self._state = vars(parent)
        self._index = index
        self._names = {
            name.lstrip("_"): name
            for name, value in self._state.items()
            if name != "children"
            and (isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim))
            and len(value) == len(parent.children)
        }

    def __getitem__(self, name: str) -> Any:
        return self._state[self._names[name]][self._index]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def attributes_of(value: Any, owner: Any = None) -> Mapping[str, Any] | None:
    """Those of a user's object, or None for a plain value. Of `owner`'s parent, only its part."""
    if _is_plain(kind := type(value)) or inspect.isroutine(value):
        return None
    state = getattr(value, "__dict__", None)
    if state is None:
        slots = [name for base in kind.__mro__ for name in vars(base).get("__slots__", ())]
        return _Slots(value, slots) if slots else None
    children = state.get("children")
    for index, child in enumerate(children if isinstance(children, list | tuple) else ()):
        if child is owner:
            return OwnPart(value, index)
    return state  # type: ignore[no-any-return]


def _is_plain(kind: type) -> bool:
    foreign = kind.__module__.partition(".")[0] in _NOT_STATE and kind is not types.SimpleNamespace
    return foreign or issubclass(kind, _NO_HOLDERS)


def holders(player: Any) -> list[Holder]:
    """The object's own attributes first, and then those of each public object within it."""
    found: list[tuple[Holder, Any]] = [(("", attributes_of(player) or {}), player)]
    seen = {id(player)}
    for (prefix, state), owner in found:
        for name, value in state.items() if prefix.count(".") < _DEEPEST else ():
            new = (
                type(value) not in _COMMONEST and not name.startswith("_") and id(value) not in seen
            )
            if new and (inner := attributes_of(value, owner)) is not None:
                seen.add(id(value))
                found.append(((f"{prefix}{name}.", inner), value))
    return [holder for holder, _ in found]


def by_path(found: list[Holder]) -> dict[str, Any]:
    """Every public attribute under its dotted path."""
    return {
        prefix + name: value
        for prefix, state in found
        for name, value in state.items()
        if not name.startswith("_")
    }


def at_path(player: Any, path: str) -> Any:
    """Raises `AttributeError`. It takes paths as `by_path` gives them, and as Python would."""
    value, owner = player, None
    for name in path.split("."):
        part = attributes_of(value, owner) if owner is not None else None
        own = isinstance(part, OwnPart) and name.lstrip("_") in part
        value, owner = part[name.lstrip("_")] if part and own else getattr(value, name), value
    return value


def methods_of(kind: type) -> Iterator[tuple[str, types.CodeType]]:
    """By name, with those of its bases."""
    for name, member in (entry for base in kind.__mro__ for entry in vars(base).items()):
        if inspect.isfunction(member):
            yield name, inspect.unwrap(member).__code__


class _Slots(Mapping[str, Any]):
    def __init__(self, value: Any, names: list[str]) -> None:
        self._value = value
        self._names = names

    def __getitem__(self, name: str) -> Any:
        return getattr(self._value, name)

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._names if hasattr(self._value, name))

    def __len__(self) -> int:
        return sum(1 for _ in self)
