"""Followers report their sums to the leader, one follower after the other."""

from collections.abc import Callable, Sequence

from agents.sic.view import SicView
from agents.wire import Integer, Line, Many, receive, send
from emulator.player import Me, Plan, Steps

WireArms = Callable[[SicView], Sequence[int]]


def active_arms(view: SicView) -> Sequence[int]:
    """Retired players never sit on these."""
    return view.arms


def layout(view: SicView, phase: int, arms: Sequence[int]) -> tuple[Line, Many]:
    """A word of p + 1 bits for each active arm."""
    return Line(arm=arms[0], rest=arms[1]), Many(Integer(phase + 1), len(view.arms))


def collect_sums(me: Me, view: SicView, phase: int, arms: Sequence[int]) -> Steps[list[list[int]]]:
    line, codec = layout(view, phase, arms)
    reports = []
    for follower in range(1, view.explorers):
        reports.append((yield from receive(me, line, "sums", codec, sender=follower)))
    return reports


def report_sums(
    me: Me, view: SicView, phase: int, arms: Sequence[int], rank: int, words: Sequence[int]
) -> Steps[None]:
    line, codec = layout(view, phase, arms)
    park = Plan(line.rest, keep=False)
    yield park.times((min(rank, view.explorers) - 1) * codec.width)
    if rank < view.explorers:
        yield from send(me, line, "sums", codec, words, to=0)
        yield park.times((view.explorers - 1 - rank) * codec.width)
