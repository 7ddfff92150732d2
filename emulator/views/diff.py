"""Where two runs first part."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, zip_longest
from typing import Any

import numpy as np

from emulator.player.notes import Belief
from emulator.text import brief, command, contrast, printable, steps
from emulator.trace.reader import Trace, TraceLike, open_trace
from emulator.window import Window

_NEAR = 40  # slots


@dataclass(frozen=True)
class Parting:
    slot: int
    player: int | None
    what: str
    left: Any
    right: Any


@dataclass(frozen=True)
class Difference:
    """The first parting in anything recorded of a slot, in the pulls, and in a belief."""

    settings: dict[str, tuple[Any, Any]]
    first: Parting | None
    pull: Parting | None
    belief: Parting | None

    @property
    def slot(self) -> int | None:
        return min((p.slot for p in (self.first, self.belief) if p), default=None)


def diff(left: TraceLike, right: TraceLike) -> Difference:
    """Where the traces `left` and `right` first part, and the settings in which they differ."""
    one, other = open_trace(left), open_trace(right)
    ours, theirs = _settings(one), _settings(other)
    pairs = {key: (ours.get(key), theirs.get(key)) for key in ours | theirs if key != "version"}
    settings = {key: (a, b) for key, (a, b) in pairs.items() if a != b and (a or b)}
    if one.model.players != other.model.players:
        parting = Parting(0, None, "players", one.model.players, other.model.players)
        return Difference(settings, parting, parting, None)
    first = pull = None
    shared = min(one.slots, other.slots)
    for window in one.windows(0, shared, notes=False) if shared else ():
        partings = list(_partings(window, other.window(window.start, window.stop)))
        first = first or min(partings, key=lambda parting: parting.slot, default=None)
        if pull := next((parting for parting in partings if parting.what == "arm"), None):
            break
    if first is None and one.slots != other.slots:
        first = Parting(shared, None, "slots", one.slots, other.slots)
    return Difference(settings, first, pull, _belief_parting(one, other, shared))


def _settings(trace: Trace) -> dict[str, Any]:
    scenario = dict(trace.scenario)
    arms: dict[str, Any] = scenario.pop("arms", {})
    return scenario | arms | {"protocol": trace.protocol, "as_printed": trace.as_printed}


def _partings(one: Window, other: Window) -> Iterator[Parting]:
    sdi = one.model.shows.load and other.model.shows.load
    signal = "load" if sdi else "shared"

    def columns(window: Window) -> dict[str, Any]:
        seen = window.seen_loads if sdi else window.seen_shared
        phases = np.array(window.phase_names, object)[window.phases]
        return {
            "arm": window.arms,
            f"seen {signal}": seen,
            "reward": window.rewards,
            "phase": phases,
        }

    for (what, left), right in zip(columns(one).items(), columns(other).values(), strict=True):
        if len(places := np.argwhere((left != right).T)):
            column, player = places[0].tolist()
            values = left.item(player, column), right.item(player, column)
            yield Parting(one.start + column, player, what, *values)


def _belief_parting(one: Trace, other: Trace, last_slot: int) -> Parting | None:
    def changes(trace: Trace) -> Iterator[tuple[int, int, str, Any]]:
        held: dict[tuple[int, str], Any] = {}
        beliefs = (note for note in trace.notes(0, last_slot + 1) if isinstance(note, Belief))
        for (slot, player), notes in groupby(beliefs, key=lambda note: (note.slot, note.player)):
            for name, value in sorted({k: v for n in notes for k, v in n.values.items()}.items()):
                if held.get((player, name)) != value:
                    held[player, name] = value
                    yield slot, player, name, value

    for ours, theirs in zip_longest(changes(one), changes(other)):
        if ours != theirs:
            slot, player, name = min(change[:3] for change in (ours, theirs) if change)
            left, right = (trace.beliefs(player, slot).get(name) for trace in (one, other))
            return Parting(slot, player, name, left, right)
    return None


def describe_difference(one: Trace, other: Trace, difference: Difference) -> str:
    lines = [f"A is {one.path}: {one}", f"B is {other.path}: {other}"]
    lines += [
        f"  {key}: {brief(a)} in A, {brief(b)} in B" for key, (a, b) in difference.settings.items()
    ]
    lines.append("")
    if difference.slot is None:
        lines.append("The runs are the same in every pull, feedback, phase and belief.")
    partings = {"First difference": difference.first, "First belief": difference.belief}
    if difference.pull != difference.first:
        partings["First pull"] = difference.pull
    for title, parting in partings.items():
        if parting:
            who = "" if parting.player is None else f"player {parting.player}'s "
            left, right = contrast(parting.left, parting.right)
            lines.append(
                f"{title}, slot {parting.slot}: {who}{parting.what} is {left} in A, {right} in B"
            )
    if difference.slot is not None:
        lines += _phases_at(one, other, difference.first)
        # A belief often parts a few slots before it shows.
        shows = min(difference.first.slot if difference.first else 0, difference.slot + _NEAR)
        start, stop = max(difference.slot - 8, 0), max(difference.slot, shows) + 8
        windows = [command("timeline", t.path, "--from", start, "--to", stop) for t in (one, other)]
        lines += ["", *steps(windows)]
    return "\n".join(map(printable, lines))


def _phases_at(one: Trace, other: Trace, first: Parting | None) -> list[str]:
    if first is None or first.player is None or first.what == "phase":
        return []
    windows = (trace.window(first.slot, first.slot + 1) for trace in (one, other))
    left, right = (window.phase_names[window.phases[first.player, 0]] for window in windows)
    said = (
        f"In slot {first.slot}, player {first.player} is in phase {left!r} in A, and {right!r} in B"
    )
    return [said] if left != right else []
