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
from emulator.text import contrast
from emulator.trace.files import is_damage, owned, read_only, reason
from scenarios.experiments.series import RunRecord, Series
from scenarios.experiments.sweeps.results import Sweep
from scenarios.inputs.scenario import Scenario
from scenarios.players.recipes import REACH

FILE = "sweep.sqlite"
APPLICATION_ID = 0x4D4D4153  # "MMAS"
VERSION = 2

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
        self._db, self._folder = db, folder

    def claim(self, settings: dict[str, Any], seeds: range) -> None:
        """Keep these settings, or refuse if the results so far have others."""
        wanted, stored = _as_stored(settings), _in_todays_keys(self._settings())
        _drop_true_players(stored, wanted)
        (last,) = self._db.execute("SELECT max(seed) FROM runs").fetchone()
        if last is not None:
            for key in stored | wanted:
                added = key.startswith("protocol ") and key not in stored
                if key.startswith("protocol ") and key not in wanted:
                    raise InputError(
                        f"{self._folder} holds a sweep of other settings, with the {key}. Keep "
                        "that protocol in the command, or choose another folder."
                    )
                if isinstance(older := stored.get(key), dict) and REACH in wanted.get(key, ()):
                    older.setdefault(REACH, wanted[key][REACH])  # format 1 did not keep it
                if stored.get(key) != wanted.get(key) and not added and key != "version":
                    before, now = contrast(stored.get(key), wanted.get(key))
                    raise InputError(
                        f"{self._folder} holds a sweep of other settings: {key} was {before}, and "
                        f"is now {now}. Choose another folder, or repeat the earlier command."
                    )
            if last > seeds[-1]:
                raise InputError(
                    f"{self._folder} holds a larger sweep, up to seed {last}, whose tables would "
                    "be lost. Ask for as many runs, or choose another folder."
                )
        else:
            self._db.execute("DELETE FROM series")
        self._db.execute("DELETE FROM settings")
        rows = [(key, json.dumps(value)) for key, value in wanted.items()]
        self._db.executemany("INSERT INTO settings VALUES (?, ?)", rows)
        self._db.commit()

    def add_series(self, series: Series) -> int:
        key = json.dumps([series.protocol, series.point])
        about = {"curve_slots": series.curve_slots.tolist(), "command": series.command}
        about["decentralized"] = series.decentralized
        query = (
            "INSERT INTO series VALUES (NULL, ?1, ?2) ON CONFLICT (key) DO UPDATE SET about = ?2"
        )
        with self._db:
            self._db.execute(query, (key, json.dumps(about)))
        return int(
            self._db.execute("SELECT number FROM series WHERE key = ?", (key,)).fetchone()[0]
        )

    def add_run(self, series: int, record: RunRecord) -> None:
        row = series, record.seed, zlib.compress(json.dumps(asdict(record)).encode())
        with self._db:
            self._db.execute("REPLACE INTO runs VALUES (?, ?, ?)", row)
            # Only now: until it holds a newer record, an earlier release can still read the store.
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
            found.append(Series(protocol, point, self.runs(number), **about))
        return Sweep(self._folder, self._settings().get("name", ""), found)

    def _settings(self) -> dict[str, Any]:
        return {key: json.loads(text) for key, text in self._db.execute("SELECT * FROM settings")}


def _as_stored(settings: dict[str, Any]) -> dict[str, Any]:
    return dict(json.loads(json.dumps(settings, default=repr)))


def _drop_true_players(stored: dict[str, Any], wanted: dict[str, Any]) -> None:
    """Up to format 2, the option `players` was stored also where it only told the true M."""
    true = ["the true M"] + ([] if "players" in stored.get("grid", ()) else [stored.get("players")])
    for key in stored.keys() & wanted.keys():
        if key.startswith("protocol ") and "players" not in wanted[key]:
            stored[key] = {k: v for k, v in stored[key].items() if k != "players" or v not in true}


def _in_todays_keys(stored: dict[str, Any]) -> dict[str, Any]:
    """With the default of each scenario key that is newer than the store."""
    keys = {k: v for k, v in stored.items() if k in Scenario.model_fields and k != "version"}
    try:
        scenario = _as_stored(Scenario(**keys).model_dump())
    except InputError:
        return stored
    return {key: value for key, value in stored.items() if key not in keys} | scenario


@contextmanager
def opened(folder: Path | None, writing: bool) -> Iterator[Store]:
    """Without a folder, it is in memory. A writer owns the whole folder until the block ends."""
    path = (folder or Path()).absolute() / FILE
    with ExitStack() as stack:
        if writing and folder:
            stack.enter_context(owned(folder, lock=folder / ".sweep.lock"))
        try:
            db = sqlite3.connect(path if folder else ":memory:", 60) if writing else read_only(path)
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
    """All the runs stored in a sweep's folder, whether or not it has finished."""
    if not Path(folder, FILE).is_file():
        raise InputError(f"{folder} holds no sweep. Give the folder of mmab sweep -o.")
    with opened(Path(folder), writing=False) as store:
        return store.read()
