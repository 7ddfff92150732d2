"""How often is a sound protocol accused? Lists each case, and exits with 1 above a limit.

python -m tests.benchmarks.false_findings [--runs 500] [--seed 1000]

Findings are counted on random instances of each protocol's own world. One is not false if every
player has noted the arm that it will exploit for good, and those arms are not the best. Then each
protocol is compared with itself on other random streams, over 3 and over 10 seeds.
"""

import argparse
from dataclasses import replace

import numpy as np

from agents import PROTOCOLS
from scenarios import Scenario, run, sweep
from scenarios.experiments.paper.claims import HEURISTICS

SOUND = [name for name in PROTOCOLS if name not in HEURISTICS]
MOST_FINDINGS, MOST_WORSE = 0.01, 0.02
COMPARISONS = 8  # for each protocol and number of seeds


def random_instance(name, seed):
    rng, protocol = np.random.default_rng(seed), PROTOCOLS[name]
    arms = int(rng.integers(3, 10))
    players = int(rng.integers(1, min(arms, 7)))
    means = rng.uniform(0.05, 0.95, (players, arms) if protocol.by_player else arms)
    table = {"means": means, "capacities": rng.integers(1, 5, arms)}
    horizon = round(10 ** rng.uniform(3, 5))
    return Scenario(
        players=players, horizon=horizon, seed=seed, sharing=protocol.made_for, arms=table
    )


def on_other_streams(name):
    """The same protocol on the same draws. Its players draw from streams of their own."""
    protocol = PROTOCOLS[name]

    def play(me, **options):
        me.rng = np.random.default_rng(me.rng.integers(2**63))
        return protocol.play(me, **options)

    play.__wrapped__ = protocol.play  # for its options
    return replace(protocol, name="again", play=play, exchanges=())


def false_findings(runs, first):
    flagged = committed = 0
    for seed in range(first, first + runs):
        name = SOUND[seed % len(SOUND)]
        result = run(random_instance(name, seed), name)
        flagged += bool(result.findings)
        committed += bool(result.findings) and all(
            "exploiting" in b for b in result.verdict.beliefs
        )
        for finding in result.findings:
            print(f"{name}, instance {seed} ({finding.kind}): {finding.text}", flush=True)
    print(f"{flagged} of {runs} runs have a finding; {committed} of them chose wrongly for good.")
    return (flagged - committed) / runs


def called_worse(seeds, first):
    worse = 0
    for number in range(COMPARISONS * len(SOUND)):
        name = SOUND[number % len(SOUND)]
        world = random_instance(name, first + number).replace(horizon=5_000)
        both = [name, on_other_streams(name)]
        found = sweep(world, both, runs=seeds, baseline=name, jobs=1, figures=False)["again"]
        if found.against_baseline.worse:
            worse += 1
            print(f"{name}, instance {world.seed}: {found.against_baseline}", flush=True)
    print(
        f"{worse} of {number + 1} comparisons over {seeds} seeds call a protocol worse than itself."
    )
    return worse / (number + 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1_000)
    given = parser.parse_args()
    findings = false_findings(given.runs, given.seed)
    worse = [called_worse(seeds, given.seed) for seeds in (3, 10)]
    return findings > MOST_FINDINGS or max(worse) > MOST_WORSE


if __name__ == "__main__":
    raise SystemExit(main())
