"""A protocol's options: which it has, and their values as given and as written in a command."""

import enum
import importlib.util
import inspect
import json
import re
import typing
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, time
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import PydanticUserError, TypeAdapter, ValidationError

from agents.adapters.classes import Adapter
from agents.adapters.constructor import signature_of
from emulator.errors import InputError, suggest
from emulator.player import Protocol
from emulator.text import option_text
from scenarios.players.naming import is_reference, names_a_file, reference_to


@dataclass(frozen=True)
class Option:
    name: str
    kind: Any
    default: Any
    help: str

    @property
    def required(self) -> bool:
        return self.default is inspect.Parameter.empty


def options_of(protocol: Protocol) -> dict[str, Option]:
    """A protocol's parameters after `me`. An option's type is its annotation, or its default's."""
    try:
        signature = inspect.signature(protocol.play, eval_str=True)
    except NameError:  # annotations that exist for a type checker only
        signature = signature_of(protocol.play)
    if not signature.parameters:
        raise InputError(f"{protocol.name} takes no argument; define it with the parameter `me`.")
    options = {}
    for parameter in list(signature.parameters.values())[1:]:
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            continue
        kind = parameter.annotation
        if kind is parameter.empty or isinstance(kind, str):
            kind = type(parameter.default) if type(parameter.default) in (bool, str) else Any
        texts = [note for note in getattr(kind, "__metadata__", ()) if isinstance(note, str)]
        name = parameter.name
        options[name] = Option(name, kind, parameter.default, " ".join(texts))
    return options


def own_options(protocol: Protocol, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the options that this protocol has, under its names for them."""
    names = {option_name(protocol, written): value for written, value in given.items()}
    return {name: value for name, value in names.items() if name in options_of(protocol)}


def option_name(protocol: Protocol, written: str) -> str:
    alias = protocol.play.alias if isinstance(protocol.play, Adapter) else None
    return "players" if written == alias else written.replace("-", "_")


def checked_options(protocol: Protocol, given: Mapping[str, Any]) -> dict[str, Any]:
    options, checked = options_of(protocol), {}
    for written, value in given.items():
        name = option_name(protocol, written)
        if name not in options:
            raise InputError(f"{protocol.name} has no option {written}. {suggest(name, options)}")
        checked[name] = _converted(options[name], value)
    for option in options.values():
        if option.required and option.name not in checked:
            raise InputError(f"{protocol.name} needs an option: add --option {option.name}=VALUE.")
    return checked


def options_named(written: str, protocols: Sequence[Protocol]) -> list[Option]:
    """This option, of each protocol that has it."""
    found = (options_of(each).get(option_name(each, written)) for each in protocols)
    return [option for option in found if option]


def is_data(value: Any) -> bool:
    """Whether JSON would give it back as it is."""
    if type(value) is dict:
        return all(type(key) is str and is_data(entry) for key, entry in value.items())
    if type(value) is list:
        return all(map(is_data, value))
    return type(value) in (int, float, str, bool, type(None))


def fits_a_file(value: Any) -> bool:
    """Whether a scenario or a trace can hold it as data."""
    value = value.item() if isinstance(value, np.generic) else value
    return is_data([*value] if type(value) is tuple else value) or isinstance(value, date | time)


def names_code(value: Any, declared: Sequence[Option]) -> bool:
    """Whether this is a text `file.py:name` or `module:name`, for an option that is no text."""
    if type(value) is not str or not is_reference(value) or not declared:
        return False
    if any(map(_takes_text, declared)):
        return False
    place = value.rpartition(":")[0]
    if place.endswith(".py") or any(_is_code(option.default) for option in declared):
        return True
    if names_a_file(value):
        return False
    top = place.partition(".")[0]
    with suppress(ValueError):
        return any(map(Path.exists, (Path(top, "__init__.py"), Path(f"{top}.py")))) or bool(
            importlib.util.find_spec(top)
        )
    return False


def shell_text(value: Any, declared: Sequence[Option]) -> str | None:
    """What `--option NAME=...` takes to give this value, if anything does."""
    value = value.item() if isinstance(value, np.generic) else value
    if is_data(value):
        return option_text(value)
    if reference := reference_to(value):
        return reference if names_code(reference, declared) else None
    with suppress(TypeError, ValueError):
        read = json.loads(text := json.dumps(value))
        if all(repr(_converted(o, read)) == repr(_converted(o, value)) for o in declared):
            return text
    return None


def stored_form(value: Any) -> Any:
    """As JSON data, and the same in every process: without the addresses of objects."""
    try:
        text = json.dumps(value, default=repr)
    except (TypeError, ValueError):
        text = json.dumps(repr(value))
    return json.loads(re.sub(r" at 0x[0-9A-Fa-f]+>", ">", text))


def _takes_text(option: Option) -> bool:
    kinds = option.kind, *typing.get_args(option.kind)
    return type(option.default) is str or any(kind is str for kind in kinds)


def _is_code(default: Any) -> bool:
    return default is not inspect.Parameter.empty and (
        callable(default) or isinstance(default, enum.Enum)
    )


def _converted(option: Option, value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if option.kind is str and isinstance(value, int | float):
        return str(value)
    if type(option.default) in (int, float) and option.kind is Any:
        # An unannotated number: `rate=1` may well be set to 0.5, but not to a word.
        option = replace(option, kind=float if type(option.default) is float else int | float)
    if type(option.default) is tuple and option.kind is Any and type(value) is list:
        return tuple(value)  # a command line has only lists
    try:
        return TypeAdapter(option.kind).validate_python(value)
    except PydanticUserError:  # a type of the user's own
        return value
    except ValidationError as error:
        problem = error.errors()[0]["msg"].replace("Input should", "must").partition(", unable")[0]
        raise InputError(f"option {option.name}: {problem}, not {value!r}.") from None
