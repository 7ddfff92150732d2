"""Replay one player of a trace, alone, on the feedback that it got."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from agents import PROTOCOLS
from emulator.engine.alone import Alone
from emulator.errors import InputError, ProtocolError
from emulator.player import IDLE, Ints, Seen
from emulator.player.declare import Role
from emulator.player.notes import Note
from emulator.trace.reader import Trace, TraceLike, open_trace
from emulator.window import ABSENT_PHASE, Window
from emulator.world.model import NO_ARM
from scenarios.players.options import checked_options, option_name, own_options
from scenarios.players.protocols import ProtocolLike
from scenarios.runs.lineup import Lineup
from scenarios.runs.setup import Part, isolation, printed


@dataclass(frozen=True, eq=False)
class Replay:
    """The pulls before `until` (-1 for idle), the notes on the player's clock, and its locals."""

    pulls: Ints
    notes: list[Note]
    variables: dict[str, Any]


def replay(
    trace: TraceLike,
    player: int,
    protocol: ProtocolLike | None = None,
    *,
    until: int | None = None,
    debug: bool = False,
    options: Mapping[str, Any] | None = None,
) -> Replay:
    """Run one player alone on its recorded feedback, and give its pulls, notes and variables.

    Raises `ProtocolError` at a pull that differs from the trace.

    Args:
        trace: An open trace, or its path.
        player: The player to replay.
        protocol: Its code, unless that is built in. A trace never loads code.
        until: It stops once it has chosen its pull for this slot; by default at the end.
        debug: Start pdb inside the protocol as it wakes for that slot, or next wakes after it.
        options: Those of the run that were classes or functions, which a trace cannot hold.
    """
    trace = open_trace(trace)
    with player_alone(trace, player, protocol, options) as alone:
        pulls = advance(alone, trace.windows(notes=False), player, until, debug)
    variables = {k: v for frame in alone.frames() for k, v in frame.f_locals.items()}
    return Replay(np.array(pulls, np.intp), alone.notes, variables)


@contextmanager
def player_alone(
    trace: Trace, player: int, protocol: ProtocolLike | None, options: Mapping[str, Any] | None
) -> Iterator[Alone]:
    with role_in(trace, player, protocol, options) as role:
        yield Alone(role, trace.model, trace.scenario["seed"], player)


@contextmanager
def role_in(
    trace: Trace, player: int, protocol: ProtocolLike | None, options: Mapping[str, Any] | None
) -> Iterator[Role]:
    """A player's code as it ran in a trace. It must be played within this block."""
    trace.check_player(player)
    name = trace.team[player] if trace.team else trace.protocol
    if protocol is None and name not in PROTOCOLS:
        raise InputError(
            f"a trace loads no code: pass the protocol (--protocol), which was {name}."
        )
    with Lineup.of(protocol or name, options=options).opened() as cast:
        chosen = printed(cast.main, trace.as_printed if cast.main.name == trace.protocol else None)
        for option, text in own_options(chosen, trace.lineup.get("objects", {})).items():
            if option not in own_options(chosen, cast.options):
                raise InputError(f"a trace loads no code: pass --option {option}={text} again.")
        stored = trace.scenario["options"]
        own = checked_options(chosen, own_options(chosen, stored) | cast.options)
        # A function with **options names none, and gets all.
        rest = {k: v for k, v in stored.items() if option_name(chosen, k) not in own}
        part = Part(chosen, own if trace.team else own | rest)
        with isolation([part], cast.sandbox):
            yield part.role()


def advance(
    alone: Alone, windows: Iterable[Window], player: int, until: int | None, debug: bool = False
) -> list[int]:
    """Feed the player its recorded feedback, and return its pulls before `until`."""
    pulls: list[int] = []

    def stop_in_debugger() -> None:
        import pdb

        nonlocal debug
        alone.before_waking, debug = None, False
        # Not set_trace, which since Python 3.13 stops at once, in our own code.
        debugger = pdb.Pdb(skip=["emulator.*", "scenarios.*", "agents.adapters.*"])
        debugger.reset()
        debugger.botframe = sys._getframe(1)
        sys.settrace(debugger.trace_dispatch)

    def arrived(slot: int) -> bool:
        if until is not None and slot >= until and debug:
            alone.before_waking = stop_in_debugger
        return until is not None and slot >= until

    slot = -1
    for slot, arm, seen in _feedback(windows, player):
        there, pulled = arrived(slot), alone.pull()
        if there and not debug:
            return pulls
        if pulled != (IDLE if arm == NO_ARM else arm):
            reason = f"the replay pulls {pulled} where the trace has {arm}; is it the same code?"
            raise ProtocolError(player, slot, reason)
        pulls.append(arm)
        alone.answer(seen)
    arrived(slot + 1)
    alone.pull()  # the last notes, or the exception that ended the run
    return pulls


def _feedback(windows: Iterable[Window], player: int) -> Iterator[tuple[int, int, Seen]]:
    for window in windows:
        shows = window.model.shows
        columns = window.arms, window.rewards, window.seen_loads, window.draws, window.phases
        rows = zip(*(column[player].tolist() for column in columns), strict=True)
        for slot, (arm, reward, load, draw, phase) in enumerate(rows, window.start):
            if arm != NO_ARM or phase != ABSENT_PHASE:
                yield slot, arm, shows.seen(reward, load, draw)
