"""The pickles in a parcel. cloudpickle copies code, and these add what it would get wrong."""

import functools
import inspect
import io
import marshal
import pickle
import sys
import types
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import cloudpickle

from scenarios.players.naming import Member, home_of, member_of
from scenarios.players.sandbox import Sandbox
from scenarios.players.user_code import CodeFile, place_of

_CACHED: Any = type(functools.cache(len))
_DATA = (dict, list, tuple, str, int, float, bool, type(None))
_IMPORT_DETAILS = ("__builtins__", "__loader__", "__spec__")


class _Globals(dict[str, Any]):
    """Stands for a module's namespace, so that its copy and its functions' copies share one."""

    def __init__(self, module: str) -> None:
        self.module = module


class Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """What is defined in one of the `files`, or beside one, is packed by its name there.

    Other code is copied if it has no module, or one of those in `copied`. If `copied` is None,
    objects are `kept` as they are. `functions` and `modules` list what was copied.
    """

    def __init__(
        self, files: Sequence[CodeFile], copied: Mapping[str, types.ModuleType] | None
    ) -> None:
        super().__init__(buffer := io.BytesIO())
        self._buffer = buffer
        self._copied = copied
        self._paths = {text.path for f in files for text in (f.module, *f.neighbours.values())}
        self.kept: list[Any] = []
        self.functions: list[types.FunctionType] = []
        self.modules: dict[str, None] = {}

    def pack(self, value: object) -> bytes:
        with ExitStack() as stack:
            registered = cloudpickle.list_registry_pickle_by_value()
            for name, module in (self._copied or {}).items():
                if place_of(module) and module.__name__ == name:
                    self.globals_ref[id(vars(module))] = _Globals(name)
                    if name not in registered:
                        cloudpickle.register_pickle_by_value(module)
                        stack.callback(cloudpickle.unregister_pickle_by_value, module)
            self.dump(value)
        return self._buffer.getvalue()

    def persistent_id(self, value: Any) -> Any:
        if type(value) in _DATA:
            return None
        if isinstance(value, Member):
            return "member", str(value.file.module.path), value.name, value.file.shown
        if isinstance(value, _Globals):
            return "globals", value.module
        if self._paths and (member := self._in_files(value)):
            return "member", *member, member[0]
        if self._copied is None:
            self.kept.append(value)
            return "kept", len(self.kept) - 1
        return None

    def reducer_override(self, value: Any) -> Any:
        copied = self._copied or {}
        if isinstance(value, types.ModuleType) and copied.get(value.__name__) is value:
            self.modules[value.__name__] = None
            members = {k: v for k, v in vars(value).items() if k not in _IMPORT_DETAILS}
            # A member may be from a named file, which imports from this package as it is loaded.
            early = {"__path__": [*members.pop("__path__")]} if "__path__" in members else {}
            return _module, (_Globals(value.__name__), early), members, None, None, _fill
        if isinstance(value, _CACHED) and value.__module__ in (*copied, "__main__"):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, types.CodeType):  # cloudpickle may drop the name of its file
            return marshal.loads, (marshal.dumps(value),)
        reduced = super().reducer_override(value)
        if reduced is not NotImplemented and value.__module__ in copied:
            self.modules[value.__module__] = None
        if reduced is not NotImplemented and isinstance(value, types.FunctionType):
            self.functions.append(value)
        if inspect.isclass(value) and isinstance(reduced, tuple) and len(reduced) > 2:
            # With the identity that cloudpickle gives a class, loading would change the original.
            make, (*parts, _, extra), *rest = reduced
            return make, (*parts, None, extra), *rest
        return reduced

    def _in_files(self, value: Any) -> tuple[str, str] | None:
        home = (value, "") if isinstance(value, types.ModuleType) else home_of(value)
        if home and (place := place_of(home[0])) and Path(place).resolve() in self._paths:
            return str(Path(place).resolve()), home[1]
        return None


class Unpacker(pickle.Unpickler):
    """To be used within the sandbox. The copies of the `hidden` modules take their places."""

    def __init__(
        self,
        packed: bytes,
        sandbox: Sandbox,
        files: Sequence[CodeFile],
        kept: Sequence[Any],
        hidden: Collection[str],
    ) -> None:
        super().__init__(io.BytesIO(packed))
        self._sandbox = sandbox
        self._files = files
        self._kept = kept
        self._hidden = hidden
        self._modules: dict[str, types.ModuleType] = {}

    def persistent_load(self, key: Any) -> Any:
        kind, *details = key
        if kind == "kept":
            return self._kept[details[0]]
        if kind == "globals":
            return vars(self._modules.setdefault(details[0], types.ModuleType(details[0])))
        file, name, shown = details
        path = Path(file)
        while not (module := self._sandbox.module_at(path)):
            self._sandbox.run(self._next_file(path))
        return member_of(module, name, shown)

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _module.__name__):
            return self._whole_module
        return super().find_class(module, name)

    def _whole_module(self, namespace: dict[str, Any], early: dict[str, Any]) -> types.ModuleType:
        namespace.update(early)
        module = self._modules[namespace["__name__"]]
        if module.__name__ in self._hidden:
            sys.modules[module.__name__] = module
        return module

    def _next_file(self, path: Path) -> CodeFile:
        return next(
            file
            for file in sorted(self._files, key=lambda file: file.module.path != path)
            if path in (text.path for text in (file.module, *file.neighbours.values()))
        )


def _module(namespace: dict[str, Any], early: dict[str, Any]) -> types.ModuleType:
    raise pickle.UnpicklingError("only an Unpacker can load a copied module")


def _fill(module: types.ModuleType, members: dict[str, Any]) -> None:
    vars(module).update(members)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
