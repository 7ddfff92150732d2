"""One player of `hardy`: pull the most promising arm that has room, and give way in a crowd."""

import math
from typing import Annotated

from agents.hardy.knowledge import Knowledge
from agents.hardy.retries import Retries
from agents.hardy.vigil import LONGEST_STAY, Vigil
from emulator.player import Me, Plan, Protocol, Seen, Steps, Stretch

_SLOTS_AT_ONCE = 8_192

Adapt = Annotated[bool, "follow arms whose means change, at a price where none does"]


def play(me: Me, adapt: Adapt = False) -> Steps[None]:
    player = Player(me, adapt)
    while True:
        yield from player.take_turn()


hardy = Protocol(
    play,
    "hardy",
    "Ours: no messages and no common start, so it outlives noise, crashes and arrivals.",
    feedback="sdi",
    makes_do_with="sda",
    anywhere=True,
)


class Player:
    """Its `home` is the best arm on which it has found room.

    Its tenure of an arm counts the slots that it has had room there since it last gave way.
    """

    def __init__(self, me: Me, adapt: bool) -> None:
        self.me = me
        self.known = Knowledge(me)
        self.retries = Retries(me)
        self.vigil = Vigil(me, self.known) if adapt else None
        self.home: int | None = None
        self._tenure = [0] * me.arms
        self._crowded = 0  # slots in a row at home under a load that is not known to fit

    def take_turn(self) -> Steps[None]:
        """Pull one arm until it is crowded, or until another may have become the better choice."""
        me, indices, earning = self.me, self.known.indices(self.home), self._earning()
        due = self.retries.due(indices, earning)
        arm = int((indices * (due <= me.slot)).argmax())
        start, longest = me.slot, LONGEST_STAY if self.vigil else _SLOTS_AT_ONCE
        if due[arm] > start:  # no room anywhere
            me.phase("wait")
            arm = self.known.arm if self.home is None else self.home
            self._learn(arm, (yield Plan(arm, math.ceil(due.min() - start))), earning)
            return
        suspect = self.vigil.suspect(due, earning) if self.vigil and not self._crowded else None
        if suspect is not None:
            me.phase("probe")
            arm = suspect
            self._learn(arm, (yield arm), earning)
        else:
            rival = min([start + longest, *due[indices > indices[arm]].tolist()])
            self._learn(arm, (yield self._stay(arm, math.ceil(rival - start))), earning)
        self._react(arm, me.slot - start)

    def _learn(self, arm: int, seen: Seen | Stretch, earning: float) -> None:
        counted = self.known.learn(arm, seen)
        if self.vigil and self.vigil.observe(arm, counted, earning):
            self.me.believe(changed=arm)
            self.vigil.start_afresh(arm)
            self.retries.start_afresh()

    def _earning(self) -> float:
        seated = self.home is not None and not self.retries.pending(self.home)
        return float(self.known.means[self.home]) if seated else 0

    def _stay(self, number: int, most: int) -> int | Plan:
        """The next pulls of this arm. They grow with its samples, and stop if its load rises."""
        known, arm = self.known, self.known.arms[number]
        if self._crowded and number == known.arm:
            self.me.phase("contest")
            tolerated, slots = known.load, min(self._crowded, int(arm.under(known.load).slots) // 4)
            slots = slots if known.load < arm.too_many else 0
        else:
            away = "retry" if self.retries.pending(number) else "explore"
            self.me.phase("exploit" if number == self.home else away)
            tolerated, slots = arm.seats, min(arm.samples // 2, 2 * self._tenure[number])
        if (slots := min(1 + slots, most)) == 1:
            return number
        if known.sees_load:
            return Plan(number, slots, expect_load=range(tolerated + 1))
        return Plan(number, slots, expect_shared=False)

    def _react(self, number: int, slots: int) -> None:
        arm, load = self.known.arms[number], self.known.load
        fits, in_doubt = load <= arm.seats, arm.seats < load < arm.too_many
        contested = self._crowded and number == self.home
        if room := slots if fits else 0 if contested else slots - 1:
            self._tenure[number] += room
            self.retries.forgive(number, room)
        # Some doubts end only if it stays: those who know better will then give way.
        welcome = fits or (in_doubt and arm.under(load).paid > 0)
        if welcome and (number == self.home or self.known.means[number] > self._earning()):
            self._move_to(number)
        if fits or number != self.home:
            self._crowded = 0
        else:
            self._crowded += slots - room
        if not fits and (number != self.home or self._gives_way(number, slots - room)):
            if number == self.home and not in_doubt:
                self.retries.hasten(self._tenure[number])
            self._tenure[number] = self._crowded = 0
            self.retries.put_off(number, in_doubt)

    def _move_to(self, number: int) -> None:
        self.retries.forgive(number, 0)
        if number != self.home:
            self.home, self._crowded = number, 0
            self.me.believe(home=number)

    def _gives_way(self, number: int, slots: int) -> bool:
        """After these slots in a crowd at home. Those with less tenure get their chances first."""
        arm, load = self.known.arms[number], self.known.load
        if self._crowded <= 1 + math.log2(1 + self._tenure[number]) / 4:
            return False
        # In doubt it steps out ever more rarely, which shows the others the arm under less load.
        urge = 1 if load >= arm.too_many else min(2 * slots / (1 + arm.under(load).slots), 0.5)
        return bool(self.me.rng.random() < urge / load)
