"""The lean protocols, top to bottom. They differ in how they rank, and in how followers listen."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from agents.estimates import best_first
from agents.lean import talk
from agents.lean.knowledge import Glimpse, LeaderKnowledge, census
from agents.lean.leader import Budget, Leader, thrifty_budget
from agents.lean.seating import Seating
from agents.ranking import rally
from emulator.player import FOREVER, Me, Plan, Steps

Binary = Annotated[bool, "assume that every draw is 0 or 1"]

_GROWTH = 0.06  # of the slots so far, from one checkpoint to the next


@dataclass(frozen=True)
class Lean:
    """Past the first two, the fields are the ideas that an ablation takes out."""

    start: Callable[[Me], Steps[tuple[int, int]]]
    sees_load: bool
    census: Callable[[Me, Glimpse], Steps[list[float]]] = census
    budget: Budget = thrifty_budget
    patience: float = 1.0

    def play(self, me: Me, binary: Binary = False) -> Steps[None]:
        if me.arms == 1:
            me.phase("exploit")
            me.believe(players=(yield from rally(me)))
            yield Plan(0, FOREVER)
        rank, players = yield from self.start(me)
        if not 0 <= rank < players:
            me.alarm("my rank does not fit the number of players, so I stop")
            yield Plan(0, FOREVER)
        if rank:
            seating = yield from self._sit_down(me, Glimpse(me, players, binary))
            yield from _follow(me, seating, rank)
        else:
            known = LeaderKnowledge(me, players, binary)
            seating = yield from self._sit_down(me, known)
            yield from self._lead(me, Leader(me, known, seating, self.budget))

    def _sit_down(self, me: Me, known: Glimpse) -> Steps[Seating]:
        order = best_first((yield from self.census(me, known)))
        seating = Seating.best(order, known.lower, known.players, with_spare=not self.sees_load)
        seating.note(me)
        return seating

    def _lead(self, me: Me, leader: Leader) -> Steps[None]:
        while True:
            yield from leader.play(_rounds_to_checkpoint(me, leader.seating))
            new = leader.reconsider(self.patience)
            yield from talk.announce(me, leader.seating, new, leader.elsewhere())
            if new:
                leader.adopt(new)


def _follow(me: Me, seating: Seating, rank: int) -> Steps[None]:
    while True:
        me.phase("exploit")
        yield Plan(seating.round(rank), _rounds_to_checkpoint(me, seating), keep=False)
        new = yield from talk.listen(me, seating, rank)
        if new is None:
            me.alarm("the message describes no seating, so I keep the old one")
        if new is not seating:
            seating = new or seating
            seating.note(me)


def _rounds_to_checkpoint(me: Me, seating: Seating) -> int:
    """Long enough for the leader to try every arm, and for the flags to take little of the time."""
    slots = max(_GROWTH * me.slot, me.arms + len(seating.seats))
    return int(slots // len(seating.round(0))) + 1
