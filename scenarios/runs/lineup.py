"""Who plays, with which options: all that a run needs besides its scenario."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple, Self

from agents.adapters.classes import Adapter
from agents.adapters.constructor import unwrapped
from agents.adapters.watching import Watch
from emulator.checks.properties import Property
from emulator.errors import InputError, suggest
from emulator.numbers import whole_number
from emulator.player import Protocol
from scenarios.players.naming import (
    Member,
    is_reference,
    nameless,
    python_text,
    reference_to,
    resolved,
)
from scenarios.players.options import (
    Option,
    fits_a_file,
    is_data,
    names_code,
    options_named,
    shell_text,
    stored_form,
)
from scenarios.players.parcel import Parcel, as_it_is, copy_of
from scenarios.players.protocols import BUILT_IN, ProtocolLike, as_protocol, is_built_in
from scenarios.players.sandbox import Sandbox
from scenarios.players.watches import WatchLike, check_watch, parse_watch, watched

Protocols = ProtocolLike | Sequence[ProtocolLike]
TeamLike = Mapping[int, ProtocolLike] | Mapping[str, ProtocolLike]
PropertiesLike = str | Property | Sequence[str | Property]

CODE_HASH = "the code's hash"


class Spelling(NamedTuple):
    """A value in a store, in a Python call, and on a command line if it can be written there."""

    stored: Any
    python: str
    shell: str | None
    is_object: bool = False  # no file of data could hold it


class LoadedLineup(NamedTuple):
    """A lineup as objects. Everyone runs `main`, but the players in `others`."""

    main: Protocol
    others: dict[int, Protocol]
    options: dict[str, Any]
    watch: Watch
    properties: dict[str, Property]
    sandbox: Sandbox | None

    @property
    def protocols(self) -> list[Protocol]:
        return list({id(each): each for each in (self.main, *self.others.values())}.values())


@dataclass(frozen=True)
class Lineup:
    """The objects are in the `parcel`, and the other fields only name them.

    `protocols` has the main one first, and `seats` the place there of each other player's. `size`
    is set if a list named all players.
    """

    parcel: Parcel
    protocols: Sequence[Spelling]
    seats: Mapping[int, int]
    options: Mapping[str, Spelling]
    watch: Sequence[tuple[str, Spelling]]
    properties: Sequence[Spelling]
    as_printed: str | None
    size: int | None

    @classmethod
    def of(
        cls,
        protocol: Protocols,
        team: TeamLike | None = None,
        *,
        options: Mapping[str, Any] | None = None,
        as_printed: str | None = None,
        watch: WatchLike | None = None,
        properties: PropertiesLike = (),
        copied: bool = False,
    ) -> Self:
        """Objects are `copied` for each run, or played as they are. Named code is always fresh."""
        sources, seats, size = _seating(protocol, team)
        found, spelt = zip(*map(_protocol, sources), strict=True)
        readers = parse_watch(watch)

        @cache
        def protocols() -> list[Protocol]:
            return _as_protocols(as_it_is(found, _files(found)).unpack()[0], spelt)

        values, written = _options(options or {}, protocols)
        listed: Any = properties if isinstance(properties, list | tuple) else [properties]
        rules = [_property(each) for each in listed or ()]
        contents = found, values, readers, [rule for rule, _ in rules]
        files = _files([*found, *values.values(), *contents[-1]])
        objects = {
            _key(s): each
            for s, each in zip(sources, found, strict=True)
            if isinstance(each, Protocol)
        }
        by_name = objects and all(isinstance(key, str) for key in objects)
        if by_name or (copied and (objects or files or rules or not is_data(values))):
            parcel = copy_of(contents, files, [*map(_package_of, objects.values())])
        else:
            parcel = as_it_is(contents, files)
        named = [*readers.believed.items(), *(("agree", r) for r in readers.agreed.values())]
        watching = [
            (name, Spelling(text, python_text(r), text))
            for name, r in named
            for text in [r if isinstance(r, str) else None]
        ]
        return cls(
            parcel, spelt, seats, written, watching, [name for _, name in rules], as_printed, size
        )

    @property
    def name(self) -> str:
        """That of the main protocol."""
        return str(self.protocols[0].stored)

    @property
    def others(self) -> dict[int, Spelling]:
        return {player: self.protocols[place] for player, place in self.seats.items()}

    @property
    def built_in(self) -> bool:
        return all(each.shell in BUILT_IN for each in self.protocols)

    @contextmanager
    def opened(self) -> Iterator[LoadedLineup]:
        """Users' code is fresh, and can import its neighbours until the block ends."""
        (found, options, watch, rules), sandbox = self.parcel.unpack()
        with sandbox.entered() if sandbox else nullcontext():
            every = [watched(each, watch) for each in _as_protocols(found, self.protocols)]
            others = {player: every[place] for player, place in self.seats.items()}
            names = [each.stored for each in self.properties]
            yield LoadedLineup(every[0], others, options, watch, _by_name(names, rules), sandbox)

    def cast(self) -> LoadedLineup:
        """To look at, and not to play."""
        with self.opened() as cast:
            return cast

    def check_watch(self) -> None:
        if self.watch:
            with self.opened() as cast:
                check_watch(cast.watch, cast.protocols)

    def identity(self) -> dict[str, Any]:
        found = {name: each.stored for name, each in self.options.items()}
        found |= {f"player {player}": each.stored for player, each in self.others.items()}
        more = {
            "--watch": [(name, each.stored) for name, each in self.watch],
            "--as-printed": self.as_printed,
            "--property": [each.stored for each in self.properties],
            CODE_HASH: self.parcel.hashes,
        }
        return found | {key: value for key, value in more.items() if value}

    def flags(self) -> list[str] | None:
        """For a command line, but for the main protocol. None if only Python can name it all."""
        every = [*self.protocols, *self.options.values(), *(each for _, each in self.watch)]
        if any(each.shell is None for each in (*every, *self.properties)):
            return None
        pairs = [("--option", f"{name}={each.shell}") for name, each in self.options.items()]
        pairs += [("--as-printed", self.as_printed)] if self.as_printed else []
        pairs += [("--player", f"{player}={each.shell}") for player, each in self.others.items()]
        pairs += [("--property", str(each.shell)) for each in self.properties]
        if self.watch:
            pairs.append(("--watch", ",".join(f"{name}={each.shell}" for name, each in self.watch)))
        return [word for pair in pairs for word in pair]

    def arguments(self) -> list[str]:
        """For a Python call: the protocol, and then keywords."""

        def written(entries: Mapping[Any, Spelling]) -> str:
            return ", ".join(f"{key!r}: {each.python}" for key, each in entries.items())

        believed = written({name: each for name, each in self.watch if name != "agree"})
        agreed = ", ".join(each.python for name, each in self.watch if name == "agree")
        tables = {
            "options": written(self.options),
            "team": written(self.others),
            "watch": ", ".join(filter(None, [believed, agreed and f"'agree': [{agreed}]"])),
        }
        words = [f"{keyword}={{{entries}}}" for keyword, entries in tables.items() if entries]
        words += [f"as_printed={self.as_printed!r}"] if self.as_printed else []
        if self.properties:
            words.append(f"properties=[{', '.join(each.python for each in self.properties)}]")
        return [self.protocols[0].python, *words]

    def written(self) -> dict[str, Any]:
        """For a trace and for advice: the `words` of a command, if one can name it all, the
        arguments of a `python` call, and how the options that are `objects` were written.
        """
        flags = self.flags()
        return {
            "words": None if flags is None else [str(self.protocols[0].shell), *flags],
            "python": ", ".join(self.arguments()),
            "objects": {k: v.shell or v.python for k, v in self.options.items() if v.is_object},
        }


def _seating(
    protocol: Protocols, team: TeamLike | None
) -> tuple[list[Any], dict[int, int], int | None]:
    """Each source once, as players of one protocol get one load of its code."""
    listed: dict[Any, Any] = {}
    if isinstance(protocol, list | tuple):
        if not protocol:
            raise InputError("the list of protocols is empty; give one for each player.")
        listed, protocol = dict(enumerate(protocol)), max(protocol, key=protocol.count)
    sources, seats = {_key(protocol): protocol}, {}
    for player, source in {**listed, **(team or {})}.items():
        try:
            number = whole_number(player, 0, 999)
        except ValueError as error:
            raise InputError(f"a team's player {error}. Write it as 2=selfish.") from None
        sources.setdefault(_key(source), source)
        seats[number] = [*sources].index(_key(source))
    return [*sources.values()], {p: n for p, n in seats.items() if n}, len(listed) or None


def _key(source: Any) -> object:
    return source if isinstance(source, str) else id(source)


def _protocol(source: Any) -> tuple[str | Member | Protocol, Spelling]:
    """A built-in stays a name, so that it is the same object in every process."""
    if not isinstance(source, str):
        protocol, reference = as_protocol(source), reference_to(source)
        if not is_built_in(protocol):
            python = repr(reference) if reference else python_text(source)
            return protocol, Spelling(protocol.name, python, reference)
        source = protocol.name
    if (name := source.lower()) in BUILT_IN:
        return name, Spelling(name, repr(name), name)
    if source.endswith(".py"):
        raise nameless(source)
    if not is_reference(source):
        raise InputError(
            f"unknown protocol {source!r}. {suggest(source, BUILT_IN)} "
            "Give your own as path/to/file.py:name, or package.module:name."
        )
    found = resolved(source)
    return found if isinstance(found, Member) else as_protocol(found), Spelling(
        source, repr(source), source
    )


def _options(
    given: Mapping[str, Any], protocols: Callable[[], list[Protocol]]
) -> tuple[dict[str, Any], dict[str, Spelling]]:
    """The values, with code in place of its name, and their spellings."""
    values, written = {}, {}
    for name, value in given.items():
        simple = is_data(value) and not (isinstance(value, str) and is_reference(value))
        declared: list[Option] = [] if simple else options_named(name, protocols())
        values[name] = resolved(value) if names_code(value, declared) else value
        shell = shell_text(value, declared)
        written[name] = Spelling(
            stored_form(value), python_text(value), shell, not fits_a_file(values[name])
        )
    return values, written


def _property(source: Any) -> tuple[Any, Spelling]:
    if isinstance(source, str) and is_reference(source):
        return resolved(source), Spelling(source.rpartition(":")[2], repr(source), source)
    if not callable(source):
        raise InputError(f"--property {source}: give a function of a window, as file.py:name.")
    text = python_text(source)
    return source, Spelling(stored_form(text), text, reference_to(source))


def _by_name(names: Sequence[str], rules: Sequence[Property]) -> dict[str, Property]:
    """Two lambdas, for one, have the same name."""
    return {
        name + (f" ({place + 1})" if names.count(name) > 1 else ""): rule
        for place, (name, rule) in enumerate(zip(names, rules, strict=True))
    }


def _as_protocols(found: Sequence[Any], spelt: Sequence[Spelling]) -> list[Protocol]:
    return [
        BUILT_IN[each] if name.shell in BUILT_IN else _named(as_protocol(each), name.stored)
        for each, name in zip(found, spelt, strict=True)
    ]


def _named(protocol: Protocol, name: str) -> Protocol:
    return protocol if protocol.name == name else replace(protocol, name=name)


def _files(values: Sequence[Any]) -> list[Any]:
    return [each.file for each in values if isinstance(each, Member)]


def _package_of(protocol: Any) -> str:
    play = protocol.play
    defined = unwrapped(play.make if isinstance(play, Adapter) else play)
    return str(getattr(defined, "__module__", "")).partition(".")[0]
