"""What verification keeps of one whole run."""

from collections.abc import Container
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from emulator.checks.properties import PropertyRecord
from scenarios.runs.playing import OUT_OF_TIME
from scenarios.runs.result import RunResult


class Problem(NamedTuple):
    """One way to go wrong. Two runs with the same problem count as one failure."""

    is_finding: bool
    kind: str
    about: str = ""  # a message's topic, an exception's type, or a property


DEATH = Problem(False, "death")
OVERTIME = Problem(False, "exception", OUT_OF_TIME)


@dataclass(frozen=True)
class Outcome:
    """`problems` gives the first violation, or else each finding, with its slot."""

    problems: dict[Problem, int] = field(default_factory=dict)
    messages: int = 0
    noted: bool = False
    unchecked: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    ending: str = "unjudged"
    text: str = ""  # for a problem that no trace shows
    properties: tuple[PropertyRecord, ...] = ()

    @classmethod
    def of(cls, result: RunResult, known: Container[str] = ()) -> Self:
        """Warnings that are `known` are left out."""
        verdict = result.verdict
        problems = {Problem(True, found.kind): found.slot for found in verdict.findings}
        for first in verdict.violations[:1]:
            about = first.message.topic if first.message else ""
            if result.failure and first.kind == "exception":
                about = result.failure.reason.partition(":")[0]
            if first.kind == "property":
                about = next(each.name for each in verdict.properties if each.first == first.slot)
            problems = {Problem(False, first.kind, about): first.slot}
        return cls(
            problems,
            verdict.messages,
            verdict.noted,
            verdict.unchecked,
            tuple(warning.text for warning in verdict.warnings if warning.text not in known),
            verdict.ending,
            properties=verdict.properties,
        )
