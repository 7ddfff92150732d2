"""Flags and output that the commands share."""

import dataclasses
import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from datetime import timedelta
from typing import Annotated, Any

import typer


class Terminated(KeyboardInterrupt):
    """SIGTERM, which stops a command as Ctrl-C does."""


def whole(text: str | int) -> int:
    from emulator.numbers import whole_number

    try:
        return whole_number(text, 0, 10**19 - 1)
    except ValueError as error:
        fix = f"{text!r}: write a whole number, 0 or more, such as 100000 or 1e5"
        raise typer.BadParameter(f"{error if 'ambiguous' in str(error) else fix}.") from None


def number(*names: str, help: str, metavar: str = "N") -> Any:
    return typer.Option(*names, parser=whole, metavar=metavar, help=help)


ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A built-in name or a TOML file.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Also print the details.")]
Strict = Annotated[bool, typer.Option("--strict", help="Also exit with 1 if there is a finding.")]
Sharing = Annotated[
    str | None, typer.Option(metavar="capacity|collision|overload", help="What a shared arm pays.")
]
Jobs = Annotated[
    int | None, number(metavar="J", help="The number of processes; by default one for each core.")
]


def literal(text: str, number: Callable[[str], float] = float) -> Any:
    """A number, a truth value or a list if the text reads as one; otherwise the text."""
    try:
        return json.loads(
            text.lower() if text.lower() in ("true", "false") else text, parse_float=number
        )
    except (ValueError, RecursionError):
        return text


def assignments(pairs: Sequence[str] | None, flag: str = "--option") -> dict[str, str]:
    split = [pair.partition("=") for pair in pairs or ()]
    for key, equals, _ in split:
        if not (key and equals):
            raise typer.BadParameter(f"{key!r}: write it as NAME=VALUE.", param_hint=flag)
    return {key.strip(): value.strip() for key, _, value in split}


def option_values(pairs: Sequence[str] | None) -> dict[str, Any]:
    return {key: literal(value) for key, value in assignments(pairs).items()}


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, default=_as_data))


def _as_data(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return list(value) if isinstance(value, range) else str(value)


@contextmanager
def working(
    label: str,
    as_json: bool,
    *advice: str,
    interrupted: Callable[[KeyboardInterrupt], None] = lambda interrupt: None,
) -> Iterator[Callable[[int, int], None]]:
    """Show the progress. With --json, a protocol's own prints go to standard error."""
    try:
        with redirect_stdout(sys.stderr) if as_json else nullcontext(), _bar(label) as progress:
            yield progress
    except KeyboardInterrupt as interrupt:
        interrupted(interrupt)
        for line in " ".join(["Interrupted.", *advice]), *getattr(interrupt, "__notes__", ()):
            tell(line)
        raise typer.Exit(143 if isinstance(interrupt, Terminated) else 130) from None


def tell(line: str) -> None:
    from emulator.text import printable

    print(printable(line), file=sys.stderr, flush=True)


class _Lines:
    """Progress for a log file: a line every half minute."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._first: tuple[float, int] | None = None
        self._last = time.monotonic()

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        since, before = self._first = self._first or (now, done)
        if now - self._last >= 30 and before < done < total:
            self._last = now
            left = timedelta(seconds=round((now - since) * (total - done) / (done - before)))
            tell(f"{self._label}: {done:,} of {total:,} done, about {left} left")


@contextmanager
def _bar(label: str) -> Iterator[Callable[[int, int], None]]:
    if not sys.stderr.isatty():
        yield _Lines(label)
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    bar = Progress(
        *(label, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), "left"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
    task = bar.add_task(label)

    def advance(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        if (bar.tasks[0].elapsed or 0) > 0.5 and sys.gettrace() is None:  # no bar over a debugger
            bar.start()

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
