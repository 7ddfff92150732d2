"""A sweep as a table for people, as JSON, and as tidy CSV files."""

import csv
import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from emulator.errors import InputError, suggest
from emulator.notebook import html_table
from emulator.text import printable, spreadsheet_safe, table
from emulator.views.output import replacing
from scenarios.experiments.intervals import PLUS_MINUS, figure, interval, rounded
from scenarios.experiments.reports.latex import FIRST_LINE, summary_tex
from scenarios.experiments.reports.verdicts import (
    answer,
    blind_spots,
    comparisons,
    headline,
    heavy_tails,
    remarks,
    unchecked,
)
from scenarios.experiments.series import Series

Row = dict[str, Any]

_RUN_COLUMNS = (
    "seed",
    "regret",
    "reward",
    "ends_optimal",
    "messages",
    "violations",
    "warnings",
    "error",
)
_VERDICT_COLUMNS = ("findings", "mishaps", "late_loss", "avoidable_regret", "ending", "verdict")
_LATER_COLUMNS = ("fairness", "overload_slots", "switches", "realized_regret")


def _overview(every: Sequence[Series]) -> tuple[list[list[object]], list[list[object]]]:
    keys = list(every[0].point)
    measured = any(_of_all(series, "realized_regret") for series in every)
    regrets = ["Regret", "Median", "Worst (seed)", *["Realized"] * measured]
    upset = any(run.mishaps for series in every for run in series.runs)  # or it is the regret
    titles = "Runs", *regrets, *["Avoidable"] * upset, "Late loss", "Reward", "End on the optimum"
    rows: list[list[object]] = [[*keys, "Protocol", *titles]]
    checks: list[list[object]] = [[*keys, "Protocol", "Checks, by number of runs"]]
    for series in every:
        runs, name = series.finished, [*series.point.values(), series.label]
        late = _of_all(series, "late_loss")
        figures = (
            figure(series.regrets),
            rounded(series.median),
            f"{rounded(worst.regret)} ({worst.seed})" if (worst := series.worst) else "-",
            *[figure(_of_all(series, "realized_regret"))] * measured,
            *[figure(_of_all(series, "avoidable_regret"))] * upset,
            f"{interval(late)[0]:.3f}" if late else "-",
            figure([run.reward for run in runs]),
        )
        rows.append(
            [*name, len(runs), *figures, f"{sum(run.ends_optimal for run in runs)} of {len(runs)}"]
        )
        checks.append([*name, headline(series)])
    return rows, checks


def sweep_html(every: Sequence[Series], scenario: str) -> str:
    rows, checks = _overview(every)
    header, *body = ([*row, check[-1]] for row, check in zip(rows, checks, strict=True))
    said = dict.fromkeys(line for series in every for line in series.remarks)
    compared = [[line] for line in (*said, *heavy_tails(every), *comparisons(every))]
    return html_table(f"{scenario}: {PLUS_MINUS}", header, body) + (
        html_table("Remarks", (), compared) if compared else ""
    )


def sweep_table(
    every: Sequence[Series], scenario: str, folder: Path | None, verbose: bool = False
) -> str:
    """What went wrong, with an example; then the figures, and what they rest on."""
    rows, checks = _overview(every)
    lead = [
        answer(every),
        *(line for series in every for line in remarks(series, verbose)),
        *comparisons(every),
    ]
    end = [
        *dict.fromkeys(line for series in every for line in series.remarks),
        *heavy_tails(every),
        *blind_spots(every),
    ]
    if folder:
        end.append(f"Results are in {folder}; runs.csv has the command that repeats each run.")
    parts = [
        "\n".join(lead),
        f"{scenario}: {PLUS_MINUS}\n{table(rows, '<' * len(every[0].point) + '<>>>>>>>>>')}",
        table(checks),
        "\n".join(end),
    ]
    return printable("\n\n".join(filter(None, parts)), lines=True)


def sweep_json(every: Sequence[Series]) -> dict[str, Any]:
    """By protocol. With a grid, `regrets` goes through the points in turn."""
    report: dict[str, Any] = {}
    for series in every:
        regrets = [run.regret for run in series.runs]
        entry = report.setdefault(series.protocol, {"regrets": [], "points": []})
        entry["regrets"] += regrets
        details = {"point": series.point, "seeds": [run.seed for run in series.runs]}
        errors = {run.seed: run.error for run in series.runs if run.error}
        details |= {"regrets": regrets, "errors": errors} | _summary(series)
        entry["points"].append(details | _verdicts(series))
    return report


def tidy(every: Sequence[Series], name: str) -> Iterator[Row]:
    if name not in _TABLES:
        raise InputError(f"a sweep has no table {name!r}. {suggest(name, _TABLES)}")
    rows = _TABLES[name]
    return ({**s.point, "protocol": s.protocol, **row} for s in every for row in rows(s))


def write_tables(every: Sequence[Series], folder: Path) -> None:
    for name in _TABLES:
        write_csv(folder / f"{name}.csv", tidy(every, name))
    file = folder / "summary.tex"
    if file.is_file() and not file.read_bytes().startswith(FIRST_LINE.encode()):
        warnings.warn(f"{file} is not from a sweep, and is left as it is.", stacklevel=2)
        return
    with replacing(file) as scratch:
        scratch.write_text(summary_tex(every), encoding="utf-8")


def write_csv(path: Path, rows: Iterable[Row]) -> None:
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        for number, row in enumerate(rows):
            if not number:
                writer.writerow(row)
            writer.writerow(spreadsheet_safe(v) if isinstance(v, str) else v for v in row.values())


def _mean_and_interval(name: str, mean: float, half: float) -> Row:
    values = {name: mean, f"{name}_low": mean - half, f"{name}_high": mean + half}
    return {key: None if math.isnan(value) else float(value) for key, value in values.items()}


def _summary(series: Series) -> Row:
    runs = series.finished
    return {
        "decentralized": series.decentralized,
        "runs": len(runs),
        "failed": len(series.runs) - len(runs),
        "violations": sum(run.violations for run in runs),
        **_mean_and_interval("regret", *interval(series.regrets)),
        **_mean_and_interval("reward", *interval([run.reward or 0 for run in runs])),
        "ends_optimal": sum(run.ends_optimal for run in runs),
        "warnings": sum(run.warnings for run in runs),
        "findings": _total(series, "findings"),
        "mishaps": _total(series, "mishaps"),
        **_mean_and_interval("late_loss", *interval(_of_all(series, "late_loss"))),
        **_mean_and_interval("avoidable_regret", *interval(_of_all(series, "avoidable_regret"))),
        "verdict": headline(series),
        **_mean_and_interval("realized_regret", *interval(_of_all(series, "realized_regret"))),
        "regret_median": series.median,
        "regret_worst": series.worst and series.worst.regret,
        "worst_seed": series.worst and series.worst.seed,
        "few_runs_carry_mean": bool(series.outliers),
    }


def _of_all(series: Series, name: str) -> list[Any]:
    """This figure of every finished run, or of none: a row's figures are of the same runs."""
    values = [getattr(run, name) for run in series.finished]
    return [] if None in values else values


def _total(series: Series, name: str) -> int | None:
    counts = _of_all(series, name)
    return sum(counts) if counts else None


def _verdicts(series: Series) -> Row:
    judged, against = series.judged, series.against_baseline
    firsts = {
        name: {run.seed: text for run in judged if (text := getattr(run, name))}
        for name in ("first_finding", "first_mishap", "first_warning")
    }
    return {
        "repeats": series.repeats,
        "remarks": series.remarks,
        "realized_regrets": [run.realized_regret for run in series.runs],
        "against_baseline": against and asdict(against) | {"worse": against.worse},
        "verdicts": [run.verdict for run in series.runs],
        "endings": Counter(run.ending for run in judged),
        "noted": any(run.noted for run in judged) if judged else None,
        "unchecked": unchecked(series) if judged else None,
    } | firsts


def _runs(series: Series) -> Iterator[Row]:
    for run in series.runs:
        again = {"command": series.again(run.seed)}
        verdict = {column: getattr(run, column) for column in _VERDICT_COLUMNS + _LATER_COLUMNS}
        yield {column: getattr(run, column) for column in _RUN_COLUMNS} | again | verdict


def _phases(series: Series) -> Iterator[Row]:
    for run in series.finished:
        for phase, regret in run.regret_by_phase.items():
            yield {"seed": run.seed, "phase": phase, "regret": regret}


def _curves(series: Series) -> Iterator[Row]:
    if series.finished:
        columns = *interval(series.regret_curves), *interval(series.reward_curves)
        for slot, *values in zip(series.curve_slots.tolist(), *columns, strict=True):
            regret = _mean_and_interval("regret", *values[:2])
            yield {"slot": slot} | regret | _mean_and_interval("reward", *values[2:])


_TABLES: dict[str, Callable[[Series], Iterable[Row]]] = {
    "summary": lambda series: [_summary(series)],
    "runs": _runs,
    "phases": _phases,
    "curves": _curves,
}
