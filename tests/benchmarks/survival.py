"""`hardy` under faults, and `lean-collision` against the field. Arguments pick sections.

Seeds count from 0. The constants of both protocols were chosen on random instances from seed 1,000.
"""

import sys
from pathlib import Path

import numpy as np

from emulator.text import table
from scenarios import SCENARIOS, Scenario, load_scenario, run, stress
from scenarios.experiments.intervals import figure
from scenarios.inputs.builtin import GAPS
from tests.benchmarks.lean import random_instance

HORIZON, SEEDS, CASES = 10**5, range(50), 100
SMALL = {name: SCENARIOS[name] for name in (*(f"synthetic-{gap}" for gap in GAPS), "edge")}
COLLISIONS = load_scenario(Path(__file__).parents[2] / "docs/examples/collisions.toml").replace(
    **{"arms.shuffle": True}
)
TROUBLES = {
    "none": [],
    "noise": ["noise"],
    "crash": ["crash"],
    "late": ["late"],
    "all three": ["noise", "crash", "late"],
}


def faults(trouble, world, seed):
    """The victims change with the seed."""
    written = {
        "noise": "noise:rate=0.01",
        "crash": f"crash:slot=30000,player={seed % world.players}",
        "late": f"late:slots=10000,player={(seed + 1) % world.players}",
    }
    return [written[kind] for kind in TROUBLES[trouble]]


def runs(world, protocol, trouble="none", **keys):
    return [run(world, protocol, seed=s, faults=faults(trouble, world, s), **keys) for s in SEEDS]


def regret(results):
    return np.mean([result.avoidable_regret for result in results])


def shown(results):
    return figure([result.avoidable_regret for result in results])


def flagged(results):
    """The runs with a violation, a finding or a warning."""
    return f"{sum(bool(r.violations or r.findings or r.warnings) for r in results)}/{len(results)}"


def ending(results):
    late = [result.late_loss for result in results]
    return f"{np.mean(late):.4f}", f"{max(late):.4f}", flagged(results)


def built_ins():
    yield "", "lean-sdi", *TROUBLES, "worst ratio (≤ 2)", "late loss", "highest", "flagged"
    for name, world in SMALL.items():
        lean, ours = runs(world, "lean-sdi"), [runs(world, "hardy", t) for t in TROUBLES]
        ratio, every = max(map(regret, ours)) / regret(lean), [r for each in ours for r in each]
        yield name, shown(lean), *map(shown, ours), f"{ratio:.2f}", *ending(every)


def random():
    yield "Random instances", "lean-sdi", "hardy", "ratio", "target", "flagged"
    for rewards, target in ("bernoulli", "2.5"), ("beta", "6"):
        worlds = [random_instance(s).replace(**{"arms.distribution": rewards}) for s in range(30)]
        lean = [run(world, "lean-sdi") for world in worlds]
        for trouble in ["none", "all three"] if rewards == "bernoulli" else ["none"]:
            ours = [run(w, "hardy", faults=faults(trouble, w, w.seed)) for w in worlds]
            ratio = f"{regret(ours) / regret(lean):.2f}"
            yield f"{rewards}, {trouble}", shown(lean), shown(ours), ratio, target, flagged(ours)


def single():
    """`mmab stress` on each small built-in. A jam is of one outsider, for 2,000 slots."""
    yield "One fault", "cases", "harmless", "recovered", "lasting", "most added"
    for kind, cases in ("flip", CASES), ("crash", CASES), ("late", CASES), ("jam", CASES // 5):
        how = {"fault": kind, "runs": cases, "length": 2_000}
        trials = [t for world in SMALL.values() for t in stress(world, "hardy", **how).trials]
        outcomes, lasting = [t.outcome for t in trials], [t for t in trials if t.lasting]
        for trial in lasting:
            print(trial, file=sys.stderr)
        counts = outcomes.count("harmless"), outcomes.count("recovered"), len(lasting)
        yield kind, len(trials), *counts, f"{max(t.added for t in trials):,.0f}"


def collisions():
    yield "Collisions", "hardy", "selfish", "hardy's overload", "late loss", "highest", "flagged"
    for trouble in TROUBLES:
        ours = runs(COLLISIONS, "hardy", trouble, horizon=HORIZON, feedback="sda")
        theirs = runs(COLLISIONS, "selfish", trouble, horizon=HORIZON)
        overload = np.mean([result.regret_by_cause["overload"] for result in ours])
        yield trouble, shown(ours), shown(theirs), f"{overload:,.0f}", *ending(ours)


def lean_collision():
    yield "", "lean-collision", "flagged"
    ours = runs(COLLISIONS, "lean-collision")
    yield "collisions.toml", shown(ours), flagged(ours)
    arms = {"means": [tenths / 10 for tenths in range(1, 10)], "shuffle": True}
    for players in 3, 6, 9:
        world = Scenario(players=players, horizon=10_000, sharing="collision", arms=arms)
        ours = runs(world, "lean-collision")
        yield f"0.1 to 0.9, M = {players}", shown(ours), flagged(ours)


if __name__ == "__main__":
    every = built_ins, random, single, collisions, lean_collision
    sections = {section.__name__: section for section in every}
    for section in [sections[name] for name in sys.argv[1:]] or every:
        rows = []
        for row in section():
            print(*row, sep=" | ", file=sys.stderr)  # a section takes minutes
            rows.append(row)
        print(table(rows, "<" + ">" * (len(rows[0]) - 1)), end="\n\n", flush=True)
