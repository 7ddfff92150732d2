"""A diagnosis in plain words."""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from emulator.checks.diagnosis import Diagnosis
from emulator.checks.regret.losses import SETTLED
from emulator.checks.reports import Finding, Violation
from emulator.checks.verdict import Verdict, answer_lines, caveat_lines
from emulator.text import as_flags, command, printable, prose, steps
from emulator.trace.reader import Trace
from emulator.views.details import detail_lines
from emulator.views.messages import bit_table, message_bits, messages
from emulator.world.model import Model


def diagnosis_json(trace: Trace, diagnosis: Diagnosis) -> dict[str, Any]:
    return {
        "complete": trace.complete,
        "slots": trace.slots,
        "cause": dataclasses.asdict(diagnosis.cause) if diagnosis.cause else None,
        "consequences": len(diagnosis.consequences),
    } | diagnosis.verdict.to_json()


def diagnosis_text(trace: Trace, diagnosis: Diagnosis, verbose: bool = False) -> str:
    verdict = diagnosis.verdict
    lead = [*answer_lines(verdict, diagnosis.cause), *next_steps(trace, diagnosis)]
    about = [f"The trace is of {trace}.", *caveat_lines(verdict)]
    parts = ["\n".join([*lead, *_settling(trace, verdict)]), *evidence(trace, diagnosis)]
    if verbose:
        parts += ["\n".join(_followed(diagnosis)), "\n".join(detail_lines(verdict))]
    return "\n\n".join(filter(None, [*parts, "\n".join(about)]))


def next_steps(trace: Trace, diagnosis: Diagnosis) -> list[str]:
    return steps([*_commands(trace, diagnosis), command("view", trace.path)])


def evidence(trace: Trace, diagnosis: Diagnosis) -> Iterator[str]:
    """The bits of the first violation, or its traceback."""
    if not (cause := diagnosis.cause):
        return
    first = diagnosis.violations[0]
    if message := first.message:
        around = cause.slot if cause.bit is not None else first.slot
        yield bit_table(message, message_bits(trace, message), trace.model, around)
    if trace.failure and first.kind == "exception":
        yield printable(trace.failure.traceback.rstrip(), lines=True)


def is_undecided(verdict: Verdict) -> bool:
    """Whether it ends losing, for a reason that only longer runs can give."""
    losing = verdict.ending != "optimal" and verdict.loss.late_share > SETTLED
    return losing and not (verdict.violations or verdict.findings or verdict.mishaps)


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


def _followed(diagnosis: Diagnosis) -> Iterator[str]:
    verdict = diagnosis.verdict
    diverged = [v for v in diagnosis.consequences if v.kind in ("disagreement", "pooled-sums")]
    if diverged:
        yield prose(f"Beliefs then diverged, in slot {diverged[0].slot}: {diverged[0].text}")
    linked = set(map(id, diagnosis.consequences))
    apart = [violation for violation in verdict.violations[1:] if id(violation) not in linked]
    if diagnosis.consequences:
        yield _fold("Followed from it", diagnosis.consequences)
    if apart:
        yield _fold("Later, at players who only shared arms with those concerned", apart)
    if unlisted := verdict.violation_count - len(verdict.violations):
        yield f"{unlisted:,} more came after these."


def _commands(trace: Trace, diagnosis: Diagnosis) -> Iterator[str]:
    suspect = diagnosis.cause or next(iter(diagnosis.findings), None)
    if not trace.slots:
        return
    stuck = isinstance(suspect, Finding) and suspect.by_last_note
    if suspect is None or stuck:
        slot = trace.slots - 1  # no one slot is at fault
        yield command("timeline", trace.path)
    else:
        slot = min(suspect.slot, trace.slots - 1)
        yield command("timeline", trace.path, "--from", max(slot - 8, 0), "--to", slot + 8)
    if diagnosis.violations and (message := diagnosis.violations[0].message):
        nearby = messages(trace, start=message.first_slot, stop=message.first_slot + 1)
        for twin in [other for other in nearby if other == message][:1]:
            yield command("messages", trace.path, "--show", twin.number)
    if suspect and suspect.players and suspect.kind != "crash":
        player = suspect.players[-1]
        yield command(
            "inspect", trace.path, "--player", player, "--slot", slot, *code_flags(trace, player)
        )
        unexplained = stuck or (suspect.kind == "logic" and not trace.failure)
        may_talk_unnoted = not diagnosis.verdict.messages and trace.model.players > 1
        first = suspect.players[0]
        if unexplained and may_talk_unnoted and (flags := code_flags(trace, first)):
            yield command("wire", trace.path, "--player", first, *flags)


def code_flags(trace: Trace, player: int) -> list[str]:
    """What a command that replays this player must be told, as a trace loads no code."""
    protocol = trace.team[player] if trace.team else trace.protocol
    options = [f"--option={name}={text}" for name, text in trace.lineup.get("objects", {}).items()]
    return ["--protocol", protocol, *options] if ":" in protocol else []


def _fold(title: str, violations: Sequence[Violation]) -> str:
    kinds = Counter(violation.kind for violation in violations).most_common()
    listed = ", ".join(f"{number} {kind}" for kind, number in kinds)
    first, last = violations[0].slot, violations[-1].slot
    return prose(f"{title}, {f'slots {first} to' if first < last else 'slot'} {last}: {listed}")
