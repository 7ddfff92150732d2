"""The `mmab` command. Commands import what they need when they run, to keep start-up quick."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, TextIO

import typer

from scenarios.cli import debugging, experiments, running, searching, viewing
from scenarios.cli.common import Terminated

app = typer.Typer(
    help="Run, trace and debug decentralized multi-player bandit protocols.",
    epilog="Exit status: 0 fine, 1 a check failed or a protocol raised, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"mmab-emulator {version('mmab-emulator')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


app.command("list")(running.list_all)
for command in (
    running.run,
    viewing.timeline,
    debugging.messages,
    debugging.check,
    debugging.inspect,
    debugging.wire,
    debugging.diff,
    viewing.view,
    debugging.export,
    searching.verify,
    searching.stress,
    experiments.sweep,
    experiments.report,
    experiments.reproduce,
):
    app.command()(command)


def main(arguments: list[str] | None = None) -> None:
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings(), _signals():
            warnings.showwarning = _show_warning
            app(arguments, prog_name="mmab")
    except Exception as error:
        from emulator.errors import InputError, ProtocolError
        from emulator.text import printable

        if isinstance(error, OSError):
            place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
            text = f"{place}{error.strerror or error}. Check the path, its rights and the disk."
        elif isinstance(error, InputError | ProtocolError):
            text = str(error)
        else:
            raise
        print(f"error: {printable(text, lines=True)}", file=sys.stderr)
        sys.exit(1 if isinstance(error, ProtocolError) else 2)


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    from emulator.text import printable

    print(f"warning: {printable(str(message))}", file=sys.stderr)


@contextmanager
def _signals() -> Iterator[None]:
    """SIGTERM cleans up as Ctrl-C does. A reader that has seen enough, like `head`, is no error."""

    def terminate(*details: object) -> None:
        raise Terminated

    own = threading.current_thread() is threading.main_thread()
    earlier = signal.signal(signal.SIGTERM, terminate) if own else None
    stdout, sys.stdout = sys.stdout, _Patient(sys.stdout)
    try:
        yield
    finally:
        sys.stdout.flush()
        sys.stdout = stdout
        if own:
            signal.signal(signal.SIGTERM, earlier)


class _Patient:
    """It drops what nobody reads any more, so that the exit status is still the command's own."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._unless_closed():
            return self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._unless_closed():
            self._stream.flush()

    @contextmanager
    def _unless_closed(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
