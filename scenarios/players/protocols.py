"""The built-in protocols, and any other as a `Protocol`."""

from collections.abc import Callable
from typing import Any

from agents import PROTOCOLS
from agents.adapters.classes import adapted
from agents.adapters.constructor import is_class, is_factory
from emulator.errors import InputError
from emulator.player import Protocol, protocol
from scenarios.players.references import REFERENCES

ProtocolLike = str | Protocol | Callable[..., Any]

BUILT_IN: dict[str, Protocol] = {**PROTOCOLS, **REFERENCES}


def is_built_in(protocol: Protocol) -> bool:
    """A user's protocol may have a built-in's name."""
    return BUILT_IN.get(protocol.name) is protocol


def as_protocol(source: object) -> Protocol:
    """A protocol from a generator function, a class, or a factory of objects."""
    if isinstance(source, Protocol):
        return source
    if not callable(source):
        raise InputError(
            f"a protocol is a name, a text file.py:name, a function or a class, not a "
            f"{type(source).__name__}. Pass the function or class itself, without calling it."
        )
    try:
        return adapted(source) if is_class(source) or is_factory(source) else protocol()(source)
    except (TypeError, ValueError) as error:
        raise InputError(f"{error}.") from None
