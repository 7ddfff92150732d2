"""Who waits until when. Players' processes and the channel's meet here, and on the board."""

from collections.abc import Generator, Sequence
from contextlib import suppress
from typing import Any

import simpy
from simpy.events import NORMAL

from emulator.engine.commitment import Commitment
from emulator.errors import ProtocolError
from emulator.player import Seen, Stretch

Process = Generator[simpy.Event, Any, None]


class Bell(simpy.Event):
    """An event that can be waited on before its time is known."""

    def ring(self, delay: int) -> None:
        self._ok, self._value = True, None
        self.env.schedule(self, NORMAL, delay)


class Lane:
    """One player's place. With a `commitment` it sleeps until `wake`, and otherwise for a slot."""

    __slots__ = ("commitment", "phase", "player", "seen", "wake")

    def __init__(self, player: int, wake: simpy.Event) -> None:
        self.player = player
        self.phase = 0
        self.commitment: Commitment | None = None
        self.seen: Seen | Stretch | None = None
        self.wake = wake


class Clock:
    """`now` is the slot about to be played, and `column` its place on the board.

    `tick` rings when that slot is over. A failure, by player or at -1, ends the run.
    """

    def __init__(self, players: int, horizon: int) -> None:
        self.env = simpy.Environment()
        self.tick = Bell(self.env)
        self.lanes = [Lane(player, self.env.event()) for player in range(players)]
        self.horizon = horizon
        self.now = self.column = 0
        self.sleepers = self.watchers = 0
        self.failures: dict[int, BaseException] = {}
        self.processes: list[Process] = []
        self.interrupted_in: ProtocolError | None = None
        self.ends = [horizon] * players
        self._never = horizon

    def sleep(self, lane: Lane, commitment: Commitment) -> simpy.Event:
        lane.commitment = commitment
        self.ends[lane.player] = commitment.end
        self.sleepers += 1
        self.watchers += commitment.watches
        return lane.wake

    def interrupt(self, interrupt: KeyboardInterrupt, place: ProtocolError) -> None:
        """The other players are due in this same slot, and would hang in their turn."""
        self.failures[-1], self.interrupted_in = interrupt, place
        interrupt.add_note(f"Player {place.player} was in slot {place.slot}, {place.reason}")
        for process in self.processes:
            with suppress(ValueError):  # the one that is running
                process.close()

    def wake(self, surprised: Sequence[int]) -> None:
        """Those whose plans end now, and those whose expectation broke, join the next tick.

        An event for each would cost as much as a single pull.
        """
        now, ends, woken = self.now, self.ends, []
        for player, end in enumerate(ends):
            if end == now or player in surprised:
                lane = self.lanes[player]
                if (commitment := lane.commitment) is not None:
                    lane.seen = commitment.finish(now, player in surprised, lane.phase)
                    lane.commitment, ends[player] = None, self._never
                    self.sleepers -= 1
                    self.watchers -= commitment.watches
                    woken.append(lane.wake.callbacks.pop())
        self.tick.callbacks[:0] = woken
