"""Every small start signal and message of DPE, for `mmab verify`."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import combinations_with_replacement, permutations, product
from typing import Any

from agents.dpe.message import receive_view, sayable, send_view
from agents.dpe.protocol import Dpe
from agents.dpe.rounds import Coins, Rounds
from agents.dpe.signal import await_signal, give_signal
from agents.dpe.view import DpeView
from agents.estimates import Bounds, Statistics, fill
from agents.ranking_cases import ROLL_CALL
from emulator.player import Case, Exchange, Me, Steps

Interval = tuple[int, int]
Allocation = tuple[frozenset[int], int]


def exchanges(dpe: Dpe, short_message: bool = False, **others: Any) -> list[Exchange]:
    return [
        ROLL_CALL,
        Exchange("start signal", partial(_signals, dpe)),
        Exchange("message", partial(_messages, short_message)),
    ]


def _sizes(depth: int) -> Iterator[tuple[int, int]]:
    return product(range(2, 5), range(2, max(4, depth + 2)))


def _intervals(players: int) -> list[Interval]:
    return list(combinations_with_replacement(range(1, players + 1), 2))


def _bounds(intervals: Sequence[Interval]) -> Bounds:
    return Bounds(*zip(*intervals, strict=True))


@cache
def _allocations(lower: tuple[int, ...], players: int) -> list[Allocation]:
    """The chosen set and least favoured arm that each order of the means gives."""
    arms = range(len(lower))
    if sum(lower) < players:
        return [(frozenset(arms), arms[-1])]
    seatings = (list(fill(order, lower, players)) for order in permutations(arms))
    return list(dict.fromkeys((frozenset(seated), seated[-1]) for seated in seatings))


def _signals(dpe: Dpe, depth: int) -> Iterator[Case]:
    def lead(me: Me, view: DpeView, order: Sequence[int], rounds: int) -> Steps[None]:
        if rounds:
            usual = Rounds(view, Coins(me))
            yield from usual.play(rounds, usual.outside, Statistics(me.arms, view.players, 1))
        yield from give_signal(me, dpe.beacon(view, order))

    for arms, players in _sizes(depth):
        views = [
            DpeView(players, *allocation, bounds)
            for bounds in map(_bounds, product(_intervals(players), repeat=arms))
            for allocation in _allocations(bounds.lower, players)
        ]
        for view in views:
            followers = [partial(await_signal, view=view, rank=r) for r in range(1, players)]
            # Orders of the means differ only by the pulls that the leader makes of them.
            orders = {tuple(dpe.beacon(view, o)): o for o in permutations(range(arms))}
            for order, rounds in product(orders.values(), (0, 2) if depth > 1 else (2,)):
                about = {"view": view, "best_first": order, "rounds_before": rounds}
                leader = partial(lead, view=view, order=order, rounds=rounds)
                yield Case(about, arms, [leader, *followers], [None] * players)


def _messages(short: bool, depth: int) -> Iterator[Case]:
    for arms, players in _sizes(depth):
        # Four arms and three players make millions of pairs, but far fewer distinct messages.
        for old, new in _view_pairs(arms, players, distinct=depth == 1 and arms * players > 9):
            if sayable(old, new, short) == new:
                leader = partial(send_view, old=old, new=new, short=short)
                followers = [partial(receive_view, old=old, short=short)] * (players - 1)
                returns = [None, *[new] * (players - 1)]
                yield Case({"old": old, "new": new}, arms, [leader, *followers], returns)


def _view_pairs(arms: int, players: int, distinct: bool) -> Iterator[tuple[DpeView, DpeView]]:
    """Each view with each that can follow it; or one pair for each old set and message."""
    steps = [
        ((low, high), (low + raised, high - lowered))
        for (low, high), raised, lowered in product(_intervals(players), (0, 1), (0, 1))
        if low + raised <= high - lowered
    ]
    covered: set[Any] = set()
    for step in product(steps, repeat=arms):
        before, after = map(_bounds, zip(*step, strict=True))
        moves = tuple(before.moves_to(after).values())
        for old, new in product(*(_allocations(b.lower, players) for b in (before, after))):
            if distinct:
                if (message := (old[0], new, moves)) in covered:
                    continue
                covered.add(message)
            yield DpeView(players, *old, before), DpeView(players, *new, after)
