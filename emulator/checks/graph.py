"""The happens-before graph of a run.

Nodes are notes, and the things that the channel's record shows to have happened to a player: a
misreading, a jam, a crash, a late start, a message that passed it by. An edge leads from each of a
player's nodes to its next, and from a sending to each receiving.
"""

from collections import defaultdict
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from emulator.checks.checker import Checker
from emulator.checks.mishaps import Mishaps, misreading
from emulator.checks.reports import Message
from emulator.player.notes import Alarm, Belief, MessageNote, Note, Pooled
from emulator.text import brief
from emulator.trace.reader import Trace, TraceLike, open_trace

if TYPE_CHECKING:
    import networkx as nx


_ABSENCES = {"crash": "stopped pulling", "late": "was not there at the start", "away": "went away"}


def node_of(note: Note) -> str:
    return f"note-{note.number}"


def missed_node(message: Message) -> str:
    return f"missed-{message.note.number}-{message.receiver}"


def describe(note: Note) -> tuple[str, str]:
    """A note's kind, and its content in a line."""
    if isinstance(note, MessageNote):
        return "sent" if note.outgoing else "received", f"{note.topic}: {brief(note.value, 120)}"
    if isinstance(note, Belief):
        return "belief", brief(note.values, 160)
    if isinstance(note, Pooled):
        return "pooled", f"{sum(note.counts):,} samples of {note.phase}"
    assert isinstance(note, Alarm)
    return "alarm", note.text


def causal_graph(trace: TraceLike, start: int = 0, stop: int | None = None) -> "nx.DiGraph[str]":
    """What happened before what: each player's notes and mishaps, and each message.

    It is a NetworkX graph. Nodes have `kind`, `player`, `slot` and `label`. Edges have `kind`, and
    those of messages a `status`.

    Args:
        trace: An open trace, or its path.
        start: The first slot.
        stop: The slot after the last.
    """
    graph, _ = build_graph(open_trace(trace), stop)
    graph.remove_nodes_from([node for node in graph if graph.nodes[node]["slot"] < start])
    return graph


def build_graph(trace: Trace, stop: int | None) -> tuple["nx.DiGraph[str]", list[Message]]:
    import networkx as nx

    graph: nx.DiGraph[str] = nx.DiGraph()
    messages: list[Message] = []
    lanes: dict[int, list[tuple[float, int, str]]] = defaultdict(list)

    def add(node: str, time: float, player: int, kind: str, label: str) -> None:
        graph.add_node(node, kind=kind, player=player, slot=int(time), label=label)
        lanes[player].append((time, len(graph), node))

    checker, mishaps = Checker(trace.model, messages.append, trace.team), Mishaps(trace.model)

    def befell(kind: str, slot: int, player: int, label: str) -> None:
        add(f"{kind}-{slot}-{player}", slot + 0.5, player, kind, label)  # after that slot's notes

    for window in trace.windows(0, stop):
        checker.add_notes(window.notes)
        mishaps(window)
        for note in window.notes:
            add(node_of(note), note.slot, note.player, *describe(note))
        for player, column in np.argwhere(window.loads != window.seen_loads).tolist():
            slot = window.start + column
            befell("misread", slot, player, misreading(window, player, slot))
        for player, column in np.argwhere(window.outsiders).tolist():
            label = f"met an outsider on arm {window.arms[player, column]}"
            befell("jam", window.start + column, player, label)
    checker.close(slots=window.stop)
    if window.absent is not None and window.stop < trace.slots:
        for later in trace.windows(window.stop, notes=False):  # does the player come back?
            mishaps(later)
    for mishap in mishaps.listed():
        if mishap.kind in _ABSENCES and mishap.player is not None and mishap.slot < window.stop:
            befell(mishap.kind, mishap.slot, mishap.player, _ABSENCES[mishap.kind])
    for message in messages:
        if message.sending and message.receiver is not None and not message.cut_off:
            end = node_of(message.receiving) if message.receiving else missed_node(message)
            if not message.receiving:
                add(end, message.last_slot + 0.75, message.receiver, "missed", message.topic)
            graph.add_edge(node_of(message.sending), end, kind="message", status=message.status)
    for lane in lanes.values():
        graph.add_edges_from(pairwise(node for *_, node in sorted(lane)), kind="next")
    return graph, messages
