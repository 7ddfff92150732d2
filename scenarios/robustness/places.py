"""Where to strike: seeded places that cover every phase, topic and role of a clean run."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest
from typing import Any, NamedTuple

import numpy as np

from emulator.player.notes import MessageNote
from emulator.window import ABSENT, Window
from emulator.world.randomness import stream


class Place(NamedTuple):
    """A player's slot in the clean run. `topic` is that of a message that it sent or read there."""

    slot: int
    player: int
    arm: int
    phase: str
    topic: str | None = None


class Survey:
    """An instrument. It keeps every place of `span`, or else a sample of `most` from each group.

    A sample is from the first three quarters, so that there is time to recover.
    """

    def __init__(self, seed: int, most: int, span: range | None) -> None:
        self._rng = stream(seed, "stress")
        self._most = most
        self._span = span
        self._groups: dict[tuple[Any, ...], list[tuple[float, Place]]] = defaultdict(list)
        self._every: dict[tuple[int, int], Place] = {}

    def __call__(self, window: Window) -> None:
        span = self._span or range(max(window.model.horizon * 3 // 4, 1))
        part = window.cut(span.start, span.stop)
        for player in range(window.model.players):
            for phase in np.unique(part.phases[player]).tolist():
                if window.phase_names[phase] != ABSENT:
                    slots = np.flatnonzero(part.phases[player] == phase) + part.start
                    self._add(window, player, slots, None, ("phase", phase, player))
        for note in window.notes:
            if isinstance(note, MessageNote):
                slots = np.array([s for s in note.slots if part.start <= s < part.stop], int)
                group = "topic", note.topic, note.outgoing, note.player
                self._add(window, note.player, slots, note.topic, group)

    def chosen(self, roles: Sequence[str], phase: str | None) -> Iterator[Place]:
        """All of a span in order; or each group's in turn, with players of one role as one."""
        places = [self._every[key] for key in sorted(self._every)]
        merged: dict[tuple[Any, ...], list[tuple[float, Place]]] = defaultdict(list)
        for (*kind, player), sample in self._groups.items():
            merged[*kind, roles[player]] += sample
        samples = [[place for _, place in sorted(sample)] for sample in merged.values()]
        places += filter(None, chain(*zip_longest(*samples)))
        return (place for place in places if phase in (None, place.phase))

    def _add(
        self, window: Window, player: int, slots: Any, topic: str | None, group: tuple[Any, ...]
    ) -> None:
        def place(slot: int) -> Place:
            cell = player, slot - window.start
            phase = window.phase_names[window.phases[cell]]
            return Place(slot, player, int(window.arms[cell]), phase, topic)

        if self._span:
            self._every |= {(slot, player): place(slot) for slot in slots.tolist()}
            return
        # The places with the lowest random keys are a fair sample of all so far.
        sample, keys = self._groups[group], self._rng.random(len(slots))
        bar = sample[-1][0] if len(sample) == self._most else 1
        for index in np.argsort(keys)[: min(np.count_nonzero(keys < bar), self._most)].tolist():
            sample.append((keys[index], place(int(slots[index]))))
        sample.sort(key=lambda entry: entry[0])
        del sample[self._most :]


def roles_of(beliefs: Sequence[dict[str, Any]], team: Sequence[str]) -> list[str]:
    """The lowest noted rank leads."""
    ranks = [held["rank"] if isinstance(held.get("rank"), int) else None for held in beliefs]
    lowest = min((rank for rank in ranks if rank is not None), default=None)
    roles = ["player" if r is None else "leader" if r == lowest else "follower" for r in ranks]
    return [f"{name} {role}" for name, role in zip(team, roles, strict=True)] if team else roles
