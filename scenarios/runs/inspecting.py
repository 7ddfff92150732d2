"""Where one player's code stands in a slot, and with which variables."""

import inspect as introspection
import linecache
import reprlib
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

import emulator
from agents.adapters import randomness
from agents.adapters.classes import Adapter, playing
from agents.adapters.insides import attributes_of, by_path, holders
from emulator.errors import InputError, ProtocolError
from emulator.player import Me
from emulator.text import printable, short_path
from emulator.trace.reader import TraceLike, open_trace
from emulator.world.model import NO_ARM
from scenarios.players.protocols import ProtocolLike
from scenarios.runs.replaying import advance, player_alone

_OURS = (
    Path(emulator.__file__).parent,
    Path(__file__).parent.parent,
    Path(randomness.__file__).parent,
)
_WIDTH = 88
_FIELDS = 96
_short = reprlib.Repr()
_short.maxlist = _short.maxtuple = _short.maxset = _short.maxfrozenset = _short.maxdict = 24
_short.maxstring = _short.maxother = 4 * _WIDTH


@dataclass(frozen=True)
class Frame:
    """One generator of the stack. Variables are given as text."""

    function: str
    file: str
    line: int
    code: str
    variables: dict[str, str]


@dataclass(frozen=True)
class Inspection:
    """`stack` begins with the outermost generator. `failure` is what it raised, if it did."""

    player: int
    slot: int
    phase: str | None
    arm: int | None
    stack: list[Frame]
    failure: str | None = None


def inspect(
    trace: TraceLike,
    player: int,
    slot: int,
    protocol: ProtocolLike | None = None,
    *,
    options: Mapping[str, Any] | None = None,
) -> Inspection:
    """Replay one player alone, and show where its code stands, with its variables.

    Raises `ProtocolError` if the replay parts from the trace before that.

    Args:
        trace: An open trace, or its path.
        player: The player to replay.
        slot: It stops once it has chosen its pull for this slot.
        protocol: Its code, unless that is built in. A trace never loads code.
        options: Those of the run that were classes or functions, which a trace cannot hold.
    """
    trace = open_trace(trace)
    trace.check_player(player)
    phase = arm = None
    if not (trace.failure and slot == trace.slots):
        window = trace.window(slot, slot + 1)
        if window.absent is not None and window.absent[player, 0]:
            raise InputError(f"player {player} is absent in slot {slot}. Choose another slot.")
        phase, arm = window.phase_names[window.phases[player, 0]], int(window.arms[player, 0])
    with player_alone(trace, player, protocol, options) as alone:
        try:
            advance(alone, trace.windows(notes=False), player, slot)
            places, failure = [(frame, frame.f_lineno) for frame in alone.frames()], None
        except (InputError, ProtocolError):
            raise
        except (Exception, SystemExit) as error:
            places, failure = [*traceback.walk_tb(error.__traceback__)], repr(error)
    stack = [_frame(*place) for place in places if not _is_ours(place[0])]
    for frame, _ in places if not stack else ():
        stack += (
            [_object_frame(frame.f_locals["player"])] if frame.f_code is playing.__code__ else []
        )
    return Inspection(player, slot, phase, arm, stack, failure)


def inspection_text(found: Inspection) -> str:
    pull = "idles" if found.arm == NO_ARM else f"pulls arm {found.arm}"
    doing = f"{pull} in phase {found.phase!r}" if found.phase else "is about to pull"
    lines = [f"Player {found.player}, slot {found.slot}: {doing}. Outermost call first."]
    for frame in found.stack:
        lines += ["", f"{short_path(frame.file)}:{frame.line}, in {frame.function}"]
        for number in range(max(frame.line - 2, 1), frame.line + 2):
            if code := linecache.getline(frame.file, number).rstrip().expandtabs():
                lines.append(f"{'>' if number == frame.line else ' '} {number:4} {code}")
        lines += [f"    {name} = {value}" for name, value in frame.variables.items()]
    if found.failure:
        lines += ["", f"It raised {found.failure}"]
    return "\n".join(map(printable, lines))


def _is_ours(frame: FrameType) -> bool:
    return any(Path(frame.f_code.co_filename).is_relative_to(folder) for folder in _OURS)


def _frame(frame: FrameType, line: int) -> Frame:
    file = frame.f_code.co_filename
    code = linecache.getline(file, line).strip()
    return Frame(frame.f_code.co_qualname, file, line, code, _variables(frame.f_locals))


def _object_frame(player: Any) -> Frame:
    """Between its calls an object stands nowhere, so this is the head of the last one."""
    method = introspection.unwrap(getattr(player, "play", None) or player.choice)
    code = getattr(method, "__code__", None)
    file, line = (code.co_filename, code.co_firstlineno) if code else ("?", 0)
    name = f"{type(player).__name__}.{getattr(method, '__name__', 'play')}"
    return Frame(
        name, file, line, linecache.getline(file, line).strip(), _variables({"player": player})
    )


def _variables(local: Mapping[str, Any]) -> dict[str, str]:
    """An object that does not describe itself is given by its attributes."""
    variables = {}
    for name, value in local.items():
        kind: Any = type(value)
        described = kind.__repr__ is not object.__repr__ and name not in ("player", "self")
        if isinstance(value, Me | Adapter) or introspection.isroutine(value):
            continue
        if described or not attributes_of(value):
            variables[name] = _shown(value)
            continue
        inside = holders(value)
        outer = {prefix[:-1] for prefix, _ in inside}
        fields = [
            (k, v) for k, v in by_path(inside).items() if k not in outer and not isinstance(v, Me)
        ]
        variables |= {f"{name}.{path}": _shown(entry) for path, entry in fields[:_FIELDS]}
    return variables


def _shown(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list):
        value = [round(entry, 3) if isinstance(entry, float) else entry for entry in value[:25]]
    text = " ".join(_short.repr(value).split())
    return text if len(text) <= _WIDTH else f"{text[: _WIDTH - 1]}…"
