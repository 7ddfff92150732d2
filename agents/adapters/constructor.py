"""The parameters of a class or a factory: which are K, T and M, and which are options."""

import inspect
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from inspect import Parameter
from typing import Any

_NAMES = {
    "arms": "k arms narms nbarms numarms numberofarms armcount nchannels nbchannels numchannels",
    "horizon": "t horizon timehorizon tmax maxt nrounds numrounds nsteps numsteps",
    "players": "m players nplayers nbplayers numplayers numberofplayers nusers numusers nagents",
}
_MEANINGS = {name: meaning for meaning, names in _NAMES.items() for name in names.split()}
_GATHERING = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """From Python 3.14 on, a signature evaluates annotations, which may be for a checker only."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        try:
            return inspect.signature(function)
        except NameError:
            return inspect.signature(function, annotation_format=Format.STRING)
    return inspect.signature(function)


def is_class(source: object) -> bool:
    return inspect.isclass(unwrapped(source))


def is_factory(source: Callable[..., Any]) -> bool:
    """A protocol's first parameter is `me`, and a factory's is K, T or M."""
    if inspect.isgeneratorfunction(source):
        return False
    first = next(iter(signature_of(source).parameters), None)
    return first is None or (meaning_of(first) is not None and first not in "ktm")


def unwrapped(source: Any) -> Any:
    return unwrapped(source.func) if isinstance(source, partial) else source


class Constructor:
    """`facts` maps parameters to `arms`, `horizon` or `players`; `options` are the others."""

    def __init__(self, make: Callable[..., Any]) -> None:
        self.make = make
        self.facts: dict[str, str] = {}
        self.options: list[Parameter] = []
        parameters = {each.name: each for each in reversed([*_parameters(make)])}
        bound = make.keywords if isinstance(make, partial) else {}
        listed = [each for each in reversed(parameters.values()) if each.name not in bound]
        for parameter in listed:
            meaning = meaning_of(parameter.name)
            if meaning and meaning not in self.facts.values():
                self.facts[parameter.name] = meaning
            else:
                self.options.append(parameter.replace(kind=Parameter.KEYWORD_ONLY))
        first = next((each for each in self.options if not is_a_horizon(each.name)), None)
        if first and first.default is Parameter.empty and "arms" not in self.facts.values():
            self.facts[first.name] = "arms"
            self.options.remove(first)

    def __call__(self, facts: dict[str, int | None], options: dict[str, Any]) -> Any:
        return self.make(**{name: facts[meaning] for name, meaning in self.facts.items()} | options)


def _parameters(make: Callable[..., Any]) -> Iterator[Parameter]:
    """With those of the base classes to which `**kwargs` may be passed on."""
    own = signature_of(make).parameters.values()
    yield from (each for each in own if each.kind not in _GATHERING)
    if inspect.isclass(make) and any(each.kind is Parameter.VAR_KEYWORD for each in own):
        arms_given = any(meaning_of(each.name) == "arms" for each in own)
        for base in [base for base in make.__mro__[1:-1] if "__init__" in vars(base)][:1]:
            # A class that names K itself is likely to pass on what its base requires.
            inherited = (p for p in _parameters(base) if not (arms_given and _is_required(p)))
            yield from inherited


def _is_required(parameter: Parameter) -> bool:
    return parameter.default is Parameter.empty


def meaning_of(name: str) -> str | None:
    return _MEANINGS.get(_bare(name))


def is_a_horizon(name: str) -> bool:
    """Looser than `meaning_of`, for a parameter that has no default and would otherwise fail."""
    return bool(
        re.fullmatch(r"(total|max|n|num)?(time|horizon|rounds|steps|slots)\d*", _bare(name))
    )


def _bare(name: str) -> str:
    return name.replace("_", "").lower()
