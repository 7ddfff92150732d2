"""In each slot a twin of the player gets the opposite signal. If they differ, it read a bit."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emulator.player import Plan
from emulator.player.declare import Role
from scenarios.wiretap.solo import Flips, Solo
from scenarios.wiretap.state import NEXT_PULL, Changes, State, differences, is_number
from scenarios.wiretap.tape import Signal, Tape

PLAN = "(plan)"
_FATES = ("goes on", "is cut short")
_LONGEST_PLAN = 1_000_000  # slots past a window, for which a plan's end is awaited
_LONGEST_WORD = 64  # slots for which a bit is followed, until it has come to rest


@dataclass
class BitRead:
    """`changes` has each variable's values after a 0 and after a 1, straight after the slot.

    `lands` has the same once the bit has left any buffer. `redraws` says that the two twins drew
    different amounts of randomness.
    """

    slot: int
    read: int
    changes: Changes
    lands: Changes
    redraws: bool = False

    @cached_property
    def steps(self) -> dict[str, float]:
        """What a 1 adds to each number that it lands in. To be asked once the bit is at rest."""
        pairs = ((path, pair) for path, pair in self.lands.items() if path != NEXT_PULL)
        return {
            path: one - zero for path, (zero, one) in pairs if is_number(zero) and is_number(one)
        }


@dataclass
class _Followed:
    reading: BitRead
    twin: Solo
    since: int


class Experiment:
    """`wakes` counts the protocol's steps in all twins, which is its cost."""

    def __init__(self, role: Role, seed: int, tape: Tape) -> None:
        self._begin: Callable[[], Solo] = lambda: Solo.begun(role, seed, tape)
        self._tape = tape
        self._main = self._begin()
        self._spare: list[Solo] = []  # twins that the flip left as they were
        self._followed: list[_Followed] = []
        self._resume: Solo | None = None  # a copy from the end of the last window
        self._copies = True
        self.wakes = 0

    def readings(
        self, start: int, stop: int, progress: Callable[[int, int], None] | None = None
    ) -> list[BitRead]:
        """Those of the channel's slots from `start` up to `stop`."""
        first, last = self._tape.index_of(start), self._tape.index_of(stop)
        if self._main.at > first:  # it followed a bit, or a plan, past the last window
            usable = self._resume and self._resume.at <= first
            self._main = self._resume if self._resume and usable else self._replayed(first)
            self._resume = None
        self._main.run_to(first)
        found: list[BitRead] = []
        while not self._main.over and (self._main.at < last or self._followed):
            at = self._main.at
            if at == last and self._copies and (twin := self._main.copied()):
                self._resume = twin
            if self._tape.reach(at + 1) <= at:
                break
            self._main.check_pulls()
            if progress:
                progress(max(at - first, 0), last - first)
            if isinstance(self._main.action, Plan):
                end = self._main.end(last)
                found += self._in_plan(range(max(at, first), last if end is None else end))
                if end is None:
                    break
            else:
                found += self._in_slot(at, self._tape.opposites(at) if at < last else [])
        self._followed.clear()
        return sorted(found, key=lambda reading: reading.slot)

    def _in_slot(self, index: int, opposites: list[tuple[int, Signal]]) -> Iterator[BitRead]:
        twins = [self._twin() for _ in opposites]
        before = self._main.state() if twins and self._copies else None
        for twin, (_, signal) in zip(twins, opposites, strict=True):
            twin.step({index: signal})
        if before and differences(before, self._main.state()):  # the copy was not a whole one
            self._copies, self._spare, self._main = False, [], self._begin()
            self._main.run_to(index)
            yield from self._in_slot(index, opposites)
            return
        self._main.step()
        state = self._main.state()
        self._follow(state)
        for twin, (read, _) in zip(twins, opposites, strict=True):
            if reading := self._compared(state, twin, index, read):
                self._followed.append(_Followed(reading, twin, index))
                yield reading
                return

    def _in_plan(self, indices: range) -> Iterator[BitRead]:
        main, tape = self._main, self._tape
        self._followed.clear()
        plan, start, end = main.action, main.at, main.end(indices.stop + _LONGEST_PLAN)
        trials: dict[int, dict[int, Signal]] = {0: {}, 1: {}}
        for index in indices:
            for read, signal in tape.opposites(index):
                really, instead = main.surprises(
                    np.full(2, index), np.array([tape.loads[index], signal[1]])
                )
                if really != instead:
                    # Whatever load ends a wait is the signal, even a lower one.
                    read = int(really) if plan.terms.reads == "load" else read
                    fates = _FATES if read == really else (_FATES[1], _FATES[0])
                    yield BitRead(int(tape.slots[index]), read, {PLAN: fates}, {PLAN: fates})
                    for flips in trials.values():
                        flips.pop(index, None)
                    break
                if end is not None and (plan.keep or index == end - 1):
                    trials[read][index] = signal
        if end is None or not main.step():
            return
        state, found = main.state(), set[int]()
        for read, flips in trials.items():
            # Most plans read nothing, which one twin with every slot flipped can show.
            if len(flips) > 1 and not self._flip(state, start, flips, read):
                continue
            for index in sorted(flips.keys() - found):
                if reading := self._flip(state, start, {index: flips[index]}, read):
                    found.add(index)
                    yield reading

    def _flip(self, state: State, start: int, flips: Flips, read: int) -> BitRead | None:
        twin = self._replayed(start)
        twin.step(flips)
        return self._compared(state, twin, min(flips), read)

    def _compared(self, state: State, twin: Solo, index: int, read: int) -> BitRead | None:
        other = twin.state()
        if changes := _oriented(state, other, read):
            slot = int(self._tape.slots[index])
            return BitRead(slot, read, changes, changes, state.streams != other.streams)
        if state.streams == other.streams:
            self._spare.append(twin)
        return None

    def _follow(self, state: State) -> None:
        """One step on for each twin whose bit is still on its way, while it pulls as recorded."""
        followed, self._followed = self._followed, []
        for each in followed:
            reading, twin = each.reading, each.twin
            if not (twin.follows_the_tape() and twin.step() and twin.at == self._main.at):
                continue
            before, reading.lands = reading.lands, _oriented(state, twin.state(), reading.read)
            if twin.at - each.since < _LONGEST_WORD and _on_its_way(before, reading.lands):
                self._followed.append(each)

    def _twin(self) -> Solo:
        at = self._main.at
        self._spare = [twin for twin in self._spare if twin.at == at or not self._copies]
        if self._copies and not self._spare:
            if twin := self._main.copied():
                self.wakes += 1
                return twin
            self._copies = False
        return self._replayed(at)

    def _replayed(self, at: int) -> Solo:
        usable = [twin for twin in self._spare if twin.at <= at]
        twin = usable[-1] if usable else self._begin()
        self._spare = [each for each in self._spare if each is not twin]
        before = twin.wakes
        twin.run_to(at)
        self.wakes += twin.wakes - before + 1
        return twin


def _oriented(actual: State, twin: State, read: int) -> Changes:
    changes = differences(actual, twin)
    return {path: (b, a) for path, (a, b) in changes.items()} if read else changes


def _on_its_way(before: Changes, now: Changes) -> bool:
    """A bit moves while it is shifted along in a number, or waits as a 0 or 1 in some buffer."""
    for path, (zero, one) in now.items():
        if path == NEXT_PULL:
            continue
        if isinstance(zero, str) or (zero, one) == (0, 1):
            return True
        if all(map(is_number, (zero, one, *before.get(path, (None,))))):
            ratio = (one - zero) / (before[path][1] - before[path][0])
            if math.isclose(ratio, 2) or math.isclose(ratio, 0.5):
                return True
    return False
