"""Runs of slots at full detail. When room runs out, the least wanted tile goes."""

import base64
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from emulator.checks.reports import Message
from emulator.player.notes import MessageNote
from emulator.text import brief
from emulator.trace.format import pack_window
from emulator.views.page.histories import BeliefChange, change_table
from emulator.views.page.packing import packed, packed_array
from emulator.views.page.tracks import Tracks
from emulator.window import Window

Span = tuple[int, int]


@dataclass
class _Tile:
    order: tuple[int, int]  # the lowest is the most wanted
    content: dict[str, Any]
    size: int
    messages: list[str] = field(default_factory=list)


class Tiles:
    """`wanted` has spans of slots, the most wanted first. Tiles with messages come after those."""

    def __init__(self, width: int, room: int, wanted: Sequence[Span]) -> None:
        self._width = width
        self._room = room
        self._kept: dict[int, _Tile] = {}
        self._worst_allowed = (len(wanted) + 2, 0)
        self._places: dict[int, int] = {}
        self._unasked = len(wanted)
        for place, (start, stop) in enumerate(wanted):
            for index in self._touching(start, stop - 1):
                self._places.setdefault(index, place)

    def add(self, window: Window, series: Tracks, beliefs: Iterable[BeliefChange]) -> None:
        index = window.start // self._width
        silent = not any(isinstance(note, MessageNote) for note in window.notes)
        order = self._places.get(index, self._unasked + silent), index
        if order >= self._worst_allowed:
            return
        names = "arms", "loads", "seen", "draws", "phases"
        columns = zip(names, pack_window(window), strict=True)
        arrays = {name: base64.b64encode(column).decode() for name, column in columns if column}
        for name in "crowd", "regret", "seating":
            arrays[name] = packed_array(getattr(series, name))
        table = packed(change_table(beliefs))
        content = {"start": window.start, "stop": window.stop, "rows": series.phases.tolist()}
        content |= {"arrays": arrays, "beliefs": table}
        self._kept[index] = _Tile(order, content, sum(map(len, [table, *arrays.values()])) + 300)
        self._make_room()

    def add_messages(self, messages: Iterable[Message]) -> None:
        """A message is settled some time after its slots, so a tile gets them in batches."""
        by_tile = defaultdict(list)
        for message in messages:
            for index in self._touching(message.first_slot, message.last_slot):
                by_tile[index].append(message)
        for index in by_tile.keys() & self._kept.keys():
            tile = self._kept[index]
            tile.messages.append(packed(_batch(by_tile[index])))
            tile.size += len(tile.messages[-1])
        self._make_room()

    def content(self) -> list[dict[str, Any]]:
        return [tile.content | {"batches": tile.messages} for tile in self._kept.values()]

    def _touching(self, first: int, last: int) -> range:
        return range(max(first, 0) // self._width, last // self._width + 1)

    def _make_room(self) -> None:
        size = sum(tile.size for tile in self._kept.values())
        while size > self._room and len(self._kept) > 1:
            worst = self._kept.pop(max(tile.order for tile in self._kept.values())[1])
            size, self._worst_allowed = size - worst.size, worst.order


def _batch(messages: Sequence[Message]) -> dict[str, Any]:
    """An end that reads exactly as the sender's is given as the sender's."""
    ends: dict[int, dict[str, Any]] = {}
    rows = []
    for m in messages:
        sending, receiving, status = m.sending, m.receiving, m.status
        if sending and receiving and status == "ok" and sending.bits == receiving.bits:
            receiving = sending
        for end in sending, receiving:
            if end and end.number not in ends:
                ends[end.number] = _end(end)
        numbers = [end and end.number for end in (sending, receiving)]
        rows.append([m.first_slot, m.last_slot, m.sender, m.receiver, m.topic, status, *numbers])
    return {"ends": ends, "messages": rows}


def _end(note: MessageNote) -> dict[str, Any]:
    slots: Any = note.slots
    if isinstance(slots, range):
        slots = {"first": slots.start, "step": slots.step}
    bits = "".join(map(str, note.bits)) if {0, 1}.issuperset(note.bits) else note.bits
    return {"value": brief(note.value, 600), "bits": bits, "slots": slots, "fields": note.fields}
