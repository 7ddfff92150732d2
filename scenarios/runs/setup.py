"""A scenario and its protocols, checked against each other and ready to run."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

from agents.adapters.classes import Adapter, Built
from agents.adapters.randomness import globals_set_aside, with_own_randomness
from emulator.checks.properties import Property
from emulator.engine.channel import Channel, Instrument
from emulator.errors import InputError, suggest
from emulator.player import Me, Protocol, Steps
from emulator.player.declare import Role
from emulator.world.fault_specs import parse_fault
from emulator.world.model import Model
from scenarios.inputs.scenario import Scenario
from scenarios.players.fit import cautions_for, default_feedback, facts_for, misfit
from scenarios.players.oddities import Oddities
from scenarios.players.options import checked_options, own_options
from scenarios.players.protocols import BUILT_IN, is_built_in
from scenarios.players.reach import reach_of
from scenarios.players.references import Reference
from scenarios.players.sandbox import Sandbox
from scenarios.runs.lineup import LoadedLineup

DEFAULT_PROTOCOL = "dpe-sdi"


@dataclass(frozen=True, eq=False)
class Part:
    """A protocol with its options."""

    protocol: Protocol
    options: Mapping[str, Any]

    @cached_property
    def namespaces(self) -> list[dict[str, Any]] | None:
        """Those of its code, if that may draw from `numpy.random` or `random`."""
        if is_built_in(self.protocol):
            return None
        reach = reach_of(self.protocol, self.options)
        draws = isinstance(self.protocol.play, Adapter) or reach.may_use_global_randomness
        return reach.namespaces if draws else None

    def role(self, witness: Callable[[Built], None] | None = None) -> Role:
        steps = self.protocol.play
        if isinstance(steps, Adapter):
            steps = replace(steps, witness=witness)

        def play(me: Me) -> Steps[Any]:
            # A list given as an option must not become a path between players.
            return steps(me, **copy.deepcopy(self.options))

        return play if self.namespaces is None else with_own_randomness(play)


@contextmanager
def isolation(parts: Sequence[Part], sandbox: Sandbox | None) -> Iterator[None]:
    """The roles of these parts must be played within this."""
    with sandbox.entered() if sandbox else nullcontext():
        needed = [part.namespaces for part in dict.fromkeys(parts) if part.namespaces is not None]
        with globals_set_aside(chain(*needed)) if needed else nullcontext():
            yield


@dataclass(frozen=True)
class Setup:
    """`scenario` is resolved: it holds the feedback, seed, options and faults of this run.

    `parts` are by player, and `protocol` is that of most. `told` are those of the options that are
    facts of the instance, which a player could not know. `roles` take the place of some parts.
    """

    scenario: Scenario
    model: Model
    protocol: Protocol
    parts: Sequence[Part]
    as_printed: str | None = None
    told: dict[str, Any] = field(default_factory=dict)
    sandbox: Sandbox | None = None
    properties: Mapping[str, Property] = field(default_factory=dict)
    roles: Mapping[int, Role] = field(default_factory=dict)

    @property
    def protocols(self) -> list[Protocol]:
        return [part.protocol for part in dict.fromkeys(self.parts)]

    @property
    def team(self) -> list[str]:
        """Each player's protocol, if they differ. Two versions of one function get two names."""
        names: dict[Part, str] = {}
        for part in self.parts:
            if part not in names:
                twins = sum(other.protocol.name == part.protocol.name for other in names)
                names[part] = part.protocol.name + (f" ({twins + 1})" if twins else "")
        mixed = len(names) > 1 or self.parts[0].protocol is not self.protocol
        return [names[part] for part in self.parts] if mixed else []

    @cached_property
    def oddities(self) -> dict[Part, Oddities]:
        """What looks on as each class is built and played."""
        classes = (part for part in self.parts if isinstance(part.protocol.play, Adapter))
        return {part: Oddities(part.protocol.name, self.model.arms) for part in classes}

    @property
    def cautions(self) -> list[str]:
        """What is allowed in this set-up and may still mislead, as far as it has been played."""
        known = [text for each in self.protocols for text in cautions_for(each, self.model)]
        return known + [
            t for each in self.oddities.values() for t in each.cautions(len(self.parts))
        ]

    def channel(self, *instruments: Instrument, stepwise: bool = False) -> Channel:
        witnesses = {part: each.built for part, each in self.oddities.items()}
        roles = [
            self.roles.get(p) or part.role(witnesses.get(part)) for p, part in enumerate(self.parts)
        ]
        if isinstance(self.protocol, Reference):
            roles = self.protocol.team(self.model, self.scenario.seed)
        return Channel(
            self.model,
            roles,
            self.scenario.seed,
            faults=self.scenario.faults,
            instruments=[*instruments, *self.oddities.values()],
            stepwise=stepwise,
        )


def prepare(
    scenario: Scenario, cast: LoadedLineup, as_printed: str | None, knows_players: bool
) -> Setup:
    """An option goes to each protocol that has it."""
    chosen, others, every = cast.main, cast.others, cast.protocols
    given = dict(scenario.options if scenario.protocol in (None, chosen.name) else {})
    given |= cast.options
    scenario = scenario.replace(
        protocol=chosen.name if is_built_in(chosen) else None,
        feedback=scenario.feedback or default_feedback(every),
    )
    model = scenario.model()
    _check(scenario, model, every, others)
    parts, told, resolved = {}, dict[str, Any](), dict[str, Any]()
    # The main protocol comes first, so it is the one to refuse an option that nobody has.
    unknown = {k: v for k, v in given.items() if not any(own_options(p, {k: v}) for p in every)}
    for each in every:
        own = own_options(each, given)
        facts = facts_for(each, model, own, knows_players)
        both = own | facts if knows_players else facts | own
        checked = checked_options(each, both | unknown)
        parts[id(each)] = Part(printed(each, as_printed) if each is chosen else each, checked)
        told |= {key: value for key, value in checked.items() if key in facts or key == "players"}
        resolved |= checked
    by_player = [parts[id(others.get(player, chosen))] for player in range(model.players)]
    main = parts[id(chosen)].protocol
    scenario = scenario.replace(options=resolved)
    return Setup(scenario, model, main, by_player, as_printed, told, cast.sandbox, cast.properties)


def _check(
    scenario: Scenario, model: Model, every: Sequence[Protocol], others: Mapping[int, Protocol]
) -> None:
    for player in {*others} - {*range(model.players)}:
        raise InputError(f"--player {player}: the players are 0 to {model.players - 1}.")
    for protocol in every:
        if problem := misfit(protocol, model):
            raise InputError(problem)
        if isinstance(protocol, Reference) and (scenario.faults or others):
            what = "takes no faults. Remove them" if scenario.faults else "commands every player"
            raise InputError(f"{protocol.name} is a reference line, and {what}.")
    for fault in scenario.faults:
        parse_fault(fault, model)


def named_in(scenario: Scenario) -> str:
    """A scenario file never causes code to be loaded."""
    name = scenario.protocol or DEFAULT_PROTOCOL
    if name not in BUILT_IN:
        raise InputError(
            f"protocol: {name!r} is not built in. {suggest(name, BUILT_IN)} A scenario cannot "
            "load code; run your own with --protocol path/to/file.py:function."
        )
    return name


def printed(protocol: Protocol, defect: str | None) -> Protocol:
    if defect is None:
        return protocol
    if defect not in protocol.as_printed:
        choices = suggest(defect, protocol.as_printed)
        raise InputError(f"{protocol.name} has no defect {defect!r} for --as-printed. {choices}")
    return protocol.as_printed[defect]
