"""The channel process, which arbitrates every slot.

Theory of operation. Whenever the channel runs, every player has committed to the current slot,
by a single pull or by a plan. The channel resolves slots up to the first one after which someone
must wake: a pull is over, a plan ends, or feedback departs from a plan's expectation. It wakes
just those players, that many time units later, and runs again after the last of them.

The rules this file keeps:
- A player's feedback is a function of the pulls of that slot, the draw and the faults. It does
  not depend on how slots are batched or on the order in which processes wake.
- Memory is the board, plus the feedback that sleeping players asked to keep.
"""

import gc
from collections.abc import Callable, Sequence

import simpy

from emulator.engine.arbiter import Arbiter
from emulator.engine.board import Board, window_width
from emulator.engine.clock import Bell, Clock, Process
from emulator.engine.port import Port
from emulator.errors import ProtocolError
from emulator.player import Seen, Stretch
from emulator.player.declare import Role
from emulator.window import Window
from emulator.world.faults import Faults
from emulator.world.model import Model

Instrument = Callable[[Window], None]

# Notes live until the board is full. Searching them for cycles would be a fifth of a noisy run.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
# In single pulls, with a protocol's usual work around them:
_PLAN_EFFORT = 4
_SLOT_EFFORT = 0.005  # of each slot of a plan


class Channel:
    """One run. With `may_return`, a role may return, and the run ends when that many have."""

    def __init__(
        self,
        model: Model,
        roles: Sequence[Role],
        seed: int = 0,
        *,
        faults: Sequence[str] = (),
        instruments: Sequence[Instrument] = (),
        stepwise: bool = False,
        may_return: int = 0,
        width: int | None = None,
    ) -> None:
        self._board = Board(model, seed, Faults(faults, model, seed), width or window_width(model))
        self._clock = Clock(model.players, model.horizon)
        self._instruments = instruments
        self._reported = -1
        self._to_return = may_return
        self._running: simpy.Process | None = None
        retire = self._retire if may_return else None
        self.ports = [
            Port(self._board, self._clock, player, role, seed, stepwise, retire)
            for player, role in enumerate(roles)
        ]

    @property
    def now(self) -> int:
        """The number of slots played."""
        return self._clock.now

    @property
    def interrupted_in(self) -> ProtocolError | None:
        """The player whose code was running at a `KeyboardInterrupt`, with its place."""
        return self._clock.interrupted_in

    @property
    def single_pulls(self) -> int:
        """The players' slots so far that were part of no plan."""
        return sum(self.now - port.planned_slots for port in self.ports)

    @property
    def effort(self) -> float:
        """Roughly the time taken, counted in single pulls, and the same on every machine."""
        plans = sum(
            port.plans * _PLAN_EFFORT + port.planned_slots * _SLOT_EFFORT for port in self.ports
        )
        return self.single_pulls + plans

    def run(self, wake_order: Sequence[int] | None = None) -> None:
        """Play to the horizon. The instruments get all that was played, also after a failure."""
        self.advance(self._clock.horizon + 1, wake_order)

    def advance(self, slots: int, wake_order: Sequence[int] | None = None) -> None:
        """Play until this many slots are resolved, and stop before anyone chooses the next pull.

        One more than the horizon ends the run.
        """
        clock, thresholds = self._clock, gc.get_threshold()
        if self._running is None:
            self._board.turn_to(0)
            for player in wake_order or range(len(self.ports)):
                clock.processes.append(self.ports[player].process())
                clock.env.process(clock.processes[-1])
            self._running = clock.env.process(self._process())
        try:
            gc.set_threshold(
                max(thresholds[0], _OBJECTS_BETWEEN_COLLECTIONS) if thresholds[0] else 0
            )
            if slots <= clock.horizon:
                clock.env.run(slots)
            if slots > clock.horizon or clock.failures:
                clock.env.run(self._running)
        except KeyboardInterrupt as interrupt:
            clock.failures[-1] = interrupt
        finally:
            gc.set_threshold(*thresholds)
        if slots > clock.horizon or clock.failures:
            self.report()
        if clock.failures:
            raise clock.failures[min(clock.failures)]

    def seen(self, player: int) -> Seen | Stretch | None:
        """The feedback that waits for a player."""
        return self._clock.lanes[player].seen

    def _process(self) -> Process:
        board, clock = self._board, self._clock
        arbiter, width = Arbiter(board, clock, [port.row for port in self.ports]), board.width
        one, ends, spare = arbiter.one, clock.ends, Bell(clock.env)
        try:
            while clock.now < clock.horizon and not clock.failures:
                first = clock.column
                if clock.sleepers == len(ends):
                    stop, surprised = arbiter.resolve(first)
                else:
                    stop, surprised = first + 1, one(first)
                clock.now, clock.column = board.start + stop, stop
                if clock.sleepers and (surprised or clock.now in ends):
                    clock.wake(surprised)
                if stop == width and clock.now < clock.horizon:
                    self._next_window()
                tick, clock.tick = clock.tick, spare
                spare.callbacks, spare = [], tick  # two bells take turns
                tick.ring(stop - first)
                yield tick  # last in line, so every woken player commits before the channel runs
        except GeneratorExit:
            raise
        except BaseException as error:  # SimPy would raise a copy, without its attributes
            clock.failures[-1] = error

    def _retire(self) -> None:
        self._to_return -= 1
        if not self._to_return:
            self._clock.horizon = self._clock.now

    def _next_window(self) -> None:
        board, clock = self._board, self._clock
        asleep = [lane.commitment for lane in clock.lanes if lane.commitment]
        for commitment in asleep:
            commitment.gather()
        self.report()
        board.turn_to(clock.now)
        clock.column = 0
        for lane in clock.lanes:
            board.phases[lane.player] = lane.phase
        for commitment in asleep:
            commitment.lay(clock.now)

    def report(self) -> None:
        """Hand the window to the instruments. Nothing more can be played on it."""
        if self._reported == self._board.start:
            return  # an instrument failed on this window; it must not see the window twice
        self._reported = self._board.start
        window = self._board.window(self._clock.now - self._board.start)
        for instrument in self._instruments:
            instrument(window)
