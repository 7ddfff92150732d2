"""Which series gets which option: those of the whole sweep, and those of its grid."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from emulator.errors import InputError, suggest
from emulator.text import named
from scenarios.experiments.sweeps.entries import Entry
from scenarios.inputs.scenario import Scenario
from scenarios.players.options import options_of
from scenarios.players.watches import check_watch, parse_watch

_SHARED = "options."


def is_option(key: str) -> bool:
    """Whether a grid key is `options.NAME` or `LABEL.NAME`, and so no key of the scenario."""
    table, dot, _ = key.partition(".")
    return key.startswith(_SHARED) or bool(dot and table not in Scenario.model_fields)


def varied(entry: Entry, point: Mapping[str, Any]) -> dict[str, Any]:
    """The options that this grid point sets for this series."""
    own = f"{entry.name}."
    shared = {k.removeprefix(_SHARED): v for k, v in point.items() if k.startswith(_SHARED)}
    return entry.takes(shared) | {
        key.removeprefix(own): value
        for key, value in point.items()
        if is_option(key) and key.rpartition(".")[0] == entry.name != "options"
    }


def dealt_out(
    entries: Sequence[Entry],
    options: Mapping[str, Any],
    grid: Mapping[str, Any],
    as_printed: str | None,
) -> list[Entry]:
    """An option or a defect goes to each protocol that has it, and some protocol must."""
    protocols = [protocol for entry in entries for protocol in entry.protocols]
    check_watch(parse_watch(entries[0].watch), protocols)
    for name in _shared_names(options, grid):
        if not any(entry.takes({name: None}) for entry in entries):
            known = {each: None for protocol in protocols for each in options_of(protocol)}
            fix = "Each that has it sets it itself." if name in known else suggest(name, known)
            raise InputError(f"no protocol of this sweep has the option {name}. {fix}")
    defects = {defect: None for entry in entries for defect in entry.protocols[0].as_printed}
    if as_printed not in (None, *defects):
        choices = suggest(str(as_printed), defects)
        raise InputError(f"no protocol of this sweep has the defect {as_printed!r}. {choices}")
    dealt = [
        replace(
            entry,
            shared=entry.takes(options),
            as_printed=as_printed if as_printed in entry.protocols[0].as_printed else None,
        )
        for entry in entries
    ]
    for key in filter(is_option, grid):
        if not any(varied(entry, {key: None}) for entry in dealt):
            labels = suggest(key.rpartition(".")[0], [entry.name for entry in dealt])
            raise InputError(f"grid {key} is no scenario key, and names no series. {labels}")
    return dealt


def sharing(entries: Sequence[Entry], grid: Mapping[str, Any]) -> Iterator[str]:
    """A line for each option that reaches several series."""
    options = {name: None for entry in entries for name in entry.shared}
    for name in _shared_names(options, grid):
        reached = [entry.name for entry in entries if entry.takes({name: None})]
        if len(reached) > 1:
            one = f"--grid 'LABEL.{name}=…'" if _SHARED + name in grid else f"'P({name}=…)'"
            whom = named("protocol", reached)
            yield f"The option {name} goes to {whom}. For one alone, write {one}."


def _shared_names(options: Mapping[str, Any], grid: Mapping[str, Any]) -> list[str]:
    in_grid = (key.removeprefix(_SHARED) for key in grid if key.startswith(_SHARED))
    return [*dict.fromkeys([*options, *in_grid])]
