"""Every small report and reply of SIC, for `mmab verify`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, combinations_with_replacement, product
from typing import Any

from agents.estimates import Bounds
from agents.ranking_cases import RANK_ASSIGNMENT, ROLL_CALL
from agents.sic.protocol import Sic
from agents.sic.reply import receive_reply, send_reply
from agents.sic.report import collect_sums, report_sums
from agents.sic.view import Decision, SicView
from emulator.player import Case, Exchange


def exchanges(sic: Sic, **options: Any) -> list[Exchange]:
    return [
        ROLL_CALL,
        RANK_ASSIGNMENT,
        Exchange("report", partial(_reports, sic)),
        Exchange("reply", partial(_replies, sic)),
    ]


def _views(depth: int) -> Iterator[tuple[int, SicView, list[int]]]:
    """The number of arms, the active part, and a retired player on each other arm."""
    for arms, players in product(range(2, 5), range(2, 3 + depth)):
        for size in range(2, arms + 1):
            for active in combinations(range(arms), size):
                retired = [arm for arm in range(arms) if arm not in active]
                yield arms, SicView(players, active, Bounds.unknown(arms, players)), retired


def _reports(sic: Sic, depth: int) -> Iterator[Case]:
    for (arms, view, retired), phase in product(_views(depth), range(1, 3 + depth)):
        if (phase + 1) * len(view.arms) > 6 + 3 * depth:
            continue
        wire: dict[str, Any] = {"view": view, "phase": phase, "arms": sic.wire_arms(view)}
        top = (2 << phase) - 1
        for words in product(range(top + 1), repeat=len(view.arms)):
            # Neighbours send opposite bits, so that any overlap of their turns shows.
            sums = [[w if rank % 2 else top - w for w in words] for rank in range(1, view.players)]
            followers = [
                partial(report_sums, **wire, rank=r, words=w) for r, w in enumerate(sums, 1)
            ]
            roles: list[Any] = [partial(collect_sums, **wire), *followers]
            returns = [sums[: view.explorers - 1], *[None] * len(followers)]
            about = {"active_arms": view.arms, "phase": phase, "sums": sums}
            yield Case(about, arms, roles, returns, retired)


def _replies(sic: Sic, depth: int) -> Iterator[Case]:
    for arms, view, retired in _views(depth):
        if len(view.arms) > 3 or (depth == 1 and len(view.arms) * view.players * arms > 27):
            continue
        wire: dict[str, Any] = {"view": view, "carrier": sic.carrier}
        followers = [partial(receive_reply, **wire, rank=r) for r in range(1, view.players)]
        for learnt, decision in product(_narrowings(view), _decisions(view)):
            new = replace(view, bounds=learnt)
            leader = partial(send_reply, **wire, decision=decision, learnt=learnt, pace=sic.pace)
            about = {"active_arms": view.arms, "decision": decision, "bounds": learnt}
            returns = [new, *[(new, decision)] * len(followers)]
            yield Case(about, arms, [leader, *followers], returns, retired)


def _narrowings(view: SicView) -> Iterator[Bounds]:
    intervals = list(combinations_with_replacement(range(1, view.players + 1), 2))
    arms = range(len(view.bounds.lower))
    for choice in product(
        *(intervals if arm in view.arms else [(1, view.players)] for arm in arms)
    ):
        yield Bounds(*zip(*choice, strict=True))


def _decisions(view: SicView) -> Iterator[Decision]:
    for fates in product(("open", "rejected", "accepted"), repeat=len(view.arms)):
        rejected, accepted = (
            frozenset(arm for arm, fate in zip(view.arms, fates, strict=True) if fate == wanted)
            for wanted in ("rejected", "accepted")
        )
        for least_favoured in (), *combinations(view.arms, 1):
            yield Decision(rejected, accepted, frozenset(least_favoured))
