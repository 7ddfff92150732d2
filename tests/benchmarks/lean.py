"""The lean protocols against the paper's, and with one idea at a time taken out.

Usage: lean.py FOLDER. Runs are stored there, so the same command resumes.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from agents import PROTOCOLS
from agents.catalogue import LEAN_SDA, LEAN_SDI
from agents.estimates import exploration_budget
from agents.ranking import start_by_load, start_by_sharing
from emulator.text import table
from scenarios import SCENARIOS, Scenario
from scenarios.experiments.sweeps.entries import Entry
from scenarios.experiments.sweeps.planning import planned
from scenarios.experiments.sweeps.sweeping import gathered
from scenarios.runs.pool import Pool

RIVALS = {"lean-sdi": "dpe-sdi", "lean-sda": "sic-sda"}


def random_instance(seed):
    rng = np.random.default_rng(seed)
    arms = int(rng.integers(4, 16))
    means = rng.uniform(rng.choice([0.05, 0.3, 0.6]), 0.95, arms).round(3)
    table = {"means": means, "capacities": rng.integers(1, rng.choice([2, 4, 6]), arms)}
    return Scenario(players=rng.integers(2, min(arms, 11)), horizon=10**5, seed=seed, arms=table)


def no_census(me, known):
    yield from ()
    return [0.0] * me.arms


def ablated(name, steps, papers_start):
    changes = {
        "whole": {},
        "every change sent at once": {"patience": 0},
        "no census": {"census": no_census},
        "the paper's exploration budget": {"budget": lambda me, count: exploration_budget(me.slot)},
        "the paper's ranking": {"start": papers_start},
    }
    for label, change in changes.items():
        variant = replace(PROTOCOLS[name], play=replace(steps, **change).play)
        yield Entry(variant, f"{name}: {label}")


def regrets(folder, name, worlds, entries, runs):
    """For each entry, its mean regret in each world."""
    sweeps = []
    for number, world in enumerate(worlds):
        where = folder / f"{name}-{number}"
        with Pool() as pool, gathered(planned(world, entries, runs, where, {}), pool) as done:
            sweeps.append(done)
    assert not any(r.error or r.violations for s in sweeps for e in s.series for r in e.runs)
    return {e.name: np.array([s[e.name].regrets.mean() for s in sweeps]) for e in entries}


def main(folder):
    suites = {
        name: ([world], 10 if name == "cellular" else 50) for name, world in SCENARIOS.items()
    }
    suites["random"] = [random_instance(seed) for seed in range(30)], 1
    entries = [Entry(name) for pair in RIVALS.items() for name in pair]
    binary = [Entry(name, f"{name} binary", {"binary": True}) for name in RIVALS]
    rows = [
        ["Regret / the paper's", *(f"{n} {k}" for n in RIVALS for k in ("binary", "plain", "beta"))]
    ]
    for name, (worlds, runs) in suites.items():
        coins = regrets(folder, name, worlds, entries + binary, runs)
        smooth = [world.replace(**{"arms.distribution": "beta"}) for world in worlds]
        beta = regrets(folder, f"{name}-beta", smooth, entries, runs)
        pairs = [
            (found[ours + suffix], found[theirs])
            for ours, theirs in RIVALS.items()
            for found, suffix in ((coins, " binary"), (coins, ""), (beta, ""))
        ]
        rows.append([name, *(f"{a.mean() / b.mean():.3f}" for a, b in pairs)])
    rows.append(["random, mean of ratios", *(f"{(a / b).mean():.3f}" for a, b in pairs)])
    rows.append(["random, worst", *(f"{(a / b).max():.3f}" for a, b in pairs)])
    print(table(rows, "<>>>>>>"))

    variants = [
        *ablated("lean-sdi", LEAN_SDI, start_by_load),
        *ablated("lean-sda", LEAN_SDA, start_by_sharing),
    ]
    tested = {"random": (suites["random"][0], 4), "cellular": ([SCENARIOS["cellular"]], 6)}
    columns = [regrets(folder, f"ablation-{n}", w, variants, r) for n, (w, r) in tested.items()]
    rows = [[each.name, *(f"{c[each.name].mean():,.0f}" for c in columns)] for each in variants]
    print("", table([["Regret", *tested], *rows], "<>>"), sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
