"""The keys under [arms] that name a table, and the lists that take their place."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from emulator.errors import InputError
from scenarios.inputs.arm_table import NoHeader, read_arm_table
from scenarios.inputs.grid import Grid, read_grid
from scenarios.inputs.once import once

TABLE_KEYS = ("file", "columns")
_DRAW_MEGABYTES = 100


def relative_to(folder: Path, keys: Mapping[str, Any]) -> dict[str, Any]:
    """`keys` of [arms], with each table's path taken from this folder."""
    paths = {
        key: folder / Path(keys[key].replace("\\", "/")).expanduser()
        for key in ("file", "means", "replay")
        if isinstance(keys.get(key), str) and (key != "means" or _is_file_name(keys[key]))
    }
    changes = keys.get("changes")
    if isinstance(changes, list) and all(isinstance(change, dict) for change in changes):
        return {**keys, **paths, "changes": [relative_to(folder, change) for change in changes]}
    return {**keys, **paths}


def with_tables(arms: Mapping[str, Any], collisions: bool, players: Any) -> dict[str, Any]:
    """Arm tables and matrices become lists. Draws stay in their file, as they are large."""
    keys = relative_to(Path(), arms)
    file, columns = keys.pop("file", None), keys.pop("columns", None)
    encoding = keys.get("encoding") if keys.get("replay") else keys.pop("encoding", None)
    if not isinstance(file, os.PathLike | None) or not isinstance(encoding, str | None):
        raise InputError('arms.file and arms.encoding are text, such as file = "arms.csv".')
    if columns is not None and file is None:
        raise InputError("arms.columns names the headers of an arm table, so add arms.file.")
    for holder in keys, *(keys["changes"] if isinstance(keys.get("changes"), list) else ()):
        if isinstance(holder, dict) and isinstance(holder.get("means"), os.PathLike):
            holder["means"] = read_grid(Path(holder["means"]), encoding).values.tolist()
    if isinstance(keys.get("replay"), os.PathLike):
        keys["replay"] = os.path.abspath(keys["replay"])  # noqa: PTH100 - links stay links
    if file is None:
        return keys
    needed = [] if keys.get("replay") else ["mean"]
    needed += [] if collisions or "capacities" in keys else ["capacity"]
    try:
        table = read_arm_table(Path(file), encoding, columns or {}, needed or ["name"])
    except NoHeader as error:
        try:
            table = {} if columns else _matrix(Path(file), encoding, players)
        except InputError as other:
            raise InputError(
                f"{error} It is no matrix of means by player either: {other}"
            ) from None
        if not table:
            raise
    if both := sorted(table.keys() & keys.keys()):
        raise InputError(f"[arms] has both file and {both[0]}; keep one of them.")
    return keys | table


@once
def measured(path: str, encoding: str | None) -> Grid:
    stamp = stamp_of(path)
    return replace(read_grid(Path(path), encoding, _DRAW_MEGABYTES), stamp=stamp)


def stamp_of(path: str) -> tuple[int, int] | None:
    """It changes when the file does."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


def _matrix(path: Path, encoding: str | None, players: Any) -> dict[str, Any]:
    """A table that names no mean holds means by player, if it has no header or a row for each."""
    grid = read_grid(path, encoding)
    rows, arms = grid.values.shape
    capacity = any(name.lower().startswith(("cap", "seat", "size")) for name in grid.names)
    if arms < 2 or capacity or (grid.names and str(rows) != str(players)):
        return {}
    return {"means": grid.values.tolist()}


def _is_file_name(text: str) -> bool:
    return Path(text).suffix[1:].isalpha()
