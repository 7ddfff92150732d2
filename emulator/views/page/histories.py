"""How beliefs change: exactly within a tile, and for the whole run as finely as there is room."""

from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from emulator.player.notes import Belief, Note
from emulator.trace.format import to_json
from emulator.views.truths import truth_of
from emulator.world.model import Model

_ROOM = 3_000_000  # letters, for all beliefs together
_ENTRY = 20  # what a change takes besides its value


class BeliefChange(NamedTuple):
    slot: int
    player: int
    name: str
    text: str  # the value, as JSON


def change_table(changes: Iterable[BeliefChange]) -> dict[str, Any]:
    """Players mostly hold the same values, so each is listed once."""
    places: dict[str, int] = {}
    rows = [(*change[:3], places.setdefault(change.text, len(places))) for change in changes]
    return {"changes": rows, "values": list(places)}


@dataclass
class _History:
    """A player's first value of one belief, and its last in each run of `stride` bins."""

    stride: int = 1
    size: int = 0
    kept: dict[tuple[int, int], BeliefChange] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)

    def add(self, change: BeliefChange, bin_: int) -> None:
        if change.text not in self.texts:
            self.size += len(change.text)
        text = self.texts.setdefault(change.text, change.text)
        group = bin_ // self.stride if (change.player, -1) in self.kept else -1
        self.size += _ENTRY
        self.kept[change.player, group] = change._replace(text=text)

    def fit(self, room: int, bin_at: Callable[[int], int]) -> None:
        """Forget values that were replaced, and then every second one, until half is free."""
        while True:
            changes = sorted(self.kept.values())
            self.size, self.kept, self.texts = 0, {}, {}
            for change in changes:
                self.add(change, bin_at(change.slot))
            if self.size <= room // 2 or self.stride > bin_at(changes[-1].slot):
                return
            self.stride *= 2


class Histories:
    def __init__(
        self, model: Model, bin_at: Callable[[int], int], counters: Container[str]
    ) -> None:
        self._counters = counters
        self._model = model
        self._bin_at = bin_at
        self._held: dict[tuple[int, str], BeliefChange] = {}
        self._by_name: dict[str, _History] = {}

    def add(self, notes: Iterable[Note]) -> list[BeliefChange]:
        """Returns what was held before these notes, and then each change that they make."""
        changes = list(self._held.values())
        for note in notes:
            if not isinstance(note, Belief):
                continue
            for name, value in note.values.items():
                change = BeliefChange(note.slot, note.player, name, to_json(value))
                before = self._held.get((note.player, name))
                if name not in self._counters and (before is None or before.text != change.text):
                    self._held[note.player, name] = change
                    changes.append(change)
                    history = self._by_name.setdefault(name, _History())
                    history.add(change, self._bin_at(note.slot))
        for history in self._by_name.values():
            if history.size > (room := _ROOM // len(self._by_name)):
                history.fit(room, self._bin_at)
        return changes

    def content(self) -> dict[str, Any]:
        changes = [change for history in self._by_name.values() for change in history.kept.values()]
        names = [{"name": name, "truths": self._truths(name)} for name in self._by_name]
        return {"beliefs": names, "history": change_table(sorted(changes, key=lambda c: c.slot))}

    def _truths(self, name: str) -> list[list[Any]] | None:
        """By epoch, then by player where means differ by player."""
        model = self._model
        if truth_of(model, name, 0, 0) is None:
            return None
        players = range(len(model.player_means) or 1)
        return [[truth_of(model, name, p, e) for p in players] for e in range(len(model.epochs))]
