"""The figures of a timeline's rows, from the channel's record and the players' notes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from emulator.checks.regret.ledger import shared_out
from emulator.player import Floats, Ints
from emulator.player.notes import UNKNOWN, Alarm, Belief, MessageNote, Note
from emulator.trace.reader import Trace
from emulator.views.timeline.cast import ranks_at
from emulator.views.timeline.folding import Fold
from emulator.window import Window

Held = dict[int, dict[str, Any]]
_LONGEST_PATTERN = 64


@dataclass
class Correspondence:
    """A player's messages of one topic and direction. `peers` are players, and `value` the last."""

    outgoing: bool
    topic: str
    count: int = 0
    peers: list[int] = field(default_factory=list)
    value: Any = None


@dataclass
class PlayerRow:
    """One player in one row. Counts are of slots; `learnt` are the beliefs changed by its end.

    `pattern` is the cycle of arms, if one repeats exactly. Reward, load and draw are means, as
    perceived; the last two are None where the feedback hides them. `regret` is this player's part
    of the row's, and `alarm` the first of its `alarms`.
    """

    player: int
    phases: Counter[str] = field(default_factory=Counter)
    arms: Counter[int] = field(default_factory=Counter)
    pattern: list[int] | None = None
    reward: float = 0.0
    load: float | None = None
    shared: int = 0
    misread: int = 0
    sent: int = 0
    received: int = 0
    learnt: dict[str, Any] = field(default_factory=dict)
    draw: float | None = None
    regret: float = 0.0
    first_misread: int | None = None
    talk: list[Correspondence] = field(default_factory=list)
    alarms: int = 0
    alarm: str | None = None


@dataclass
class Row:
    """`notes` are those written after the row's slot, and are kept for single slots only.

    A folded row goes `rounds` times through the phases of `cycle`, or through some of them.
    `regret` is that of all players, and `regret_by_phase` that of the players shown. The two
    `avoidable` figures leave out what absences and outsiders cost.
    """

    start: int
    stop: int
    lanes: list[PlayerRow]
    regret: float = 0.0
    notes: list[Note] = field(default_factory=list)
    cycle: tuple[str, ...] = ()
    rounds: int = 1
    regret_by_phase: dict[str, float] = field(default_factory=dict)
    avoidable: float = 0.0
    avoidable_by_phase: dict[str, float] = field(default_factory=dict)


def fill_rows(trace: Trace, beliefs: Held, stretches: Sequence[Fold]) -> list[Row]:
    """A row for each stretch, with a lane for each player of `beliefs`."""
    rows = [
        Row(
            s.start,
            s.stop,
            [PlayerRow(player) for player in beliefs],
            cycle=s.cycle,
            rounds=s.rounds,
        )
        for s in stretches
    ]
    if rows:
        _add_slots(trace, rows)
        _add_notes(trace, rows, {player: dict(held) for player, held in beliefs.items()})
    return rows


def _add_slots(trace: Trace, rows: list[Row]) -> None:
    index = 0
    for window in trace.windows(rows[0].start, rows[-1].stop, notes=False):
        parts = avoidable = shared_out(window.regret, window.surplus)
        if window.avoidable is not window.regret:
            avoidable = shared_out(window.avoidable, window.culprits)
        while index < len(rows) and rows[index].start < window.stop:
            row = rows[index]
            columns = slice(max(row.start - window.start, 0), row.stop - window.start)
            row.regret += float(window.regret[columns].sum())
            row.avoidable += float(window.avoidable[columns].sum())
            for lane in row.lanes:
                _add_pulls(lane, window.arms[lane.player, columns])
                _add_feedback(lane, row.stop - row.start, window, columns)
                _add_phases(lane, row, window, columns, parts, avoidable)
            if row.stop > window.stop:
                break
            index += 1


def _add_pulls(lane: PlayerRow, arms: Ints) -> None:
    done = lane.arms.total()
    if not done:
        lane.pattern = arms[: _period(arms[: 8 * _LONGEST_PATTERN])].tolist()
    if lane.pattern:
        expected = np.take(lane.pattern, np.arange(done, done + len(arms)) % len(lane.pattern))
        lane.pattern = lane.pattern if (arms == expected).all() else None
    pulls = np.bincount(arms + 1)
    for place in pulls.nonzero()[0].tolist():
        lane.arms[place - 1] += pulls.item(place)


def _period(arms: Ints) -> int:
    periods = range(1, min(len(arms), _LONGEST_PATTERN) + 1)
    return next((p for p in periods if (arms[p:] == arms[:-p]).all()), 1)


def _add_feedback(lane: PlayerRow, slots: int, window: Window, columns: slice) -> None:
    cells, shows = (lane.player, columns), window.model.shows
    seen = window.seen_loads[cells]
    lane.reward += float(window.rewards[cells].sum()) / slots
    lane.shared += int((seen > 1).sum())
    if shows.load:
        lane.load = (lane.load or 0) + float(seen.sum()) / slots
    if shows.draw:
        lane.draw = (lane.draw or 0) + float(window.draws[cells].sum()) / slots
    if len(wrong := (seen != window.loads[cells]).nonzero()[0]):
        lane.misread += len(wrong)
        if lane.first_misread is None:
            lane.first_misread = window.start + columns.start + int(wrong[0])


def _add_phases(
    lane: PlayerRow, row: Row, window: Window, columns: slice, regret: Floats, avoidable: Floats
) -> None:
    cells = lane.player, columns
    phases = window.phases[cells]
    slots, losses = np.bincount(phases), np.bincount(phases, regret[cells])
    avoided = losses if avoidable is regret else np.bincount(phases, avoidable[cells])
    for phase in slots.nonzero()[0].tolist():
        name = window.phase_names[phase]
        lane.phases[name] += slots.item(phase)
        for sums, more in (row.regret_by_phase, losses), (row.avoidable_by_phase, avoided):
            sums[name] = sums.get(name, 0.0) + more.item(phase)
    lane.regret += float(losses.sum())


def _add_notes(trace: Trace, rows: list[Row], held: Held) -> None:
    counters = {player: trace.counters(player) for player in held}
    index, places = 0, {player: place for place, player in enumerate(held)}
    holders = {rank: player for player, rank in ranks_at(trace, rows[0].start).items()}
    for note in trace.notes(rows[0].start + 1, rows[-1].stop + 1):
        if isinstance(note, Belief) and isinstance(note.values.get("rank"), int):
            holders[note.values["rank"]] = note.player
        if note.player not in held:
            continue
        while rows[index].stop < note.slot:
            index += 1
        row = rows[index]
        lane = row.lanes[places[note.player]]
        if row.stop - row.start == 1:
            row.notes.append(note)
        if isinstance(note, MessageNote):
            _add_message(lane, note, holders, trace.model.players)
        elif isinstance(note, Alarm):
            lane.alarms += 1
            lane.alarm = lane.alarm or note.text
        elif isinstance(note, Belief):
            before = held[note.player]
            for name, value in note.values.items():
                if value in UNKNOWN or name in counters[note.player]:
                    before.pop(name, None)
                    lane.learnt.pop(name, None)
                elif name not in before or before[name] != value:
                    before[name] = lane.learnt[name] = value


def _add_message(lane: PlayerRow, note: MessageNote, holders: dict[int, int], players: int) -> None:
    lane.sent += note.outgoing
    lane.received += not note.outgoing
    kind = note.outgoing, note.topic
    talk = next((each for each in lane.talk if (each.outgoing, each.topic) == kind), None)
    if talk is None:
        lane.talk.append(talk := Correspondence(*kind))
    talk.count, talk.value = talk.count + 1, note.value
    if note.peers is not None:
        talk.peers = sorted({*talk.peers, *(holders[r] for r in note.peers if r in holders)})
    elif note.outgoing:
        talk.peers = [player for player in range(players) if player != lane.player]
