"""One player's SimPy process: the only code that touches both a protocol and the channel.

It hands the protocol its own feedback, and lays the protocol's pulls on the board.
"""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import Any

from simpy import Event

from emulator.engine.board import Board
from emulator.engine.clock import Clock, Process
from emulator.engine.commitment import Commitment
from emulator.engine.contract import ReturnedEarly, blame, checked, raise_at, whereabouts
from emulator.engine.life import Life
from emulator.engine.row import BoardRow
from emulator.engine.scribe import Scribe
from emulator.engine.stepwise import gathered, unroll
from emulator.player import FOREVER, IDLE, Me, Plan, Steps, Stretch
from emulator.player.declare import Role
from emulator.world.randomness import entropy

_AWAY = Plan(IDLE, FOREVER)
_MAX_EMPTY_PLANS = 10_000


class Port:
    """`returned` has the slot and the value of the role's return, which `retire` allows."""

    def __init__(
        self,
        board: Board,
        clock: Clock,
        player: int,
        role: Role,
        seed: int,
        stepwise: bool,
        retire: Callable[[], None] | None,
    ) -> None:
        model = board.model
        self.returned: tuple[int, Any] | None = None
        self.row = BoardRow(board, player)
        self.plans = 0
        self.planned_slots = 0
        self._board = board
        self._clock = clock
        self._lane = clock.lanes[player]
        self._role = role
        self._stepwise = stepwise
        self._retire = retire
        self._life = Life(board.faults.stays(player))
        self._stays = iter(self._life.stays)
        self._scribe = Scribe(board, clock, self._lane, self._life)
        own_entropy = entropy(seed, "player", player)
        self._me = Me(model.arms, model.horizon, own_entropy, self._scribe.outbox)

    def process(self) -> Process:
        """All in one generator: each level of `yield from` would cost a twentieth of a slot."""
        clock, lane, me, outbox = self._clock, self._lane, self._me, self._scribe.outbox
        commitment, pulls, shows = Commitment(self.row), self.row.arms, self.row.shows
        arms, last = me.arms, self._life.stop
        seen, empty_plans = None, 0
        with self._watched():
            missed, limit = yield from self._next_stay(0)
            if clock.now < last:
                steps, send = self._begin()
            while last:
                now = clock.now
                me.slot = now - missed
                try:
                    action = send(seen)
                except StopIteration as end:
                    self._end(steps, end.value)
                    break
                if outbox:
                    self._scribe.post()
                if now == limit:
                    if now == last:
                        break
                    missed, limit = yield from self._next_stay(missed)
                plain = type(action) is int and 0 <= action < arms
                if plain or type(action := checked(steps, action, arms, shows)) is int:
                    pulls[clock.column] = action
                    yield clock.tick
                    seen, empty_plans = lane.seen, 0
                elif action.repeat == 1 and action.terms.bare_pull is not None:
                    pulls[clock.column] = action.terms.bare_pull  # cheaper than going to sleep
                    yield clock.tick
                    seen, empty_plans = self.row.as_stretch(lane.seen), 0
                    self.plans += 1
                    self.planned_slots += 1
                elif action.repeat == 0 or not action.terms.period:
                    empty_plans += 1
                    seen = self._nothing(steps, empty_plans)
                else:
                    labels = (phases := action.terms.phases) and self._scribe.labels(phases)
                    commitment.begin(action, labels, clock.now, limit, last)
                    yield clock.sleep(lane, commitment)
                    while not commitment.over and limit < last:
                        missed, limit = yield from self._next_stay(missed)
                        commitment.begin(action, labels, clock.now, limit, last)
                        yield clock.sleep(lane, commitment)
                    self.plans += 1
                    self.planned_slots += clock.now - now
                    if not commitment.over:
                        break
                    seen, empty_plans = lane.seen, 0
            yield from self._stay_away(clock.horizon)

    @contextmanager
    def _watched(self) -> Iterator[None]:
        clock, player = self._clock, self._lane.player
        try:
            yield
        except KeyboardInterrupt as interrupt:
            self._scribe.post()
            clock.interrupt(interrupt, whereabouts(interrupt, player, clock.now))
        except (Exception, SystemExit) as error:
            self._scribe.post()
            clock.failures[player] = blame(error, player, clock.now)

    def _begin(self) -> tuple[Steps[Any], Callable[[Any], Any]]:
        steps = self._role(self._me)
        if not isinstance(steps, Generator):
            raise TypeError("a protocol is a generator function: it must `yield` arms")
        return steps, (self._unrolled(steps) if self._stepwise else steps).send

    def _unrolled(self, steps: Steps[Any]) -> Steps[Any]:
        model, seen = self._board.model, None
        while True:
            try:
                action = steps.send(seen)
            except StopIteration as end:
                return end.value
            self._scribe.post()
            if self._clock.now == self._life.stop:
                action = 0  # never played, so it cannot be wrong
            valid = checked(steps, action, model.arms, model.shows)
            if isinstance(valid, Plan) and valid.repeat != 0 and valid.terms.period:
                seen = yield from unroll(valid, model.shows, self._scribe.label_slot)
            else:
                seen = yield action

    def _nothing(self, steps: Steps[Any], in_a_row: int) -> Stretch:
        if in_a_row > _MAX_EMPTY_PLANS:
            raise_at(steps, RuntimeError("empty plans without end: the player never pulls an arm"))
        return gathered((), 0, False, self._board.model.shows)

    def _end(self, steps: Steps[Any], value: Any) -> None:
        self._scribe.post()
        self.returned = self._clock.now, value
        if self._retire:
            self._retire()
        elif self._clock.now < self._life.stop:
            raise ReturnedEarly(steps)

    def _next_stay(self, missed: int) -> Generator[Event, Any, tuple[int, int]]:
        """Wait for it, and return the slots missed so far and its end."""
        if stay := next(self._stays, range(0)):
            missed += stay.start - self._clock.now
            yield from self._stay_away(stay.start)
        return missed, stay.stop

    def _stay_away(self, until: int) -> Process:
        if self._clock.now < until:
            with self._scribe.absent():
                away = Commitment(self.row)
                away.begin(_AWAY, None, self._clock.now, until, until)
                yield self._clock.sleep(self._lane, away)
