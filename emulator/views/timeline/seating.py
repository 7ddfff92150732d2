"""Who sits where, and when that changes, from the pulls alone.

The slots are cut into equal parts. A player has a *seat* on an arm if it pulls that arm in most
slots of several parts in a row. An *upset* is a group of changes of seat that lie close together.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from emulator.player import Floats
from emulator.trace.reader import Trace
from emulator.world.model import NO_ARM

# In the place of an arm:
IDLING = NO_ARM
AWAY = -2
ROAMING = -3  # it keeps to no arm

_PARTS = 1_000
_SHORTEST_PART = 4  # slots
_PARTS_OF_A_SEAT = 5
# A longer run is sampled, so that its pulls fit in about 50 MB.
_MOST_SLOTS = 1_000_000
_MOST_PULLS = 20_000_000

Pulls = NDArray[np.int16]


@dataclass(frozen=True)
class Move:
    """The player keeps to `old` up to the slot `left`, and to `new` from the slot `arrived` on."""

    player: int
    old: int
    new: int
    left: int
    arrived: int


@dataclass(frozen=True)
class Upset:
    """`seats` are by player, as they are afterwards.

    `cost` is the avoidable regret from `start` to `stop`, and `cost_after` that up to the next
    upset. `ousted` has, for a player who took a seat after sharing it, the one who then left.
    """

    start: int
    stop: int
    moves: tuple[Move, ...]
    seats: tuple[int, ...]
    cost: float
    cost_after: float
    ousted: dict[int, int]


@dataclass(frozen=True)
class SeatHistory:
    """A seat lasts at least `shortest` slots, and slots are right to within `precision`."""

    upsets: tuple[Upset, ...]
    shortest: int
    precision: int


def seating_of(trace: Trace, start: int, stop: int) -> SeatHistory | None:
    """None if nobody ever keeps to one arm."""
    players = trace.model.players
    step = -(-(stop - start) // min(_MOST_SLOTS, _MOST_PULLS // players))
    slots, pulls, lost = _sample(trace, start, stop, step)
    part = max(pulls.shape[1] // _PARTS, _SHORTEST_PART)
    moves = [move for player in range(players) for move in _moves(player, pulls[player], part)]
    if not any(move.new >= 0 for move in moves):
        return None
    groups = list(_grouped(moves, part * _PARTS_OF_A_SEAT))
    spans = [(group[0].left, max(move.arrived for move in group)) for group in groups]
    seats, upsets = [ROAMING] * players, []
    for group, ((first, last), (after, _)) in zip(
        groups, pairwise([*spans, (pulls.shape[1], 0)]), strict=True
    ):
        for move in group:
            seats[move.player] = move.new
        upset = Upset(
            start=int(slots[first]),
            stop=int(slots[last]),
            moves=tuple(
                Move(m.player, m.old, m.new, int(slots[m.left]), int(slots[m.arrived]))
                for m in group
            ),
            seats=tuple(seats),
            cost=float(lost[last] - lost[first]),
            cost_after=float(lost[after] - lost[last]),
            ousted=dict(_ousted(group, pulls)),
        )
        upsets.append(upset)
    return SeatHistory(tuple(upsets), part * _PARTS_OF_A_SEAT * step, step)


def _sample(
    trace: Trace, start: int, stop: int, step: int
) -> tuple[NDArray[np.intp], Pulls, Floats]:
    """One slot in each `step`; the pulls in those; and the avoidable regret before each.

    The slots and the regret have one more entry, for the end.
    """
    slots = np.arange(start, stop, step)
    slots[1:-1] += np.random.default_rng(0).integers(step, size=max(len(slots) - 2, 0))  # no rhythm
    pulls = np.empty((trace.model.players, len(slots)), np.int16)
    lost, total = np.empty(len(slots) + 1), 0.0
    for window in trace.windows(start, stop, notes=False):
        places = slice(*slots.searchsorted([window.start, window.stop]))
        columns = slots[places] - window.start
        arms = window.arms if window.absent is None else np.where(window.absent, AWAY, window.arms)
        pulls[:, places] = arms[:, columns]
        lost[places] = total + (window.avoidable.cumsum() - window.avoidable)[columns]
        total += window.avoidable.sum()
    lost[-1] = total
    return np.append(slots, stop), pulls, lost


def _moves(player: int, pulls: Pulls, part: int) -> Iterator[Move]:
    """Their `left` and `arrived` are places in `pulls`."""
    parts = pulls[: len(pulls) // part * part].reshape(-1, part)
    middle = np.sort(parts)[:, part // 2]  # an arm that has most of a part's slots is its median
    usual = np.where((parts == middle[:, None]).mean(axis=1) > 0.5, middle, ROAMING)
    old, old_end, end, moved = ROAMING, 0, 0, False
    for arm, run in groupby(usual.tolist()):
        begin, end = end, end + len(list(run))
        if end - begin < _PARTS_OF_A_SEAT:
            continue
        if arm != old:
            first, stop = max(old_end - 1, 0) * part, (begin + 1) * part
            left = first + _best_prefix(pulls[first:stop] == old)
            arrived = stop - _best_prefix(pulls[left:stop][::-1] == arm)
            if old == ROAMING:
                left = arrived if moved else 0  # the search for a first seat starts with the run
            yield Move(player, old, arm, left, left if arm == ROAMING else arrived)
            moved = True
        old, old_end = arm, end


def _best_prefix(hits: NDArray[np.bool_]) -> int:
    """The length at which the hits lead the misses most."""
    return int(np.concatenate([[0], np.where(hits, 1, -1).cumsum()]).argmax())


def _grouped(moves: list[Move], gap: int) -> Iterator[list[Move]]:
    group: list[Move] = []
    end = 0
    for move in sorted(moves, key=lambda move: (move.left, move.arrived)):
        if group and move.left > end + gap:
            yield group
            group = []
        group.append(move)
        end = max(end, move.arrived)
    yield group


def _ousted(moves: list[Move], pulls: Pulls) -> Iterator[tuple[int, int]]:
    leaving: dict[int, list[Move]] = {}
    for move in moves:
        if move.old >= 0 and move.new != AWAY:
            leaving.setdefault(move.old, []).append(move)
    for move in moves:
        for other in leaving.get(move.new, ()):
            around = slice(max(other.left - 1, move.left), max(other.arrived, move.arrived) + 1)
            both = pulls[[move.player, other.player], around] == move.new
            if other.player != move.player and both.all(axis=0).any():
                yield move.player, other.player
                break
