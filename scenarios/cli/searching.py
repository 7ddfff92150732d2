"""`mmab verify` and `mmab stress`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from scenarios.cli.common import (
    Jobs,
    Json,
    ScenarioArgument,
    Sharing,
    Strict,
    Verbose,
    number,
    print_json,
    tell,
    working,
)
from scenarios.cli.run_flags import FAULT_FORMS, with_run_flags


@with_run_flags("horizon", "seed", "faults")
def verify(
    protocol: Annotated[
        str,
        typer.Argument(
            metavar="PROTOCOL", help="A built-in name, or file.py:name of a function or class."
        ),
    ],
    *,
    shared: dict[str, Any],
    sharing: Sharing = None,
    depth: Annotated[int, number(help="Above 1, exchanges have more and larger cases.")] = 1,
    runs: Annotated[int, number(help="The number of whole runs on random instances.")] = 200,
    horizon: Annotated[
        int | None,
        number(metavar="T", help="The longest whole run. Giving it leaves out settling."),
    ] = None,
    budget: Annotated[
        int | None, number(metavar="SLOTS", help="How long to wait for the protocol to settle.")
    ] = None,
    min_horizon: Annotated[int, number(metavar="T", help="The shortest whole run.")] = 1,
    min_players: Annotated[int, number(metavar="M", help="The fewest players in a run.")] = 1,
    rewards: Annotated[
        str | None, typer.Option(metavar="bernoulli|beta|constant", help="Use only these rewards.")
    ] = None,
    by_player: Annotated[
        bool, typer.Option("--by-player", help="Use means that differ by player, with collisions.")
    ] = False,
    changing: Annotated[
        bool, typer.Option("--changing", help="Use means that change once.")
    ] = False,
    keep_going: Annotated[
        bool,
        typer.Option("--keep-going", help="Go on, and list each distinct failure and finding."),
    ] = False,
    seed: Annotated[int, number(metavar="S", help="The seed of the first instance.")] = 0,
    only: Annotated[
        str | None,
        typer.Option(metavar="PART", help="Run one part: 'whole runs', settling or an exchange."),
    ] = None,
    jobs: Jobs = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="Where a counterexample goes.")
    ] = Path("counterexamples"),
    strict: Strict = False,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Search for a small counterexample, and for findings."""
    import scenarios
    from scenarios.verification.summary import summary

    def show(result: scenarios.Verification) -> None:
        if as_json:
            totals = {"cases": result.cases, "counterexample": result.counterexample}
            print_json(totals | vars(result))
        else:
            print(summary(result, verbose))

    def show_so_far(interrupt: KeyboardInterrupt) -> None:
        if so_far := getattr(interrupt, "verification", None):
            show(so_far)

    with working("verifying", as_json, interrupted=show_so_far) as progress:
        result = scenarios.verify(
            protocol,
            sharing=sharing,
            depth=depth,
            runs=runs,
            horizon=horizon,
            seed=seed,
            only=only,
            budget=budget,
            log=tell,
            jobs=jobs,
            output=output,
            progress=progress,
            **shared,
            min_players=min_players,
            min_horizon=min_horizon,
            rewards=rewards,
            by_player=by_player,
            changing=changing,
            keep_going=keep_going,
            strict=strict,
        )
    show(result)
    raise typer.Exit(1 if result.fails(strict) else 0)


@with_run_flags("faults")
def stress(
    scenario: ScenarioArgument,
    protocol: Annotated[
        str | None, typer.Option(metavar="P", help="A built-in name, or file.py:name.")
    ] = None,
    faults: Annotated[
        list[str] | None,
        typer.Option(
            "--fault",
            metavar="KIND",
            help="What to inject: flip (the default), crash, late, away or jam. Beside a kind, "
            f"a whole fault is in every run: {FAULT_FORMS}.",
        ),
    ] = None,
    runs: Annotated[int, number(help="The number of places in which to try the fault.")] = 200,
    start: Annotated[
        int | None,
        number("--from", metavar="A", help="Try every player in every slot from A instead."),
    ] = None,
    stop: Annotated[
        int | None, number("--to", metavar="B", help="The slot after the last to try.")
    ] = None,
    phase: Annotated[
        str | None, typer.Option(metavar="NAME", help="Try only places in this phase.")
    ] = None,
    length: Annotated[int, number(help="The slots that an absence or a jam lasts.")] = 50,
    *,
    shared: dict[str, Any],
    jobs: Jobs = None,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Inject one fault at a time, and map where the protocol breaks."""
    import scenarios
    from scenarios.robustness.result import stress_text

    standing = [fault for fault in faults or () if ":" in fault]
    kinds = [fault for fault in faults or ["flip"] if ":" not in fault]
    with working("runs", as_json) as progress:
        result = scenarios.stress(
            scenario,
            protocol,
            fault=(kinds or standing)[-1],
            runs=runs,
            start=start,
            stop=stop,
            phase=phase,
            length=length,
            faults=standing,
            jobs=jobs,
            progress=progress,
            **shared,
        )
    if as_json:
        print_json(result.to_json())
    else:
        print(stress_text(result, verbose))
    raise typer.Exit(1 if result.harmful else 0)
