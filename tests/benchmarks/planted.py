"""Does the verdict report planted bugs, and say where they are? Exits with 1 if a target is missed.

python -m tests.benchmarks.planted [--show]

Two sets are counted apart, and each must meet the targets. The checks were developed with both at
hand; `unseen_bugs` measures bugs that are new to them.

A bug doubles regret if its mean over three seeds on `edge` is at least twice the sound protocol's,
or if one of those runs raises. It is reported if `run --strict` fails on seed 0, or else
`verify --strict` does, which is tried only on bugs that double regret. A hang is no report.

The text that is judged is the lead of the output: the first violation with its cause or, if there
is no violation, the first finding. Its source lines are left out.

- Player: the text has "player N" or "players N, M and K", and one of them has the role at fault.
  The leader is whoever last noted rank 0; in an exchange without noted ranks it is player 0.
- Phase: the text has a phase at fault by name, in quotes. 'reply' is also a topic, so it counts
  only straight after "phase", "was in" or "began".
- Named: both. The target is about this count.
"""

import argparse
import re
import signal
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

import pytest

from agents import PROTOCOLS
from emulator import ProtocolError, check, open_trace
from emulator.text import table
from emulator.views.diagnosis import diagnosis_text
from scenarios import run, verify
from scenarios.runs.spec import RunSpec
from scenarios.verification.summary import summary
from tests.benchmarks import planted_bugs, planted_bugs_blind
from tests.planting import plant

SETS = {"first": planted_bugs.BUGS, "blind": planted_bugs_blind.BUGS}
TARGETS = {"reported": 0.9, "named": 0.75}  # of the bugs that double regret
SEEDS, SECONDS_A_STEP = range(3), 600
MARKS = ("player", "phase", "named")

VIOLATION = re.compile(r"^(?:Broken in slot|Cause|Counterexample in) .*(?:\n  .*)*", re.M)
BROKEN = re.compile(r"^(?:Broken in slot|Counterexample in) ", re.M)
FINDING = re.compile(r"^  Finding, .*(?:\n    .*)*|^Unsettled: .*(?:\n  .+)*", re.M)
SOURCE_LINE = re.compile(r"^ +player \d+('s last note[^,]*,[^,]*)?, \S+:\d+: .*", re.M)
PLAYERS = re.compile(r"\b[Pp]layer \d+|\b[Pp]layers \d+(?:(?:, | and )\d+)*")


class Hang(BaseException):
    """No `Exception`, which the engine would report as the protocol's own."""


@contextmanager
def time_limit():
    rang = []

    def ring(*_):
        rang.append(True)
        raise Hang

    signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, SECONDS_A_STEP, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    if rang:  # something caught it, so the result is not to be trusted
        raise Hang


def horizon(protocol):
    return 100_000 if protocol.startswith("sic") else 20_000


def sound_regret(protocol):
    results = [run("edge", protocol, horizon=horizon(protocol), seed=seed) for seed in SEEDS]
    if results[0].verdict.fails(strict=True):
        raise SystemExit(f"{protocol} fails without a bug, so a report would prove nothing.")
    return mean(result.regret for result in results)


def planted_regret(protocol):
    """None if a run raises."""
    try:
        with time_limit():
            return mean(
                run("edge", protocol, horizon=horizon(protocol), seed=seed).regret for seed in SEEDS
            )
    except ProtocolError:
        return None


def noted_ranks(trace):
    return [held.get("rank") for held in check(open_trace(trace)).verdict.beliefs]


def report(protocol, search, folder):
    """What reports the bug, if anything; the output; and each player's rank."""
    with time_limit():
        spec = RunSpec.of("edge", protocol, horizon=horizon(protocol), seed=0)
        result = spec.play(trace=folder / "run.trace")
        trace = open_trace(result.trace)
        output = diagnosis_text(trace, check(trace), verbose=True)
    if result.verdict.fails(strict=True):
        return "run", output, noted_ranks(result.trace)
    exchanges = [exchange.name for exchange in PROTOCOLS[protocol].exchanges()]
    for part in ["settling", "whole runs", *exchanges] if search else []:
        with time_limit():
            found = verify(protocol, strict=True, jobs=1, only=part, output=folder)
        if found.fails(strict=True):
            ranks = noted_ranks((found.counterexample or found.findings[0]).trace)
            if part in exchanges and set(ranks) == {None}:
                ranks = range(len(ranks))
            return "verify", summary(found, verbose=True), ranks
    return None, output, []


def prose(text):
    return " ".join(SOURCE_LINE.sub("", text).split())


def players_at_fault(bug, text, ranks):
    """For each player in the text, whether it has the role at fault."""
    players = map(int, re.findall(r"\d+", " ".join(PLAYERS.findall(prose(text)))))
    roles = [{0: "leader", None: "unranked"}.get(ranks[player], "follower") for player in players]
    return [bug.role in ("any", role) for role in roles]


def names_phase(bug, text):
    text = prose(text)
    names = set(re.findall(r"'(\w+)'", text)) - {"reply"}
    names.update(re.findall(r"(?:phase|was in|began) '(\w+)'", text))
    return not names.isdisjoint(bug.phases.split())


def judge(bug, output, ranks):
    """The lead of the output, and which of the marks it earns."""
    finding = "".join(FINDING.findall(output)[:1])
    lead = "\n".join(VIOLATION.findall(output)) if BROKEN.search(output) else finding
    player, phase = any(players_at_fault(bug, lead, ranks)), names_phase(bug, lead)
    return lead, {"player": player, "phase": phase, "named": player and phase}


def measure(bug, sound, show):
    """Print the bug's row, and return what it adds to the counts."""
    ratio, doubles, by, output, ranks, hangs = "hangs", True, None, "", [], False
    with pytest.MonkeyPatch.context() as patch, TemporaryDirectory() as folder:
        plant(patch, bug.function, bug.right, bug.wrong)
        try:
            regret = planted_regret(bug.protocol)
            ratio = "raises" if regret is None else f"{regret / sound:.2f}"
            doubles = regret is None or regret >= 2 * sound
            by, output, ranks = report(bug.protocol, doubles, Path(folder))
        except Hang:
            hangs = True
    lead, marks = judge(bug, output, ranks)
    earned = [mark for mark in MARKS if marks[mark]]
    outcome = by or ("hangs" if hangs else "MISSED" if doubles else "-")
    print(f"  {bug.name:37}{bug.protocol:9}{ratio:>7}  {outcome:7}", ", ".join(earned), flush=True)
    if show:
        print(f"    At fault: {bug.role}, in {bug.phases}. Ranks: {list(ranks)}")
        print(re.sub(r"(?m)^", "    | ", lead or output), flush=True)
    if not doubles:
        return ["bugs", "milder, by run"] if by else ["bugs"]
    return ["bugs", "double", *(["reported", f"by {by}"] if by else []), *earned]


def measure_set(name, kinds, sound, show):
    """Print the set's rows and counts, and return whether it meets the targets."""
    counts = {kind: Counter() for kind in kinds}
    for kind, bugs in kinds.items():
        print(f"{f'{name} set, {kind}':39}{'protocol':9}{'regret':>7}  report  marks")
        for bug in bugs:
            counts[kind].update(measure(bug, sound[bug.protocol], show))
    counts["all"] = total = sum(counts.values(), Counter())
    titles = ("bugs", "double", "reported", "by run", "by verify", *MARKS, "milder, by run")
    rows = [[title, *(count[title] for count in counts.values())] for title in titles]
    print(f"\n{table([[f'{name} set', *counts], *rows], '<>>>>')}\n")
    for title, target in TARGETS.items():
        share = total[title] / total["double"]
        print(f"{share:.0%} of those that double regret are {title}; the target is {target:.0%}.")
    print()
    return all(total[title] >= target * total["double"] for title, target in TARGETS.items())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--show", action="store_true", help="print the text that is judged")
    show, started = parser.parse_args().show, time.perf_counter()
    protocols = {bug.protocol for kinds in SETS.values() for bugs in kinds.values() for bug in bugs}
    sound = {protocol: sound_regret(protocol) for protocol in protocols}
    met = [measure_set(name, kinds, sound, show) for name, kinds in SETS.items()]
    print(f"{time.perf_counter() - started:.0f} s, of which {time.process_time():.0f} s CPU.")
    return not all(met)


if __name__ == "__main__":
    raise SystemExit(main())
