"""Fold a long run along the protocol's own structure, so that no cut is arbitrary.

The phase of a slot is the commonest among the players who will still change theirs. If there are
few enough changes, each phase is a stretch. Otherwise phases are gathered into rounds, which begin
with the phase that recurs most, and then rounds into stretches. A change in the world or in who is
present also ends a stretch. A run with a single phase is cut where beliefs change.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from emulator.player import Ints
from emulator.player.notes import Belief
from emulator.trace.reader import Trace
from emulator.window import ABSENT_PHASE


@dataclass(slots=True)
class Fold:
    """`cycle` has its phases in their order within a round. It is empty for a single slot."""

    start: int
    stop: int
    cycle: tuple[str, ...] = ()
    rounds: int = 1


def fold(trace: Trace, players: Sequence[int], start: int, stop: int, most: int) -> list[Fold]:
    """Up to `most` stretches from `start` to `stop`, or more if one-off phases need them."""
    settled, upheavals, misread = _survey(trace, players, start, stop)
    walls = thinned(upheavals, start, most // 3)
    if stop - settled.max() > (stop - start) / 50:
        walls.add(int(settled.max()))  # from here on, nobody changes phase
    phases = list(_phases(trace, players, start, stop, settled, walls))
    if len({each.cycle for each in phases}) == 1:  # then only beliefs give the run a structure
        changes = _belief_changes(trace, players, start, stop)
        return _split(phases, thinned(changes, start, most // 2 - len(phases)))
    if len(phases) <= most:
        return phases
    walls |= _one_off_edges(phases, most)
    rounds = list(_rounds(phases, walls))
    if len(rounds) <= most:
        return rounds
    if misread is not None:
        walls.add(max(each.start for each in rounds if each.start <= misread))
    cuts = {start, *walls}
    cuts |= thinned(_turning_points(rounds), start, (most - len(cuts)) // 2)
    changes = {after.start for before, after in pairwise(rounds) if before.cycle != after.cycle}
    changes.discard(rounds[-1].start)  # the horizon cut that round short
    cuts |= thinned(changes - cuts, start, most - len(cuts))
    if len(cuts) < most // 2:
        cuts |= thinned({each.start for each in rounds} - cuts, start, most - len(cuts))
    stretches = list(_merged(rounds, cuts))
    order = list(dict.fromkeys(each.cycle[0] for each in phases))
    for stretch in stretches:
        if stretch.rounds > 1:  # rounds differ, and one order for all of them reads best
            stretch.cycle = tuple(sorted(stretch.cycle, key=order.index))
    return stretches


def _survey(
    trace: Trace, players: Sequence[int], start: int, stop: int
) -> tuple[Ints, set[int], int | None]:
    """Each player's last new phase, changes of world or presence, and a first misreading."""
    settled, last, misread = np.full(len(players), start), None, None
    upheavals = {change.slot for change in trace.model.changes if start < change.slot < stop}
    for window in trace.windows(start, stop, notes=False):
        phases = window.phases[players]
        before = np.hstack([phases[:, :1] if last is None else last, phases[:, :-1]])
        changed, last = phases != before, phases[:, -1:]
        moved = changed.any(axis=1)
        settled[moved] = window.stop - 1 - changed[moved, ::-1].argmax(axis=1)
        presence = changed & ((phases == ABSENT_PHASE) | (before == ABSENT_PHASE))
        upheavals.update((presence.any(axis=0).nonzero()[0] + window.start).tolist())
        if misread is None and window.seen_loads is not window.loads:
            wrong = (window.seen_loads != window.loads)[players].any(axis=0)
            misread = window.start + int(wrong.argmax()) if wrong.any() else None
    return settled, upheavals, misread


def _phases(
    trace: Trace,
    players: Sequence[int],
    start: int,
    stop: int,
    settled: Ints,
    walls: set[int],
) -> Iterator[Fold]:
    names, current = trace.phase_names, None
    for window in trace.windows(start, stop, notes=False):
        slots, phases = np.arange(window.start, window.stop), window.phases[players]
        # One who is still at work outvotes all who have settled, and those outvote the absent.
        votes = np.where(slots < settled[:, None], len(players) + 1.0, 1.0)
        votes[phases == ABSENT_PHASE] = 1 / (len(players) + 1)
        cells = (phases * len(slots) + np.arange(len(slots))).ravel()
        tally = np.bincount(cells, votes.ravel(), (phases.max() + 1) * len(slots))
        leading = tally.reshape(-1, len(slots)).argmax(axis=0)
        begins = (np.diff(leading, prepend=-1) != 0) | np.isin(slots, list(walls))
        for slot, phase in zip(slots[begins].tolist(), leading[begins].tolist(), strict=True):
            if current and current.cycle == (names[phase],) and slot not in walls:
                continue
            if current:
                current.stop = slot
                yield current
            current = Fold(slot, stop, (names[phase],))
    if current:
        yield current


def _one_off_edges(phases: Sequence[Fold], most: int) -> set[int]:
    """A phase that never comes back, such as ranking, belongs to no round."""
    times = Counter(each.cycle for each in phases)
    once = [each for each in phases if times[each.cycle] == 1]
    edges = {edge for each in once for edge in (each.start, each.stop)} - {phases[-1].stop}
    return thinned(edges, phases[0].start, most // 2)


def _rounds(phases: Sequence[Fold], walls: set[int]) -> Iterator[Fold]:
    times = Counter(each.cycle for each in phases)
    nearly_most = 0.8 * max(times.values())
    opener = next(cycle for cycle, number in times.items() if number >= nearly_most)
    starts = {each.start for each in phases if each.cycle == opener}
    for each in _merged(phases, starts | walls):
        each.rounds = 1
        yield each


def _turning_points(rounds: Sequence[Fold]) -> set[int]:
    """Where a phase has come for the last time, and the ends of long series of equal rounds."""
    points = set({phase: each.stop for each in rounds for phase in each.cycle}.values())
    changes = {after.start for before, after in pairwise(rounds) if before.cycle != after.cycle}
    whole = rounds[-1].stop - rounds[0].start
    for series in _merged(rounds, changes):
        if series.stop - series.start > whole / 8:
            points |= {series.start, series.stop}
    return {point for point in points if rounds[0].start < point < rounds[-1].stop - whole / 50}


def _merged(parts: Iterable[Fold], cuts: set[int]) -> Iterator[Fold]:
    current = None
    for part in parts:
        if current and part.start not in cuts:
            current.cycle += tuple(phase for phase in part.cycle if phase not in current.cycle)
            current.stop, current.rounds = part.stop, current.rounds + part.rounds
            continue
        if current:
            yield current
        current = Fold(part.start, part.stop, part.cycle, part.rounds)
    if current:
        yield current


def _belief_changes(trace: Trace, players: Sequence[int], start: int, stop: int) -> set[int]:
    held = {player: trace.beliefs(player, start) for player in players}
    slots = set()
    for note in trace.notes(start + 1, stop):
        if isinstance(note, Belief) and note.player in held:
            if any(held[note.player].get(name) != value for name, value in note.values.items()):
                slots.add(note.slot)
            held[note.player].update(note.values)
    return slots


def _split(phases: Sequence[Fold], slots: set[int]) -> list[Fold]:
    parts = []
    for phase in phases:
        inner = sorted(slot for slot in slots if phase.start < slot < phase.stop)
        parts += [Fold(*span, phase.cycle) for span in pairwise([phase.start, *inner, phase.stop])]
    return parts


def thinned(slots: set[int], start: int, most: int) -> set[int]:
    """Keeps those nearest to a logarithmic grid, as protocols do most of their learning early."""
    if len(slots) <= max(most, 0):
        return set(slots)
    ordered = np.array(sorted(slots))
    offset = (ordered[-1] - start) / 200 + 1 - start  # so that the first slots do not take them all
    grid = np.geomspace(ordered[-1] + offset, ordered[0] + offset, max(most, 0) + 2)[1:-1] - offset
    return set(ordered[np.minimum(ordered.searchsorted(grid), len(ordered) - 1)].tolist())
