"""A sweep's series as users name them: `Label=file.py:Name(alpha=1)`, or a dict by label."""

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from emulator.errors import InputError
from emulator.player import Protocol
from scenarios.players.options import own_options
from scenarios.players.watches import WatchLike
from scenarios.runs.lineup import Lineup, PropertiesLike, Protocols, TeamLike

WithOptions = Protocols | tuple[Protocols, Mapping[str, Any]]
SeriesLike = Sequence[WithOptions] | Mapping[str, WithOptions]

_TOKEN = re.compile(r"""(?s)"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|.""")
_NAME = re.compile(r"[\w.:/\\~-]+")
_WORDS = {"true": True, "false": False, "null": None}


@dataclass(frozen=True)
class Entry:
    """Who plays in one series of each grid point. Without a `label`, its protocol names it.

    `options` are its own, and `shared` those of the whole sweep that it takes beside them.
    """

    protocol: Protocols
    label: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    shared: Mapping[str, Any] = field(default_factory=dict)
    team: TeamLike | None = None
    watch: WatchLike | None = None
    as_printed: str | None = None
    properties: PropertiesLike = ()

    @cached_property
    def lineup(self) -> Lineup:
        return Lineup.of(
            self.protocol,
            self.team,
            options={**self.shared, **self.options},
            as_printed=self.as_printed,
            watch=self.watch,
            properties=self.properties,
            copied=True,
        )

    @cached_property
    def protocols(self) -> list[Protocol]:
        return Lineup.of(self.protocol, self.team).cast().protocols

    @cached_property
    def name(self) -> str:
        lineup = self.lineup
        others = ", ".join(f"{player}={each.stored}" for player, each in lineup.others.items())
        name = lineup.name + (f" with {others}" if lineup.size and others else "")
        own = ", ".join(f"{key}={lineup.options[key].stored}" for key in self.options)
        return self.label or (f"{name}({own})" if own else name)

    def takes(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the options that one of its protocols has, and that it does not set itself."""
        fixed = self._names_for(self.options)
        return {k: v for k, v in options.items() if self._names_for({k: v}) - fixed}

    def _names_for(self, options: Mapping[str, Any]) -> set[str]:
        return {name for protocol in self.protocols for name in own_options(protocol, options)}


def entries_of(given: SeriesLike | Protocols, **common: Any) -> list[Entry]:
    """`common` are fields that every `Entry` gets."""
    listed: Any = given if isinstance(given, list | tuple | Mapping) else [given]
    if isinstance(listed, Mapping):
        if not all(isinstance(label, str) and label.strip() for label in listed):
            raise InputError("each key of a dict of protocols is a label, and so must be text.")
        return [replace(_entry(each), label=label, **common) for label, each in listed.items()]
    return [replace(_entry(each), **common) for each in listed]


def _entry(given: Any) -> Entry:
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Mapping):
        entry = _entry(given[0])
        return replace(entry, options={**entry.options, **given[1]})
    if not isinstance(given, str):
        return Entry(given)
    named, arguments = _call_in(given.strip())
    options = dict(_arguments(arguments, given))
    label, _, protocol = named.rpartition("=")
    with suppress(OSError, ValueError):
        if not label or Path(named.rpartition(":")[0]).is_file():  # a path may hold an =
            return Entry(named if label else protocol.strip(), None, options)
    return Entry(protocol.strip(), label.strip(), options)


def _call_in(text: str) -> tuple[str, list[str]]:
    """What stands before its last brackets, and their arguments. A label may have brackets too."""
    for opening in re.finditer(r"\(", text) if text.endswith(")") else ():
        if (arguments := _split(text[opening.end() : -1])) is not None:
            return text[: opening.start()], arguments
    return text, []


def _arguments(arguments: Sequence[str], whole: str) -> Iterator[tuple[str, Any]]:
    for argument in filter(str.strip, arguments):
        name, equals, value = map(str.strip, argument.partition("="))
        if not (equals and re.fullmatch(r"[\w-]+", name)):
            raise InputError(
                f"{whole}: write each argument as NAME=VALUE, not {argument.strip()!r}."
            )
        yield name, _value(value, whole)


def _split(text: str) -> list[str] | None:
    """At the commas that are outside brackets and quotes. None if its brackets do not pair."""
    parts, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in "([{") - (token in ")]}")
        if depth < 0:
            return None
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return None if depth else parts


def _value(text: str, whole: str) -> Any:
    """A literal, or a name as text. Nothing is evaluated."""
    with suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return _WORDS[text] if text in _WORDS else ast.literal_eval(text)
    if not _NAME.fullmatch(text):
        raise InputError(
            f"{whole}: {text[:40]!r} is neither a literal nor a name. Write a number, a list, text "
            "in quotes, or a class as file.py:Name. Expressions are not evaluated."
        )
    return text
