"""The cause of a run's first violation, also where the user asked for no trace."""

from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from emulator.checks.diagnosis import cause_of
from emulator.checks.messages.cause import Cause
from emulator.errors import InputError
from emulator.trace.reader import open_trace
from emulator.trace.writer import TraceWriter
from emulator.window import Window
from scenarios.runs.result import RunResult

# About 30 MB each. Most bugs strike early, and a later one is explained from a trace.
_MOST_PULLS = 750_000
_MOST_NOTES = 30_000


class Opening:
    """An instrument that keeps the first slots of a run, so that no code has to be run again."""

    def __init__(self) -> None:
        self._windows: list[Window] = []
        self._pulls = 0
        self._notes = 0

    def __call__(self, window: Window) -> None:
        if self._pulls < _MOST_PULLS and self._notes < _MOST_NOTES:
            self._windows.append(replace(window))  # without what the checks have worked out
            self._pulls += window.arms.size
            self._notes += len(window.notes)

    def cause(self, result: RunResult) -> Cause | None:
        """None if there is no violation, if it lies past these slots, or if no file can be made."""
        if result.violations:
            with suppress(OSError, InputError), TemporaryDirectory() as folder:
                path = result.trace or self._written(Path(folder, "opening.trace"), result)
                with open_trace(path) as trace:
                    return cause_of(trace, result.violations[0])
        return None

    def _written(self, path: Path, result: RunResult) -> Path:
        verdict = result.verdict
        header: dict[str, Any] = {"scenario": {}, "protocol": result.protocol, "as_printed": None}
        more = {"team": verdict.team, "properties": [*map(asdict, verdict.properties)]}
        with TraceWriter(path, result.model, header | more) as writer:
            for window in self._windows:
                writer(window)
            whole = bool(self._windows) and self._windows[-1].stop == result.slots
            writer.finish(result.failure if whole else None, whole)
        return writer.path
