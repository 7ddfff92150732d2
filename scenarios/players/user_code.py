"""Users' source files, and the modules that they import, as text that can be run anywhere."""

import dis
import hashlib
import importlib.machinery
import linecache
import sys
import sysconfig
import types
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from emulator.errors import InputError
from scenarios.inputs.once import once, reading_once
from scenarios.inputs.text import read_text

OURS = ("emulator", "agents", "scenarios")
_MODULE_MEGABYTES = 50
_IMPORTERS = {"import_module", "__import__"}


@dataclass(frozen=True)
class ModuleText:
    path: Path
    text: str

    @property
    def code(self) -> types.CodeType:
        return _compiled(self.path, self.text)

    def imports(self, literals: bool = True) -> set[str]:
        try:
            return imports_in(self.code, literals)
        except (SyntaxError, ValueError, RecursionError):  # Python will say why, if it is run
            return set()


@dataclass(frozen=True)
class CodeFile:
    """A file that the user named, as `shown`. `neighbours` are the modules beside it that it uses.

    `hash` is of its text and of the neighbours that import statements name. A file with relative
    imports is run as a part of its `package`.
    """

    shown: str
    module: ModuleText
    neighbours: dict[str, ModuleText]
    hash: str
    package: str | None = None

    @property
    def root(self) -> Path:
        """The folder that its imports start from."""
        return self.module.path.parents[self.package.count(".") + 1 if self.package else 0]


@once
def read_file(path: Path) -> CodeFile:
    module = ModuleText(path.resolve(), read_text(path)[0])
    root, package = _package_of(module)
    with reading_once():
        stated, every = (_neighbours(module, root, package, literals) for literals in (False, True))
    texts = [module.text, *(stated[name].text for name in sorted(stated))]
    return CodeFile(str(path), module, every, text_hash(texts), package)


@once
def read_module(path: Path) -> ModuleText:
    return ModuleText(path, read_text(path, megabytes=_MODULE_MEGABYTES)[0])


def find_module(name: str) -> ModuleText | None:
    """One of the user's single files on `sys.path`, without importing it."""
    spec = None if "." in name else importlib.machinery.PathFinder.find_spec(name)
    if spec and spec.origin and not spec.submodule_search_locations and is_own(name, spec.origin):
        return read_module(Path(spec.origin))
    return None


def text_hash(texts: Iterable[object]) -> str:
    return hashlib.sha256(repr([*texts]).encode()).hexdigest()[:12]


def codes_in(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from codes_in(constant)


@lru_cache(maxsize=4096)
def operations(code: types.CodeType) -> list[dis.Instruction]:
    return [op for op in dis.get_instructions(code) if op.opname != "EXTENDED_ARG"]


def imports_in(outer: types.CodeType, literals: bool = True) -> set[str]:
    """What the code may import, with the packages above it.

    With `literals`, any text in a function that calls `import_module` counts too.
    """
    names: list[str] = []
    for code in codes_in(outer):
        steps = operations(code)
        for place, step in enumerate(steps):
            if step.opname == "IMPORT_NAME" and not steps[place - 2].argval:  # not a relative one
                members = steps[place - 1].argval or ()
                names += [step.argval, *(f"{step.argval}.{member}" for member in members)]
        if literals and _IMPORTERS.intersection(code.co_names):
            names += [each for each in code.co_consts if isinstance(each, str)]
    dotted = (name.split(".") for name in names if name.replace(".", "_").isidentifier())
    return {".".join(parts[:end]) for parts in dotted for end in range(1, len(parts) + 1)} - {""}


def place_of(module: object) -> str | None:
    """A module's file, or a folder of a package that has none."""
    if not issubclass(type(module), types.ModuleType):
        return None
    members = object.__getattribute__(module, "__dict__")  # any other way would wake a lazy module
    with suppress(Exception):
        return members.get("__file__") or next(iter(members.get("__path__", ())), None)
    return None


def own_modules() -> dict[str, types.ModuleType]:
    """The loaded modules that are the user's, and no library's."""
    loaded = sys.modules.copy()
    places = {name: place_of(module) for name, module in loaded.items() if "." not in name}
    packages = {name for name, place in places.items() if place and is_own(name, place)}
    return {name: module for name, module in loaded.items() if name.partition(".")[0] in packages}


@lru_cache(maxsize=4096)
def is_own(name: str, place: str) -> bool:
    """Whether a top-level module is the user's: neither installed, nor compiled, nor the script."""
    path = Path(place)
    if name in OURS or name.startswith("__") or path.suffix not in (".py", ""):
        return False
    package = path.name == "__init__.py"
    root = path.parents[package] if len(path.parents) > package else path
    return not (
        root == Path(sysconfig.get_path("stdlib"))
        or {"site-packages", "dist-packages"}.intersection(root.parts)
        or any(root.glob("*.dist-info"))
        or (package and any(any(path.parent.rglob(kind)) for kind in ("*.so", "*.pyd")))
    )


@lru_cache(maxsize=512)
def _compiled(file: Path, text: str) -> types.CodeType:
    linecache.cache.pop(str(file), None)  # it may have been edited within the same second
    return compile(text, str(file), "exec", dont_inherit=True)


def _package_of(module: ModuleText) -> tuple[Path, str | None]:
    """The folder that its imports start from, and its package if its relative imports need one."""
    folder, levels = module.path.parent, [0]
    with suppress(SyntaxError, ValueError, RecursionError):
        if "ImportError" not in module.code.co_names:  # then it can also run as a script
            for steps in map(operations, codes_in(module.code)):
                levels += [
                    steps[n - 2].argval for n, s in enumerate(steps) if s.opname == "IMPORT_NAME"
                ]
    if not max(levels):
        return folder, None
    parts: list[str] = []
    while folder.name and (len(parts) < max(levels) or (folder / "__init__.py").is_file()):
        parts, folder = [folder.name, *parts], folder.parent
    return folder, ".".join(parts)


def _neighbours(
    module: ModuleText, folder: Path, package: str | None, literals: bool
) -> dict[str, ModuleText]:
    found: dict[str, ModuleText] = {}
    unread, own = [module], {package.partition(".")[0]} if package else set()
    while unread:
        tops = {name for name in unread.pop().imports(literals) if "." not in name} | own
        own = set()
        for name, file in (pair for top in tops for pair in _beside(folder, top)):
            if name not in found:
                with suppress(InputError):  # Python will say why, if it is ever imported
                    found[name] = read_module(file)
                    unread.append(found[name])
    return found


def _beside(folder: Path, top: str) -> Iterator[tuple[str, Path]]:
    """A library that is already imported keeps its name."""
    module, package = folder / f"{top}.py", folder / top
    loaded = Path(place_of(sys.modules.get(top)) or "")
    if top in OURS or (top in sys.modules and loaded not in (module, package / "__init__.py")):
        return
    if module.is_file() and not (package / "__init__.py").is_file():
        yield top, module
    elif package.is_dir():
        for file in sorted(package.rglob("*.py")):
            parts = file.relative_to(folder).with_suffix("").parts
            yield ".".join(part for part in parts if part != "__init__"), file
