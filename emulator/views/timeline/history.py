"""One belief's history across players."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from emulator.errors import InputError, nearest
from emulator.player.notes import Belief
from emulator.trace.format import to_json
from emulator.trace.reader import Trace
from emulator.views.timeline.folding import thinned
from emulator.views.timeline.rows import Held
from emulator.views.truths import truth_of


@dataclass
class Opinion:
    """By `slot`, these players came to hold `value`. `truth` is None where there is none."""

    slot: int
    players: list[int]
    value: Any
    truth: Any


@dataclass(frozen=True)
class History:
    """The value changed in `changes` slots. If those are many, `opinions` are for some of them."""

    name: str
    opinions: list[Opinion]
    changes: int
    shown: int


def history_of(trace: Trace, name: str, held: Held, start: int, stop: int, most: int) -> History:
    """`held` has the players to follow, with their beliefs at `start`."""
    opening = {player: beliefs[name] for player, beliefs in held.items() if name in beliefs}
    slots = {slot for slot, _ in _changes(trace, name, held, start, stop)}
    if not slots and not opening:
        raise InputError(_unknown(trace, name))
    kept = thinned(slots, start, most - 2) | {min(slots, default=0), max(slots, default=0)}
    opinions = _opinions(trace, name, start, opening)
    pending: dict[int, Any] = {}
    for slot, values in _changes(trace, name, held, start, stop):
        pending |= values
        if slot in kept:
            opinions += _opinions(trace, name, slot, pending)
            pending = {}
    return History(name, opinions, len(slots), len(kept & slots))


def _changes(
    trace: Trace, name: str, held: Held, start: int, stop: int
) -> Iterator[tuple[int, dict[int, Any]]]:
    """Each slot in which the belief changed, with the new values by player."""
    now = {player: beliefs[name] for player, beliefs in held.items() if name in beliefs}
    for slot, notes in groupby(trace.notes(start + 1, stop + 1), key=lambda note: note.slot):
        beliefs = (note for note in notes if isinstance(note, Belief) and note.player in held)
        noted = {note.player: note.values[name] for note in beliefs if name in note.values}
        if changed := {p: value for p, value in noted.items() if p not in now or now[p] != value}:
            now |= changed
            yield slot, changed


def _opinions(trace: Trace, name: str, slot: int, values: dict[int, Any]) -> list[Opinion]:
    alike: dict[str, Opinion] = {}
    for player, value in sorted(values.items()):
        truth = truth_of(trace.model, name, player, trace.model.epoch_at(slot))
        opinion = alike.setdefault(to_json([value, truth]), Opinion(slot, [], value, truth))
        opinion.players.append(player)
    return list(alike.values())


def _unknown(trace: Trace, name: str) -> str:
    players = range(trace.model.players)
    names = {known for player in players for known in trace.beliefs(player, trace.slots)}
    if name in names:
        return f"{name!r} is not noted by then, or not by that player. Drop --to or --player."
    if any(name in trace.counters(player) for player in players):
        return f"{name!r} only counts slots, so it is not followed. mmab inspect gives its value."
    if not names:
        return "this protocol notes no beliefs. Note one with me.believe(name=value)."
    guess = f" Did you mean {close!r}?" if (close := nearest(name, names)) else ""
    return f"no player notes a belief {name!r}.{guess} There are: {', '.join(sorted(names))}."
