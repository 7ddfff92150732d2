"""Stream a run to a trace file.

The file is a valid, incomplete trace from its first commit on. An earlier trace at the same path
stays until this run has completed: until then the new one is written beside it.

Rows wait in memory and go in by short transactions, so a reader never waits for long. If a reader
holds the file, they wait on, and the run is not held up.
"""

import dataclasses
import itertools
import sqlite3
import sys
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from emulator.errors import InputError, ProtocolError
from emulator.player.notes import Source
from emulator.trace import format
from emulator.trace.files import owned, reason
from emulator.trace.index import MessageIndex
from emulator.trace.reader import is_trace
from emulator.window import Window
from emulator.world.model import Model

_COMMIT_SECONDS = 0.1  # about the most that a kill loses
_LAST_WAIT_SECONDS = 60  # for a reader to let go, before a write that cannot be put off


class TraceWriter:
    """The trace gets an index of messages if they are all added to `index`."""

    def __init__(self, path: Path, model: Model, header: Mapping[str, Any]) -> None:
        self._target = self.path = path.resolve() if path.is_symlink() else path
        self.index = MessageIndex()
        self._phases = 0
        self._committed = 0.0
        self._sources: dict[Source | None, int] = {None: 0}
        self._chunks: list[tuple[Any, ...]] = []
        self._notes: list[tuple[Any, ...]] = []
        versions = {name: version(name) for name in ("mmab-emulator", "numpy", "simpy")}
        versions["python"] = sys.version.split()[0]
        self._meta = {**header, "model": model.to_json(), "versions": versions}
        self._meta |= {"phases": [], "sources": [], "complete": False, "failure": None}
        _check_replaceable(self._target)
        with ExitStack() as stack, self._writing():
            stack.enter_context(owned(self._target))
            self.path = _free_beside(self._target)
            db = sqlite3.connect(
                self.path.absolute(), isolation_level=None, check_same_thread=False
            )
            stack.callback(self._remove_if_empty)
            self._db = stack.enter_context(closing(db))
            db.executescript(f"PRAGMA synchronous = OFF; BEGIN; {format.SCHEMA}")
            self._commit(_LAST_WAIT_SECONDS)
            self._held = stack.pop_all()

    def __call__(self, window: Window) -> None:
        if len(window.phase_names) > self._phases:
            self._phases, self._meta["phases"] = len(window.phase_names), window.phase_names
            self._meta["roles"] = window.phase_roles
        if len(window):
            blobs = *format.pack_window(window), format.pack_jams(window)
            self._chunks.append((window.start, window.stop, *blobs))
        sources, known = self._sources, len(self._sources)
        self._notes += [
            (*format.pack_note(note), sources.setdefault(note.source, len(sources)))
            for note in window.notes
        ]
        if len(sources) > known:
            self._meta["sources"] = [dataclasses.astuple(source) for source in sources if source]
        if time.monotonic() - self._committed > _COMMIT_SECONDS:
            with self._writing():
                self._commit(0.02, must=False)

    def keep(self, key: str, value: Any) -> None:
        """Store this with the next slots."""
        self._meta[key] = value

    def finish(self, failure: ProtocolError | None, whole: bool = True) -> None:
        complete = whole and failure is None
        self._meta |= {"complete": complete, "failure": failure.args if failure else None}
        self._meta["messages"] = self.index.to_json() if self.index else None
        with self._writing():
            self._commit(_LAST_WAIT_SECONDS)
            self._db.close()
            if complete and self.path != self._target:
                self._replace_earlier()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        with self._held:
            if isinstance(error, KeyboardInterrupt):
                with suppress(sqlite3.Error):
                    self._db.rollback()
                    self._commit(1, must=False)
                error.add_note(f"The incomplete trace is {self.path}")

    def _commit(self, wait: float, must: bool = True) -> None:
        db, self._committed = self._db, time.monotonic()
        db.execute(f"PRAGMA busy_timeout = {round(wait * 1000)}")
        try:
            if not db.in_transaction:
                db.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if must or error.sqlite_errorname != "SQLITE_BUSY":
                raise
            return
        texts = {key: format.to_json(value) for key, value in self._meta.items()}
        rows = [(key, text, format.checksum(text)) for key, text in texts.items()]
        db.executemany("REPLACE INTO meta VALUES (?, ?, ?)", rows)
        db.executemany("INSERT INTO chunks VALUES (?, ?, ?, ?, ?, ?, ?, ?)", self._chunks)
        db.executemany("INSERT INTO notes VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", self._notes)
        db.commit()
        self._meta, self._chunks, self._notes = {}, [], []

    def _replace_earlier(self) -> None:
        # A journal that a killed run left would be played back into the new trace.
        Path(f"{self._target}-journal").unlink(missing_ok=True)
        try:
            self.path = self.path.replace(self._target)
        except PermissionError:  # Windows, while a program has the earlier trace open
            text = f"{self._target} is open elsewhere and cannot be replaced"
            warnings.warn(f"{text}, so the whole new trace is {self.path}.", stacklevel=1)

    def _remove_if_empty(self) -> None:
        with suppress(OSError):
            if not self.path.stat().st_size:
                self.path.unlink()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise InputError(f"cannot write {self.path}: {reason(error, self.path)}") from None


def _is_free(path: Path) -> bool:
    return not path.exists() or (path.is_file() and not path.stat().st_size)


def _check_replaceable(target: Path) -> None:
    if not (_is_free(target) or is_trace(target)):
        raise InputError(f"{target} exists and is not a trace. Choose another name, or remove it.")


def _free_beside(target: Path) -> Path:
    marks = (f".incomplete{n if n > 1 else ''}" for n in itertools.count(1))
    names = (target.with_name(target.stem + mark + target.suffix) for mark in marks)
    return next(filter(_is_free, itertools.chain([target], names)))
