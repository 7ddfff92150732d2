"""The moments that a page points at, and the verdict in its own words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator.checks.checker import PARTS
from emulator.checks.diagnosis import Diagnosis
from emulator.checks.mishaps import MISHAPS_KEPT, misreading
from emulator.checks.verdict import Verdict, answer_lines, caveat_lines, source_lines
from emulator.text import contrast, sentence
from emulator.views.details import detail_lines
from emulator.views.diff import Difference
from emulator.window import Window


@dataclass(frozen=True)
class Mark:
    """`group` is `cause`, `violation`, `finding`, `mishap`, `warning` or `parting`."""

    group: str
    slot: int
    kind: str
    players: Sequence[int]
    text: str
    sources: Sequence[str] = ()


def marks_of(diagnosis: Diagnosis) -> Iterator[Mark]:
    """The most telling first."""
    verdict = diagnosis.verdict
    if cause := diagnosis.cause:
        yield Mark("cause", cause.slot, cause.kind, cause.players, cause.text)
    groups: dict[str, Sequence[Any]] = {
        "finding": verdict.findings,
        "violation": [*verdict.violations, *verdict.later_violations],
        "warning": verdict.warnings,
    }
    for group, reports in groups.items():
        for report in reports:
            sources = list(source_lines(report, ""))
            yield Mark(group, report.slot, report.kind, report.players, report.text, sources)
    for mishap in verdict.mishaps[:MISHAPS_KEPT]:
        players = [] if mishap.player is None else [mishap.player]
        yield Mark("mishap", mishap.slot, mishap.kind, players, sentence(mishap.text))


def later_misreadings(window: Window, verdict: Verdict) -> Iterator[Mark]:
    """Past those that the verdict lists, the first in each part of the run."""
    if verdict.mishap_counts.get("misread", 0) <= MISHAPS_KEPT:
        return
    last, wrong = verdict.mishaps[:MISHAPS_KEPT][-1].slot, window.loads != window.seen_loads
    slots = np.flatnonzero(wrong.any(axis=0)) + window.start
    slots = slots[slots > last]
    _, firsts = np.unique(slots * PARTS // window.model.horizon, return_index=True)
    for slot in slots[firsts].tolist():
        player = int(wrong[:, slot - window.start].argmax())
        text = f"in slot {slot}, player {player} {misreading(window, player, slot)}"
        yield Mark("mishap", slot, "misread", [player], sentence(text))


def partings(difference: Difference) -> list[Mark]:
    """The earliest first."""
    found = {"first difference": difference.first, "first belief": difference.belief}
    if difference.pull != difference.first:
        found["first pull"] = difference.pull
    marks = []
    for kind, parting in found.items():
        if parting:
            players = [] if parting.player is None else [parting.player]
            whose = f"player {parting.player}'s" if players else "the number of"
            left, right = contrast(parting.left, parting.right)
            text = sentence(f"{whose} {parting.what} is {left} in A, and {right} in B")
            marks.append(Mark("parting", parting.slot, kind, players, text))
    return sorted(marks, key=lambda mark: mark.slot)


def verdict_words(diagnosis: Diagnosis) -> dict[str, Any]:
    verdict = diagnosis.verdict
    return {
        "headline": verdict.headline,
        "level": verdict.level,
        "answer": list(answer_lines(verdict, diagnosis.cause)),
        "caveats": list(caveat_lines(verdict)),
        "details": list(detail_lines(verdict)),
        "counts": {
            "violation": verdict.violation_count,
            "finding": len(verdict.findings),
            "mishap": sum(verdict.mishap_counts.values()),
            "warning": len(verdict.warnings),
        },
    }
