"""How users name code, as `file.py:name` or `package.module:name`, and how we name it back."""

import ast
import enum
import functools
import importlib
import inspect
import math
import sys
import types
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from agents.adapters.randomness import globals_set_aside
from emulator.errors import InputError, suggest
from emulator.player import Protocol
from scenarios.players.user_code import CodeFile, is_own, read_file


@dataclass(frozen=True)
class Member:
    """Something in a file, which exists only once a run has run that file."""

    file: CodeFile
    name: str


def is_reference(text: str) -> bool:
    place, _, name = text.rpartition(":")
    return bool(place) and _is_dotted(name)


def names_a_file(reference: str) -> bool:
    place = reference.rpartition(":")[0]
    return place.endswith(".py") or not _is_dotted(place) or Path(place).is_file()


def nameless(file: str) -> InputError:
    """The error for a file that is given without a name in it. The file is not run."""
    try:
        parts = ast.parse(Path(file).read_bytes()).body
    except (OSError, SyntaxError, ValueError):
        parts = []
    names = [
        part.name
        for part in parts
        if isinstance(part, ast.ClassDef)
        or (isinstance(part, ast.FunctionDef) and [a.arg for a in part.args.args[:1]] == ["me"])
    ]
    choices = " or ".join(f"{file}:{name}" for name in names[:5] or ["name"])
    return InputError(f"say which function or class of the file is the protocol: {choices}.")


def resolved(reference: str) -> Any:
    """A `Member` of a file, or what an importable module holds."""
    place, _, name = reference.rpartition(":")
    if names_a_file(reference):
        return Member(read_file(Path(place)), name)
    return member_of(_imported(place), name, place)


def member_of(module: types.ModuleType, name: str, place: str) -> Any:
    try:
        return functools.reduce(getattr, filter(None, name.split(".")), module)
    except AttributeError:
        own = [
            key
            for key, value in vars(module).items()
            if isinstance(value, Protocol)
            or (
                (inspect.isgeneratorfunction(value) or inspect.isclass(value))
                and value.__module__ == module.__name__
            )
        ]
        raise InputError(f"{place} has no function {name}. {suggest(name, own)}") from None


def home_of(value: Any) -> tuple[types.ModuleType, str] | None:
    """The module that holds this very function, class or member of an enum, and its name there."""
    if isinstance(value, enum.Enum):
        home = home_of(type(value))
        return (
            (home[0], f"{home[1]}.{value.name}") if home and _is_dotted(str(value.name)) else None
        )
    defined = value.play if isinstance(value, Protocol) else value
    if not callable(defined):
        return None
    module = sys.modules.get(getattr(defined, "__module__", None) or "")
    name = str(getattr(defined, "__qualname__", ""))
    found = functools.reduce(
        lambda outer, part: getattr(outer, part, None), name.split("."), module
    )
    return (module, name) if module and found is value else None


def reference_to(value: Any) -> str | None:
    """Running a script's file again would start its work again, so that has no name here."""
    if not (home := home_of(value)) or home[0].__name__ == "__main__":
        return None
    module, name = home
    file = getattr(module, "__file__", None) or ""
    by_name = module.__package__ or not file.endswith(".py") or not is_own(module.__name__, file)
    return f"{module.__name__ if by_name else file}:{name}"


def python_text(value: Any) -> str:
    """As one would type it where its functions and classes are known by their own names."""
    if isinstance(value, enum.Enum) and _is_dotted(str(value.name)):
        return f"{type(value).__name__}.{value.name}"
    if isinstance(value, np.ndarray):
        return f"numpy.array({python_text(value.tolist())})"
    if isinstance(value, np.generic):
        return python_text(value.item())
    if isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    if isinstance(value, functools.partial):
        bound = [*map(python_text, (value.func, *value.args))]
        bound += [f"{key}={python_text(entry)}" for key, entry in value.keywords.items()]
        return f"functools.partial({', '.join(bound)})"
    if type(value) is dict:
        return (
            "{" + ", ".join(f"{python_text(k)}: {python_text(v)}" for k, v in value.items()) + "}"
        )
    if type(value) in (list, tuple):
        entries = ", ".join(map(python_text, value))
        return f"[{entries}]" if type(value) is list else f"({entries}{',' * (len(value) == 1)})"
    if isinstance(value, Protocol):
        return str(getattr(value.play, "__name__", value.name))
    return str(getattr(value, "__name__", value)) if callable(value) else repr(value)


def _is_dotted(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))


def _imported(name: str) -> types.ModuleType:
    """From the current folder too, as `python -m` would."""
    sys.path.append(folder := str(Path.cwd()))
    try:
        with globals_set_aside():
            return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"cannot import {name}: {type(error).__name__}: {error}. Install its package, or give "
            "a path such as folder/file.py:name."
        ) from error
    finally:
        if sys.path.count(folder) > 1:
            sys.path.pop()
