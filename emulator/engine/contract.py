"""What a protocol may yield, and the report when it breaks the contract or raises."""

import contextlib
import sysconfig
import traceback
from collections.abc import Generator
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from emulator.errors import ProtocolError
from emulator.player import IDLE, Plan, Steps
from emulator.player.feedback import HIDDEN
from emulator.text import short_path
from emulator.world.feedback import FeedbackRule
from emulator.world.model import NO_ARM

_ENGINE = str(Path(__file__).parent), contextlib.__file__
_WRAPPERS = ("_switching", "_out_of_time")
_LIBRARIES = sysconfig.get_path("stdlib"), sysconfig.get_path("purelib")


class ReturnedEarly(Exception):
    def __init__(self, steps: Steps[Any]) -> None:
        super().__init__(
            f"{getattr(steps, '__qualname__', 'the protocol')} returned before the horizon. A "
            "player pulls an arm in every slot: end with a loop, or with `yield Plan(arm, FOREVER)`"
        )


def checked(steps: Steps[Any], action: object, arms: int, shows: FeedbackRule) -> int | Plan:
    """The action as a plan, an arm or `NO_ARM`. A wrong one raises inside the protocol."""
    if isinstance(action, Plan):
        terms = action.terms
        lowest, highest = terms.extent
        if (reads := terms.reads) and not getattr(shows, reads):
            raise_at(steps, ValueError(f"a plan cannot expect `{reads}` here. {HIDDEN[reads]}"))
        if action.repeat is None and not terms.period:
            raise_at(steps, ValueError("a plan that repeats for ever needs an arm"))
    elif isinstance(action, int | np.integer) and not isinstance(action, bool):
        if (action := int(action)) == IDLE:
            return NO_ARM
        lowest = highest = action
    else:
        hint = ": use `yield from` to run it" if isinstance(action, Generator) else ""
        raise_at(steps, TypeError(f"yield an arm or a Plan, not {action!r}{hint}"))
    if lowest < 0 or highest >= arms:
        wrong = highest if 0 <= lowest < arms else lowest
        raise_at(steps, ValueError(f"arm {wrong} does not exist; arms are 0 to {arms - 1}"))
    return action


def raise_at(steps: Steps[Any], error: Exception) -> NoReturn:
    """Raise inside the protocol, so that the traceback shows the `yield` at fault."""
    try:
        steps.throw(error)
    except StopIteration:
        raise error from None
    raise error


def blame(error: BaseException, player: int, slot: int) -> ProtocolError:
    """The failure, with a traceback of the protocol's own frames."""
    if isinstance(error, ReturnedEarly):
        return ProtocolError(player, slot, str(error))
    report = _own_frames(error)
    reason = f"{type(error).__name__}: {error}"
    failure = ProtocolError(player, slot, reason, "".join(report.format()))
    failure.__cause__ = error
    return failure


def whereabouts(interrupt: BaseException, player: int, slot: int) -> ProtocolError:
    """Where the protocol's code stood: its innermost line that is not a library's."""
    report = _own_frames(interrupt)
    own = [frame for frame in report.stack if not frame.filename.startswith(_LIBRARIES)]
    places = [f"at {short_path(f.filename)}:{f.lineno}: {f.line}" for f in own or report.stack]
    return ProtocolError(
        player, slot, places[-1] if places else "at a pull", "".join(report.format())
    )


def _own_frames(error: BaseException) -> traceback.TracebackException:
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [
        frame
        for frame in report.stack
        if not frame.filename.startswith(_ENGINE) and frame.name not in _WRAPPERS
    ]
    return report
