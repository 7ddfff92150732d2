"""The rules that notes must keep, as one instrument."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from operator import attrgetter

from emulator.checks.beliefs.rules import BeliefChecks
from emulator.checks.beliefs.samples import SampleChecks
from emulator.checks.messages.matching import PATIENCE, Matcher
from emulator.checks.reports import Message, Violation
from emulator.checks.team import Team
from emulator.errors import ProtocolError, nearest
from emulator.player.notes import Alarm, Belief, MessageNote, Note
from emulator.window import Window
from emulator.world.model import Model

VIOLATIONS_KEPT = 1_000
PARTS = 400  # of a run, in each of which one later violation is kept too

# Within a slot, what others follow from comes first.
_ROOT_FIRST = ("rank", "player-count", "message", "bounds", "pooled", "disagreement", "alarm")


class Checker:
    def __init__(
        self,
        model: Model,
        on_message: Callable[[Message], None] | None = None,
        team: Sequence[str] = (),
    ) -> None:
        self._team = Team(team)
        self.beliefs = BeliefChecks(model, self._team)
        self._samples = SampleChecks(model.arms)
        self._matcher = Matcher(model.players, self.beliefs.ranks, self._team)
        self._on_message = on_message
        self._found: list[Violation] = []
        self._last_kept = math.inf
        self._horizon = model.horizon
        self._later: dict[int, Violation] = {}
        self._topics: dict[bool, set[str]] = {True: set(), False: set()}  # by whether sent
        self._slots = self.messages = self.bits = self.violation_count = 0

    def __call__(self, window: Window) -> None:
        self.keep(self._samples.add(window))
        self.add_notes(window.notes)
        self._slots = window.stop
        self._settle(self._matcher.expire(window.stop))

    def add_notes(self, notes: Iterable[Note]) -> None:
        for slot, group in groupby(notes, key=attrgetter("slot")):
            together = list(group)
            self._settle(self._matcher.expire(slot))
            if beliefs := [note for note in together if isinstance(note, Belief)]:
                self.keep(self.beliefs.add(beliefs))
            for note in together:
                if isinstance(note, MessageNote):
                    self._topics[note.outgoing].add(note.topic)
                    self._settle(self._matcher.add(note))
                elif isinstance(note, Alarm):
                    text = f"player {note.player} says: {note.text}"
                    self.keep([Violation(slot, "alarm", (note.player,), text, (note,))])

    def close(
        self, failure: ProtocolError | None = None, slots: int | None = None, finished: bool = False
    ) -> tuple[Violation, ...]:
        """The first violations. Once players have `finished`, the horizon cut no message off."""
        now = (slots or self._slots) + finished * (PATIENCE + 1)
        self._settle(self._matcher.expire(now, run_over=True))
        if failure:
            self.keep([Violation(failure.slot, "exception", (failure.player,), str(failure))])
        self._trim()
        found = map(self._with_hint, self._found)
        if self._team:
            return tuple(
                replace(v, text=f"{v.text} ({self._team.who(v.players) or self._team})")
                for v in found
            )
        return tuple(found)

    def _with_hint(self, violation: Violation) -> Violation:
        """Point at a topic that only the other side uses, and that nearly matches this one."""
        if violation.message is None:
            return violation
        note = violation.message.note
        ours, theirs = self._topics[note.outgoing], self._topics[not note.outgoing]
        if note.topic in theirs or not (close := nearest(note.topic, theirs - ours)):
            return violation
        side = "receivers" if note.outgoing else "senders"
        return replace(violation, text=f"{violation.text}; {side} note the similar topic {close!r}")

    def _settle(self, messages: Iterable[Message]) -> None:
        for message in messages:
            self.messages += 1
            self.bits += len(message.note.bits)
            if self._on_message:
                self._on_message(message)
            if message.status in ("ok", "cut-off"):
                continue
            if (
                message.first_slot > self._last_kept
                and self._part(message.first_slot) in self._later
            ):
                self.violation_count += 1  # its words would never be read
            elif violation := message.violation():
                self.keep([violation])

    def keep(self, violations: Iterable[Violation]) -> None:
        for violation in violations:
            self.violation_count += 1
            if violation.slot <= self._last_kept:
                self._found.append(violation)
            else:
                self._later.setdefault(self._part(violation.slot), violation)
            if len(self._found) > 2 * VIOLATIONS_KEPT:
                self._trim()

    @property
    def later_violations(self) -> tuple[Violation, ...]:
        return tuple(self._later[part] for part in sorted(self._later))

    def _part(self, slot: int) -> int:
        return slot * PARTS // self._horizon

    def _trim(self) -> None:
        self._found.sort(key=lambda v: (v.slot, _depth(v.kind), v.kind, v.players))
        for violation in self._found[VIOLATIONS_KEPT:]:
            self._later.setdefault(self._part(violation.slot), violation)
        del self._found[VIOLATIONS_KEPT:]
        if len(self._found) == VIOLATIONS_KEPT:
            self._last_kept = self._found[-1].slot


def _depth(kind: str) -> int:
    roots = (depth for depth, root in enumerate(_ROOT_FIRST) if kind.startswith(root))
    return next(roots, len(_ROOT_FIRST))
