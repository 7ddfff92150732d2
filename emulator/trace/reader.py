"""Read any part of a trace without loading the rest. A trace holds data only, never code."""

import os
import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from emulator.errors import InputError, ProtocolError
from emulator.notebook import html_table
from emulator.player import Ints
from emulator.player.notes import COUNTER, Belief, Note, Source, known
from emulator.text import printable
from emulator.trace import format
from emulator.trace.files import is_damage, read_only, reason
from emulator.window import Window, joined
from emulator.world.model import Model

if TYPE_CHECKING:
    import pandas as pd

_MAX_CHUNK_CELLS = 1 << 24  # a damaged file must not fill the memory
_NOTES_AT_ONCE = 2_000  # so that a long read never keeps a writer waiting
_FAULTS = (OSError, sqlite3.Error, zlib.error, ValueError, TypeError, LookupError, AttributeError)


def is_trace(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(72)
    return head.startswith(b"SQLite format 3") and head[68:] == format.APPLICATION_ID.to_bytes(4)


class Trace:
    """An open trace. `slots` is how many were recorded: the horizon, if it is `complete`.

    `team` names each player's protocol, if they are not all the same. `properties` says how each
    of the user's properties fared. `lineup` names the players and their options, as a command and a
    Python call would. Formats 1 and 2 have neither.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        if not self.path.exists():
            raise InputError(
                f"{path} does not exist. Record one with: mmab run SCENARIO --trace FILE"
            )
        self._lock = threading.Lock()
        with self._reading():
            if not is_trace(self.path):
                empty = self.path.is_file() and not self.path.stat().st_size
                what = "is empty: its run has recorded nothing" if empty else "is not an mmab trace"
                raise InputError(f"{self.path} {what}. Record one with mmab run --trace FILE.")
            self._db = read_only(self.path)
            self._db.execute("BEGIN")  # so that a trace that is still growing is seen at one moment
            (version,) = self._db.execute("PRAGMA user_version").fetchone()
            if version > format.VERSION:
                raise InputError(
                    f"{path} has trace format {version}, and this release reads up to "
                    f"{format.VERSION}. Upgrade mmab-emulator."
                )
            kinds = dict(self._db.execute("SELECT name, type FROM sqlite_master").fetchall())
            if any(kinds.get(table) != "table" for table in format.TABLES):
                raise ValueError("a table is missing")
            rows = self._db.execute("SELECT key, value, checksum FROM meta").fetchall()
            meta = {key: format.from_json(value, check) for key, value, check in rows}
            self.model = Model.from_json(meta["model"])
            self.scenario: dict[str, Any] = meta["scenario"]
            self.protocol: str = meta["protocol"]
            self.as_printed: str | None = meta["as_printed"]
            self.versions: dict[str, str] = meta["versions"]
            self.complete: bool = meta["complete"]
            self.failure = ProtocolError(*meta["failure"]) if meta["failure"] else None
            self.cautions: tuple[str, ...] = tuple(meta.get("cautions", ()))
            self.lineup: dict[str, Any] = meta.get("lineup", {})
            self.team: tuple[str, ...] = tuple(meta.get("team", ()))
            self._sources = [None, *(Source(*entry) for entry in meta.get("sources", ()))]
            source = "source" if version > 1 else "0"
            self._select = f"SELECT number, slot, player, kind, body, checksum, {source} FROM notes"
            self.phase_names: tuple[str, ...] = tuple(meta["phases"])
            self._phase_roles = tuple(meta.get("roles", ()))
            self.properties: tuple[dict[str, Any], ...] = tuple(meta.get("properties", ()))
            last = self._db.execute(
                "SELECT stop FROM chunks ORDER BY start DESC LIMIT 1"
            ).fetchone()
            self.slots: int = int(last[0]) if last else 0
            (self._last_note,) = self._db.execute("SELECT max(number) FROM notes").fetchone()
            self.message_index: dict[str, Any] | None = meta.get("messages")
            self._db.rollback()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def __del__(self) -> None:
        with suppress(AttributeError, sqlite3.Error):
            self.close()

    def close(self) -> None:
        """Let go of the file. Leaving a `with` block does so too."""
        self._db.close()

    def __str__(self) -> str:
        printed = f" as printed ({self.as_printed})" if self.as_printed else ""
        state = "" if self.complete else f" of {self.model.horizon:,} (incomplete)"
        run = f"{self.protocol}{printed} on {self.scenario['name']}, seed {self.scenario['seed']}"
        return printable(f"{run}, {self.slots:,} slots{state}")

    def __repr__(self) -> str:
        return f"Trace({self})"

    def _repr_html_(self) -> str:
        model = self.model
        rows = [("File", self.path), ("Players", model.players), ("Arms", model.arms)]
        rows += [("World", ", ".join(model.traits)), ("Phases", ", ".join(self.phase_names[2:50]))]
        return html_table(str(self), (), rows)

    def to_pandas(
        self, start: int = 0, stop: int | None = None, *, perceived: bool = False
    ) -> "pd.DataFrame":
        """The slots from `start` up to `stop` as a frame: the truth, or else as `perceived`."""
        return joined(list(self.windows(start, stop, notes=False))).to_pandas(perceived)

    def window(self, start: int = 0, stop: int | None = None) -> Window:
        """The slots from `start` up to `stop`, as one set of arrays."""
        return joined(list(self.windows(start, stop)))

    def windows(
        self, start: int = 0, stop: int | None = None, *, notes: bool = True
    ) -> Iterator[Window]:
        """The slots from `start` up to `stop` in pieces of bounded size, with `notes` or without.

        The last piece of a run has its last notes.
        """
        start, stop = self.span(start, stop)
        while True:
            with self._reading():
                chunk = self._chunk(start)
            end = min(stop, chunk.stop)
            written = list(self.notes(start, end + (end == self.slots))) if notes else []
            held = partial(_held_before, self.path.absolute(), start) if start else None
            before = partial(_slot_before, self.path.absolute(), start) if start else None
            yield replace(chunk.cut(start, end), notes=written, _held=held, _slot_before=before)
            if (start := end) >= stop:
                return

    def notes(self, start: int = 0, stop: int | None = None) -> Iterator[Note]:
        """Those written before the slots from `start` up to `stop`, in order."""
        stop, number = self.slots + 1 if stop is None else min(stop, self.slots + 1), 0
        query = f"{self._select} WHERE slot >= ?1 AND slot < ?2 AND (slot > ?1 OR number > ?3)"
        query += f" AND number <= ?4 ORDER BY slot, number LIMIT {_NOTES_AT_ONCE}"
        while True:  # in batches, as an open query would keep a writer out
            with self._reading():
                rows = self._rows(query, start, stop, number, self._last_note or 0)
                batch = [self._note(row) for row in rows]
            yield from batch
            if len(batch) < _NOTES_AT_ONCE:
                return
            start, number = batch[-1].slot, batch[-1].number

    def beliefs(self, player: int, slot: int) -> dict[str, Any]:
        """What a `player` believed when it pulled in `slot`, but for values that may be stale."""
        return known(self._last_noted(player, slot))

    def counters(self, player: int) -> set[str]:
        """The watched attributes of a `player` that turned out to count slots."""
        return {k for k, value in self._last_noted(player, self.slots).items() if value == COUNTER}

    def _last_noted(self, player: int, slot: int) -> dict[str, Any]:
        self.check_player(player)
        latest, topic = [], -1
        with self._reading():
            next_topic = "SELECT min(topic) FROM notes WHERE player = ? AND topic > ?"
            last_note = f"{self._select} WHERE player = ? AND topic = ? AND slot <= ?"
            last_note += " AND number <= ? ORDER BY slot DESC, number DESC LIMIT 1"
            while (topic := self._rows(next_topic, player, topic)[0][0]) is not None:
                latest += self._rows(last_note, player, topic, slot, self._last_note)
            notes = [note for note in map(self._note, sorted(latest)) if isinstance(note, Belief)]
        return {name: value for note in notes for name, value in note.values.items()}

    def span(self, start: int, stop: int | None) -> tuple[int, int]:
        """`start` and `stop`, checked. A range that runs past the end is cut there."""
        if not 0 <= start < max(self.slots, 1):
            raise InputError(f"slot {start} is not in this trace, which has 0 to {self.slots - 1}.")
        if stop is not None and stop <= start and self.slots:
            raise InputError(f"no slots lie from {start} up to {stop}: the end must be larger.")
        return start, self.slots if stop is None else min(stop, self.slots)

    def check_player(self, player: int) -> None:
        """Raise `InputError` unless the run has this `player`."""
        if player not in range(self.model.players):
            last = self.model.players - 1
            raise InputError(f"player {player} is not in this trace, which has 0 to {last}.")

    def _chunk(self, slot: int) -> Window:
        if not self.slots:
            empty: list[Any] = [np.empty((self.model.players, 0), np.intp)] * 5
            return Window(self.model, 0, *empty, self.phase_names)  # type: ignore[call-arg]
        query = "SELECT * FROM chunks WHERE start <= ? ORDER BY start DESC LIMIT 1"
        start, stop, *blobs = self._rows(query, slot)[0]
        shape = self.model.players, stop - start
        if slot >= stop or shape[0] * shape[1] > _MAX_CHUNK_CELLS:
            raise ValueError(f"slot {slot} is missing")
        arms, loads, seen, draws, phases = (b and format.unpack(b, shape) for b in blobs[:5])
        if not (-1 <= arms.min() <= arms.max() < self.model.arms):
            raise ValueError("an arm is out of range")
        if not 0 <= phases.min() <= phases.max() < len(self.phase_names):
            raise ValueError("a phase is out of range")
        if len(blobs) == 5:
            jams = _jams_met(arms, loads, self.model.arms)
        else:
            jams = blobs[5] and format.unpack(blobs[5], (self.model.arms, stop - start))
        columns = arms, loads, loads if seen is None else seen, draws, phases
        return Window(self.model, start, *columns, self.phase_names, (), jams, self._phase_roles)

    def _rows(self, query: str, *values: Any) -> list[Any]:
        with self._lock:
            return self._db.execute(query, values).fetchall()

    def _note(self, row: tuple[Any, ...]) -> Note:
        note = format.unpack_note(*row[:-1])
        note.source = self._sources[row[-1]]
        if note.player not in range(self.model.players):
            raise ValueError("a note has no author")
        return note

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except _FAULTS as error:
            if not is_damage(error):
                raise InputError(f"cannot read {self.path}: {reason(error, self.path)}") from None
            raise InputError(
                f"{self.path} is damaged ({error}). Copy it again, or repeat the run."
            ) from None


def _held_before(path: Path, slot: int, player: int) -> dict[str, Any]:
    """By the path, so that a window neither keeps its trace open nor needs it to be."""
    with Trace(path) as trace:
        return trace.beliefs(player, slot - 1)


def _slot_before(path: Path, slot: int) -> Window:
    with Trace(path) as trace:
        return trace.window(slot - 1, slot)


def _jams_met(arms: Ints, loads: Ints, count: int) -> Ints | None:
    """Version 1 shows outsiders only where a player met them."""
    cells = arms + 1 + np.arange(arms.shape[1]) * (count + 1)
    met = np.maximum(loads - np.bincount(cells.ravel()).take(cells), 0)
    if not met.any():
        return None
    jams = np.zeros((count + 1, arms.shape[1]), np.intp)
    jams[arms, np.arange(arms.shape[1])] = met
    return jams[:-1]


TraceLike = Trace | str | os.PathLike[str]


def open_trace(source: TraceLike) -> Trace:
    """Open the trace file `source`, or pass on an open trace.

    Raises `InputError` if it cannot be read.
    """
    if not isinstance(source, Trace | str | os.PathLike):
        kind = type(source).__name__
        raise InputError(f"a trace is a path, not a {kind}. Use run(..., trace=PATH).trace.")
    return source if isinstance(source, Trace) else Trace(source)
