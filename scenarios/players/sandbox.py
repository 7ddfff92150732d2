"""The modules of one run. They are in `sys.modules` only while that run's code is running."""

import importlib
import importlib.abc
import importlib.util
import sys
import traceback
import types
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec
from pathlib import Path

from agents.adapters.randomness import PROCESS_STATE
from emulator.errors import InputError
from scenarios.players.user_code import CodeFile, ModuleText, is_own, read_module, text_hash


class Sandbox(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Each of the user's modules that is imported within it runs afresh, and for it alone.

    `texts` are the sources by module, and gain those that are read here. `hidden` are the caller's
    modules that must stay out of reach.
    """

    def __init__(self, texts: dict[str, ModuleText], hidden: Collection[str]) -> None:
        self._texts = texts
        self._beside: dict[str, ModuleText] = {}
        self._names = set(hidden)
        self._modules: dict[str, types.ModuleType] = {}
        self._files: dict[Path, types.ModuleType] = {}
        self._path: list[str] | None = None
        self._inside = False

    @contextmanager
    def entered(self) -> Iterator[None]:
        with PROCESS_STATE:
            if self._inside:
                yield
                return
            callers, path = self._take_out(), sys.path.copy()
            try:
                self._inside = True
                sys.modules.update(self._modules)
                sys.path[:] = self._path or path
                sys.meta_path.insert(0, self)
                yield
            finally:
                self._inside = False
                sys.meta_path[:] = [finder for finder in sys.meta_path if finder is not self]
                self._path, sys.path[:] = sys.path.copy(), path
                self._modules = self._take_out()
                sys.modules.update(callers)

    def run(self, file: CodeFile) -> None:
        """Run a file that the user named. From now on, imports find its neighbours."""
        path = file.module.path
        for name, neighbour in file.neighbours.items():
            if self._beside.get(name) != neighbour:  # another file's helper of the same name
                self._beside[name] = neighbour
                sys.modules.pop(name, None)
        sys.path.append(str(file.root))  # for imports by a computed name
        module = self._files[path] = types.ModuleType(f"mmab_protocol_{text_hash([str(path)])[:8]}")
        module.__file__ = str(path)
        if file.package:
            module.__package__ = file.package
        self._names.add(module.__name__)
        sys.modules[module.__name__] = module
        try:
            exec(file.module.code, vars(module))
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == module.__file__]
            line = lines[-1] if lines else getattr(error, "lineno", "?")
            reason = f"{type(error).__name__}: {getattr(error, 'msg', error)}"
            raise InputError(
                f"{file.shown}, line {line}: {reason}. Fix the file so that it imports."
            ) from error

    def module_at(self, path: Path) -> types.ModuleType | None:
        """That of a file that was run, or of a neighbour of one."""
        names = (name for name, text in self._beside.items() if text.path == path)
        return self._files.get(path) or next(map(importlib.import_module, names), None)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: types.ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in self._beside and name not in self._texts:
            finders = (finder for finder in sys.meta_path if not isinstance(finder, Sandbox))
            found = next(filter(None, (each.find_spec(name, path) for each in finders)), None)
            if found is None or not self._is_own(found):
                return found
            if not found.origin:  # a package without a file
                self._names.add(name)
                return found
            self._texts[name] = read_module(Path(found.origin))
        self._names.add(name)
        file = self._text(name).path
        inside = [str(file.parent)] if file.name == "__init__.py" else None
        return importlib.util.spec_from_file_location(
            name, file, loader=self, submodule_search_locations=inside
        )

    def exec_module(self, module: types.ModuleType) -> None:
        exec(self._text(module.__name__).code, vars(module))

    def _text(self, name: str) -> ModuleText:
        return self._beside.get(name) or self._texts[name]

    def _is_own(self, spec: ModuleSpec) -> bool:
        if spec.origin and not (spec.origin.endswith(".py") and Path(spec.origin).is_file()):
            return False
        if "." in spec.name:
            return spec.name.partition(".")[0] in self._names
        place = spec.origin or next(iter(spec.submodule_search_locations or ()), None)
        return bool(place and is_own(spec.name, place))

    def _take_out(self) -> dict[str, types.ModuleType]:
        return {name: sys.modules.pop(name) for name in self._names if name in sys.modules}
