"""A sweep's store: its settings, and each run as soon as it has finished."""

import json
import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from emulator.errors import InputError
from emulator.trace.files import is_damage, owned, read_only, reason
from scenarios.experiments.series import RunRecord, Series
from scenarios.experiments.sweeps.results import Sweep

FILE = "sweep.sqlite"
APPLICATION_ID = 0x4D4D4153  # "MMAS"
VERSION = 3

_FIELDS = {field.name for field in fields(RunRecord)}

_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE IF NOT EXISTS settings (key TEXT PRIMARY KEY, value TEXT);
CREATE TABLE IF NOT EXISTS series (number INTEGER PRIMARY KEY, key TEXT UNIQUE, about TEXT);
CREATE TABLE IF NOT EXISTS runs (
    series INTEGER, seed INTEGER, record BLOB, PRIMARY KEY (series, seed)
);
COMMIT;
"""


class Store:
    def __init__(self, db: sqlite3.Connection, folder: Path | None) -> None:
        self._db = db
        self._folder = folder

    @property
    def last_seed(self) -> int | None:
        """None while it holds no run."""
        (last,) = self._db.execute("SELECT max(seed) FROM runs").fetchone()
        return None if last is None else int(last)

    def claim(self, settings: dict[str, Any]) -> None:
        """Keep these settings."""
        with self._db:
            if self.last_seed is None:
                self._db.execute("DELETE FROM series")
            self._db.execute("DELETE FROM settings")
            rows = [(key, json.dumps(value)) for key, value in settings.items()]
            self._db.executemany("INSERT INTO settings VALUES (?, ?)", rows)

    def add_series(self, series: Series) -> int:
        key = series.key
        about = {"curve_slots": series.curve_slots.tolist(), "command": series.command}
        about["decentralized"] = series.decentralized
        newer: dict[str, Any] = {"as_printed": series.as_printed} if series.as_printed else {}
        newer |= {"remarks": series.remarks} if series.remarks else {}
        newer |= {} if series.repeats else {"repeats": False}
        query = (
            "INSERT INTO series VALUES (NULL, ?1, ?2) ON CONFLICT (key) DO UPDATE SET about = ?2"
        )
        with self._db:
            self._db.execute(query, (key, json.dumps(about | newer)))
            if newer:
                self._raise_version()
        return int(
            self._db.execute("SELECT number FROM series WHERE key = ?", (key,)).fetchone()[0]
        )

    def add_run(self, series: int, record: RunRecord) -> None:
        row = series, record.seed, zlib.compress(json.dumps(asdict(record)).encode())
        with self._db:
            self._db.execute("REPLACE INTO runs VALUES (?, ?, ?)", row)
            self._raise_version()

    def _raise_version(self) -> None:
        """Until it holds something newer, an earlier release can still read the store."""
        self._db.execute(f"PRAGMA user_version = {VERSION}")

    def runs(self, series: int) -> list[RunRecord]:
        rows = self._db.execute(
            "SELECT record FROM runs WHERE series = ? ORDER BY seed", (series,)
        ).fetchall()
        try:
            records = (json.loads(zlib.decompress(record)) for (record,) in rows)
            return [RunRecord(**{k: v for k, v in r.items() if k in _FIELDS}) for r in records]
        except (ValueError, TypeError, AttributeError, zlib.error) as error:
            raise json.JSONDecodeError(f"a record cannot be read: {error}", "", 0) from None

    def read(self) -> Sweep:
        found = []
        for number, key, text in self._db.execute(
            "SELECT * FROM series ORDER BY number"
        ).fetchall():
            (protocol, point), about = json.loads(key), json.loads(text)
            about["curve_slots"] = np.array(about["curve_slots"], np.intp)
            about["remarks"] = tuple(about.get("remarks", ()))
            found.append(Series(protocol, point, self.runs(number), **about))
        return Sweep(self._folder, self.settings().get("name", ""), found)

    def settings(self) -> dict[str, Any]:
        return {key: json.loads(text) for key, text in self._db.execute("SELECT * FROM settings")}


@contextmanager
def opened(folder: Path | None, writing: bool) -> Iterator[Store]:
    """Without a folder, it is in memory. A writer owns the whole folder until the block ends."""
    path = (folder or Path()).absolute() / FILE
    with ExitStack() as stack:
        if writing and folder:
            stack.enter_context(owned(folder, lock=folder / ".sweep.lock"))
        try:
            db = (
                sqlite3.connect(path if folder else ":memory:", timeout=60)
                if writing
                else read_only(path)
            )
            stack.enter_context(closing(db))
            db.execute("PRAGMA trusted_schema = OFF")
            if not db.execute("SELECT 1 FROM sqlite_master").fetchall():
                if not writing:
                    raise InputError(
                        f"{folder} holds no sweep yet. Give the folder of mmab sweep -o."
                    )
                db.executescript(_SCHEMA)
            if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
                raise InputError(f"{path} is not a sweep's store. Choose another folder.")
            if (version := db.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
                raise InputError(
                    f"{path} has sweep format {version}, and this release reads up to {VERSION}. "
                    "Upgrade mmab-emulator."
                )
            yield Store(db, folder)
        except (sqlite3.Error, json.JSONDecodeError) as error:
            if is_damage(error):
                raise InputError(f"{path} is damaged ({error}). Choose another folder.") from None
            raise InputError(f"cannot use {path}: {reason(error, path)}") from None


def open_sweep(folder: str | os.PathLike[str]) -> Sweep:
    """All the runs stored in a sweep's `folder`, whether or not it has finished."""
    if not Path(folder, FILE).is_file():
        raise InputError(f"{folder} holds no sweep. Give the folder of mmab sweep -o.")
    with opened(Path(folder), writing=False) as store:
        return store.read()
