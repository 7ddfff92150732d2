"""The commands that read a trace."""

import dataclasses
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from scenarios.cli.common import Json, Strict, Verbose, number, option_values, print_json, working

TraceFile = Annotated[Path, typer.Argument(metavar="TRACE", help="A file from mmab run --trace.")]
From = Annotated[int, number("--from", metavar="A", help="The first slot.")]
To = Annotated[int | None, number("--to", metavar="B", help="The slot after the last.")]
Code = Annotated[
    str | None,
    typer.Option("--protocol", metavar="P", help="The run's protocol, unless it is built in."),
]
ObjectOptions = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="K=V", help="Give again an option that was a class."),
]


def messages(
    path: TraceFile,
    sender: Annotated[int | None, number(help="Only from this player.")] = None,
    receiver: Annotated[int | None, number(help="Only to this player.")] = None,
    topic: Annotated[str | None, typer.Option(help="Only this topic.")] = None,
    start: From = 0,
    stop: To = None,
    faulty: Annotated[bool, typer.Option("--faulty", help="Only those that failed.")] = False,
    show: Annotated[int | None, number(help="Open message N, bit by bit.")] = None,
    as_json: Json = False,
) -> None:
    """List the messages, or open one to its bits."""
    import emulator
    from emulator.views.messages import bit_table, message_numbered, message_table

    trace = emulator.open_trace(path)
    if not trace.complete:
        warnings.warn(f"{path} is incomplete; it ends at slot {trace.slots}.", stacklevel=1)
    if show is not None:
        message = message_numbered(trace, show)
        bits = emulator.message_bits(trace, message)
        if as_json:
            print_json([message.to_json() | {"bits": bits}])
        else:
            print(bit_table(message, bits, trace.model))
        return
    found = emulator.messages(
        trace, sender=sender, receiver=receiver, topic=topic, start=start, stop=stop, faulty=faulty
    )
    if as_json:
        print_json([message.to_json() for message in found])
    elif found:
        print(message_table(found), "\nOpen one to its bits with --show N.", sep="\n")
    elif any(isinstance(note, emulator.MessageNote) for note in trace.notes()):
        print("No messages.")
    else:
        from emulator.text import command
        from emulator.views.diagnosis import code_flags

        print("No messages. The protocol noted none; to find any by experiment:")
        print(" ", command("wire", path, "--player", 0, *code_flags(trace, 0)))


def check(
    path: TraceFile, strict: Strict = False, verbose: Verbose = False, as_json: Json = False
) -> None:
    """Give the verdict, with the first violation and its cause."""
    import emulator
    from emulator.views.diagnosis import diagnosis_json, diagnosis_text

    trace = emulator.open_trace(path)
    diagnosis = emulator.check(trace)
    if as_json:
        print_json(diagnosis_json(trace, diagnosis))
    else:
        print(diagnosis_text(trace, diagnosis, verbose))
    raise typer.Exit(1 if diagnosis.verdict.fails(strict) else 0)


def inspect(
    path: TraceFile,
    player: Annotated[int, number(metavar="P", help="The player to replay.")],
    slot: Annotated[int, number(metavar="S", help="Stop once it has chosen this slot's pull.")],
    protocol: Code = None,
    options: ObjectOptions = None,
    as_json: Json = False,
) -> None:
    """Show one player's call stack, source lines and variables."""
    from scenarios.runs.inspecting import inspect, inspection_text

    with working("slots", as_json):
        found = inspect(path, player, slot, protocol, options=option_values(options))
    if as_json:
        print_json(found)
    else:
        print(inspection_text(found))
    raise typer.Exit(1 if found.failure else 0)


def wire(
    path: TraceFile,
    player: Annotated[int, number(metavar="P", help="The player who listens.")],
    start: Annotated[int | None, number("--from", metavar="A", help="The first slot.")] = None,
    stop: To = None,
    protocol: Code = None,
    options: ObjectOptions = None,
    as_json: Json = False,
) -> None:
    """Find by experiment the bits that a player reads. It needs no notes."""
    import scenarios

    with working("slots", as_json) as progress:
        how: dict[str, Any] = {"start": start, "stop": stop, "options": option_values(options)}
        found = scenarios.wire(path, player, protocol, **how, progress=progress)
    if as_json:
        print_json(found.to_json())
    else:
        from emulator.text import command, steps

        print(found)
        for slot, _ in found.remarks[:1]:
            look = command("timeline", path, "--from", max(slot - 4, 0), "--to", slot + 12)
            print(*steps([look]), sep="\n")


def diff(left: TraceFile, right: TraceFile, as_json: Json = False) -> None:
    """Find where two runs first part. It exits with 0 whether or not they do."""
    import emulator
    from emulator.views.diff import describe_difference

    traces = emulator.open_trace(left), emulator.open_trace(right)
    difference = emulator.diff(*traces)
    if as_json:
        print_json({"slot": difference.slot} | dataclasses.asdict(difference))
    else:
        print(describe_difference(*traces, difference))


def export(
    path: TraceFile,
    format: Annotated[
        str, typer.Option(metavar="F", help="csv, parquet, vcd, perfetto or graphml.")
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="The file to write.")
    ],
    start: From = 0,
    stop: To = None,
    perceived: Annotated[
        bool,
        typer.Option("--perceived", help="In tables, give the feedback as players saw it."),
    ] = False,
    as_json: Json = False,
) -> None:
    """Write a trace for other tools."""
    import emulator

    wrote(
        emulator.export(path, format, output, start=start, stop=stop, perceived=perceived), as_json
    )


def wrote(path: Path, as_json: bool) -> None:
    if as_json:
        print_json({"output": path})
    elif path.is_file():
        from emulator.text import printable

        print(f"Wrote {printable(str(path))} ({path.stat().st_size / 1e6:.2f} MB).")
