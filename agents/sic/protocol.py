"""SIC, top to bottom."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from annotated_types import Gt, Le

from agents import estimates
from agents.estimates import Bounds, Statistics
from agents.notes import note_means
from agents.options import Delta
from agents.ranking import start_by_sharing
from agents.sic import report
from agents.sic.decide import decide
from agents.sic.explore import explore_individually, explore_unitedly
from agents.sic.reply import Carrier, InTurns, receive_reply, send_reply
from agents.sic.view import Decision, SicView
from emulator.player import FOREVER, Floats, Me, Plan, Steps

Width = Annotated[float, Gt(0), Le(1000), "elimination radius, in units of sqrt(log T / 2n)"]


def this_phase(sums: Floats, earlier: Floats) -> Floats:
    return sums


@dataclass(frozen=True)
class Sic:
    """The fields are the steps that can be replaced: for SDI feedback, or to show a defect."""

    start: Callable[[Me], Steps[tuple[int, int]]] = start_by_sharing
    carrier: Carrier = InTurns()  # noqa: RUF009 - frozen
    narrow: estimates.Narrow = estimates.narrow
    pace: estimates.Pace = estimates.one_step
    reported: Callable[[Floats, Floats], Floats] = this_phase
    wire_arms: report.WireArms = report.active_arms

    def play(self, me: Me, delta: Delta = None, width: Width = 3.0) -> Steps[None]:
        rank, players = yield from self.start(me)
        view = SicView(players, tuple(range(me.arms)), Bounds.unknown(me.arms, players))
        view.note(me)
        confidence = delta or estimates.default_delta(me.horizon)
        if rank == 0:
            me.believe(delta=confidence)
        stats = Statistics(me.arms, players, confidence, self.narrow)
        earlier = np.zeros(me.arms)  # a follower's own sums so far
        for phase in itertools.count(1):
            if not view.playable:
                me.alarm("the active arms cannot seat the active players, so I stop")
                arm = rank % me.arms
                break
            sums = yield from explore_individually(me, view, rank, 1 << phase)
            united = yield from explore_unitedly(me, view, rank, 1 << phase)
            me.phase("report", role="talk")
            if rank == 0:
                yield from self._pool(me, view, phase, sums, united, stats)
                view, decision = yield from self._reply(me, view, stats, width)
            else:
                words = estimates.rounded(me.rng, self.reported(sums, earlier)[list(view.arms)])
                earlier += sums
                yield from report.report_sums(me, view, phase, self.wire_arms(view), rank, words)
                me.phase("reply", role="talk")
                view, decision = yield from receive_reply(me, view, rank, self.carrier)
            view, seats = view.after(decision)
            view.note(me)
            if rank >= view.players:
                arm = seats[(rank - view.players) % len(seats)] if seats else 0
                break
        me.believe(exploiting=arm)
        me.phase("exploit")
        yield Plan(arm, FOREVER)

    def _pool(
        self,
        me: Me,
        view: SicView,
        phase: int,
        sums: Floats,
        united: dict[int, float],
        stats: Statistics,
    ) -> Steps[None]:
        reports = yield from report.collect_sums(me, view, phase, self.wire_arms(view))
        for position, arm in enumerate(view.arms):
            stats.sums[arm] += float(sums[arm]) + sum(words[position] for words in reports)
            stats.counts[arm] += view.explorers << phase
        for arm, total in united.items():
            stats.add_united(arm, total, 1 << phase)
        words_so_far = phase * (me.arms - 1)  # each was rounded by less than 1
        me.pooled("individual", stats.sums, stats.counts, slack=words_so_far)
        note_means(me, stats.sums, stats.counts)

    def _reply(
        self, me: Me, view: SicView, stats: Statistics, width: float
    ) -> Steps[tuple[SicView, Decision]]:
        me.phase("reply", role="talk")
        learnt = stats.learn_bounds()
        decision = decide(replace(view, bounds=learnt), stats, me.horizon, width)
        view = yield from send_reply(me, view, decision, learnt, self.carrier, self.pace)
        return view, decision
