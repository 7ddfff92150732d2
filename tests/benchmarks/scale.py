"""Peak memory and CPU time of every built-in in a crowd. Arguments choose worlds and protocols.

Each row runs in a process of its own, with all checks on. The exit status is 1 if one misses.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

from emulator import InputError
from scenarios import Scenario, run
from scenarios.players.protocols import BUILT_IN


class Crowd(NamedTuple):
    players: int
    arms: int
    megabytes: int
    slots: int
    slow_slots: int
    by_player: bool = False


CROWDS = {
    "crowd-60": Crowd(60, 90, 300, 1_000, 1_000),
    "crowd-200": Crowd(200, 300, 300, 1_000_000, 2_000),
    "crowd-999": Crowd(999, 1_000, 1_000, 20_000, 300),
    "matrix": Crowd(1_000, 1_000, 1_000, 100, 100, by_player=True),
}
# In a crowd these decide in nearly every slot, so a long run would take hours.
SLOW = (
    "highest-reward",
    "idlest-arm",
    "mctopm",
    "selfish",
    "hardy",
    "central-kl-ucb",
    "central-thompson",
)


def world(crowd, sharing):
    rng = np.random.default_rng(0)
    if crowd.by_player:
        arms = {"means": rng.uniform(0.05, 0.95, (crowd.players, crowd.arms))}
    else:
        means, capacities = rng.uniform(0.05, 0.95, crowd.arms), rng.integers(1, 4, crowd.arms)
        arms = {"means": means.tolist(), "capacities": capacities.tolist()}
    return Scenario(players=crowd.players, horizon=crowd.slots, arms=arms, sharing=sharing)


def measure(crowd, name, sharing, slots):
    started = time.process_time()
    run(world(crowd, sharing), name, horizon=slots)
    return time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def row(crowd, name, sharing):
    """The figures in words, and whether they miss the limit."""
    slots = crowd.slow_slots if name in SLOW else crowd.slots
    if name == "hardy" and not crowd.by_player:
        slots = max(slots, 3 * crowd.arms)  # its memory grows until each player has met each arm
    with ProcessPoolExecutor(1) as fresh:
        try:
            seconds, peak = fresh.submit(measure, crowd, name, sharing, slots).result()
        except InputError as refusal:
            return f"refused: {refusal}", False
    figures = f"{slots:>9,} slots {seconds:6.1f} s {peak:6,.0f} MB of {crowd.megabytes:,}"
    return figures, peak >= crowd.megabytes


def main(words):
    if unknown := set(words) - {*CROWDS, *BUILT_IN}:
        return f"Unknown: {', '.join(unknown)}. Choose from {', '.join([*CROWDS, *BUILT_IN])}."
    misses = 0
    for title in [word for word in words if word in CROWDS] or CROWDS:
        for name in [word for word in words if word in BUILT_IN] or BUILT_IN:
            sharings = ["capacity", BUILT_IN[name].made_for]
            for sharing in ["collision"] if CROWDS[title].by_player else dict.fromkeys(sharings):
                figures, missed = row(CROWDS[title], name, sharing)
                misses += missed
                remark = "  <- miss" if missed else ""
                print(f"{title:10} {name:17} {sharing:10} {figures}{remark}", flush=True)
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
