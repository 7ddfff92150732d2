"""A reproduction as Markdown that also reads well on a terminal, as JSON, and as figures."""

import textwrap
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from emulator.text import count, table
from emulator.views.output import replacing
from scenarios.experiments.intervals import PLUS_MINUS, figure
from scenarios.experiments.paper.claims import HEURISTICS, PAPER, Claim
from scenarios.experiments.reports.tables import sweep_json
from scenarios.experiments.series import Series
from scenarios.experiments.sweeps.results import Sweep

Panels = dict[str, Sequence[Series]]

SEEDS = 50

_TABLES = {
    "Synthetic": ("synthetic",),
    "Edge and cellular": ("edge", "cellular"),
    "Growth, on synthetic-0.025": ("growth",),
    "Made for collisions, with the means of synthetic-0.025": ("shareable", "collisions"),
}


@dataclass(frozen=True)
class Reproduction:
    """The paper's experiments as `sweeps` by name, and its `claims` as judged from them."""

    folder: Path
    sweeps: dict[str, Sweep]
    claims: list[Claim]

    @property
    def failed_runs(self) -> int:
        """Those that raised or had a violation."""
        every = (run for sweep in self.sweeps.values() for s in sweep.series for run in s.runs)
        return sum(not run.clean for run in every)


def report(result: Reproduction) -> str:
    parts = ["## Regret", f"Means, where {PLUS_MINUS}."]
    for title, prefixes in _TABLES.items():
        parts += [f"### {title}", _regrets(_panels(result, prefixes))]
    runs = {name: len(sweep.series[0].runs) for name, sweep in result.sweeps.items()}
    if fewer := [f"{name} {seeds}" for name, seeds in runs.items() if seeds < SEEDS]:
        parts.append(_wrapped(f"Fewer than {SEEDS} seeds, to save time: {', '.join(fewer)}."))
    parts.append("## The paper's claims")
    for number, claim in enumerate(result.claims, 1):
        verdict = f"{number}. **{claim.verdict}.** {claim.text}"
        details = [
            f"Rule: {claim.rule}.",
            claim.measured,
            *[f"Cause: {claim.cause}"] * bool(claim.cause),
        ]
        parts.append(
            "\n".join([_wrapped(verdict, 3), *(_wrapped(f"   - {d}", 5) for d in details)])
        )
    failed = f"{count(result.failed_runs, 'run')} failed or broke a check; see each runs.csv."
    parts.append(failed if result.failed_runs else "No run failed or broke a check.")
    return "\n\n".join([*parts, *_findings(result)])


def report_json(result: Reproduction) -> dict[str, Any]:
    sweeps = {name: sweep_json(sweep.series) for name, sweep in result.sweeps.items()}
    claims = [asdict(claim) | {"verdict": claim.verdict} for claim in result.claims]
    return {"claims": claims, "failed_runs": result.failed_runs, "sweeps": sweeps}


def write_report(result: Reproduction) -> None:
    from scenarios.experiments.reports.bars import draw_phases
    from scenarios.experiments.reports.curves import draw_against, draw_curves
    from scenarios.experiments.reports.looks import looks_of
    from scenarios.experiments.reports.scales import Style

    def only(panels: Panels, wanted: Callable[[str], bool]) -> Panels:
        return {name: [s for s in panel if wanted(s.protocol)] for name, panel in panels.items()}

    folder, every = result.folder, _panels(result, ("synthetic", "edge", "cellular"))
    with replacing(folder / "reproduction.md") as scratch:
        scratch.write_text(report(result) + "\n", encoding="utf-8")
    looks, papers = looks_of(every), (*PAPER, *HEURISTICS, "optimum").__contains__
    synthetic = only(_panels(result, ("synthetic",)), papers)
    real = only(_panels(result, ("edge", "cellular")), papers)
    draw_curves(synthetic, "regret", folder / "synthetic-regret", looks, Style())
    draw_phases(synthetic, folder / "synthetic-phases")
    draw_curves(real, "regret", folder / "real-regret", looks, Style())
    draw_curves(real, "reward", folder / "real-reward", looks, Style())
    learners = only(every, lambda name: name not in (*HEURISTICS, "optimum"))
    draw_curves(learners, "regret", folder / "ours-regret", looks, Style(log_y=True))
    draw_phases(only(every, lambda name: "ours" in name), folder / "ours-phases")
    field = _panels(result, ("shareable", "collisions"))
    draw_curves(field, "regret", folder / "field-regret", looks_of(field), Style())
    growth = [
        replace(series, point={"horizon": int(series.curve_slots[-1])})
        for panel in _panels(result, ("growth",)).values()
        for series in panel
    ]
    logarithmic = Style(log_x=True, log_y=True)  # on these, growth as log T flattens
    draw_against({"synthetic-0.025": growth}, "horizon", folder / "growth", looks, logarithmic)


def _findings(result: Reproduction) -> list[str]:
    found = Counter(
        series.protocol
        for sweep in result.sweeps.values()
        for series in sweep.series
        for run in series.runs
        if run.findings
    )
    listed = ", ".join(f"{protocol} {runs}" for protocol, runs in found.items())
    return [_wrapped(f"Runs with a finding: {listed}; see each runs.csv.")] if found else []


def _panels(result: Reproduction, prefixes: tuple[str, ...]) -> Panels:
    return {name: s.series for name, s in result.sweeps.items() if name.startswith(prefixes)}


def _regrets(panels: Panels) -> str:
    columns = [{s.label: figure(s.regrets) for s in panel} for panel in panels.values()]
    labels = dict.fromkeys(label for column in columns for label in column)
    rows = [["Protocol", *panels], ["---", *["---:"] * len(panels)]]
    rows += [[label, *(column.get(label, "") for column in columns)] for label in labels]
    barred = [["|", *(part for cell in row for part in (cell, "|"))] for row in rows]
    return table(barred, "<<" + "<>" * len(panels)).replace("  |", " |").replace("|  ", "| ")


def _wrapped(text: str, indent: int = 0) -> str:
    return textwrap.fill(text, 100, subsequent_indent=" " * indent, break_on_hyphens=False)
