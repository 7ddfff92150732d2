"""The leader's reply: five passes over the active arms, then the last two until bounds catch up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from agents.estimates import Bounds, Pace
from agents.sic.view import Decision, SicView
from agents.wire import Line, Record, Subset, fields_of, receive, send
from emulator.player import Me, Plan, Steps

STEPS = ("rejected", "accepted", "least_favoured", "raised", "lowered")
_BOUND_STEPS = STEPS[3:]
_SLOTS_AT_ONCE = 4_096  # a reply in turns has 5K(M - 1) slots, too many for each player to hold


def layout(view: SicView, steps: Sequence[str]) -> tuple[Line, Record]:
    walk, rest = view.arms * len(steps), (view.arms[1:] + view.arms[:1]) * len(steps)
    return Line(walk, rest, view.players - 1), Record(**dict.fromkeys(steps, Subset(view.arms)))


class Carrier(Protocol):
    def tell(self, me: Me, view: SicView, steps: Sequence[str], value: Any) -> Steps[None]: ...

    def hear(self, me: Me, view: SicView, steps: Sequence[str], rank: int) -> Steps[Any]: ...


@dataclass(frozen=True)
class InTurns:
    """SDA: each bit is sent once for each follower, while the others park."""

    def tell(self, me: Me, view: SicView, steps: Sequence[str], value: Any) -> Steps[None]:
        whole, codec = layout(view, steps)
        start, bits = me.slot, codec.encode(value)
        for line, places in _pieces(whole, codec.width):
            pulls = line.sending(bits[places.start : places.stop])
            yield Plan(np.repeat(pulls, view.players - 1), keep=False)
        said = {step: value[step] for step in steps}
        for rank in range(1, view.players):
            me.sent(
                "reply",
                said,
                to=rank,
                bits=bits,
                slots=turns(view, rank, start, me.slot),
                fields=fields_of(codec),
            )

    def hear(self, me: Me, view: SicView, steps: Sequence[str], rank: int) -> Steps[Any]:
        whole, codec = layout(view, steps)
        start, bits = me.slot, []
        for line, places in _pieces(whole, codec.width):
            pulls = np.repeat(line.rest, view.players - 1)
            turn = turns(view, rank, 0, len(pulls))
            own = slice(turn.start, turn.stop, turn.step)
            pulls[own] = line.listening(len(places))
            bits += (yield Plan(pulls)).shared[own].tolist()
        value = codec.decode(bits)
        me.received(
            "reply",
            value,
            sender=0,
            bits=bits,
            slots=turns(view, rank, start, me.slot),
            fields=fields_of(codec),
        )
        return value


def _pieces(line: Line, width: int) -> Iterator[tuple[Line, range]]:
    """The line cut into as many bits as make one plan, each with the places of those bits."""
    arms, rests = line.listening(width), line.sending([0] * width)
    step = max(_SLOTS_AT_ONCE // max(line.listeners, 1), 1)
    for first in range(0, width, step):
        stop = min(first + step, width)
        yield Line(arms[first:stop], rests[first:stop], line.listeners), range(first, stop)


def turns(view: SicView, rank: int, start: int, stop: int) -> range:
    return range(start + rank - 1, stop, view.players - 1)


@dataclass(frozen=True)
class AllAtOnce:
    """SDI: all followers listen together, and read the load."""

    def tell(self, me: Me, view: SicView, steps: Sequence[str], value: Any) -> Steps[None]:
        line, codec = layout(view, steps)
        if line.listeners:
            yield from send(me, line, "reply", codec, value, to=range(1, view.players))

    def hear(self, me: Me, view: SicView, steps: Sequence[str], rank: int) -> Steps[Any]:
        line, codec = layout(view, steps)
        return receive(me, line, "reply", codec, sender=0)


def send_reply(
    me: Me, view: SicView, decision: Decision, learnt: Bounds, carrier: Carrier, pace: Pace
) -> Steps[SicView]:
    """The view with the bounds that were sent. A pass that moves no bound ends the reply."""
    steps: Sequence[str] = STEPS
    while True:
        bounds = pace(view.bounds, learnt)
        moves = view.bounds.moves_to(bounds)
        yield from carrier.tell(me, view, steps, vars(decision) | moves)
        if not any(moves.values()):
            return view
        view, steps = replace(view, bounds=bounds), _BOUND_STEPS


def receive_reply(
    me: Me, view: SicView, rank: int, carrier: Carrier
) -> Steps[tuple[SicView, Decision]]:
    heard = yield from carrier.hear(me, view, STEPS, rank)
    decision = Decision(*(heard[step] for step in STEPS[:3]))
    while heard["raised"] or heard["lowered"]:
        view = replace(view, bounds=view.bounds.moved(heard["raised"], heard["lowered"]))
        heard = yield from carrier.hear(me, view, _BOUND_STEPS, rank)
    return view, decision
