"""One player on its tape. A plan is answered in one step, so a replay costs only its wakes."""

import copy
from collections.abc import Mapping
from types import FrameType
from typing import Any, Self

import numpy as np

from agents.adapters.classes import playing
from agents.adapters.randomness import position_in, position_of, with_copied_randomness
from emulator.engine.alone import frames_of
from emulator.errors import ProtocolError
from emulator.player import IDLE, Ints, Me, Plan, Steps
from emulator.player.declare import Role
from emulator.player.plan import unpacked
from emulator.world.model import NO_ARM
from emulator.world.randomness import entropy
from scenarios.wiretap.state import State, state_of
from scenarios.wiretap.tape import Signal, Tape

Flips = Mapping[int, Signal]

_LOOK_AHEAD = 256


class Solo:
    """It waits for the feedback of its `action`, which begins at `at` on its own clock."""

    def __init__(self, steps: Steps[Any], me: Me, outbox: list[Any], tape: Tape, at: int) -> None:
        self._steps = steps
        self._me = me
        self._outbox = outbox
        self._tape = tape
        self._before: list[FrameType] = []
        self.at = at
        self.wakes = 0
        self.over = False
        self.action: Any = None
        self._send(None)

    @classmethod
    def begun(cls, role: Role, seed: int, tape: Tape) -> Self:
        model, outbox = tape.model, list[Any]()
        me = Me(model.arms, model.horizon, entropy(seed, "player", tape.player), outbox)
        return cls(role(me), me, outbox, tape, 0)

    def copied(self) -> "Solo | None":
        """None for a generator, and for an object that cannot be copied."""
        frame = frames_of(self._steps)[-1]
        if frame.f_code is not playing.__code__:
            return None
        try:
            player = copy.deepcopy(frame.f_locals["player"])
        except Exception:
            return None
        steps = with_copied_randomness(self._steps, playing(player, lambda: None, self.action))
        return Solo(steps, copy.copy(self._me), [], self._tape, self.at)

    def state(self) -> State:
        """With the variables of the generators that ended as it last woke."""
        now = frames_of(self._steps)
        streams = position_in(self._steps), position_of(vars(self._me).get("rng"))
        return state_of(
            [*self._before, *(f for f in now if f not in self._before)], self.action, streams
        )

    def run_to(self, index: int) -> None:
        """Go on until its action is the one that covers this slot, or is its last."""
        while not self.over and (end := self.end(index + 1)) is not None and end <= index:
            self.check_pulls()
            self._wake(end, {})

    def step(self, flips: Flips | None = None) -> bool:
        """Answer its action. False if it would sleep to the end of the tape."""
        end = None if self.over else self.end()
        if end is not None:
            self._before = frames_of(self._steps)
            self._wake(end, flips or {})
        return end is not None

    def end(self, limit: int | None = None) -> int | None:
        """The slot after the last of its action. None if that is past the tape, or the `limit`."""
        plan, tape = self.action, self._tape
        if not isinstance(plan, Plan):
            return self.at + 1 if tape.reach(self.at + 1) > self.at else None
        whole = None if plan.repeat is None else self.at + plan.terms.period * plan.repeat
        last = min(each for each in (whole, limit, tape.model.horizon) if each is not None)
        start, size = self.at, _LOOK_AHEAD
        while plan.terms.loads is not None and start < (
            stop := tape.reach(min(start + size, last))
        ):
            if (broken := self.surprises(np.arange(start, stop), tape.loads[start:stop])).any():
                return start + int(broken.argmax()) + 1
            start, size = stop, 2 * size
        return whole if whole == last and tape.reach(last) == last else None

    def surprises(self, indices: Ints, loads: Ints) -> Any:
        """Whether these loads in these slots would cut its plan short."""
        if (expected := self.action.terms.loads) is None:
            return np.zeros(len(indices), bool)
        places = (indices - self.at) % self.action.terms.period
        lowest, highest = (unpacked(bound)[places] for bound in expected)
        seen = loads if self._tape.model.shows.load else loads.clip(1, 2)
        return (seen < lowest) | (seen > highest)

    def follows_the_tape(self) -> bool:
        """Of a plan, only the first pull is compared, as the next slot may cut it short."""
        action = self.action
        if isinstance(action, Plan) and not (action.terms.period and action.repeat != 0):
            return True
        arm = action.arms[0] if isinstance(action, Plan) else action
        return bool(self._tape.arms.item(self.at) == (NO_ARM if arm == IDLE else arm))

    def check_pulls(self) -> None:
        if not self.follows_the_tape():
            tape = self._tape
            reason = f"the replay pulls {self.action} where the trace has {tape.arms[self.at]}"
            raise ProtocolError(
                tape.player, int(tape.slots[self.at]), f"{reason}; is it the same code?"
            )

    def _wake(self, end: int, flips: Flips) -> None:
        tape, plan, shows = self._tape, self.action, self._tape.model.shows
        seen: Any
        if isinstance(plan, Plan):
            first = self.at if plan.keep else max(end - 1, self.at)
            rewards, loads = tape.rewards[first:end].copy(), tape.loads[first:end].copy()
            for index, signal in flips.items():
                rewards[index - first], loads[index - first] = signal
            cut = end > self.at and bool(self.surprises(np.array([end - 1]), loads[-1:])[0])
            seen = shows.stretch(end - self.at, cut, rewards, loads, tape.draws[first:end].copy())
        else:
            signal = flips.get(self.at) or (tape.rewards.item(self.at), tape.loads.item(self.at))
            seen = shows.seen(*signal, tape.draws.item(self.at))
        self.at = end
        self._send(seen)

    def _send(self, seen: Any) -> None:
        self._me.slot = self.at
        self.wakes += 1
        try:
            self.action = self._steps.send(seen)
        except StopIteration:
            self.over, self.action = True, "returns"
        except (Exception, SystemExit) as error:
            self.over, self.action = True, f"raises {error!r}"
        self._outbox.clear()
