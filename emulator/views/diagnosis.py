"""A diagnosis in plain words."""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from emulator.checks.diagnosis import Diagnosis
from emulator.checks.mishaps import MISHAPS
from emulator.checks.reports import Violation
from emulator.checks.verdict import Verdict, check_lines, is_undecided, regret_lines, source_lines
from emulator.text import as_flags, command, count, paragraph, printable, sentence
from emulator.trace.reader import Trace
from emulator.views.messages import bit_table, message_bits, messages
from emulator.world.model import Model


def diagnosis_json(trace: Trace, diagnosis: Diagnosis) -> dict[str, Any]:
    return {
        "complete": trace.complete,
        "slots": trace.slots,
        "cause": dataclasses.asdict(diagnosis.cause) if diagnosis.cause else None,
        "consequences": len(diagnosis.consequences),
    } | diagnosis.verdict.to_json()


def diagnosis_text(trace: Trace, diagnosis: Diagnosis) -> str:
    verdict = diagnosis.verdict
    traffic = f"{count(verdict.messages, 'message')} of {count(verdict.bits, 'bit')}"
    checks = [*check_lines(verdict, violations=False)]
    if verdict.messages and not verdict.violations:
        checks.insert(1, f"  {traffic} arrived as sent.")
    parts = [
        printable(str(trace)),
        *_root(trace, diagnosis),
        "\n".join(checks),
        "\n".join([*regret_lines(verdict), *_settling(trace, verdict)]),
        "\n  ".join(["See it:", *_commands(trace, diagnosis), command("view", trace.path)]),
    ]
    return "\n\n".join(filter(None, parts))


def settling_advice(model: Model, lineup: Mapping[str, Any]) -> list[str]:
    """The command that tells slow from stuck. `lineup` is as a trace has it."""
    words, python = lineup["words"], lineup.get("python")
    world: dict[str, Any] = {"sharing": model.sharing, "feedback": model.feedback}
    world |= {"by_player": True} if model.player_means else {}
    world |= {"changing": True} if model.changes else {}
    if words is None:
        keywords = ", ".join(f"{key}={value!r}" for key, value in world.items())
        again = f"scenarios.verify({python}, only='settling', {keywords})"
    else:
        flags = [word for key, value in world.items() for word in as_flags(key, value)]
        again = command("verify", *words, "--only", "settling", *flags)
    return ["To tell slow from stuck, by longer runs on easy instances:", f"  {printable(again)}"]


def _settling(trace: Trace, verdict: Verdict) -> list[str]:
    if not (trace.complete and is_undecided(verdict)):
        return []
    return settling_advice(trace.model, trace.lineup or {"words": [trace.protocol]})


def _root(trace: Trace, diagnosis: Diagnosis) -> Iterator[str]:
    """The first violation, its cause and what followed. A mishap behind it all comes first."""
    verdict, cause = diagnosis.verdict, diagnosis.cause
    if cause is None:
        return
    first, *later = verdict.violations
    what = _paragraph(f"First violation, slot {first.slot} ({first.kind})", first.text)
    what = "\n".join([what, *source_lines(first, "    ")])
    why = _paragraph(f"Cause, slot {cause.slot} ({cause.kind})", cause.text)
    yield from (why, what) if cause.kind in MISHAPS else (what, why)
    if message := first.message:
        yield bit_table(
            message,
            message_bits(trace, message),
            trace.model,
            around=cause.slot if cause.bit is not None else first.slot,
        )
    if trace.failure and first.kind == "exception":
        yield printable(trace.failure.traceback.rstrip(), lines=True)
    diverged = [v for v in diagnosis.consequences if v.kind in ("disagreement", "pooled-sums")]
    if diverged:
        yield _paragraph(f"Beliefs then diverged, slot {diverged[0].slot}", diverged[0].text)
    linked = set(map(id, diagnosis.consequences))
    apart = [violation for violation in later if id(violation) not in linked]
    folded = [
        _fold("Followed from it", diagnosis.consequences),
        _fold("Later, at players tied to it by shared arms alone", apart),
    ]
    if unlisted := verdict.violation_count - len(verdict.violations):
        folded.append(f"{unlisted:,} more came after these.")
    yield "\n".join(filter(None, folded))


def _commands(trace: Trace, diagnosis: Diagnosis) -> Iterator[str]:
    suspect = diagnosis.cause or next(iter(diagnosis.findings), None)
    if suspect is None or not trace.slots:
        return
    slot = min(suspect.slot, trace.slots - 1)
    yield command("timeline", trace.path, "--from", max(slot - 8, 0), "--to", slot + 8)
    if diagnosis.violations and (message := diagnosis.violations[0].message):
        nearby = messages(trace, start=message.first_slot, stop=message.first_slot + 1)
        for twin in [other for other in nearby if other == message][:1]:
            yield command("messages", trace.path, "--show", twin.number)
    if suspect.players and suspect.kind != "crash":
        slot = (
            trace.slots - 1 if diagnosis.verdict.ending == "stuck" and not diagnosis.cause else slot
        )
        player = suspect.players[-1]
        yield command(
            "inspect", trace.path, "--player", player, "--slot", slot, *code_flags(trace, player)
        )


def code_flags(trace: Trace, player: int) -> list[str]:
    """What a command that replays this player must be told, as a trace loads no code."""
    protocol = trace.team[player] if trace.team else trace.protocol
    options = [f"--option={name}={text}" for name, text in trace.lineup.get("objects", {}).items()]
    return ["--protocol", protocol, *options] if ":" in protocol else []


def _paragraph(title: str, text: str) -> str:
    return f"{title}:\n{paragraph(sentence(text), '  ')}"


def _fold(title: str, violations: Sequence[Violation]) -> str:
    if not violations:
        return ""
    kinds = Counter(violation.kind for violation in violations).most_common()
    listed = ", ".join(f"{number} {kind}" for kind, number in kinds)
    first, last = violations[0].slot, violations[-1].slot
    return f"{title}, {f'slots {first} to' if first < last else 'slot'} {last}: {listed}."
