"""The result of a verification, for people."""

import json
import re
from collections.abc import Iterator

from emulator.checks.diagnosis import check
from emulator.checks.verdict import answer_lines
from emulator.text import command, count, in_lower_case, printable, prose, short_path, steps, table
from emulator.trace.reader import open_trace
from emulator.views.details import detail_lines
from emulator.views.diagnosis import evidence
from scenarios.inputs.files import load_scenario
from scenarios.runs.playing import OUT_OF_TIME
from scenarios.verification.isolation import SHARED_STATE
from scenarios.verification.outcomes import DEATH
from scenarios.verification.result import Verification
from scenarios.verification.settling import GROWTH, SETTLING, UNSETTLED
from scenarios.verification.subject import WHOLE_RUNS, Counterexample

_ENDINGS = {"learning": "still learning", "talking": "still talking", "unjudged": "not judged"}


def summary(result: Verification, verbose: bool = False) -> str:
    rows = [(name, f"{cases:,}", _outcome(result, name)) for name, cases in result.parts.items()]
    examples = [
        *(_example("Counterexample", each, result, verbose) for each in result.failures[::-1]),
        *(_example("Finding", each, result, verbose) for each in result.findings),
    ]
    parts = [
        *(examples or [_nothing_found(result)]),
        table([(result.protocol, "Cases", ""), *rows], "<>"),
        "\n".join(map(prose, [*(_statistics(result) if verbose else ()), *_coverage(result)])),
    ]
    return "\n\n".join(filter(None, parts))


def _nothing_found(result: Verification) -> str:
    unseen = not (result.noted or result.parts.keys() - {WHOLE_RUNS, SETTLING})
    blind = WHOLE_RUNS in result.parts and unseen
    but = ", but the protocol noted nothing, so no rule was checked" if blind else ""
    return f"No counterexample in {count(result.cases, 'case')}{but}."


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


def _statistics(result: Verification) -> Iterator[str]:
    if WHOLE_RUNS in result.parts and not result.failures:
        endings = ", ".join(f"{n} {_ENDINGS.get(how, how)}" for how, n in result.endings.items())
        played = f"the whole runs, of up to {count(result.longest_run, 'slot')},"
        yield f"{played} checked {count(result.messages, 'message')}. At their end: {endings}"
    if result.cleared:
        yield f"{count(result.cleared, 'run')} looked stuck, and did not when played for longer"


def _coverage(result: Verification) -> Iterator[str]:
    if result.interrupted:
        yield "the search was interrupted, so this is only what it had found by then"
    if result.findings and not result.failures:
        yield f"no violation in {count(result.cases, 'case')}"
    if result.settling and not result.settling.unsettled:
        yield str(result.settling)
    if result.settling and (result.settling.unsettled or result.settling.not_followed):
        longer = GROWTH * result.settling.waited
        yield f"a very slow design may need longer. To wait for it, add --budget {longer}"
    if WHOLE_RUNS in result.parts and not (SETTLING in result.parts or result.fails(strict=True)):
        yield "whether it settles was not tested; for that, use --only settling"
    for warning in [*dict.fromkeys(result.warnings)][:3]:
        yield f"warning: {warning}"
    if result.properties_held:
        yield f"held in every slot of the whole runs: {', '.join(result.properties_held)}"
    if result.unchecked:
        yield f"not checked, for lack of notes: {', '.join(result.unchecked)}"


def _example(title: str, example: Counterexample, result: Verification, verbose: bool) -> str:
    if not example.scenario:
        lines = [f"{title} in the exchange {example.part!r}: {example.problem}"]
        if cause := example.cause:
            lines.append(prose(f"Cause ({cause.kind}): {in_lower_case(cause.text)}"))
        lines += [f"The case: {example.case}", f"Its trace: {example.trace}"]
        return printable("\n".join([*lines, *steps([example.command])]), lines=True)
    scenario = load_scenario(example.scenario)
    arms = scenario.arms
    whole = result.interrupted or example.kind == DEATH.kind or OUT_OF_TIME in example.problem
    size = f"{count(scenario.players, 'player')}, {count(scenario.horizon, 'slot')}"
    answer, commands, details = _diagnosis(example, verbose)
    lines = [
        f"{title}{'' if whole else ', shrunk'}: {size}, seed {scenario.seed}",
        *answer,
        f"The arms: means {json.dumps(arms.means)} ({arms.distribution})"
        + f", capacities {list(arms.capacities)}" * (scenario.sharing != "collision"),
        *(f"  from slot {change.slot}: {json.dumps(change.means)}" for change in arms.changes),
        *steps([example.command, *commands]),
        *details,
    ]
    if scenario.players == 1 and title == "Counterexample":
        lines.append("If it is not meant for one player, search again with --min-players 2.")
    return printable("\n".join(lines), lines=True)


def _diagnosis(example: Counterexample, verbose: bool) -> tuple[list[str], list[str], list[str]]:
    """The answer, further commands, and the details."""
    if example.trace and example.kind not in (SHARED_STATE, UNSETTLED.kind):
        diagnosis = check(trace := open_trace(example.trace))
        if diagnosis.verdict.fails(strict=True):
            answer = list(answer_lines(diagnosis.verdict, diagnosis.cause))
            details = []
            if verbose:
                details = ["", *evidence(trace, diagnosis), *detail_lines(diagnosis.verdict)]
            elif trace.failure:  # the last frame of its traceback
                answer[1:1] = [f"  {line}" for line in _last_frame(trace.failure.traceback)]
            return answer, [command("check", example.trace)], details
    lead = f"{example.kind}: " if example.kind == UNSETTLED.kind else ""
    return [prose(lead + example.problem)], [], []


def _last_frame(traceback: str) -> list[str]:
    frames = re.findall(r'File "(.*)", line (\d+).*\n +(.*)', traceback)
    return [f"  {short_path(file)}:{line}: {code}" for file, line, code in frames[-1:]]
