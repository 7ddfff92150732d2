"""The commands that show a trace as a timeline, in the terminal or as a page."""

from pathlib import Path
from typing import Annotated

import typer

from scenarios.cli.common import Json, Verbose, number, print_json
from scenarios.cli.debugging import From, To, TraceFile, wrote


def timeline(
    path: TraceFile,
    player: Annotated[int | None, number(help="Tell this player's story.")] = None,
    start: From = 0,
    stop: To = None,
    lines: Annotated[int | None, number(help="Fold the phases into about this many rows.")] = None,
    belief: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Show this belief's history, beside the truth."),
    ] = None,
    verbose: Verbose = False,
    as_json: Json = False,
) -> None:
    """Show what players did, saw and believed."""
    import emulator
    from emulator.views.timeline.layout import print_lines, terminal_width

    trace = emulator.open_trace(path)
    shown = emulator.timeline(
        trace, player, start, stop, lines=lines, belief=belief, verbose=verbose
    )
    if as_json:
        content = {"complete": trace.complete, "beliefs": shown.beliefs, "rows": shown.rows}
        more = {"history": shown.history, "seating": shown.seating}
        print_json(content | {key: value for key, value in more.items() if value})
    else:
        print_lines(shown.lines(terminal_width()))


def view(
    path: TraceFile,
    other: Annotated[
        Path | None, typer.Argument(metavar="[OTHER]", help="A second run, to show beneath.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="The page; by default TRACE as .html."),
    ] = None,
    start: Annotated[
        int | None, number("--from", metavar="A", help="The first slot to open on.")
    ] = None,
    stop: To = None,
    as_json: Json = False,
) -> None:
    """Write the timeline as one HTML page."""
    import emulator

    wrote(emulator.view(path, output, start=start, stop=stop, other=other), as_json)
