"""Regret in the field's other worlds, beside the published figures. The argument is the seeds."""

import sys

from emulator.text import table
from scenarios import SCENARIOS, run
from scenarios.experiments.intervals import figure
from tests.benchmarks.survival import SMALL

NINE_ARMS = {
    ("central-kl-ucb", "sensing"): (94, 68, 0),
    ("mctopm", "sensing"): (248, 410, 42),
    ("selfish", "none"): ("", "", ""),
}
TALK = ("assign", "report", "signal")


def main(seeds):
    rows = [("Protocol", "World", "Regret", "Published")]

    def add(protocol, title, world, published="", seeds=seeds, **options):
        results = [run(world, protocol, seed=seed, options=options) for seed in range(seeds)]
        rows.append((protocol, title, figure([r.regret for r in results]), published))
        return results

    for (protocol, feedback), figures in NINE_ARMS.items():
        for players, published in zip((3, 6, 9), figures, strict=True):
            world = SCENARIOS["sensing"].replace(players=players, feedback=feedback)
            add(protocol, f"nine arms, M = {players}", world, published)
    for name in SMALL:
        add("central-thompson", name, name, seeds=seeds // 3)  # it is slow
    for first_pulls in 1, 300:
        results = add("beacon", f"by-player, {first_pulls=}", "by-player", first_pulls=first_pulls)
        talk = [sum(r.regret_by_phase.get(phase, 0) for phase in TALK) for r in results]
        rows.append(("", "of it in messages", figure(talk), ""))
    long = SCENARIOS["no-sensing"].replace(horizon=10**6)
    for first_phase in 1, 5:
        add(
            "ec-sic",
            f"nine arms, T = 10⁶, {first_phase=}",
            long,
            "",
            seeds // 3,
            first_phase=first_phase,
        )
    print(table(rows, "<<>>"))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 30)
