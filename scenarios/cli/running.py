"""`mmab list` and `mmab run`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from scenarios.cli.common import (
    Json,
    ScenarioArgument,
    Strict,
    Verbose,
    print_json,
    working,
)
from scenarios.cli.run_flags import with_run_flags


def list_all(as_json: Json = False) -> None:
    """List the scenarios, the protocols and their options."""
    from scenarios.cli.listing import catalogue, describe_catalogue

    if as_json:
        print_json(catalogue())
    else:
        print(describe_catalogue())


@with_run_flags()
def run(
    scenario: ScenarioArgument,
    protocol: Annotated[
        str | None,
        typer.Option(metavar="P", help="A built-in name, or file.py:name of a function or class."),
    ] = None,
    *,
    shared: dict[str, Any],
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Record the run in this file.")
    ] = None,
    stepwise: Annotated[bool, typer.Option("--stepwise", help="Play plans slot by slot.")] = False,
    strict: Strict = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Run one scenario under all the checks."""
    from emulator.text import printable
    from scenarios.runs.account import account, account_json
    from scenarios.runs.opening import Opening
    from scenarios.runs.spec import RunSpec

    with working("slots", as_json) as progress:
        spec = RunSpec.of(scenario, protocol, stepwise=stepwise, **shared)
        opening = Opening()
        result = spec.play(*[] if trace or as_json else [opening], trace=trace, progress=progress)
        cause = None if as_json else opening.cause(result)
    if as_json:
        print_json(account_json(result))
    else:
        print(account(result, spec, cause, verbose))
    if result.failure:
        text = f"error: {printable(str(result.failure))}\n{result.failure.traceback}".rstrip()
        print(printable(text, lines=True), file=sys.stderr)
    raise typer.Exit(1 if result.verdict.fails(strict) else 0)
