"""The result of a verification, for people."""

import json
from collections.abc import Iterator

from emulator.checks.diagnosis import check
from emulator.text import count, paragraph, printable, sentence, table
from emulator.trace.reader import open_trace
from emulator.views.diagnosis import diagnosis_text
from scenarios.inputs.files import load_scenario
from scenarios.runs.playing import OUT_OF_TIME
from scenarios.verification.isolation import SHARED_STATE
from scenarios.verification.outcomes import DEATH
from scenarios.verification.result import Verification
from scenarios.verification.settling import GROWTH, SETTLING, UNSETTLED
from scenarios.verification.subject import WHOLE_RUNS, Counterexample

_ENDINGS = {"learning": "still learning", "talking": "still talking", "unjudged": "not judged"}


def summary(result: Verification) -> str:
    rows = [(name, f"{cases:,}", _outcome(result, name)) for name, cases in result.parts.items()]
    parts = [
        table([(result.protocol, "Cases", ""), *rows], "<>"),
        *(_example("Finding", finding, result.interrupted) for finding in result.findings),
        *(_example("Counterexample", failure, result.interrupted) for failure in result.failures),
        "\n".join(paragraph(sentence(line), hanging="  ") for line in _coverage(result)),
    ]
    return "\n\n".join(filter(None, parts))


def _outcome(result: Verification, part: str) -> str:
    if failures := sum(failure.part == part for failure in result.failures):
        return "a failure" if failures == 1 else f"{failures} distinct failures"
    if part == SETTLING:
        found = result.settling
        if found and not (found.unsettled or found.not_followed):
            return "all settle"
        counts = (
            {"never settle": found.unsettled, "not judged": found.not_followed} if found else {}
        )
        return "; ".join(f"{number} {what}" for what, number in counts.items() if number)
    if part != WHOLE_RUNS:
        return "all pass"
    remarks = [f"findings in {result.runs_with_findings}"] if result.runs_with_findings else []
    if result.warnings:
        remarks.append(count(len(result.warnings), "warning"))
    if not result.noted:
        remarks.append("the protocol noted nothing, so no rule was checked")
    return "; ".join(remarks) or "all pass"


def _coverage(result: Verification) -> Iterator[str]:
    if result.interrupted:
        yield "the search was interrupted, so this is only what it had found by then"
    if not result.failures:
        what = "violation" if result.findings else "counterexample"
        yield f"no {what} in {count(result.cases, 'case')}"
    if WHOLE_RUNS in result.parts and not result.failures:
        endings = ", ".join(f"{n} {_ENDINGS.get(how, how)}" for how, n in result.endings.items())
        played = f"the whole runs, of up to {count(result.longest_run, 'slot')},"
        yield f"{played} checked {count(result.messages, 'message')}. At their end: {endings}"
    if result.cleared:
        yield f"{count(result.cleared, 'run')} looked stuck, and did not when played for longer"
    if result.settling and not result.settling.unsettled:
        yield str(result.settling)
    if result.settling and (result.settling.unsettled or result.settling.not_followed):
        longer = GROWTH * result.settling.waited
        yield f"a very slow design may need longer. To wait for it, add --budget {longer}"
    if WHOLE_RUNS in result.parts and not (SETTLING in result.parts or result.fails(strict=True)):
        yield "whether it settles was not tested; for that, use --only settling"
    for warning in [*dict.fromkeys(result.warnings)][:3]:
        yield f"warning: {warning}"
    if result.unchecked:
        yield f"not checked, for lack of notes: {', '.join(result.unchecked)}"


def _example(title: str, example: Counterexample, interrupted: bool) -> str:
    if not example.scenario:
        lines = [f"{title} in {example.part}: {example.problem}", f"  {example.case}"]
        lines += [f"  {example.cause.text}"] if example.cause else []
        lines.append(f"  Trace: {example.trace}")
    else:
        scenario = load_scenario(example.scenario)
        arms = scenario.arms
        whole = interrupted or example.kind == DEATH.kind or OUT_OF_TIME in example.problem
        size = f"{count(scenario.players, 'player')}, {count(scenario.horizon, 'slot')}"
        lines = [
            f"{title}{'' if whole else ', shrunk'}: {size}, seed {scenario.seed}",
            f"  means {json.dumps(arms.means)} ({arms.distribution}), "
            f"capacities {list(arms.capacities)}",
            *(f"  from slot {change.slot}: {json.dumps(change.means)}" for change in arms.changes),
            "",
            _diagnosis(example),
            "",
        ]
    return printable("\n".join([*lines, "Reproduce it:", f"  {example.command}"]), lines=True)


def _diagnosis(example: Counterexample) -> str:
    if example.trace and example.kind not in (SHARED_STATE, UNSETTLED.kind):
        diagnosis = check(trace := open_trace(example.trace))
        if diagnosis.verdict.fails(strict=True):
            return diagnosis_text(trace, diagnosis).partition("\n\n")[2]
    lead = f"{example.kind}: " if example.kind == UNSETTLED.kind else ""
    return paragraph(sentence(lead + example.problem))
