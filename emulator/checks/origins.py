"""From a first violation back to its origin: a mishap, a player of another protocol, or logic."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from emulator.checks.messages.cause import Cause, explain
from emulator.checks.messages.schedule import REACH
from emulator.checks.mishaps import MISHAPS
from emulator.checks.reports import Message, Violation
from emulator.checks.team import Team
from emulator.text import named, sentence
from emulator.trace.reader import Trace
from emulator.window import UNLABELLED

if TYPE_CHECKING:
    import networkx as nx


def find_cause(
    trace: Trace,
    graph: "nx.DiGraph[str]",
    messages: Sequence[Message],
    violation: Violation,
    evidence: list[str],
) -> tuple[Cause, list[str]]:
    """The nearest reason, and the earlier mishap in the graph that it goes back to, if any."""
    import networkx as nx

    near, until = None, violation.slot - (violation.kind != "property")
    if message := violation.message:
        twin, until = next((m for m in messages if m == message), message), message.last_slot
        window = trace.window(max(message.first_slot - REACH, 0), until + REACH)
        near = explain(twin, window, messages)
        if near and near.kind in (*MISHAPS, "codec"):
            return near, []
    nodes = graph.nodes
    mishaps = [n for n in graph if nodes[n]["kind"] in MISHAPS and nodes[n]["slot"] <= until]
    past = {*evidence}.union(*(nx.ancestors(graph, node) for node in evidence))
    suspects = {*violation.players, *(near.players if near else ())}
    proven = _last_good_messages(messages, violation)
    # A player that went on to pass a message in step was not thrown by what came before.
    open_ = [
        node
        for node in mishaps
        if nodes[node]["slot"] > proven.get(nodes[node]["player"], -1)
        or nodes[node]["kind"] == "crash"
    ]
    absences = [node for node in open_ if nodes[node]["kind"] in ("crash", "late", "away")]
    linked = [node for node in open_ if node in past or nodes[node]["player"] in suspects]
    # Players also affect each other by sharing arms, which leaves no edge.
    met = [node for node in open_[-20:] if not linked and _met(trace, nodes[node], suspects, until)]
    if candidates := absences or linked or met:
        node = max(candidates, key=lambda node: nodes[node]["slot"])
        mishap = nodes[node]
        text = (
            f"In slot {mishap['slot']}, player {mishap['player']} {mishap['label']}. That is the "
        )
        text += f"likely origin, as no rule was broken in between. {near.text if near else ''}"
        return Cause(mishap["kind"], mishap["slot"], (mishap["player"],), text.rstrip()), [node]
    cause = near or _own_logic(graph, violation, past, bool(mishaps))
    if mishaps:
        last = nodes[max(mishaps, key=lambda node: nodes[node]["slot"])]
        aside = (
            f" Player {last['player']} had a mishap ({last['kind']}) in slot {last['slot']}, but "
            "the record shows no path from there to here."
        )
        cause = replace(cause, text=cause.text + aside)
    return cause, []


def phases_concerned(trace: Trace, cause: Cause, violation: Violation) -> str:
    """The phases of those concerned. A note is written after the slots that it is about."""
    slot = cause.slot - (
        cause.slot == violation.slot and not violation.message and violation.kind != "property"
    )
    if not trace.slots or cause.kind in ("crash", "late", "away"):
        return ""
    slot = min(max(slot, 0), trace.slots - 1)
    window, groups = trace.window(slot, slot + 1), dict[str, list[int]]()
    for player in dict.fromkeys([*violation.players, *cause.players]):
        groups.setdefault(window.phase_names[window.phases[player, 0]], []).append(player)
    groups.pop(UNLABELLED, None)
    parts = [
        f"{named('player', players)} {'was' if len(players) == 1 else 'were'} in phase {phase!r}"
        for phase, players in groups.items()
    ]
    when = "" if f"In slot {slot}," in cause.text else f"in slot {slot}, "
    return sentence(when + ", and ".join(parts)) if parts else ""


def in_a_team(trace: Trace, cause: Cause, violation: Violation) -> Cause:
    """A protocol owes nothing to players who run another, so their doings come before its logic."""
    team = Team(trace.team)
    strangers = team.strangers(violation.players)
    own = sorted({*range(trace.model.players)} - {*strangers})
    if cause.kind in (*MISHAPS, "codec") or {*cause.players} & {*strangers}:
        return replace(cause, text=f"{cause.text} {sentence(team.who(cause.players))}")
    text, slot, players = "", cause.slot, tuple(strangers or violation.players)
    stop = max(violation.slot, violation.message.last_slot if violation.message else 0) + 1
    for window in trace.windows(0, stop, notes=False) if trace.slots else ():
        for stranger in strangers:
            arms = window.arms[stranger]
            met = ((window.arms[own] == arms) & (arms >= 0)).any(axis=0).nonzero()[0]
            if len(met) and (not text or window.start + met[-1] > slot):
                slot, players = window.start + int(met[-1]), (stranger,)
                text = f"In slot {slot}, player {stranger} shared arm {arms[met[-1]]} with them. "
    before = "" if cause.kind == "logic" else f"{cause.text} "
    text = f"{before}{sentence(str(team))} {text}The mixed team is the likely origin, and this run "
    return Cause("mixed-team", slot, players, f"{text}says nothing against any one protocol.")


def _last_good_messages(messages: Sequence[Message], violation: Violation) -> dict[int, int]:
    """By player, the last slot of its last message that arrived before the violation."""
    last: dict[int, int] = {}
    if violation.kind != "pooled-sums":  # a wrong sample travels in a good message
        for message in messages:
            if message.status == "ok" and message.last_slot < violation.slot:
                for end in message.ends:
                    last[end.player] = max(last.get(end.player, -1), message.last_slot)
    return last


def _met(trace: Trace, mishap: Mapping[str, Any], players: set[int], until: int) -> bool:
    """Did the player share an arm with one of these since?"""
    for window in trace.windows(mishap["slot"], until + 1, notes=False):
        if (window.arms[sorted(players)] == window.arms[mishap["player"]]).any():
            return True
    return False


def _own_logic(
    graph: "nx.DiGraph[str]", violation: Violation, past: set[str], mishaps: bool
) -> Cause:
    text = "The protocol's own code is at fault"
    text += ", unless the property is" * (violation.kind == "property")
    talks = any(graph.nodes[node]["kind"] in ("sent", "received") for node in graph)
    reasons = ["nothing was misread before this"] * (not mishaps)
    reasons += ["every earlier message arrived as sent"] * talks
    text += f": {', and '.join(reasons)}." if reasons else "."
    text += "" if talks else " It noted no message, so none was checked."
    if heard := [node for node in past if graph.nodes[node]["kind"] == "received"]:
        node = max(heard, key=lambda node: (graph.nodes[node]["slot"], graph.nodes[node]["player"]))
        last = graph.nodes[node]
        senders = (
            graph.nodes[n] for n in graph.predecessors(node) if graph.nodes[n]["kind"] == "sent"
        )
        origin = next(
            (f" from player {s['player']}" for s in senders if s["player"] != last["player"]), ""
        )
        text += f" The last message before it reached player {last['player']}{origin}"
        text += f" by slot {last['slot']}, {last['label']}."
    return Cause("logic", violation.slot, violation.players, text)
