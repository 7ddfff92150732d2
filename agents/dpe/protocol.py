"""DPE-SDI, top to bottom."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from agents import estimates
from agents.dpe import lookahead, signal
from agents.dpe.message import receive_view, sayable, send_view
from agents.dpe.rounds import Coins, Rounds
from agents.dpe.view import DpeView, familiar_views
from agents.estimates import Statistics, best_first, exploration_budget, fill, reaches
from agents.notes import note_means
from agents.options import Delta
from agents.ranking import rally, start_by_load
from emulator.player import FOREVER, Me, Plan, Steps

ShortMessage = Annotated[bool, "the appendix's message of K + 3|S| slots in place of 5K"]


@dataclass(frozen=True)
class Dpe:
    """The fields are the steps that can be replaced, to show a defect or to test a shortcut."""

    beacon: signal.Beacon = signal.beacon
    narrow: estimates.Narrow = estimates.narrow
    pace: estimates.Pace = estimates.one_step
    rounds_ahead: Callable[[Rounds, Statistics, list[int], int, int], int] = lookahead.rounds_ahead

    def play(self, me: Me, delta: Delta = None, short_message: ShortMessage = False) -> Steps[None]:
        """The paper's leader-follower protocol for SDI feedback."""
        if me.arms == 1:
            me.phase("exploit")
            me.believe(players=(yield from rally(me)))
            yield Plan(0, FOREVER)
        rank, players = yield from start_by_load(me)
        if rank == 0:
            view = _first_view(me, players)
            confidence = delta or estimates.default_delta(me.horizon)
            me.believe(delta=confidence)
            stats = Statistics(me.arms, players, confidence, self.narrow)
            yield from self._lead(me, view, stats, short_message)
        else:
            # A name here would keep every follower's first view, and its plans, to the end.
            yield from _follow(me, _first_view(me, players), rank, short_message)

    def _lead(self, me: Me, view: DpeView, stats: Statistics, short: bool) -> Steps[None]:
        coins, familiar = Coins(me), familiar_views(me)
        rounds = Rounds(view, coins)
        explorable, ahead, next_note = rounds.outside, 1, 0
        while True:
            yield from rounds.play(ahead, explorable, stats)
            stats.learn_bounds()
            if me.slot >= next_note:
                note_means(me, stats.sums, stats.counts)
                next_note = 2 * me.slot
            means = stats.means()
            order = best_first(means)
            while (new := self._next_view(view, stats, order, short)) is not view:
                if view.players > 1:
                    yield from signal.give_signal(me, self.beacon(view, order))
                    yield from send_view(me, view, new, short)
                new = familiar(new)
                view, rounds = new, new.remembered(Rounds, coins)
                view.note(me)
            level, budget = means[view.least_favoured], exploration_budget(me.slot)
            explorable = [
                arm
                for arm in rounds.outside
                if reaches(means[arm], stats.counts[arm], level, budget)
            ]
            ahead = self.rounds_ahead(rounds, stats, explorable, me.slot, ahead)
            ahead = max(min(ahead, -((me.slot - next_note) // rounds.length)), 1)

    def _next_view(
        self, view: DpeView, stats: Statistics, order: list[int], short: bool
    ) -> DpeView:
        """The view that the next message should bring about; `view` itself if none is due."""
        bounds = self.pace(view.bounds, stats.bounds)
        if sum(bounds.lower) < view.players:
            chosen, least_favoured = view.chosen, view.least_favoured
        else:
            seated = list(fill(order, bounds.lower, view.players))
            chosen, least_favoured = frozenset(seated), seated[-1]
        if (chosen, least_favoured, bounds) == (view.chosen, view.least_favoured, view.bounds):
            return view
        new = sayable(view, DpeView(view.players, chosen, least_favoured, bounds), short)
        return view if new == view else new


def _first_view(me: Me, players: int) -> DpeView:
    view = DpeView.first(me.arms, players)
    view.note(me)
    return view


def _follow(me: Me, view: DpeView, rank: int, short: bool) -> Steps[None]:
    familiar = familiar_views(me)
    while True:
        yield from signal.await_signal(me, view, rank)
        new = yield from receive_view(me, view, short)
        if new is None:
            me.alarm("the message describes no allocation, so I keep the old one")
        view = familiar(new or view)
        view.note(me)
