"""Check a trace, and trace its first violation back through the happens-before graph."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from emulator.checks.graph import build_graph, missed_node, node_of
from emulator.checks.judge import Judge
from emulator.checks.messages.cause import Cause
from emulator.checks.messages.matching import PATIENCE
from emulator.checks.origins import find_cause, in_a_team, phases_concerned
from emulator.checks.properties import PropertyRecord
from emulator.checks.reports import Finding, Mishap, Violation
from emulator.checks.verdict import Verdict, answer_lines, caveat_lines, verdict_html
from emulator.trace.reader import Trace, TraceLike, open_trace

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Diagnosis:
    """A verdict with the `cause` of its first violation.

    `consequences` are the later violations that the cause happens before.
    """

    verdict: Verdict
    cause: Cause | None = None
    consequences: tuple[Violation, ...] = ()

    @property
    def violations(self) -> tuple[Violation, ...]:
        """The verdict's."""
        return self.verdict.violations

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The verdict's."""
        return self.verdict.findings

    @property
    def mishaps(self) -> tuple[Mishap, ...]:
        """The verdict's."""
        return self.verdict.mishaps

    def __str__(self) -> str:
        return "\n".join([*answer_lines(self.verdict, self.cause), *caveat_lines(self.verdict)])

    def _repr_html_(self) -> str:
        return verdict_html(self.verdict, self.cause)


def verdict_of(trace: Trace, stop: int | None = None) -> Verdict:
    judge = Judge(trace.model, team=trace.team)
    for window in trace.windows(0, stop):
        judge(window)
    return judge.verdict(
        trace.failure, trace.cautions, [PropertyRecord(**each) for each in trace.properties]
    )


def check(trace: TraceLike) -> Diagnosis:
    """Run all the checks on a `trace`, and find the cause of the first violation."""
    trace = open_trace(trace)
    verdict = verdict_of(trace)
    if not verdict.violations:
        return Diagnosis(verdict)
    return Diagnosis(verdict, *_traced_back(trace, verdict.violations))


def cause_of(trace: Trace, first: Violation) -> Cause | None:
    """That of a run's first violation, from no more slots than it needs, if the trace has them."""
    stop = _last_needed([first])
    if trace.slots < min(stop, trace.model.horizon) and not trace.failure:
        return None
    twins = [v for v in verdict_of(trace, stop).violations if v == first]
    return _traced_back(trace, twins[:1])[0] if twins else None


def _last_needed(violations: Sequence[Violation]) -> int:
    """The other end of a message may be noted a while later."""
    slots = (note.slot for violation in violations for note in violation.notes)
    return max(slots, default=violations[0].slot) + PATIENCE + 2


def _traced_back(
    trace: Trace, violations: Sequence[Violation]
) -> tuple[Cause, tuple[Violation, ...]]:
    """The cause of the first, and those of the others that follow from it."""
    import networkx as nx

    first, *later = violations
    if not first.players:  # a property that names nobody
        first = replace(first, players=tuple(range(trace.model.players)))
    graph, messages = build_graph(trace, _last_needed(violations))
    evidence = _nodes(graph, first)
    cause, origins = find_cause(trace, graph, messages, first, evidence)
    if trace.team and first.kind != "exception":
        cause = in_a_team(trace, cause, first)
    cause = replace(cause, text=f"{cause.text} {phases_concerned(trace, cause, first)}".rstrip())
    starts = [*origins, *_at_fault(graph, first, evidence)]
    future = {*starts}.union(*(nx.descendants(graph, node) for node in starts))
    return cause, tuple(v for v in later if future.intersection(_nodes(graph, v)))


def _nodes(graph: "nx.DiGraph[str]", violation: Violation) -> list[str]:
    nodes = [node_of(note) for note in violation.notes]
    if violation.message and not violation.message.receiving:
        nodes.append(missed_node(violation.message))
    if not nodes:  # an exception or a property: all that the player had done
        nodes = [node for node in graph if graph.nodes[node]["player"] in violation.players]
        nodes = [node for node in nodes if graph.nodes[node]["slot"] <= violation.slot]
        nodes = [max(nodes, key=lambda node: graph.nodes[node]["slot"])] if nodes else []
    return [node for node in nodes if node in graph]


def _at_fault(graph: "nx.DiGraph[str]", violation: Violation, nodes: list[str]) -> list[str]:
    """Of a message's two ends, the harm spreads from the receiver's."""
    return nodes[-1:] if violation.message else nodes
