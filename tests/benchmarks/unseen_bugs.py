"""Are bugs found in protocols that the checks were not tuned on? Exits with 1 if too few are.

python -m tests.benchmarks.unseen_bugs [unseen|textbook]

The rules were last changed after `textbook` was measured, so only `unseen` is new to them.

Each bug of a folder's `bugs.json` at least doubles the regret on its protocol's scenario. It
goes to `run --strict` on seed 0, to `verify --strict` if that passes, and to `sweep --baseline`
against the sound file. A report counts only from a test that the sound file passes. Where whole
runs find a flaw in the sound file too, `verify` is therefore held to its part `settling`.
"""

import json
import sys
import time
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from scenarios import run, sweep, verify
from scenarios.experiments.baseline import DEFAULT_MARGIN, compared

TESTS = "run", "verify", "settling"
SEEDS = 3, 10, 20
TARGETS = {"run or verify": 0.85, "baseline on 20 seeds": 0.9}


class BugSet:
    def __init__(self, folder):
        self.home = Path(__file__).with_name(folder)
        listed = json.loads((self.home / "bugs.json").read_text())
        self.protocols, self.bugs = listed["protocols"], listed["bugs"]
        self.baseline = cache(self._baseline)
        self.fair = {}  # by protocol, the tests that its sound file passes

    def file(self, name):
        return self.home / f"{name}.py"

    def world(self, name):
        return self.home / f"{name}.toml"

    def _baseline(self, name):
        return sweep(self.world(name), [self.spec(name)], runs=max(SEEDS), figures=False).series[0]

    def spec(self, name, file=None):
        return f"{file or self.file(name)}:{self.protocols[name]['attribute']}"


def reports(bugs, name, spec, test, folder):
    """The kinds of what one of `TESTS` reports."""
    if test == "run":
        result = run(bugs.world(name), spec, seed=0)
        return [each.kind for each in (*result.violations[:1], *result.findings)]
    only = None if test == "verify" else test
    found = verify(spec, strict=True, only=only, output=folder, **bugs.protocols[name]["verify"])
    return [each.kind for each in (*found.failures, *found.findings)]


def passed_by_sound_file(bugs, name, folder):
    passed = []
    for test in TESTS:
        if "verify" not in passed:  # it includes settling
            started = time.perf_counter()
            kinds = reports(bugs, name, bugs.spec(name), test, folder)
            print(f"sound {name}, {test}: {kinds} in {time.perf_counter() - started:.0f} s")
            passed += [] if kinds else [test]
    return passed


def measure(bugs, bug, folder):
    name, file = bug["protocol"], folder / f"{bug['name']}.py"
    file.write_text(bugs.file(name).read_text().replace(bug["old"], bug["new"]))
    world, buggy = bugs.world(name), bugs.spec(name, file)
    tried = ((test, reports(bugs, name, buggy, test, folder)) for test in bugs.fair[name])
    test, kinds = next(((test, kinds) for test, kinds in tried if kinds), ("", []))
    old = bugs.baseline(name)
    (new,) = sweep(world, [buggy], runs=max(SEEDS), figures=False).series
    against = {n: compared(replace(new, runs=new.runs[:n]), old, DEFAULT_MARGIN) for n in SEEDS}
    ratio = f"{against[max(SEEDS)].ratio:.1f} from {against[max(SEEDS)].low:.2f}"
    print(f"{bug['name']:40}{name:15}{test} {kinds} ratio {ratio}", flush=True)
    found = {"run": test == "run", "verify": test in TESTS[1:], "run or verify": kinds}
    return found | {f"baseline on {seeds} seeds": each.worse for seeds, each in against.items()}


def main(folder="unseen"):
    bugs, counts = BugSet(folder), Counter()
    with TemporaryDirectory() as scratch:
        for name in bugs.protocols:
            bugs.fair[name] = passed_by_sound_file(bugs, name, scratch)
        for bug in bugs.bugs:
            found = measure(bugs, bug, Path(scratch))
            counts.update({how: int(bool(each)) for how, each in found.items()})
    for how, number in counts.items():
        print(f"{how}: {number} of {len(bugs.bugs)}")
    return any(counts[how] < target * len(bugs.bugs) for how, target in TARGETS.items())


if __name__ == "__main__":
    raise SystemExit(main(*sys.argv[1:]))
