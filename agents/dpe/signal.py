"""The start signal: for one rotation the leader breaks the loads that followers expect."""

from collections.abc import Callable, Sequence

from agents.dpe.view import DpeView
from emulator.player import FOREVER, Me, Plan, Steps

Beacon = Callable[[DpeView, Sequence[int]], list[int]]


def beacon(view: DpeView, best_first: Sequence[int]) -> list[int]:
    """The leader's pulls. Every follower meets it at least once where it should not be."""
    if view.surveying:
        return view.rotation(rank=1)
    camp = next(arm for arm in best_first if arm in view.chosen)
    if view.solo:
        return [(camp + 1) % view.arms] + [camp] * (view.players - 1)
    return [camp] * view.players


def give_signal(me: Me, arms: list[int]) -> Steps[None]:
    me.phase("signal", role="talk")
    yield Plan(arms, keep=False)
    me.sent("start", True, slots=range(me.slot - len(arms), me.slot))


def await_signal(me: Me, view: DpeView, rank: int) -> Steps[None]:
    """Play round after round until the signal comes, and finish that rotation."""
    rotation, rounds = view.remembered(_usual_rounds, rank)
    noticed = ((yield rounds).slots - 1) % len(rounds.arms)
    me.phase("signal", role="talk")
    if noticed + 1 < len(rotation):
        yield Plan(rotation[noticed + 1 :], keep=False)
    me.received("start", True, sender=0, bits=[slot == noticed for slot in range(len(rotation))])


def _usual_rounds(view: DpeView, rank: int) -> tuple[list[int], Plan]:
    rotation = view.rotation(rank)
    loads = [*usual_loads(view, rotation), *[None] * len(view.united)]
    pattern = rotation + view.united
    return rotation, Plan(pattern, FOREVER, expect_load=loads, phases=view.phases(), keep=False)


def usual_loads(view: DpeView, rotation: Sequence[int]) -> list[range]:
    """A lower load is no signal, as the leader may be exploring: except in the reserved slot."""
    if view.surveying:
        return [range(view.players)] * len(rotation)
    loads = [range(view.profile[arm] + 1) for arm in rotation]
    if view.solo:
        loads[0] = range(view.players, view.players + 1)
    return loads
