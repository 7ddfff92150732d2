"""Regret in the field's other worlds, beside the published figures. The argument is the seeds."""

import sys

import numpy as np

from emulator.text import table
from scenarios import SCENARIOS, run
from scenarios.experiments.intervals import figure

NINE_ARMS = {
    ("central-kl-ucb", "sensing"): (94, 68, 0),
    ("mctopm", "sensing"): (248, 410, 42),
    ("selfish", "none"): (None, 736, None),
}
THOMPSON = {
    "synthetic-0.001": 897,
    "synthetic-0.012": 639,
    "synthetic-0.025": 277,
    "synthetic-0.037": 223,
    "edge": 120,
}
TALK = ("assign", "report", "signal")


def main(seeds):
    rows = [("Protocol", "World", "Regret", "Published")]

    def add(protocol, title, world, published, seeds=seeds):
        results = [run(world, protocol, seed=seed) for seed in range(seeds)]
        rows.append((protocol, title, figure([r.regret for r in results]), published))
        return results

    for (protocol, feedback), figures in NINE_ARMS.items():
        for players, published in zip((3, 6, 9), figures, strict=True):
            world = SCENARIOS["sensing"].replace(players=players, feedback=feedback)
            add(protocol, f"nine arms, M = {players}", world, published)
    for name, published in THOMPSON.items():
        add("central-thompson", name, name, published, seeds // 3)  # it is slow
    results = add("beacon", "by-player", "by-player", 2500)
    talk = [sum(r.regret_by_phase.get(phase, 0) for phase in TALK) for r in results]
    rows.append(("", "of it in messages", figure(talk), ""))
    rows.append(("", "runs with a finding", np.sum([bool(r.findings) for r in results]), ""))
    print(table(rows, "<<>>"))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 30)
