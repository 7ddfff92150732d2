"""Who plays, with which options: all that a run needs besides its scenario."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any, Self

from agents.adapters.watching import Watch
from emulator.errors import InputError
from emulator.numbers import whole_number
from emulator.player import Protocol
from scenarios.inputs.scenario import Scenario
from scenarios.players.protocols import BUILT_IN, ProtocolLike, written_options
from scenarios.players.reach import Reach
from scenarios.players.recipes import Recipe, recipe_for
from scenarios.players.watches import WatchLike, check_watch, parse_watch, watched
from scenarios.runs.setup import Setup, prepare

Protocols = ProtocolLike | Sequence[ProtocolLike]
TeamLike = Mapping[int, ProtocolLike] | Mapping[str, ProtocolLike]


@dataclass(frozen=True)
class Lineup:
    """Everyone runs `main`, but the players in `others`. `size` is set if a list named them all."""

    main: Recipe
    others: dict[int, Recipe] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    as_printed: str | None = None
    watch: Watch = field(default_factory=Watch)
    size: int | None = None

    @classmethod
    def of(
        cls,
        protocol: Protocols,
        team: TeamLike | None = None,
        *,
        options: Mapping[str, Any] | None = None,
        as_printed: str | None = None,
        watch: WatchLike | None = None,
        copied: bool = False,
    ) -> Self:
        sources: dict[Any, Any] = {}
        size = None
        if isinstance(protocol, list | tuple):
            if not (size := len(protocol)):
                raise InputError("the list of protocols is empty; give one for each player.")
            sources = dict(enumerate(protocol))
            protocol = max(protocol, key=protocol.count)
        others, recipes = {}, dict[Any, Recipe]()
        first = _once(protocol, recipes, copied)
        for player, source in {**sources, **(team or {})}.items():
            try:
                number = whole_number(player, 0, 999)
            except ValueError as error:
                raise InputError(f"a team's player {error}. Write it as 2=selfish.") from None
            others[number] = _once(source, recipes, copied)
        others = {player: recipe for player, recipe in others.items() if recipe is not first}
        return cls(first, others, dict(options or {}), as_printed, parse_watch(watch), size)

    @property
    def recipes(self) -> list[Recipe]:
        return list({id(each): each for each in (self.main, *self.others.values())}.values())

    @property
    def built_in(self) -> bool:
        return all(recipe.spec in BUILT_IN for recipe in self.recipes)

    @contextmanager
    def prepared(self, scenario: Scenario, knows_players: bool) -> Iterator[Setup]:
        """Users' code is fresh, and can import its neighbours until the block ends."""
        if self.size not in (None, scenario.players):
            raise InputError(
                f"the list has {self.size} protocols for {scenario.players} players; give one for "
                "each player."
            )
        with ExitStack() as stack:
            opened = {
                id(r): watched(stack.enter_context(r.opened()), self.watch) for r in self.recipes
            }
            others = {player: opened[id(recipe)] for player, recipe in self.others.items()}
            main = opened[id(self.main)]
            yield prepare(scenario, main, others, self.options, self.as_printed, knows_players)

    def protocols(self) -> list[Protocol]:
        """To look at, and not to play. The main one comes first."""
        with ExitStack() as stack:
            return [stack.enter_context(recipe.opened()) for recipe in self.recipes]

    def check_watch(self) -> None:
        if self.watch.believed or self.watch.agreed:
            check_watch(self.watch, self.protocols())

    def identity(self) -> dict[str, Any]:
        found: dict[str, Any] = {**self.main.hashes(), **self.options}
        found |= {f"player {p}": [each.name, each.hashes()] for p, each in self.others.items()}
        if readers := [*self.watch.believed.items(), *self.watch.agreed.items()]:
            found["--watch"] = [(name, Reach(reader).fingerprint()) for name, reader in readers]
        return found | ({"--as-printed": self.as_printed} if self.as_printed else {})

    def flags(self) -> list[str] | None:
        """For a command line, but for the main protocol. None if only Python can name it all."""
        readers = [
            *self.watch.believed.items(),
            *(("agree", r) for r in self.watch.agreed.values()),
        ]
        if not all(recipe.spec for recipe in self.recipes) or any(callable(r) for _, r in readers):
            return None
        flags = written_options(self.options)
        flags += ["--as-printed", self.as_printed] if self.as_printed else []
        flags += [word for p, r in self.others.items() for word in ("--player", f"{p}={r.spec}")]
        return flags + (["--watch", ",".join(f"{k}={r}" for k, r in readers)] if readers else [])

    def arguments(self) -> list[str]:
        """For a Python call: the protocol, and then keywords."""

        def name(recipe: Recipe) -> str:
            return repr(recipe.spec) if recipe.spec else recipe.name

        words = [name(self.main)]
        words += [f"options={dict(self.options)}"] if self.options else []
        words += [f"as_printed={self.as_printed!r}"] if self.as_printed else []
        if self.others:
            words.append(f"team={{{', '.join(f'{p}: {name(r)}' for p, r in self.others.items())}}}")
        agreed = [reader for reader in self.watch.agreed.values() if isinstance(reader, str)]
        believed = {k: r for k, r in self.watch.believed.items() if isinstance(r, str)}
        words += [f"watch={believed | {'agree': agreed}}"] if believed or agreed else []
        return words


def _once(source: Any, recipes: dict[Any, Recipe], copied: bool) -> Recipe:
    """Players of one protocol get one load of its code, as they would without a team."""
    key = source if isinstance(source, str) else id(source)
    if key not in recipes:
        recipes[key] = recipe_for(source, copied)
    return recipes[key]
