"""Users' protocols with their options, in a form that gives them afresh for each run, anywhere.

They are packed together, so an option that is of one of a protocol's classes stays so.
"""

import sys
import types
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from agents.adapters.randomness import PROCESS_STATE, globals_set_aside
from emulator.errors import InputError
from scenarios.players.sandbox import Sandbox
from scenarios.players.user_code import (
    OURS,
    CodeFile,
    ModuleText,
    codes_in,
    find_module,
    imports_in,
    own_modules,
    place_of,
    read_module,
    text_hash,
)

Modules = Mapping[str, types.ModuleType]

_NO_FILE = "code that is in no module's file"


@dataclass(frozen=True, eq=False)
class Parcel:
    """Without `packed`, the one `kept` value is played as it is.

    `hashes` are of the source of each file and module in it. `trouble` says why it could not all
    be copied. The rest is for the `Sandbox` and the `Unpacker`.
    """

    packed: bytes | None
    kept: Sequence[Any]
    files: Sequence[CodeFile] = ()
    texts: dict[str, ModuleText] = field(default_factory=dict)
    hidden: Collection[str] = ()
    hashes: dict[str, str] = field(default_factory=dict)
    trouble: str | None = None

    def unpack(self) -> tuple[Any, Sandbox | None]:
        """The contents, and the sandbox within which their code must run."""
        if self.packed is None:
            return self.kept[0], None
        from scenarios.players.packing import Unpacker

        sandbox = Sandbox(self.texts, self.hidden)
        with sandbox.entered(), globals_set_aside():  # a file may seed or draw as it is run
            _, contents = Unpacker(self.packed, sandbox, self.files, self.kept, self.hidden).load()
        return contents, sandbox


def as_it_is(contents: Any, files: Sequence[CodeFile]) -> Parcel:
    """Only the `files` and their neighbours are run afresh."""
    if not files:
        return Parcel(None, [contents])
    from scenarios.players.packing import Packer

    packer = Packer(files, None)
    packed = packer.pack(([], contents))
    folders = {file.root for file in files}
    own = own_modules()
    beside = {name for name, module in own.items() if _root(module) in folders}
    hidden = [name for name in own if name.partition(".")[0] in beside]
    return Parcel(packed, packer.kept, files, hidden=hidden, hashes=_hashes(files, {}, ()))


def copy_of(contents: Any, files: Sequence[CodeFile], homes: Collection[str]) -> Parcel:
    """With all of the user's code that it reaches, and that of the packages in `homes`.

    Where that fails, the parcel is the next best, and a warning says what that means.
    """
    with PROCESS_STATE:
        parcel = _best_copy(contents, files, homes)
    if parcel.trouble:
        warnings.warn(parcel.trouble, stacklevel=2)
    return parcel


def _best_copy(contents: Any, files: Sequence[CodeFile], homes: Collection[str]) -> Parcel:
    own, met = own_modules(), dict[str, None]()
    libraries = {*homes} - {*own, *OURS, *sys.stdlib_module_names, "__main__"}
    every = own | {k: v for k, v in sys.modules.copy().items() if _top(k) in libraries}
    attempt = partial(_copy, contents, files, own, met)
    try:
        return attempt(every, ())
    except InputError:
        raise
    except Exception as error:
        reason = f"{type(error).__name__}: {error}"
    packages = [*dict.fromkeys(map(_top, reversed(met)))]
    for left_out in [*([package] for package in packages), packages]:
        with suppress(Exception):
            parcel = attempt({k: v for k, v in every.items() if _top(k) not in left_out}, left_out)
            outcome = (
                "Runs share whatever it keeps, so results may depend on the number of jobs"
                if libraries.intersection(left_out)
                else "Each run imports it afresh, without any change made to it since its import"
            )
            return replace(
                parcel, trouble=f"{', '.join(left_out)} cannot be copied ({reason}). {outcome}."
            )
    trouble = (
        f"the protocol cannot be copied ({reason}). Its runs share whatever it keeps, so one may "
        "change another. Put it in a file, and give it as file.py:name."
    )
    return replace(as_it_is(contents, files), trouble=trouble)


def _copy(
    contents: Any,
    files: Sequence[CodeFile],
    own: Modules,
    met: dict[str, None],
    copied: Modules,
    afresh: Collection[str],
) -> Parcel:
    """Raises whatever stops the copy. `met` gains the modules that it got to."""
    from scenarios.players.packing import Packer

    beside = {name: text for file in files for name, text in file.neighbours.items()}
    in_files = {n for t in (*(f.module for f in files), *beside.values()) for n in t.imports()}
    late: list[str] = []  # modules that are imported by name, and so must be there first
    while True:
        packer = Packer(files, copied)
        try:
            packed = packer.pack(([copied[name] for name in late], contents))
        finally:
            met |= packer.modules
        named = in_files.union(*(imports_in(each.__code__) for each in packer.functions))
        named = {name for name in named if _top(name) not in beside}
        if not (more := sorted((named & own.keys() & copied.keys()) - {*late})):
            break
        late += more
    texts = {name: text for name in named - {*sys.modules} if (text := find_module(name))}
    texts |= _texts(own, [*packer.modules, *(name for name in own if _top(name) in afresh)])
    loose = [each for each in packer.functions if each.__module__ not in copied]
    parcel = Parcel(packed, (), files, texts, [*own], _hashes(files, texts, loose))
    parcel.unpack()
    return parcel


def _texts(own: Modules, names: Iterable[str]) -> dict[str, ModuleText]:
    paths = {name: Path(place_of(own.get(name)) or "") for name in names}
    return {name: read_module(p) for name, p in paths.items() if p.suffix == ".py" and p.is_file()}


def _hashes(
    files: Sequence[CodeFile], texts: Mapping[str, ModuleText], loose: Sequence[types.FunctionType]
) -> dict[str, str]:
    hashes = {file.shown: file.hash for file in files}
    for named in texts, *(file.neighbours for file in files):
        hashes |= {name: text_hash([module.text]) for name, module in named.items()}
    codes = [each.__code__ for each in loose if _top(each.__module__ or "") not in OURS]
    return hashes | ({_NO_FILE: text_hash(sorted(_compiled_texts(codes)))} if codes else {})


def _compiled_texts(functions: Sequence[types.CodeType]) -> Iterator[str]:
    """For a notebook's cell, or a script, whose other lines may well change."""
    for code in (code for outer in functions for code in codes_in(outer)):
        values = (each for each in code.co_consts if not isinstance(each, types.CodeType))
        constants = [sorted(map(repr, c)) if isinstance(c, frozenset) else c for c in values]
        yield repr((code.co_code, code.co_names, constants))


def _top(name: str) -> str:
    return name.partition(".")[0]


def _root(module: types.ModuleType) -> Path:
    """The folder from which a top-level module was imported."""
    path = Path(place_of(module) or "").resolve()
    return path.parent.parent if path.name == "__init__.py" else path.parent
