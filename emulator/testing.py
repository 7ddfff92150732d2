"""Bit-level tests of a protocol's parts, for pytest. A failed assertion prints the bit table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from emulator.checks.judge import Judge
from emulator.checks.messages.bits import bits_in
from emulator.checks.messages.cause import explain
from emulator.checks.reports import Message
from emulator.checks.verdict import Verdict
from emulator.engine.alone import Alone
from emulator.engine.channel import Channel
from emulator.errors import InputError
from emulator.player import FOREVER, Me, Plan, Seen, Steps
from emulator.player.declare import Feedback, Role, Sharing
from emulator.player.notes import Note, plain
from emulator.text import brief
from emulator.views.messages import bit_table
from emulator.window import Window, joined
from emulator.world.model import Distribution, Model

__all__ = [
    "Driven",
    "Played",
    "assert_agree",
    "assert_arrives",
    "assert_clean",
    "assert_survives",
    "drive",
    "play",
]

_ANYTHING: Any = object()


@dataclass(frozen=True, eq=False)
class Played:
    """`returns` and `ends` give each role's result and the slot of its return, or None."""

    returns: list[Any]
    ends: list[int | None]
    messages: list[Message] = field(repr=False)
    verdict: Verdict
    window: Window = field(repr=False)


@dataclass(frozen=True)
class Driven:
    """`pulls` has one more entry than the script, unless the player has `finished`."""

    pulls: list[int]
    notes: list[Note]
    finished: bool
    result: Any


class _Checked(Protocol):
    @property
    def verdict(self) -> Verdict: ...


class _Stressed(Protocol):
    @property
    def unrecovered(self) -> Sequence[object]: ...


def play(
    *roles: Role,
    arms: int = 2,
    feedback: Feedback = "sdi",
    sharing: Sharing = "capacity",
    means: Sequence[float] | None = None,
    capacities: Sequence[int] | None = None,
    distribution: Distribution = "bernoulli",
    bystanders: Sequence[int] = (),
    ranked: bool = True,
    faults: Sequence[str] = (),
    horizon: int = 10_000,
    seed: int = 0,
) -> Played:
    """Run parts of a protocol on one channel, until all have returned or the horizon is reached.

    Raises `ProtocolError` if one fails.

    Args:
        roles: A generator function of `me` for each player.
        arms: The number of arms, unless `means` or `capacities` give it.
        feedback: What a player sees: `sdi`, `sda`, `sensing` or `none`.
        sharing: What a shared arm pays: `capacity`, `collision` or `overload`.
        means: By arm; 0.5 by default.
        capacities: By arm; 1 by default.
        distribution: `bernoulli`, `beta` or `constant`.
        bystanders: Arms on which further players sit throughout.
        ranked: Whether each player starts with its place in `roles` as its rank.
        faults: Each as `--fault` takes it.
        horizon: The most slots to play.
        seed: Of the draws and of the players' generators.
    """
    means = tuple(means if means is not None else [0.5] * len(capacities or range(arms)))
    seats = tuple(capacities or [1] * len(means))
    if not roles or len(seats) != len(means):
        raise InputError("play needs at least one role, and a capacity for each mean.")
    everyone = cast(roles, bystanders, ranked)
    model = Model(len(everyone), horizon, means, seats, feedback, sharing, distribution)
    windows: list[Window] = []
    messages: list[Message] = []
    judge = Judge(model, on_message=messages.append)
    instruments = windows.append, judge
    channel = Channel(
        model, everyone, seed, faults=faults, instruments=instruments, may_return=len(roles)
    )
    channel.run()
    verdict = judge.verdict(finished=channel.now < horizon)
    returned = [port.returned or (None, None) for port in channel.ports[: len(roles)]]
    ends, returns = map(list, zip(*returned, strict=True))
    return Played(returns, ends, messages, verdict, joined(windows))


def cast(roles: Sequence[Role], bystanders: Sequence[int], ranked: bool) -> list[Role]:
    """Every player of an exchange."""

    def with_rank(role: Role, rank: int) -> Role:
        def begin(me: Me) -> Steps[Any]:
            me.believe(rank=rank)
            return role(me)

        return begin

    def sitting_on(arm: int) -> Role:
        def sit(me: Me) -> Steps[None]:
            me.phase("bystander")
            yield Plan(arm, FOREVER)

        return sit

    actors = [with_rank(role, rank) if ranked else role for rank, role in enumerate(roles)]
    return [*actors, *map(sitting_on, bystanders)]


def drive(
    role: Role,
    script: Iterable[Seen | bool | int],
    *,
    arms: int = 2,
    feedback: Feedback = "sdi",
    horizon: int = 10_000,
    seed: int = 0,
) -> Driven:
    """Run one player on feedback that you list, with no channel.

    Args:
        role: A generator function of `me`.
        script: For each slot a `Seen`, a load, or whether the arm is shared.
        arms: The number of arms.
        feedback: What a player sees: `sdi`, `sda`, `sensing` or `none`.
        horizon: What the player is told as its horizon.
        seed: Of the player's generator.
    """
    world = Model(1, horizon, (0.0,) * arms, (1,) * arms, feedback)
    alone = Alone(role, world, seed)
    pulls = [alone.pull()]
    for entry in script:
        if alone.finished:
            break
        if not isinstance(entry, Seen):
            load = 1 + entry if isinstance(entry, bool) else entry
            entry = world.shows.seen(0.0, load, 0.0)
        alone.answer(entry)
        pulls.append(alone.pull())
    return Driven([p for p in pulls if p is not None], alone.notes, alone.finished, alone.result)


def assert_arrives(played: Played, topic: str, value: Any = _ANYTHING) -> None:
    """In `played`, every message on the `topic` arrived as sent, and one did, with this `value`."""
    __tracebackhide__ = True
    found = [message for message in played.messages if message.topic == topic]
    if not found:
        topics = sorted({message.topic for message in played.messages})
        raise AssertionError(f"no message {topic!r} was noted; the topics were {topics}")
    for message in found:
        if message.status != "ok":
            raise AssertionError(_account(played, message))
    if value is not _ANYTHING and all(message.received != plain(value) for message in found):
        wanted = f"no message {topic!r} carried {brief(plain(value))}"
        raise AssertionError(f"{wanted}\n{_account(played, found[0])}")


def assert_agree(played: _Checked, name: str, *more: str) -> None:
    """All players of `played` end with the same belief under `name`, and under any `more`."""
    __tracebackhide__ = True
    beliefs = played.verdict.beliefs[: len(played.ends) if isinstance(played, Played) else None]
    for key in (name, *more):
        if all(key in held and held[key] == beliefs[0][key] for held in beliefs):
            continue
        values = [brief(held[key]) if key in held else "nothing" for held in beliefs]
        lines = [f"  player {player} holds {value}" for player, value in enumerate(values)]
        raise AssertionError("\n".join([f"no agreement on {key}:", *lines, *_first_fault(played)]))


def assert_clean(played: _Checked, strict: bool = False) -> None:
    """No check failed in `played`, which is from `play` or from `scenarios.run`.

    With `strict`, a finding fails too. What does not fail is printed: findings, mishaps, warnings,
    and that nothing was noted.
    """
    __tracebackhide__ = True
    verdict = played.verdict
    words = "\n".join([str(verdict), *_first_fault(played)])
    if verdict.fails(strict):
        raise AssertionError(words)
    if verdict.findings or verdict.mishaps or verdict.warnings or not verdict.noted:
        print(words)


def assert_survives(stressed: _Stressed) -> None:
    """In `stressed`, from `scenarios.stress`, no fault did lasting harm, with or without alarm."""
    __tracebackhide__ = True
    if stressed.unrecovered:
        raise AssertionError(str(stressed))


def _first_fault(played: _Checked) -> list[str]:
    faulty = [violation.message for violation in played.verdict.violations if violation.message]
    return [_account(played, message) for message in faulty[:1]]


def _account(played: _Checked, message: Message) -> str:
    if not isinstance(played, Played):  # a whole run keeps its notes, but not its slots
        rows = [f"  {'sent' if e.outgoing else 'read'} {brief(e.bits, 400)}" for e in message.ends]
        return "\n".join([f"Bits from slot {message.first_slot}:", *rows])
    table = bit_table(message, bits_in(played.window, message), played.window.model)
    cause = None if message.status == "ok" else explain(message, played.window, played.messages)
    return f"{table}\n{cause.text}" if cause else table
