"""Speed against a bare SimPy loop, and growth, as ratios from one run. Arguments pick sections."""

import itertools
import random
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import simpy

from agents import PROTOCOLS
from docs.examples import teller
from docs.examples.chairs import RandomRank
from emulator import Plan, messages, open_trace, view
from emulator.text import table
from scenarios import SCENARIOS, Scenario, load_scenario, run, sweep, wire
from scenarios.inputs.builtin import ABOUT
from tests.benchmarks.slower import Slower
from tests.reference_loop import reference_regret

SCENARIO, SLOTS, SEEDS = "synthetic-0.025", 10**6, range(3)
MMAB = [sys.executable, "-m", "scenarios"]


def bare_loop(slots=200_000, players=6):
    """Slots a second of six processes that pull a fixed arm, and a channel that answers."""
    env, pulls, feedback = simpy.Environment(), [0] * players, [None] * players
    tick = env.event()

    def player(index):
        while True:
            pulls[index] = index
            yield tick

    def channel():
        nonlocal tick
        for _ in range(slots):
            yield env.timeout(1)
            loads = [0] * 9
            for arm in pulls:
                loads[arm] += 1
            for index, arm in enumerate(pulls):
                feedback[index] = random.random(), loads[arm]
            fired, tick = tick, env.event()
            fired.succeed()

    for index in range(players):
        env.process(player(index))
    return slots / seconds(env.run, env.process(channel()))


def stay_unless_shared(me):
    arm = int(me.rng.integers(me.arms))
    while True:
        seen = yield arm
        if seen.shared:
            arm = int(me.rng.integers(me.arms))


def seconds(function, *arguments, clock=time.process_time, **keywords):
    start = clock()
    function(*arguments, **keywords)
    return clock() - start


elapsed = partial(seconds, clock=time.perf_counter)  # for work in other processes


def quietly(*words):
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True).stdout


def speed(folder):
    targets = {"sic-sda": 10, "sic-sdi": 10, "dpe-sdi": 1, "lean-sdi": 5, "lean-sda": 5}
    targets = {name: target for name, target in targets.items() if name in PROTOCOLS}
    for protocol, target in (targets | {stay_unless_shared: 0.5}).items():
        bare, plain, traced = [], 0, 0
        for seed in SEEDS:  # in turn, so that a busy machine slows all three alike
            bare.append(bare_loop())
            plain += seconds(run, SCENARIO, protocol, horizon=SLOTS, seed=seed)
            traced += seconds(run, SCENARIO, protocol, horizon=SLOTS, seed=seed, trace=folder / "t")
        rate, yardstick = len(SEEDS) * SLOTS / plain, statistics.harmonic_mean(bare)
        name = protocol if isinstance(protocol, str) else "one arm a slot"
        detail = f"{rate:,.0f} against {yardstick:,.0f} slots a second"
        yield f"{name} / bare loop", rate / yardstick, "≥", target, detail
        yield f"{name} with a trace / without", plain / traced, "≥", 0.5, ""


def colliding(folder):
    world = SCENARIOS["sensing"].replace(feedback="sda", horizon=SLOTS)
    yield "lean-collision / bare loop", against_bare_loop(world, "lean-collision"), "", "", ""


def stay_unless_unpaid(me):
    arm = int(me.rng.integers(me.arms))
    while True:
        if not (yield arm).reward and not me.slot % 16:
            arm = int(me.rng.integers(me.arms))


def against_bare_loop(world, protocol, **how):
    """Over all seeds, each played in turn with the bare loop for as many slots."""
    bare = ours = 0
    for seed in SEEDS:
        bare += world.horizon / bare_loop(world.horizon, world.players)
        ours += seconds(run, world, protocol, seed=seed, **how)
    return bare / ours


def plans(folder):
    """Six players who pull one arm. The turns are short and many, and the best of each counts."""

    def pulling(action):
        def player(me):
            while True:
                yield action()

        return player

    def summing(me):
        while True:
            (yield Plan(3, 4)).reward.sum()

    players = {
        "single pulls": (pulling(lambda: 3), None),
        "plans of one slot": (pulling(lambda: Plan(3, 1)), 4),
        "plans of four slots": (pulling(lambda: Plan(3, 4)), 1.5),
        "plans of four slots, with their rewards summed": (summing, None),
        "plans of twelve slots": (pulling(lambda: Plan(3, 12)), None),
    }
    times = {name: [] for name in players}
    for _, (name, (player, _)) in itertools.product(range(20), players.items()):
        times[name].append(seconds(run, "edge", player, horizon=6_000))
    for name, (_, target) in list(players.items())[1:]:
        ratio = min(times[name]) / min(times["single pulls"])
        yield f"{name} / single pulls", ratio, "≤" * bool(target), target or "", ""


def deciding(folder):
    """Protocols that decide every few slots, at T = 100,000."""
    close, collisions = SCENARIOS["synthetic-0.001"], SCENARIOS["sensing"].replace(feedback="sda")
    noisy = SCENARIOS["edge"].replace(faults=["noise:rate=0.01"])
    for protocol, where, world, target in (
        ("dpe-sdi", "edge with 1% noise", noisy, 0.25),
        ("dpe-sdi", close.name, close, 0.5),
        ("hardy", close.name, close, 1),
        ("hardy", SCENARIO, SCENARIOS[SCENARIO], 1),
        ("hardy", "edge", SCENARIOS["edge"], 1),
        ("hardy", "collisions", collisions, 1),
        ("selfish", "no-sensing", SCENARIOS["no-sensing"], 0.3),
        ("mctopm", "collisions", collisions, 0.2),
        ("central-thompson", close.name, close, 0.06),
    ):
        ratio = against_bare_loop(world.replace(horizon=100_000), protocol)
        yield f"{protocol} on {where} / bare loop", ratio, "≥", target, ""


def matrix(folder):
    """100 slots with ten absences, each of which asks for another best matching."""
    rng = np.random.default_rng(0)
    absences = [f"away:player={p},from={9 * p + 5},to={9 * p + 9}" for p in range(10)]

    def play(players, means):
        world = Scenario(players=players, horizon=100, sharing="collision", arms={"means": means})
        run(world, "musical-chairs", faults=absences)

    shared, own = rng.random(1_000), rng.random((1_000, 1_000))
    yardstick = seconds(play, 999, shared)
    took = seconds(play, 1_000, own)
    yield "1,000 random rows / shared means", took / yardstick, "≤", 10, f"{took:.1f} s"
    took = seconds(play, 1_000, 0.99 * shared + 0.01 * own)
    yield "1,000 nearly equal rows / shared means", took / yardstick, "", "", f"{took:.1f} s"


def worlds(folder):
    rows = (np.random.default_rng(0).random((100_000, 9)) < 0.5).astype(int)
    np.savetxt(folder / "draws.csv", rows, "%d", ",")
    measured = SCENARIOS["sensing"].replace(arms={"replay": folder / "draws.csv"})
    for name in ABOUT:
        world = (measured if name == "replayed" else SCENARIOS[name]).replace(horizon=100_000)
        ratio = against_bare_loop(world, stay_unless_unpaid)
        yield f"one arm a slot in {name} / bare loop", ratio, "≥", 0.4, ""


def classes(folder):
    world = SCENARIOS["sensing"].replace(horizon=20_000)
    for make in RandomRank, Slower:
        theirs, ours = [], []
        for seed in SEEDS:
            players = [make(9, 6) for _ in range(6)]
            for player in players:
                player.startGame()
            theirs.append(seconds(reference_regret, players, world.arms.means, world.horizon))
            ours.append(seconds(run, world, make, seed=seed))
        step = f"a step takes {min(theirs) / 6 / world.horizon * 1e6:.0f} µs there"
        yield f"{make.__name__} / the reference loop", min(theirs) / min(ours), "≥", 0.7, step


def comparison(folder):
    """The class's runs in the manual's comparison, with a slower class."""
    world = load_scenario(Path(teller.__file__).with_name("random.toml"))
    seeds, crowds = 100, (2, 3, 5)

    def loop():
        for players, alpha, seed in itertools.product(crowds, (0.1, 1), range(seeds)):
            team = [Slower(world.arms.count, players, alpha) for _ in range(players)]
            for player in team:
                player.startGame()
            reference_regret(team, instances[seed], world.horizon)

    instances = [world.replace(seed=seed).model().means for seed in range(seeds)]
    series = [(Slower, {"alpha": alpha}) for alpha in (0.1, 1)]
    how = {"grid": {"players": crowds}, "output": folder / "paper", "jobs": 2, "figures": False}
    theirs, ours = elapsed(loop), elapsed(sweep, world, series, runs=seeds, **how)
    step = f"a step takes {theirs / (2 * seeds * sum(crowds) * world.horizon) * 1e6:.0f} µs there"
    yield "a sweep of a class on two cores / a plain loop on one", ours / theirs, "≤", 0.8, step


def tapping(folder):
    """The means are so close that the players still talk near slot 100,000."""
    means = [0.9 - 0.001 * place for place in range(9)]
    world = Scenario(players=6, horizon=110_000, sharing="collision", arms={"means": means})
    code = Path(teller.__file__).read_text().replace("(self.width() - 1 - bit)", "bit")
    (folder / "mended.py").write_text(code)
    mended = f"{folder / 'mended.py'}:Teller"
    playing = seconds(run, world, mended)
    trace = open_trace(run(world, mended, trace=folder / "t").trace)
    talk = np.flatnonzero(trace.window().in_phase("telling")[0])
    last = int(talk[np.abs(talk - 100_000).argmin()])
    tapped = seconds(wire, trace, 0, mended, start=last - 2_000, stop=last - 1_500)
    yield "wire on 500 late slots / the run", tapped / playing, "≤", 3, f"near slot {last:,}"


def tables(folder):
    import pandas as pd

    rng, rows = np.random.default_rng(0), 2_500_000
    columns = {
        "time": (np.datetime64("2026-01-01") + np.arange(rows) // 16 * np.timedelta64(1, "s")),
        "src": rng.integers(6, size=rows),
        "dst": rng.integers(10, 99, size=rows),
        "channel": 11 + np.arange(rows) % 16,
        "rssi": rng.uniform(-95, -40, rows).round(2),
        "pdr": rng.random(rows).round(2),
    }
    pd.DataFrame(columns).to_csv(log := folder / "log.csv", index=False)
    theirs = seconds(pd.read_csv, log)
    named = {"arm": "channel", "value": "rssi"}
    for key, more in ("file", {"player": "src"}), ("replay", {"slot": "time"}):
        arms = {key: str(log), "columns": named | more, "scale": [-90, -40]}
        program = f"""
import re, time, pandas
from scenarios import Scenario
start = time.process_time()
Scenario(players=6, horizon=9, sharing="collision", arms={arms})
print(time.process_time() - start)
print(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1])
"""
        ours, peak = map(float, quietly(sys.executable, "-c", program).split())
        name = f"a log of {log.stat().st_size / 1e6:.0f} MB under arms.{key} / pandas.read_csv"
        yield name, ours / theirs, "≤", 3, f"{peak / 1024:.0f} MB"


def noisy_traces(folder):
    def peak(trace):
        program = f"""
import re
from emulator import check, open_trace
from emulator.views.diagnosis import diagnosis_text
diagnosis_text(open_trace({str(trace)!r}), check({str(trace)!r}))
print(int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024)
"""
        return float(quietly(sys.executable, "-c", program))

    short, long = (
        run("edge", horizon=slots, faults=["noise:rate=0.01"], trace=folder / str(slots)).trace
        for slots in (SLOTS // 10, SLOTS)
    )
    most = peak(long)
    yield "check under noise: memory at 10⁶ / 10⁵", most / peak(short), "≤", 1.5, f"{most:.0f} MB"
    first, last = (
        min(seconds(messages, long, start=a, stop=a + 1000) for _ in range(5))
        for a in (10_000, SLOTS - 1000)
    )
    yield "1,000 slots of messages at the end / early", last / first, "≤", 1, f"{last * 1e3:.0f} ms"


def peak_megabytes(protocol, horizon, trace):
    program = f"""
import re, scenarios
seconds = scenarios.run({SCENARIO!r}, {protocol!r}, horizon={horizon}, trace={trace!r}).seconds
print(int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024, seconds)
"""
    return tuple(map(float, quietly(sys.executable, "-c", program).split()))


def growth(folder):
    for protocol in "sic-sda", "dpe-sdi":
        for trace in None, str(folder / "t"):
            short, long = (peak_megabytes(protocol, slots, trace) for slots in (SLOTS, 10 * SLOTS))
            name, sizes = protocol + " with a trace" * bool(trace), f"{long[0]:.0f} MB at 10⁷"
            yield f"{name}: memory at 10⁷ / 10⁶", long[0] / short[0], "≤", 1.1, sizes
            if not trace:
                yield f"{name}: time at 10⁷ / 10⁶", long[1] / short[1], "≤", 10, ""
    took = run("cellular", horizon=10**8).seconds
    yield (
        "cellular, 10⁸ slots of sic-sda / bare loop",
        10**8 / took / bare_loop(),
        "",
        "",
        f"{took:.0f} s",
    )


def crowd(folder):
    small = SCENARIOS[SCENARIO]
    means = [0.9 - 0.0025 * place for place in range(90)]
    large = small.replace(
        players=60, **{"arms.means": means, "arms.capacities": small.arms.capacities * 10}
    )
    for protocol, slots in (
        ("sic-sda", SLOTS),
        ("dpe-sdi", SLOTS),
        (stay_unless_shared, SLOTS // 10),
    ):
        few, many = (run(w, protocol, horizon=slots).seconds / w.players for w in (small, large))
        name = protocol if isinstance(protocol, str) else "one arm a slot"
        yield f"{name}: a player-slot at M = 60 / M = 6", many / few, "≤", 2, ""


def commands(folder):
    def best(*words):
        return min(elapsed(quietly, *words) for _ in range(10))

    ratio = best(*MMAB, "--help") / best(sys.executable, "-c", "import numpy")
    yield "mmab --help / import numpy", ratio, "≤", 3, ""
    words = *MMAB, "sweep", SCENARIO, "--runs=30", f"--horizon={SLOTS}"
    one, two = (
        elapsed(quietly, *words, f"--jobs={jobs}", "-o", folder / str(jobs)) for jobs in (1, 2)
    )
    yield "a sweep on two cores / one", one / two, "≥", 1.7, f"30 runs in {two:.0f} s"


def traces(folder):
    for protocol, rewards in (
        ("dpe-sdi", "bernoulli"),
        ("sic-sda", "bernoulli"),
        ("dpe-sdi", "beta"),
    ):
        world = SCENARIOS[SCENARIO].replace(**{"arms.distribution": rewards})
        trace = open_trace(run(world, protocol, horizon=SLOTS, trace=folder / "t").trace)
        name, traffic = f"{protocol}, {rewards}", f"{len(messages(trace)):,} messages"
        yield f"{name}: trace in MB", trace.path.stat().st_size / 1e6, "≤", 20, traffic
        yield f"{name}: page in MB", view(trace).stat().st_size / 1e6, "≤", 20, ""
    first, last = (
        min(seconds(trace.window, a, a + 100) for _ in range(50)) for a in (0, SLOTS - 100)
    )
    yield "reading 100 slots at the end / the start", last / first, "≤", 1, f"{last * 1e3:.1f} ms"


def main():
    every = (
        speed,
        colliding,
        plans,
        deciding,
        worlds,
        matrix,
        classes,
        growth,
        crowd,
        commands,
        traces,
        comparison,
        tapping,
        tables,
        noisy_traces,
    )
    sections = {section.__name__: section for section in every}
    rows = [("Measure", "Value", "Target", "", "")]
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or sections:
            print(f"measuring {name}", file=sys.stderr)
            for measure, value, side, target, detail in sections[name](Path(folder)):
                missed = side and (value < target if side == "≥" else value > target)
                rows.append(
                    (
                        measure,
                        f"{value:.2f}",
                        f"{side} {target}",
                        "MISSED" if missed else "",
                        detail,
                    )
                )
    print(table(rows, "<>"))


if __name__ == "__main__":
    main()
