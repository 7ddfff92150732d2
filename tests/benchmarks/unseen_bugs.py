"""Are bugs found in protocols that the checks were not tuned on? Exits with 1 if too few are.

python -m tests.benchmarks.unseen_bugs [NAME ...]

Each bug of `unseen/bugs.json` at least doubles the regret on its protocol's scenario. It goes to
`run --strict` on seed 0, to `verify --strict` if that passes, and to `sweep --baseline` against the
sound file. The sound files go to `verify --strict` too, since a report proves little if they fail.
"""

import json
import sys
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from scenarios import run, sweep, verify
from scenarios.experiments.baseline import compared

HOME = Path(__file__).with_name("unseen")
LISTED = json.loads((HOME / "bugs.json").read_text())
SEEDS, FEW_SEEDS = 10, 3
TARGETS = {"run or verify": 0.85, "baseline": 0.9}


def source(name):
    return (HOME / f"{name}.py").read_text()


def verified(name, spec, folder):
    """The kinds of what `verify --strict` reports, and its time."""
    started = time.perf_counter()
    found = verify(spec, strict=True, output=folder, **LISTED["protocols"][name]["verify"])
    kinds = [each.kind for each in (*found.failures, *found.findings)]
    return kinds, f"{time.perf_counter() - started:.0f} s"


def measure(bug, folder):
    name = bug["protocol"]
    attribute, world = LISTED["protocols"][name]["attribute"], HOME / f"{name}.toml"
    (file := folder / f"{bug['name']}.py").write_text(source(name).replace(bug["old"], bug["new"]))
    sound, buggy = f"{HOME / name}.py:{attribute}", f"{file}:{attribute}"
    result = run(world, buggy, seed=0)
    by_run = [each.kind for each in (*result.violations[:1], *result.findings)]
    by_verify, seconds = ([], "") if by_run else verified(name, buggy, folder)
    old, new = sweep(world, [sound, buggy], runs=SEEDS, baseline=sound, figures=False).series
    against = new.against_baseline
    few = compared(replace(new, runs=new.runs[:FEW_SEEDS]), old, against.margin)
    ratio = f"{against.ratio:.1f} from {against.low:.2f}"
    print(
        f"{bug['name']:40}{name:15}run {by_run} verify {by_verify} {seconds} ratio {ratio}",
        flush=True,
    )
    return {
        "run": by_run,
        "verify": by_verify,
        "run or verify": by_run or by_verify,
        "baseline": against.worse,
        f"baseline with {FEW_SEEDS} seeds": few.worse,
    }


def main(names):
    bugs, counts = [bug for bug in LISTED["bugs"] if bug["protocol"] in names], Counter()
    with TemporaryDirectory() as folder:
        for name in names:
            spec = f"{HOME / name}.py:{LISTED['protocols'][name]['attribute']}"
            print(f"sound {name}:", *verified(name, spec, folder), flush=True)
        for bug in bugs:
            counts.update(
                {how: int(bool(found)) for how, found in measure(bug, Path(folder)).items()}
            )
    for how, number in counts.items():
        print(f"{how}: {number} of {len(bugs)}")
    return any(counts[how] < target * len(bugs) for how, target in TARGETS.items())


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:] or [*LISTED["protocols"]]))
