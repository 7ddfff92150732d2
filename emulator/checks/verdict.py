"""What the checks make of a run, and the words in which every command says so."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from emulator.checks.mishaps import MISHAPS_KEPT
from emulator.checks.properties import PropertyRecord
from emulator.checks.regret.losses import SETTLED, Loss
from emulator.checks.reports import Finding, Mishap, Violation
from emulator.checks.team import Team
from emulator.notebook import html_table
from emulator.text import count, paragraph, percent, printable, sentence, short_path

_SHOWN = 3
_CAUSE_WORDS = {"overload": "overload", "worse-arm": "worse arms", "idle": "idling"}


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of all checks. `print(verdict)` gives it in words.

    `violations` are the earliest 1,000 of `violation_count`. `findings` say where the run looks
    wrong though it broke no rule. `mishaps` has every absence and outsider and the first 1,000
    misreadings, and `mishap_counts` counts all by kind. `ending` is `optimal`, `learning`,
    `talking`, `stuck` or `unjudged`, and `ending_text` says why. `unchecked` lists what the notes
    gave no way to check, and `beliefs` are each player's last. `team` has each player's protocol,
    if they differ, and `properties` how each of the user's own rules fared. `later_violations`
    is a sample of those after the first 1,000, spread over the run.
    """

    violations: tuple[Violation, ...]
    violation_count: int
    warnings: tuple[Violation, ...]
    messages: int
    bits: int
    beliefs: tuple[dict[str, Any], ...]
    findings: tuple[Finding, ...] = ()
    mishaps: tuple[Mishap, ...] = ()
    mishap_counts: dict[str, int] = field(default_factory=dict)
    loss: Loss = field(default_factory=Loss)
    ending: str = "unjudged"
    ending_text: str = ""
    unchecked: tuple[str, ...] = ()
    team: tuple[str, ...] = ()
    properties: tuple[PropertyRecord, ...] = ()
    later_violations: tuple[Violation, ...] = ()

    @property
    def noted(self) -> bool:
        """Whether the protocol wrote any note that a rule could be held to."""
        return bool(self.messages or any(self.beliefs) or self.violations)

    @property
    def level(self) -> str:
        """`violation`, `finding`, `caution`, or `clean` if there is nothing at all to add."""
        if self.violations or self.findings:
            return "violation" if self.violations else "finding"
        doubtful = (
            self.mishaps
            or self.warnings
            or not (self.noted or self.properties)
            or self.ending != "optimal"
        )
        return "caution" if doubtful else "clean"

    @property
    def headline(self) -> str:
        """The whole verdict in one line."""
        counts = {
            "violation": self.violation_count,
            "finding": len(self.findings),
            "mishap": sum(self.mishap_counts.values()),
            "warning": len(self.warnings),
        }
        found = ", ".join(count(number, noun) for noun, number in counts.items() if number)
        if self.violations:
            return found
        rules = (
            "no violation"
            if self.noted or self.properties
            else "the protocol noted nothing, so no rule was checked"
        )
        slow = f"; still {self.ending}" if self.ending in ("learning", "talking") else ""
        if self.ending == "unjudged" and self.loss.late_share > SETTLED:
            slow = f"; ends losing {percent(self.loss.late_share)} of the best reward"
        return (f"{found}; {rules}" if found else rules) + slow

    def fails(self, strict: bool = False) -> bool:
        """Whether a command exits with 1: on a violation, and if `strict` also on a finding."""
        return bool(self.violations or (strict and self.findings))

    def to_json(self) -> dict[str, Any]:
        """The keys that `mmab run --json` and `mmab check --json` have in common."""
        return {
            "verdict": self.headline,
            "violations": [violation.to_json() for violation in self.violations],
            "violation_count": self.violation_count,
            "findings": [finding.to_json() for finding in self.findings],
            "mishaps": [mishap.to_json() for mishap in self.mishaps[:MISHAPS_KEPT]],
            "warnings": [warning.to_json() for warning in self.warnings],
            "unchecked": self.unchecked,
            "team": self.team,
            "ending": self.ending,
            "late_loss": self.loss.late,
            "late_share": self.loss.late_share,
            "properties": {each.name: each.first is None for each in self.properties},
            "avoidable_regret": self.loss.avoidable,
            "regret_by_cause": self.loss.by_cause,
        }

    def __repr__(self) -> str:
        return f"Verdict({self.headline})"

    def _repr_html_(self) -> str:
        lines = [*regret_lines(self)]
        rows: list[Sequence[object]] = [("Regret", "", " ".join(lines))]
        rows += [(v.kind, v.slot, f"{v.text} {' '.join(v.sources)}") for v in self.violations[:10]]
        rows += [(f"finding: {each.kind}", each.slot, each.text) for each in self.findings]
        rows += [(f"mishap: {each.kind}", each.slot, each.text) for each in self.mishaps[:10]]
        rows += [("warning", each.slot, each.text) for each in self.warnings[:10]]
        rows += [("team", "", Team(self.team))] if self.team else []
        rows += [("not checked", "", ", ".join(self.unchecked))] if self.unchecked else []
        return html_table(f"Checks: {self.headline}", ("What", "Slot", ""), rows)

    def __str__(self) -> str:
        return "\n".join([*regret_lines(self), "", *check_lines(self)])


def is_undecided(verdict: Verdict) -> bool:
    """Whether it ends losing, for a reason that only longer runs can give."""
    losing = verdict.ending != "optimal" and verdict.loss.late_share > SETTLED
    return losing and not (verdict.violations or verdict.findings or verdict.mishaps)


def regret_lines(verdict: Verdict) -> Iterator[str]:
    loss = verdict.loss
    shares = [
        f"{part / loss.avoidable:.0%} {_CAUSE_WORDS[cause]}"
        for cause, part in loss.by_cause.items()
        if part >= 0.005 * loss.avoidable > 0
    ]
    yield f"Avoidable regret {loss.avoidable:,.1f}{': ' if shares else ''}{', '.join(shares)}."
    yield paragraph(sentence(verdict.ending_text), hanging="  ")


def check_lines(verdict: Verdict, violations: bool = True) -> Iterator[str]:
    yield f"Checks: {verdict.headline}."
    if verdict.team:
        yield _item("Team", str(Team(verdict.team)))
    for violation in verdict.violations[:_SHOWN] if violations else ():
        yield printable(f"  slot {violation.slot}, {violation.kind}: {violation.text}")
        if violation is verdict.violations[0]:
            yield from source_lines(violation, "    ")
    for finding in verdict.findings:
        yield _item(f"Finding, slot {finding.slot} ({finding.kind})", finding.text)
        yield from source_lines(finding, "    ")
    for kind, number in verdict.mishap_counts.items():
        shown = [mishap for mishap in verdict.mishaps if mishap.kind == kind][:_SHOWN]
        yield from (_item(f"Mishap ({kind})", mishap.text) for mishap in shown)
        if number > len(shown):
            yield f"    … and {number - len(shown):,} more of that kind."
    for warning in verdict.warnings[:_SHOWN]:
        luck = " (bad luck, or a bug)" if warning.kind == "capacity" else ""
        yield _item(f"Warning, slot {warning.slot}" if luck else "Warning", warning.text + luck)
    if held := [each.name for each in verdict.properties if each.first is None]:
        yield _item("Held in every slot", ", ".join(held))
    if verdict.unchecked:
        yield _item("Not checked, for lack of notes", ", ".join(verdict.unchecked))


def source_lines(report: Violation | Finding, indent: str) -> Iterator[str]:
    last = isinstance(report, Finding) and report.by_last_note
    for note in report.notes:
        if source := note.source:
            who = f"player {note.player}" + "'s last note, which need not be the cause" * last
            yield printable(
                f"{indent}{who}, {short_path(source.file)}:{source.line}: {source.code}"
            )


def _item(title: str, text: str) -> str:
    return paragraph(sentence(f"{title}: {text}"), "  ", "  ")
