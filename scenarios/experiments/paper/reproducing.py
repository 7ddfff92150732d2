"""The paper's experiments, each a sweep in a folder of its own."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import prod
from pathlib import Path
from typing import Any

from emulator.trace.files import owned
from scenarios.experiments.paper.claims import FIELD, HEURISTICS, PAPER, judge
from scenarios.experiments.paper.report import SEEDS, Reproduction, write_report
from scenarios.experiments.sweeps.entries import Entry, entries_of
from scenarios.experiments.sweeps.planning import planned
from scenarios.experiments.sweeps.results import Sweep
from scenarios.experiments.sweeps.sweeping import gathered
from scenarios.inputs.builtin import GAPS, SCENARIOS
from scenarios.inputs.scenario import Scenario
from scenarios.runs.pool import Pool
from scenarios.runs.spec import Progress


@dataclass(frozen=True)
class _Part:
    scenario: Scenario
    entries: Sequence[Entry]
    runs: int
    grid: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return self.runs * len(self.entries) * prod(map(len, self.grid.values()))


def reproduce(
    output: str | os.PathLike[str],
    *,
    quick: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """Run the paper's experiments, judge its claims, and write a report with figures.

    Args:
        output: The folder. Runs that it holds already are not played again.
        quick: Use few seeds, for a first look.
        jobs: The number of processes; by default one for each core.
        scheduler: The address of a Dask scheduler, to play the runs there.
        progress: It is called with how much is done, and how much there is in all.
    """
    parts, sweeps, before = _parts(quick), dict[str, Sweep](), 0
    total = sum(part.size for part in parts.values())

    def advance(done: int, _: int) -> None:
        if progress:
            progress(before + done, total)

    folder = Path(output)
    with Pool(jobs, scheduler, advance) as pool, owned(folder, lock=folder / ".reproduction.lock"):
        for name, part in parts.items():
            plan = planned(part.scenario, part.entries, part.runs, folder / name, part.grid)
            with gathered(plan, pool) as sweeps[name]:
                before += part.size
        result = Reproduction(folder, sweeps, judge(sweeps))
        write_report(result)
    return result


def _entries(*names: str) -> list[Entry]:
    return entries_of(names)


def _ours(*names: str) -> list[Entry]:
    return entries_of(
        [
            f"{name}{' binary' * binary} (ours)={name}(binary={binary})"
            for name in names
            for binary in (False, True)
        ]
    )


def _parts(quick: bool) -> dict[str, _Part]:
    """The growth parts share their seeds, so all have as few as the longest can afford."""

    def seeds(few: int, full: int = SEEDS) -> int:
        return few if quick else full

    ours, central = _ours("lean-sdi", "lean-sda"), _entries("central-kl-ucb")
    lines = [*ours, *central, *_entries("optimum")]
    edge, middle = SCENARIOS["edge"], SCENARIOS["synthetic-0.025"]
    cellular = SCENARIOS["cellular"]
    classic = middle.replace(name="collisions", horizon=50_000, sharing="collision")
    parts = {
        name: _Part(SCENARIOS[name], [*_entries(*PAPER), *ours, *central], seeds(3))
        for name in (f"synthetic-{gap}" for gap in GAPS)
    }
    growing = [*_entries("dpe-sdi", "sic-sda"), *ours]
    parts["edge"] = _Part(edge, [*_entries("dpe-sdi", "sic-sda", *HEURISTICS), *lines], seeds(3))
    parts["cellular"] = _Part(cellular, [*_entries("sic-sda", *HEURISTICS), *lines], seeds(1))
    for power in range(4, 7 if quick else 8):
        parts[f"growth-1e{power}"] = _Part(middle.replace(horizon=10**power), growing, seeds(2, 10))
    deltas = {"options.delta": [0.5, 0.05]}
    short = edge.replace(horizon=30_000)
    parts["coverage"] = _Part(short, _entries("dpe-sdi", "sic-sda"), seeds(3), deltas)
    parts["shareable"] = _Part(middle.replace(horizon=50_000), _entries(*FIELD), seeds(1, 10))
    if not quick:
        parts["collisions"] = _Part(classic, [*_entries(*FIELD), *central], SEEDS)
    return parts
