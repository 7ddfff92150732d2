"""`mmab wire`: the messages that a player reads, whether or not it notes them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from emulator.player.declare import Role
from emulator.trace.reader import Trace, TraceLike, open_trace
from emulator.window import joined
from scenarios.players.protocols import ProtocolLike
from scenarios.runs.replaying import role_in
from scenarios.runs.spec import Progress
from scenarios.runs.worker import quietly
from scenarios.wiretap.company import Company
from scenarios.wiretap.experiment import BitRead, Experiment
from scenarios.wiretap.result import ReadBit, Wire
from scenarios.wiretap.senders import explain
from scenarios.wiretap.solo import Solo
from scenarios.wiretap.state import numbers_in
from scenarios.wiretap.tape import Tape
from scenarios.wiretap.words import Reaction, Word, sorted_out

_WINDOW = 500  # slots, if only one end is given, and of a stretch that is shown
_MARGIN = 32  # slots on either side, so that a word at the edge is seen whole
_PIECE = 250
# The search ends after this many slots or steps of twins, which is some seconds. Once it has found
# talk, it looks a third as far.
_SEARCHED_SLOTS = 4_500
_SEARCHED_WAKES = 90_000
_PAUSE = 16  # slots between two words of one stretch, unless turns are longer


def wire(
    trace: TraceLike,
    player: int,
    protocol: ProtocolLike | None = None,
    *,
    start: int | None = None,
    stop: int | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Wire:
    """Find by experiment the bits that one player reads, and group them into words.

    Raises `ProtocolError` if the replay parts from the trace.

    Args:
        trace: An open trace, or its path.
        player: The player who listens.
        protocol: Its code, unless that is built in. A trace never loads code.
        start: The first slot. Without it and `stop`, it takes the player's first talk.
        stop: The slot after the last.
        options: Those of the run that were classes or functions, which a trace cannot hold.
        progress: It is called with how much is done, and how much there is in all.
    """
    trace = open_trace(trace)
    with role_in(trace, player, protocol, options) as role:
        tap = _Tap(trace, player, role, progress or (lambda done, total: None))
        if start is None and stop is None:
            return quietly(tap.first_talk)
        first = max(min(stop or 0, trace.slots) - _WINDOW, 0) if start is None else start
        span = trace.span(first, first + _WINDOW if stop is None else stop)
        return quietly(lambda: tap.between(*span))


class _Tap:
    def __init__(self, trace: Trace, player: int, role: Role, progress: Progress) -> None:
        self._trace = trace
        self._player = player
        self._role = role
        self._progress = progress
        self._seed = trace.scenario["seed"]
        self._pause = max(_PAUSE, trace.model.players)
        self._tape = cache(lambda p: Tape(trace.model, trace.windows(notes=False), p))
        self._experiment = cache(lambda p: Experiment(role, self._seed, self._tape(p)))
        self._solo = cache(lambda p: Solo.begun(role, self._seed, self._tape(p)))

    def between(self, start: int, stop: int) -> Wire:
        first, last = max(start - _MARGIN, 0), min(stop + _MARGIN, self._trace.slots)
        readings = self._experiment(self._player).readings(first, last, self._progress)
        return self._report(readings, start, stop)

    def first_talk(self) -> Wire:
        experiment, readings = self._experiment(self._player), list[BitRead]()
        slots = searched = 0
        for start, searched in self._pieces():
            readings += experiment.readings(start, searched)
            slots += searched - start
            spent = max(slots / _SEARCHED_SLOTS, experiment.wakes / _SEARCHED_WAKES)
            self._progress(round(100 * spent), 100)
            if spent >= 1 or (spent >= 1 / 3 and self._has_talk(readings, searched)):
                break
        else:
            searched = self._trace.slots
        stretches = self._stretches(self._sorted_out(readings)[0])
        start, stop = stretches[0] if stretches else (0, searched)
        stop = min(stop, start + _WINDOW) if stretches else stop
        return self._report(readings, start, stop, stretches, searched)

    def _has_talk(self, readings: Sequence[BitRead], until: int) -> bool:
        stretches = self._stretches(self._sorted_out(readings)[0])
        return bool(stretches) and stretches[0][1] + self._pause < until

    def _pieces(self) -> Iterator[tuple[int, int]]:
        """After the first slots, only those near which some players share an arm."""
        for window in self._trace.windows(notes=False):
            for start in range(window.start, window.stop, _PIECE):
                piece = window.cut(start, start + _PIECE)
                if start < _SEARCHED_SLOTS / 3 or piece.shared.any():
                    yield start, piece.stop

    def _stretches(self, words: Sequence[Word]) -> list[tuple[int, int]]:
        """Those with a value to show, or failing that with a signal."""
        groups: list[list[Word]] = []
        for word in (each for each in words if each.kind != "signal" or each.value):
            first = word.slots[-1 if word.kind == "signal" else 0]
            if not groups or first - groups[-1][-1].slots[-1] > self._pause:
                groups.append([])
            groups[-1].append(word)
        valued = [group for group in groups if any(word.kind != "signal" for word in group)]
        return [
            (group[0].slots[-1 if group[0].kind == "signal" else 0], group[-1].slots[-1] + 1)
            for group in valued or groups
        ]

    def _sorted_out(self, readings: Sequence[BitRead]) -> tuple[list[Word], list[Reaction]]:
        held_bits = not self._trace.model.shows.shared
        return sorted_out(readings, _WINDOW if held_bits else self._pause, held_bits)

    def _report(
        self,
        readings: Sequence[BitRead],
        start: int,
        stop: int,
        stretches: Sequence[tuple[int, int]] = (),
        searched: int | None = None,
    ) -> Wire:
        words, reactions = self._sorted_out(readings)
        words = [word for word in words if word.slots[0] < stop and word.slots[-1] >= start]
        bits, remarks = list[ReadBit](), list[tuple[int, str]]()
        if words:
            span = max(min(start, words[0].slots[0]) - 2, 0), max(stop, words[-1].slots[-1] + 1) + 2
            company = Company(joined([*self._trace.windows(*span, notes=False)]), self._player)
            company.attribute(words)
            explain(words, self._numbers)
            own = {slot for word in words for slot in word.slots if start <= slot < stop}
            bits = [
                ReadBit(r.slot, r.read, company.others(r.slot), r.changes)
                for r in readings
                if r.slot in own
            ]
            remarks = [(word.slots[0], text) for word in words for text in word.remarks]
            remarks += company.strays(words, {each.slot for each in readings}, self._reads)
        reactions = [each for each in reactions if each.start < stop and each.stop > start]
        found = bits, words, reactions, sorted(remarks, key=lambda pair: pair[0])
        return Wire(self._player, start, stop, *found, [*stretches], searched)

    def _numbers(self, sender: int, slot: int) -> dict[str, float]:
        if not self._is_alike(sender):
            return {}
        self._solo(sender).run_to(self._tape(sender).index_of(slot))
        return numbers_in(self._solo(sender).state())

    def _reads(self, other: int, slot: int) -> bool:
        return self._is_alike(other) and bool(self._experiment(other).readings(slot, slot + 1))

    def _is_alike(self, other: int) -> bool:
        """Only the listener's code is at hand."""
        team = self._trace.team
        return not team or team[other] == team[self._player]
