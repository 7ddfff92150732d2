"""What the checks make of a run, and the words in which every command says so."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from emulator.checks.messages.cause import Cause
from emulator.checks.mishaps import MISHAPS_KEPT
from emulator.checks.properties import PropertyRecord
from emulator.checks.regret.activity import CONCLUSIONS
from emulator.checks.regret.losses import SETTLED, Loss
from emulator.checks.regret.progress import late_loss_words
from emulator.checks.reports import Finding, Mishap, Violation
from emulator.checks.team import Team
from emulator.notebook import html_table
from emulator.text import (
    count,
    in_lower_case,
    listing,
    percent,
    printable,
    prose,
    sentence,
    short_path,
)

NO_RULE_CHECKED = "no rule was checked"
_CHECKED_BELIEFS = CONCLUSIONS | {"samples"}
_CAUSE_WORDS = {
    "overload": "from overloaded arms",
    "worse-arm": "from worse arms",
    "idle": "from idling",
}


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of all checks. `print(verdict)` gives it in words.

    `violations` are the earliest 1,000 of `violation_count`. `findings` say where the run looks
    wrong though it broke no rule. `mishaps` has every absence and outsider and the first 1,000
    misreadings, and `mishap_counts` counts all by kind. `ending` is `optimal`, `learning`,
    `talking`, `stuck` or `unjudged`, and `ending_text` says why. `unchecked` lists what the notes
    gave no way to check, and `beliefs` are each player's last. `team` has each player's protocol,
    if they differ, and `properties` how each of the user's own rules fared. `later_violations`
    is a sample of those after the first 1,000, spread over the run. For a run that ends losing,
    `outlook` says in words what it may yet do, and `blame` who loses where.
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
    outlook: str = ""
    blame: str = ""

    @property
    def noted(self) -> bool:
        """Whether the protocol wrote any note, or had any attribute watched."""
        return bool(self.messages or any(self.beliefs) or self.violations)

    @property
    def level(self) -> str:
        """`violation`, `finding`, `caution`, or `clean` if there is nothing at all to add."""
        if self.violations or self.findings:
            return "violation" if self.violations else "finding"
        doubtful = (
            self.mishaps or self.warnings or not _was_checked(self) or self.ending != "optimal"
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
        why = "no violation, but" if self.noted else "the protocol noted nothing, so"
        rules = "no violation" if _was_checked(self) else f"{why} {NO_RULE_CHECKED}"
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
        return verdict_html(self)

    def __str__(self) -> str:
        return "\n".join([*answer_lines(self), *caveat_lines(self)])


def answer_lines(verdict: Verdict, cause: Cause | None = None) -> Iterator[str]:
    """What happened, in one line; then why; then a count of what followed, and what it cost."""
    if verdict.violations:
        yield from _broken(verdict, cause)
    elif verdict.findings:
        yield from _suspect(verdict)
    else:
        yield from _unbroken(verdict)
    yield regret_line(verdict)


def caveat_lines(verdict: Verdict) -> Iterator[str]:
    """What the verdict rests on, and what it could not see."""
    if verdict.team:
        yield prose(f"Team: {Team(verdict.team)}")
    setup = [warning for warning in verdict.warnings if warning.kind == "setup"]
    others = [] if verdict.fails(strict=True) else verdict.warnings[len(setup) :][:1]
    yield from map(warning_line, (*setup, *others))
    first = verdict.violations[0] if verdict.violations else None
    for each in verdict.properties:
        if each.first is not None and each.violation() != first:
            yield prose(f"The property {each.name} is false too, first in slot {each.first}")
        yield from (prose(f"Warning: the property {each.name} {doubt}") for doubt in each.doubts)
    if held := [each.name for each in verdict.properties if each.first is None]:
        yield prose(f"Held in every slot: {', '.join(held)}")
    if verdict.unchecked:
        why = "for lack of notes" if verdict.noted else "as the protocol noted nothing"
        yield prose(f"Not checked, {why}: {', '.join(verdict.unchecked)}")


def verdict_html(verdict: Verdict, cause: Cause | None = None) -> str:
    lines = *answer_lines(verdict, cause), *caveat_lines(verdict)
    return html_table(f"Checks: {verdict.headline}", (), [[" ".join(ln.split())] for ln in lines])


def regret_line(verdict: Verdict) -> str:
    loss = verdict.loss
    shares = [
        f"{part / loss.avoidable:.0%} {_CAUSE_WORDS[cause]}"
        for cause, part in loss.by_cause.items()
        if part >= 0.005 * loss.avoidable > 0
    ]
    name = "Avoidable regret" if verdict.mishap_counts.keys() - {"misread"} else "Regret"
    return f"{name} {loss.avoidable:,.1f}{': ' if shares else ''}{', '.join(shares)}."


def warning_line(warning: Violation) -> str:
    if warning.kind == "capacity":
        return prose(f"Warning, slot {warning.slot}: {warning.text} (bad luck, or a bug)")
    return prose(f"Warning: {warning.text}")


def source_lines(report: Violation | Finding, indent: str) -> Iterator[str]:
    last = isinstance(report, Finding) and report.by_last_note
    for note in report.notes:
        if source := note.source:
            who = f"player {note.player}" + "'s last note, which need not be the cause" * last
            yield printable(
                f"{indent}{who}, {short_path(source.file)}:{source.line}: {source.code}"
            )


def _broken(verdict: Verdict, cause: Cause | None) -> Iterator[str]:
    first = verdict.violations[0]
    yield printable(sentence(f"Broken in slot {first.slot} ({first.kind}): {first.text}"))
    earlier = [mishap for mishap in verdict.mishaps if mishap.slot <= first.slot]
    if cause:
        yield prose(f"Cause ({cause.kind}): {in_lower_case(cause.text)}")
    elif earlier:
        yield prose(f"The last mishap before it ({earlier[-1].kind}): {earlier[-1].text}")
    yield from source_lines(first, "    ")
    counts = {
        "more violation": verdict.violation_count - 1,
        "finding": len(verdict.findings),
        "mishap": sum(verdict.mishap_counts.values()) - len(earlier),
    }
    followed = [count(number, noun) for noun, number in counts.items() if number]
    yield prose(f"After that: {listing(followed or ['no other violation'])}. {_end(verdict)}")


def _suspect(verdict: Verdict) -> Iterator[str]:
    first, *others = verdict.findings
    gist, _, evidence = first.text.partition(". ")
    if first.by_last_note:
        yield f"Stuck: {late_loss_words(verdict.loss)}."
        yield prose(f"Cause ({first.kind}): {gist}")
        yield from _mishaps(verdict)
        yield prose(f"The reward is lost {verdict.blame}")
        return
    yield printable(sentence(f"Suspect in slot {first.slot} ({first.kind}): {gist}"))
    yield from [prose(evidence)] if evidence else []
    yield from source_lines(first, "    ")
    yield from _mishaps(verdict)
    kinds = ", ".join(each.kind for each in others)
    more = f"After that: {count(len(others), 'more finding')} ({kinds}). " if others else ""
    yield prose(more + _end(verdict))


def _unbroken(verdict: Verdict) -> Iterator[str]:
    loss, checked = verdict.loss, _was_checked(verdict)
    rules = "No violation" if checked else "No rule could be checked"
    if verdict.ending == "optimal":
        yield f"{rules}, and the run ends on the optimum."
    elif verdict.blame:
        yield f"{rules}, {'but' if checked else 'and'} {late_loss_words(loss)}."
    else:
        yield f"{rules}. {sentence(verdict.outlook or late_loss_words(loss))}"
    yield from _mishaps(verdict)
    if verdict.blame:
        yield prose(f"The reward is lost {verdict.blame}. {sentence(verdict.outlook)}")
    traffic = f"{count(verdict.messages, 'message')} of {count(verdict.bits, 'bit')}"
    said = [f"{traffic} arrived as sent."] if verdict.messages else []
    said += [_end(verdict)] if verdict.ending == "optimal" else []
    if said:
        yield prose(" ".join(said))


def _was_checked(verdict: Verdict) -> bool:
    """Watched attributes and other free beliefs are held to no rule."""
    agreed = len(verdict.beliefs) > 1 and "agreement" not in verdict.unchecked
    believed = any(held.keys() & _CHECKED_BELIEFS for held in verdict.beliefs)
    return bool(verdict.messages or verdict.properties or agreed or believed)


def _mishaps(verdict: Verdict) -> Iterator[str]:
    """The first one, where an absence or an outsider comes before any misreading."""
    if verdict.mishaps:
        first = min(verdict.mishaps, key=lambda mishap: mishap.kind == "misread")
        others = sum(verdict.mishap_counts.values()) - 1
        more = f". The run has {count(others, 'more mishap')}" if others else ""
        yield prose(f"Mishap ({first.kind}): {first.text}{more}")


def _end(verdict: Verdict) -> str:
    loss = verdict.loss
    if verdict.ending == "optimal" and loss.late > 0:
        return f"The last quarter loses {percent(loss.late_share)} of the best reward."
    return sentence(verdict.outlook or late_loss_words(loss))
