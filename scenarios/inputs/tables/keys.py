"""The keys under [arms] that name a table, and the lists that take their place."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from emulator.errors import InputError, suggest
from scenarios.inputs.once import key_of
from scenarios.inputs.tables.files import IN_MEMORY, measured, read_draws, read_means
from scenarios.inputs.tables.reading import READING_KEYS, Reading

_ONLY_NUMBERS = re.compile(r"[\d\s.,;%\[\]()-]*")


@dataclass(frozen=True)
class Origin:
    """The keys that named tables of means, the lists that they gave, and how each was read."""

    keys: Mapping[str, Any] = field(default_factory=dict)
    gave: tuple[str, ...] = ()
    accounts: tuple[str, ...] = ()

    def is_asked_again(self, changes: Mapping[str, Any]) -> bool:
        """Whether these new values under [arms] name another table, or another way to read it."""
        sources = (key for key in ("file", "means") if key in self.keys and key in changes)
        return bool(self.keys and changes.keys() & {*READING_KEYS}) or any(
            key == "file" or _is_table(changes[key]) for key in sources
        )

    def restored(self, arms: Mapping[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in arms.items() if key not in self.gave} | {**self.keys}


def relative_to(folder: Path, keys: Mapping[str, Any]) -> dict[str, Any]:
    """`keys` of [arms], with each table's path taken from this folder."""
    paths = {
        key: folder / Path(keys[key].replace("\\", "/")).expanduser()
        for key in ("file", "means", "replay")
        if isinstance(keys.get(key), str)
        and (key != "means" or _is_table(keys[key]))
        and not keys[key].startswith(IN_MEMORY)
    }
    changes = keys.get("changes")
    if isinstance(changes, list) and all(isinstance(change, dict) for change in changes):
        return {**keys, **paths, "changes": [relative_to(folder, change) for change in changes]}
    return {**keys, **paths}


def with_tables(
    arms: Mapping[str, Any], collisions: bool, players: Any
) -> tuple[dict[str, Any], Origin, dict[str, Any]]:
    """Tables of means become lists. Draws stay where they are, as they are large.

    The last result has draws that were given in Python, for `reading_once`.
    """
    given = {key: value for key, value in relative_to(Path(), arms).items() if value is not None}
    keys = {key: value for key, value in given.items() if key not in (*READING_KEYS, "file")}
    reading, known = Reading.of(given), {}
    if "replay" in keys:
        # Beside an arm table, only its own columns and the encoding are about that one.
        own = reading.columns if reading.is_arm_table and "file" in given else None
        for_draws = replace(reading, columns=None) if own else reading
        reading = Reading(reading.encoding, own)
        keys |= vars(for_draws)
        if isinstance(keys["replay"], os.PathLike):
            keys["replay"] = os.path.abspath(keys["replay"])  # noqa: PTH100 - links stay links
        elif _is_data(keys["replay"]):
            grid = read_draws(keys["replay"], for_draws)
            keys["replay"] = f"{IN_MEMORY}{grid.hash}>"
            known[key_of(measured, keys["replay"], for_draws)] = grid
    lists, accounts = _lists(given, reading, collisions, players)
    if not accounts and "replay" not in keys:
        for key in given.keys() & {*READING_KEYS} - {"encoding"}:
            raise InputError(f"arms.{key} says how to read a table, so add arms.file or replay.")
    if isinstance(given.get("capacities"), Mapping):
        names = lists.get("names") or given.get("names")
        if not names and "replay" in keys:
            key = key_of(measured, keys["replay"], for_draws)
            known[key] = known.get(key) or measured(keys["replay"], for_draws)
            names = known[key].names
        lists["capacities"] = _by_name(given["capacities"], [*map(str, names or ())])
    used = {k: v for k, v in given.items() if k in ("file", *lists) or k in READING_KEYS}
    return keys | lists, Origin(used if accounts else {}, tuple(lists), tuple(accounts)), known


def _lists(
    given: Mapping[str, Any], reading: Reading, collisions: bool, players: Any
) -> tuple[dict[str, Any], list[str]]:
    accounts = []

    def means_of(holder: Mapping[str, Any]) -> dict[str, Any]:
        means: Any = holder.get("means")
        to_be_read = reading != Reading(reading.encoding) and _is_data(means) and len(means)
        if not (_is_table(means) or to_be_read):
            return {}
        lists, account = read_means(means, reading, (), players)
        accounts.append(account)
        return lists

    lists = means_of(given)
    changes = given.get("changes")
    if isinstance(changes, list) and all(isinstance(change, dict) for change in changes):
        read = [means_of(change).get("means") for change in changes]
        if any(read):
            pairs = zip(changes, read, strict=True)
            lists["changes"] = [each | {"means": means} if means else each for each, means in pairs]
    if (file := given.get("file")) is not None:
        if not (_is_table(file) or _is_data(file)):
            raise InputError('arms.file is text, such as file = "arms.csv".')
        needed = [] if "replay" in given else ["mean"]
        needed += [] if collisions or "capacities" in given else ["capacity"]
        table, account = read_means(file, reading, needed or ["name"], players)
        own = table.keys() - {"names"} if reading.is_log else table.keys()
        if both := sorted(own & given.keys()):
            raise InputError(f"[arms] has both file and {both[0]}; keep one of them.")
        lists, accounts = lists | table, [*accounts, account]
    if reading.is_log and (given.get("names") or given.get("shuffle")):
        lists.pop("names", None)  # the user's own, or none that would still fit
    return lists, accounts


def _by_name(capacities: Mapping[str, Any], names: Sequence[str]) -> list[Any]:
    """An arm that is left out has one seat."""
    for name in capacities:
        if str(name) not in names:
            fix = suggest(str(name), names) if names else "These arms have none, so give a list."
            raise InputError(f"arms.capacities: no arm has the name {name!r}. {fix}")
    seats = {str(name): given for name, given in capacities.items()}
    return [seats.get(name, 1) for name in names]


def _is_table(value: Any) -> bool:
    """A path, or a data frame."""
    if isinstance(value, str):
        return not _ONLY_NUMBERS.fullmatch(value)
    return isinstance(value, os.PathLike) or hasattr(value, "columns")


def _is_data(value: Any) -> bool:
    return isinstance(value, list | tuple) or bool(getattr(value, "ndim", 0))
