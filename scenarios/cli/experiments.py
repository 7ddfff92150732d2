"""`mmab sweep`, `mmab report` and `mmab reproduce`."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from scenarios.cli.common import (
    Jobs,
    Json,
    ScenarioArgument,
    Strict,
    Verbose,
    assignments,
    literal,
    number,
    print_json,
    tell,
    working,
)
from scenarios.cli.run_flags import with_run_flags

Folder = Annotated[
    Path,
    typer.Option("-o", "--output", metavar="DIR", help="The folder for results, where it resumes."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")
]
LogX = Annotated[bool, typer.Option("--log-x", help="Draw slots and grid keys on a log axis.")]
LogY = Annotated[bool, typer.Option("--log-y", help="Draw regret and reward on a log axis.")]
LowerBound = Annotated[
    bool, typer.Option("--lower-bound", help="Draw the central lower bound, under collisions.")
]


@with_run_flags()
def sweep(
    scenario: ScenarioArgument,
    runs: Annotated[int, number(help="The number of seeds for each protocol and grid point.")],
    output: Folder,
    protocols: Annotated[
        list[str] | None,
        typer.Option(
            "--protocol",
            metavar="P",
            help="A name, file.py:Name, or 'Label=file.py:Name(alpha=1)'. Repeatable.",
        ),
    ] = None,
    grid: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B",
            help="Try each value, as in players=4,6, options.delta=0.1,0.01 or Label.alpha=1,2.",
        ),
    ] = None,
    *,
    shared: dict[str, Any],
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    figures: Annotated[bool, typer.Option(help="Draw PNG and PDF figures.")] = True,
    log_x: LogX = False,
    log_y: LogY = False,
    lower_bound: LowerBound = False,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Run again those that are stored as failed.")
    ] = False,
    baseline: Annotated[
        str | None,
        typer.Option(metavar="LABEL", help="Compare the others with this one, seed by seed."),
    ] = None,
    margin: Annotated[
        float,
        typer.Option(
            metavar="RATIO",
            help="Fail if a regret is surely above this multiple of the baseline's.",
        ),
    ] = 1.25,
    strict: Strict = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Run many seeds of several protocols, and compare them."""
    import scenarios
    from scenarios.experiments.reports.tables import sweep_json, sweep_table

    with working("runs", as_json, _RESUME) as progress:
        result = scenarios.sweep(
            scenario,
            protocols or (),
            runs=runs,
            output=output,
            grid={key: _values(text) for key, text in assignments(grid, "--grid").items()},
            jobs=jobs,
            scheduler=scheduler,
            figures=figures,
            retry_failed=retry_failed,
            baseline=baseline,
            margin=margin,
            log_x=log_x,
            log_y=log_y,
            lower_bound=lower_bound,
            log=tell,
            progress=progress,
            **shared,
        )
    if as_json:
        print_json(sweep_json(result.series))
    else:
        print(sweep_table(result.series, result.scenario, result.folder, verbose))
    raise typer.Exit(1 if result.fails(strict) else 0)


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of mmab sweep -o.")],
    log_x: LogX = False,
    log_y: LogY = False,
    lower_bound: LowerBound = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Redraw a sweep's figures and tables, finished or not. It runs nothing."""
    import scenarios
    from emulator.errors import InputError
    from scenarios.experiments.reports.tables import sweep_json, sweep_table, write_tables

    result = scenarios.open_sweep(folder)
    if not any(series.runs for series in result.series):
        raise InputError(f"{folder} holds no finished run yet. Try again later.")
    write_tables(result.series, folder)
    result.draw(log_x=log_x, log_y=log_y, lower_bound=lower_bound)
    if as_json:
        print_json(sweep_json(result.series))
    else:
        print(sweep_table(result.series, result.scenario, result.folder, verbose))


def reproduce(
    output: Folder,
    quick: Annotated[
        bool, typer.Option("--quick", help="Use few seeds, for a first look.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Run the paper's experiments, and test its claims."""
    import scenarios
    from emulator.text import printable
    from scenarios.experiments.paper.report import report as reproduction_text
    from scenarios.experiments.paper.report import report_json

    with working("runs", as_json, _RESUME) as progress:
        result = scenarios.reproduce(
            output, quick=quick, jobs=jobs, scheduler=scheduler, progress=progress
        )
    if as_json:
        print_json(report_json(result))
    else:
        print(
            reproduction_text(result),
            printable(f"This report, its figures and all runs are in {output}."),
            sep="\n",
        )
    raise typer.Exit(1 if result.failed_runs else 0)


_RESUME = "Finished runs are stored; the same command resumes."


def _values(text: str) -> list[Any]:
    from emulator.numbers import Written

    listed = literal(f"[{text}]", Written)
    if isinstance(listed, list):
        return listed
    if re.search(r"(^|,)\d{1,3},0\d\d(,|$)", text):
        fix = f"{text!r}: commas part the values, so write numbers as 100000 or 1e5."
        raise typer.BadParameter(fix, param_hint="--grid")
    return [literal(value.strip(), Written) for value in text.split(",")]
