"""Whether a protocol's code may draw from `numpy.random` or `random`, by all that it can reach."""

import inspect
import random
import sys
import types
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from agents.adapters.classes import Adapter
from agents.adapters.constructor import unwrapped
from emulator.player import Protocol
from scenarios.players.user_code import OURS, codes_in, is_own, operations, place_of

_HARMLESS = {*OURS, "numpy", *sys.stdlib_module_names} - {"random"}
_MOST_ENTRIES = 1_000


class Reach:
    """`parts` are the functions, classes and values that the roots lead to.

    Installed libraries are not entered, unless a root itself is from one.
    """

    def __init__(self, *roots: Any) -> None:
        self.parts: list[Any] = []
        self._homes = {_home(root) for root in roots} - {*OURS, "builtins", "functools"}
        seen: set[int] = set()
        unread = list(roots)
        while unread:
            if id(part := unread.pop()) not in seen:
                seen.add(id(part))
                self.parts.append(part)
                unread += self._inside(part)

    @property
    def functions(self) -> list[types.FunctionType]:
        return [p for p in self.parts if isinstance(p, types.FunctionType) and self._is_own(p)]

    @property
    def namespaces(self) -> list[dict[str, Any]]:
        return list({id(f.__globals__): f.__globals__ for f in self.functions}.values())

    @property
    def may_use_global_randomness(self) -> bool:
        """It errs towards yes, which costs only speed."""
        for part in self.parts:
            if part is np.random or _is_global_draw(part):
                return True
            if _is_code(part) and not self._is_own(part) and _home(part) not in _HARMLESS:
                return True
        return any(_draws_or_imports(f.__code__) for f in self.functions)

    def _inside(self, part: Any) -> list[Any]:
        if isinstance(part, partial):
            return [part.func, *part.args, *part.keywords.values()]
        if isinstance(part, types.MethodType | staticmethod | classmethod):
            return [part.__func__, getattr(part, "__self__", None)]
        if isinstance(part, property):
            return [part.fget, part.fset]
        if isinstance(part, types.FunctionType):
            return [*_bound(part), *(self._named(part) if self._is_own(part) else ())]
        if isinstance(part, dict | list | tuple):
            return [*(part.values() if isinstance(part, dict) else part)][:_MOST_ENTRIES]
        if inspect.isclass(part):
            own = self._is_own(part)
            members = [v for k, v in vars(part).items() if not k.startswith("__") or callable(v)]
            return [*part.__bases__, *members] if own else []
        if inspect.ismodule(part):
            return []
        if self._is_own(type(part)) or _home(type(part)) in OURS:
            return [type(part), *getattr(part, "__dict__", {}).values()]
        return [inner for key in ("__wrapped__", "func") if (inner := _peek(part, key))]

    def _named(self, function: types.FunctionType) -> Iterator[Any]:
        """Its globals, and what it may take from the user's modules among them."""
        codes = list(codes_in(function.__code__))
        loads = (op for code in codes for op in operations(code) if op.opname in _GLOBAL_LOADS)
        values = [function.__globals__.get(op.argval) for op in loads]
        for value in values:
            yield value
            if inspect.ismodule(value) and self._is_own(value):
                found = (vars(value).get(name) for code in codes for name in code.co_names)
                values += [each for each in found if not any(each is v for v in values)]

    def _is_own(self, part: Any) -> bool:
        home = _home(part)
        if home in self._homes or home == "__main__":
            return True
        place = place_of(sys.modules.get(home))
        return home not in _HARMLESS | {"random"} and (not place or is_own(home, place))


def reach_of(protocol: Protocol, options: Mapping[str, Any]) -> Reach:
    play = protocol.play
    return Reach(unwrapped(play.make if isinstance(play, Adapter) else play), play, options)


_GLOBAL_LOADS = ("LOAD_GLOBAL", "LOAD_NAME")


def _home(part: Any) -> str:
    name = part.__name__ if inspect.ismodule(part) else getattr(part, "__module__", None)
    return str(name or "builtins").partition(".")[0]


def _is_code(part: Any) -> bool:
    return inspect.ismodule(part) or callable(part) or _home(type(part)) not in _HARMLESS


def _is_global_draw(part: Any) -> bool:
    owner = getattr(part, "__self__", None) if inspect.isroutine(part) else None
    module = str(getattr(part, "__module__", "")) if inspect.isroutine(part) else ""
    relayed = module.startswith(("numpy.random", "agents.adapters.randomness"))
    return relayed or isinstance(owner, random.Random | np.random.RandomState)


def _peek(part: Any, key: str) -> Any:
    return getattr(part, "__dict__", {}).get(key)


def _bound(function: types.FunctionType) -> Iterator[Any]:
    yield from function.__defaults__ or ()
    yield from (function.__kwdefaults__ or {}).values()
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a cell that is not filled yet
            yield cell.cell_contents


def _draws_or_imports(outer: types.CodeType) -> bool:
    """`np.random` counts. `rng.random` does not, if `rng` is a local or an attribute."""
    for before, op in (pair for code in codes_in(outer) for pair in pairwise(operations(code))):
        from_outside = before.opname in (*_GLOBAL_LOADS, "LOAD_DEREF") and before.argval != "rng"
        from_numpy = from_outside or before.argval in ("np", "numpy")
        if op.opname == "IMPORT_NAME" or (op.argval == "random" and from_numpy):
            return True
    return False
