"""The message after a start signal. Followers walk over the arms; the leader joins them for a 1."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from agents.dpe.view import DpeView
from agents.estimates import Bounds
from agents.wire import Line, Record, Subset, receive, send
from emulator.player import Me, Steps

STEPS = ("removed", "added", "least_favoured", "raised", "lowered")
_DETAILS = STEPS[2:]


def layout(view: DpeView, steps: Sequence[str], arms: Sequence[int]) -> tuple[Line, Record]:
    """One pass over `arms` for each step."""
    rest = [(arm + 1) % view.arms for arm in arms]
    line = Line(list(arms) * len(steps), rest * len(steps), listeners=view.players - 1)
    return line, Record(**dict.fromkeys(steps, Subset(arms)))


def send_view(me: Me, old: DpeView, new: DpeView, short: bool) -> Steps[None]:
    me.phase("message", role="talk")
    change = {
        "removed": old.chosen - new.chosen,
        "added": new.chosen - old.chosen,
        "toggled": old.chosen ^ new.chosen,
        "least_favoured": {new.least_favoured},
        **old.bounds.moves_to(new.bounds),
    }
    parts: list[tuple[str, Hashable, Hashable]] = [("update", STEPS, range(me.arms))]
    if short:
        parts = [
            ("set", ("toggled",), range(me.arms)),
            ("update", _DETAILS, tuple(sorted(new.chosen))),
        ]
    for topic, steps, arms in parts:
        line, codec = old.remembered(layout, steps, arms)
        yield from send(me, line, topic, codec, change)


def receive_view(me: Me, old: DpeView, short: bool) -> Steps[DpeView | None]:
    """The new view, or None if the message describes none."""

    def listen(topic: str, steps: tuple[str, ...], arms: Hashable) -> Steps[Any]:
        line, codec = old.remembered(layout, steps, arms)
        return receive(me, line, topic, codec, sender=0)

    me.phase("message", role="talk")
    if short:
        chosen = old.chosen ^ (yield from listen("set", ("toggled",), range(me.arms)))["toggled"]
        change = yield from listen("update", _DETAILS, tuple(sorted(chosen)))
    else:
        change = yield from listen("update", STEPS, range(me.arms))
        chosen = (old.chosen - change["removed"]) | change["added"]
    if len(change["least_favoured"]) != 1:
        return None
    bounds = old.bounds.moved(change["raised"], change["lowered"])
    new = DpeView(old.players, chosen, min(change["least_favoured"]), bounds)
    return new if new.playable else None


def sayable(old: DpeView, new: DpeView, short: bool) -> DpeView:
    """The short message has no slots for the bounds of other arms; those wait their turn."""
    if not short or new.bounds == old.bounds:
        return new
    sources = [new.bounds if arm in new.chosen else old.bounds for arm in range(old.arms)]
    lower = tuple(bounds.lower[arm] for arm, bounds in enumerate(sources))
    upper = tuple(bounds.upper[arm] for arm, bounds in enumerate(sources))
    return replace(new, bounds=Bounds(lower, upper))
