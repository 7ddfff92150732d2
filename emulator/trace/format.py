"""The trace format, for both the writer and the reader. See docs/formats.md."""

import json
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.player.notes import Alarm, Belief, MessageNote, Note, Pooled
from emulator.window import Window
from emulator.world.randomness import DRAW_GRID

APPLICATION_ID = 0x4D4D4142  # "MMAB"
VERSION = 3
TABLES = {"meta", "chunks", "notes"}

SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT, checksum INTEGER);
CREATE TABLE chunks (
    start INTEGER PRIMARY KEY, stop INTEGER,
    arms BLOB, loads BLOB, seen_loads BLOB, draws BLOB, phases BLOB, jams BLOB
);
CREATE TABLE notes (
    number INTEGER PRIMARY KEY, slot INTEGER, player INTEGER, kind TEXT, topic INTEGER,
    body TEXT, checksum INTEGER, source INTEGER
);
CREATE INDEX notes_by_slot ON notes (slot);
CREATE INDEX beliefs ON notes (player, topic, slot) WHERE topic IS NOT NULL;
"""

_TYPES = {b"b": "i1", b"h": "<i2", b"i": "<i4", b"g": "<u2", b"d": "<f8"}
_KINDS: dict[type, str] = {
    Belief: "belief",
    MessageNote: "message",
    Pooled: "pooled",
    Alarm: "alarm",
}
_BITS_TO_TEXT = bytes.maketrans(b"\0\1", b"01")
_TEXT_TO_BITS = bytes.maketrans(b"01", b"\0\1")

to_json = json.JSONEncoder(separators=(",", ":"), default=repr).encode


def pack_window(window: Window) -> tuple[bytes | None, ...]:
    """The five columns of a chunk. `seen_loads` is left out where nobody misread."""
    misread = window.seen_loads is not window.loads and (window.seen_loads != window.loads).any()
    return (
        _pack_whole(window.arms),
        _pack_whole(window.loads),
        _pack_whole(window.seen_loads) if misread else None,
        _pack_draws(window),
        _pack_whole(window.phases),
    )


def pack_jams(window: Window) -> bytes | None:
    return None if window.jams is None else _pack_whole(window.jams)


def _pack_whole(cells: NDArray[Any]) -> bytes:
    top = cells.max()
    tag = b"b" if top < 1 << 7 else b"h" if top < 1 << 15 else b"i"
    return tag + zlib.compress(cells.astype(_TYPES[tag], order="C").data, 1)


def _pack_draws(window: Window) -> bytes:
    distribution = window.model.distribution
    if distribution == "bernoulli" or (distribution == "measured" and not (window.draws % 1).any()):
        return b"1" + zlib.compress(np.packbits(window.draws > 0).data, 1)
    if distribution == "beta":
        return b"g" + zlib.compress((window.draws * DRAW_GRID).astype("<u2").tobytes(), 1)
    return pack_floats(window.draws)


def pack_floats(cells: NDArray[Any]) -> bytes:
    return b"d" + zlib.compress(cells.astype("<f8").tobytes(), 1)


def unpack(blob: bytes, shape: tuple[int, int]) -> NDArray[Any]:
    tag, size = blob[:1], shape[0] * shape[1]
    inflater = zlib.decompressobj()
    raw = inflater.decompress(blob[1:], 8 * size + 1)
    if not inflater.eof:
        raise ValueError("a column is cut short or too long")
    if tag == b"1":
        return np.unpackbits(np.frombuffer(raw, np.uint8))[:size].reshape(shape).astype(float)
    cells = np.frombuffer(raw, _TYPES[tag]).reshape(shape)
    if tag in b"gd":
        return np.asarray(cells / (DRAW_GRID if tag == b"g" else 1))
    return cells.astype(np.intp)


def pack_note(note: Note) -> tuple[int, int, str, int | None, str, int]:
    """A row of `notes`, without its number. Beliefs with the same names share a `topic`."""
    topic = None
    if isinstance(note, Belief):
        fields: list[Any] = [note.values, note.agreed]
        topic = checksum(to_json(list(note.values)))
    elif isinstance(note, MessageNote):
        slots: Any = note.slots
        if isinstance(slots, range):
            slots = {"range": [slots.start, slots.stop, slots.step]}
        binary = {0, 1}.issuperset(note.bits)
        bits = bytes(note.bits).translate(_BITS_TO_TEXT).decode() if binary else note.bits
        fields = [note.outgoing, note.topic, note.value, note.peers, bits, slots]
        fields += [note.fields] if note.fields else []
    elif isinstance(note, Pooled):
        fields = [note.phase, note.sums, note.counts, note.slack]
    else:
        assert isinstance(note, Alarm)
        fields = [note.text]
    body = to_json(fields)
    return note.slot, note.player, _KINDS[type(note)], topic, body, checksum(body, note.slot)


def unpack_note(number: int, slot: int, player: int, kind: str, body: str, check: int) -> Note:
    fields = from_json(body, check, slot)
    if kind == "message":
        bits, slots = fields[4:6]
        bits = list(bits.encode().translate(_TEXT_TO_BITS)) if isinstance(bits, str) else bits
        fields[4:6] = bits, range(*slots["range"]) if isinstance(slots, dict) else slots
    made = {name: made for made, name in _KINDS.items()}[kind]
    note: Note = made(*fields, slot=slot, player=player, number=number)
    return note


def checksum(text: str, slot: int = 0) -> int:
    return zlib.crc32(text.encode(), slot)


def from_json(text: str, check: int, slot: int = 0) -> Any:
    if checksum(text, slot) != check:
        raise ValueError("a checksum does not match")
    return json.loads(text)
