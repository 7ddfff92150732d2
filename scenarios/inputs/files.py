"""Finding a scenario by name, and reading and writing scenario files."""

import hashlib
import os
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from emulator.errors import InputError, suggest
from emulator.numbers import Written
from scenarios.inputs.builtin import ABOUT, SCENARIOS
from scenarios.inputs.scenario import Scenario
from scenarios.inputs.tables.files import IN_MEMORY, stamp_of
from scenarios.inputs.tables.keys import relative_to
from scenarios.inputs.tables.reading import READING_KEYS
from scenarios.inputs.text import read_text, warn_of_guess

ScenarioLike = Scenario | str | os.PathLike[str]

_MEANS_WRITTEN = 20_000  # more would pass a scenario's limit in bytes
# The TOML reader takes time and memory by the square of a key's parts.
_LONG_KEY = re.compile(
    r"""(?<![\w-])(?:(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){40}"""
)
_LOOKS = {"JSON": r"\A\s*[{]", "XML": r"\A\s*<", "YAML": r"(?m)\A---|^(players|horizon|arms):"}


def load_scenario(source: ScenarioLike) -> Scenario:
    """The scenario that `source` names: a built-in one, or a TOML file.

    A `Scenario` is passed on, with its draws as they now are.
    """
    if isinstance(source, Scenario):
        draws, file = source.arms.draws, str(source.arms.replay)
        edited = draws and stamp_of(file) not in (None, draws.stamp)
        return Scenario(**source.model_dump()) if edited else source
    if isinstance(source, str) and (name := source.lower()) in SCENARIOS:
        own = name in ABOUT and Path(source).is_file()  # users' files may have the newer names
        if not own:
            return SCENARIOS[name]
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        raise InputError(f"a scenario is a name, a path or Scenario(**keys), not a {kind}.")
    path = Path(source)
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on an overlong name
        raise InputError(f"{path} is no file and no built-in. {suggest(str(path), SCENARIOS)}")
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".npy", ".parquet"):
        raise InputError(
            f"{path} is an arm table, not a scenario. Name it in a TOML file that has players, "
            f'horizon and, under [arms], file = "{path.name}".'
        )
    text, guessed = read_text(path)
    try:
        keys = _lowered(written := _parse(text))
        if isinstance(keys.get("arms"), dict):
            keys["arms"] = relative_to(path.parent, keys["arms"])
        if isinstance(keys.get("options"), dict):
            keys["options"] = _plain_floats(keys["options"])
        scenario = Scenario(**({"name": path.stem} | keys))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if guessed and not repr(written).isascii():
        warn_of_guess(path, "save it as UTF-8")
    return scenario


def save_scenario(scenario: Scenario, path: Path, comment: str = "") -> None:
    import tomli_w

    keys: dict[str, Any] = {"version": scenario.version}
    keys |= scenario.model_dump(exclude_defaults=True)
    keys["options"] = {name: value for name, value in scenario.options.items() if value is not None}
    keys = {key: value for key, value in keys.items() if value != {}}
    keys["arms"] = _arrays_apart(scenario, keys["arms"], path)
    heading = "".join(f"# {line}\n" for line in comment.splitlines())
    path.write_text(heading + tomli_w.dumps(keys), encoding="utf-8")


def _arrays_apart(scenario: Scenario, keys: dict[str, Any], path: Path) -> dict[str, Any]:
    """Draws that are in no file, and means too many for a scenario, are saved beside it."""

    def saved(values: Any) -> str:
        array = np.asarray(values)
        file = path.with_name(f"table-{hashlib.sha256(array.tobytes()).hexdigest()[:12]}.npy")
        np.save(file, array)
        return file.name

    arms = scenario.arms
    if arms.draws and str(arms.replay).startswith(IN_MEMORY):
        keys = {key: value for key, value in keys.items() if key not in READING_KEYS}
        keys |= {"replay": saved(arms.draws.values), "columns": {"arms": [*range(arms.count)]}}
        if arms.draws.names and not arms.shuffle:
            keys.setdefault("names", arms.draws.names)
    elif arms.count * sum(arms.player_rows) > _MEANS_WRITTEN:
        changes = [each | {"means": saved(each["means"])} for each in keys.get("changes", ())]
        keys |= {"means": saved(arms.means), "changes": changes}
    return keys


def _parse(text: str) -> dict[str, Any]:
    if long := _LONG_KEY.search(text):
        line = text.count("\n", 0, long.start()) + 1
        raise InputError(f"line {line}: a key of over 40 dotted parts. Write keys as arms.means.")
    try:
        return tomllib.loads(text.replace("\xa0", " "), parse_float=Written)
    except (ValueError, RecursionError) as error:
        for kind, look in _LOOKS.items():
            if re.search(look, text):
                raise InputError(
                    f"this seems to be {kind}, and a scenario is TOML. Write lines such as "
                    "players = 6, and below a line [arms] such as means = [0.9, 0.5]."
                ) from None
        hint = 'Write key = value, text in "quotes", and numbers as 0.5 or 100_000.'
        if "\\" in text:
            hint += " In a path, write / for \\."
        if {"“", "”"} & set(text):
            hint += ' Replace curly quotes by ".'
        raise InputError(f"not valid TOML: {error}. {hint}") from None


def _lowered(table: dict[str, Any], depth: int = 0) -> dict[str, Any]:
    """Keys in any letter case. A protocol's options keep theirs."""
    keys = {}
    for written, value in table.items():
        key = written.strip().lower()
        if key in keys:
            raise InputError(f"{key} is given twice; remove one.")
        nested = (key, depth) in (("arms", 0), ("random", 1)) and isinstance(value, dict)
        if key == "changes" and isinstance(value, list):
            value = [_lowered(each, 2) if isinstance(each, dict) else each for each in value]
        keys[key] = _lowered(value, depth + 1) if nested else value
    return keys


def _plain_floats(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain_floats(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_plain_floats(entry) for entry in value]
    return float(value) if isinstance(value, float) else value


def overridden(scenario: Scenario, faults: Sequence[str] = (), **keys: Any) -> Scenario:
    """With these further faults, and with those of the keys that are not None."""
    changes = {key: value for key, value in keys.items() if value is not None}
    if faults:
        changes["faults"] = (*scenario.faults, *listed(faults))
    return scenario.replace(**changes) if changes else scenario


def listed(faults: Sequence[str]) -> tuple[str, ...]:
    return (faults,) if isinstance(faults, str) else tuple(faults)
