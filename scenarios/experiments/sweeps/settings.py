"""What a sweep's stored runs rest on, and the refusal to add runs that rest on something else."""

from pathlib import Path
from typing import Any

from emulator.errors import InputError
from emulator.text import contrast
from scenarios.experiments.sweeps.planning import Cell, SweepPlan
from scenarios.inputs.arms import Arms
from scenarios.inputs.scenario import Scenario
from scenarios.players.options import stored_form
from scenarios.runs.lineup import CODE_HASH

Settings = dict[str, Any]

_PROTOCOL = "protocol "
_TABLES = ("the draws in ", "the arms at ")
_FILE_HASH_OF_FORMAT_2 = "the hash of all code that it reaches"


def settings_of(plan: SweepPlan) -> Settings:
    identities = {name: run.identity() for name, run in plan.runs.items()}
    first, base = next(iter(identities.values())), plan.base
    settings = first["scenario"] | {"grid": plan.grid}
    if base.arms.replay:
        settings[f"the draws in {Path(base.arms.replay).name}"] = first["draws"]
    settings |= {key: c.run.identity()["arms"] for c in plan.cells if (key := arms_key(c))}
    settings |= {_PROTOCOL + name: identity["lineup"] for name, identity in identities.items()}
    return {key: stored_form(value) for key, value in settings.items()}


def arms_key(cell: Cell) -> str | None:
    """The setting that has the hash of this point's arms, if the grid changes them."""
    changed = any(key.partition(".")[0] == "arms" for key in cell.series.point)
    return f"the arms at {cell.series.place}" if changed else None


def check_same(stored: Settings, wanted: Settings, folder: Path | None) -> None:
    """A protocol may be added. A hash counts only if both have it, as older formats have fewer."""
    stored = _in_todays_form(stored, wanted)
    for key in stored | wanted:
        before, now = stored.get(key), wanted.get(key)
        if key.startswith(_PROTOCOL) and now is None:
            raise InputError(
                f"{folder} holds a sweep of other settings, with the {key}. Keep that protocol in "
                "the command, or choose another folder."
            )
        if key == "version" or (key.startswith((_PROTOCOL, *_TABLES)) and None in (before, now)):
            continue
        if key.startswith(_PROTOCOL):
            before, now = dict(stored[key]), dict(wanted[key])
            old, new = before.pop(CODE_HASH, {}), now.pop(CODE_HASH, {})
            if edited := [name for name in new if old.get(name, new[name]) != new[name]]:
                raise other_settings(folder, f"{CODE_HASH} shows an edit to {', '.join(edited)}")
        if before != now:
            raise other_settings(
                folder, "{} was {}, and is now {}".format(key, *contrast(before, now))
            )


def other_settings(folder: Path | None, difference: str) -> InputError:
    return InputError(
        f"{folder} holds a sweep of other settings: {difference}. Choose another folder, or "
        "repeat the earlier command with its code and data."
    )


def _in_todays_form(stored: Settings, wanted: Settings) -> Settings:
    """With the default of each scenario key that is newer than the store."""
    defaults = {
        k: field.get_default(call_default_factory=True)
        for k, field in Scenario.model_fields.items()
    }
    arms = {key: field.default for key, field in Arms.model_fields.items()}
    stored = stored_form(defaults | stored | {"arms": arms | stored["arms"]})
    for key in stored.keys() & wanted.keys():
        if key.startswith(_PROTOCOL):
            stored[key] = _lineup_of_today(key.removeprefix(_PROTOCOL), stored, wanted[key])
    return dict(stored)


def _lineup_of_today(name: str, stored: Settings, wanted: Settings) -> Settings:
    """Formats 1 and 2 had hashes of objects, which are dropped, and may have stored the true M."""
    lineup = stored[_PROTOCOL + name]
    old = {name: lineup} if isinstance(lineup.get(CODE_HASH), str) else {}
    for key, value in [*lineup.items()]:
        if key.startswith("player ") and isinstance(value, list):
            lineup[key], old[value[0]] = value
    if old:
        hashes = {n: each.pop(_FILE_HASH_OF_FORMAT_2, None) for n, each in old.items()}
        lineup[CODE_HASH] = {
            n.rpartition(":")[0]: h for n, h in hashes.items() if h and ".py:" in n
        }
        if "--watch" in lineup and "--watch" in wanted:
            lineup["--watch"] = wanted["--watch"]
    true = ["the true M", *([] if "players" in stored["grid"] else [stored["players"]])]
    if "players" not in wanted and lineup.get("players") in true:
        del lineup["players"]
    return dict(lineup)
