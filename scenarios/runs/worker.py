"""A process that does one task at a time, so that its death is that of a known task.

It is a plain subprocess, as `multiprocessing` allows no children to the workers of a pool or of
Dask. Tasks come through its standard input, and answers go through its standard output.
"""

import io
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout, suppress
from typing import IO, Any, NamedTuple, TypeVar

import cloudpickle

from agents.adapters.randomness import PROCESS_STATE
from emulator.errors import InputError
from scenarios.inputs.tables.found import Grid

T = TypeVar("T")

# Ctrl-C is the parent's to answer.
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    f"from {__name__} import serve; serve()"
)
_READY = b"mmab worker ready\n"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_TRIES = 2  # something else than the task may have killed the process


_tables: dict[str, Grid] = {}  # in a worker: those that it has been sent


class Packed(NamedTuple):
    """A pickled task, and apart from it the pickled tables that it needs, as those are large."""

    task: bytes
    tables: Mapping[str, bytes]


class Worker:
    """`do` blocks, so each worker needs a thread. `stop` may be called from another."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._has: set[str] = set()
        self._stopped = False
        self._starting = threading.Lock()

    def do(self, packed: Packed) -> bytes | None:
        """The pickled answer, or None if the task killed its process every time."""
        for _ in range(_TRIES):
            try:
                requests, answers = self._pipes()
                new = {key: table for key, table in packed.tables.items() if key not in self._has}
                _send(Packed(packed.task, new), requests)
                self._has.update(new)
                return bytes(pickle.load(answers))
            except (BrokenPipeError, EOFError, pickle.UnpicklingError):
                self._end()
        return None

    def stop(self) -> None:
        with self._starting:
            self._stopped = True
        self._end()

    def _pipes(self) -> tuple[IO[bytes], IO[bytes]]:
        with self._starting:
            if self._stopped:
                raise EOFError
            new = self._process is None
            process = self._process = self._process or subprocess.Popen(
                [sys.executable, "-c", _START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_ONE_THREAD | dict(os.environ),
            )
        assert process.stdin and process.stdout
        if new and not any(line.endswith(_READY) for line in process.stdout):
            if process.wait() != 1:  # it was killed; 1 is for an exception
                raise EOFError
            raise InputError("a worker process cannot start; see its error above. Use one job.")
        return process.stdin, process.stdout

    def _end(self) -> None:
        process, self._process = self._process, None
        self._has = set()
        if process:
            with suppress(BrokenPipeError), process:
                process.kill()


class _Answer(NamedTuple):
    value: Any
    error: BaseException | None = None


class _TaskPickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: IO[bytes], known: dict[str, bytes]) -> None:
        super().__init__(file)
        self._known = known
        self.tables: dict[str, bytes] = {}

    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, Grid):
            return super().reducer_override(value)
        if (key := repr((value.hash, value.values.shape, value.names))) not in self._known:
            self._known[key] = pickle.dumps(value)
        self.tables[key] = self._known[key]
        return _table, (key,)


def _table(key: str) -> Grid:
    return _tables[key]


def packed(task: Callable[[], Any], tables: dict[str, bytes]) -> Packed:
    """`tables` remembers those that have been pickled."""
    pickler = _TaskPickler(file := io.BytesIO(), tables)
    try:
        pickler.dump(task)
        return Packed(file.getvalue(), pickler.tables)
    except Exception as error:
        raise InputError(
            f"the protocol cannot be sent to another process: {error}. Put it in a file and give "
            "it as file.py:name, or use one job."
        ) from None


def unpacked(answer: bytes) -> Any:
    """The task's value. What the task raised is raised here."""
    value, error = pickle.loads(answer)
    if error:
        raise error
    return value


def quietly(task: Callable[[], T]) -> T:
    """Among hundreds of runs, a protocol's prints are dropped."""
    with PROCESS_STATE, redirect_stdout(_Nowhere()):
        return task()


def serve() -> None:
    """The worker's whole life."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for descriptor in 0, 1:
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    tasks = queue.SimpleQueue[Packed]()

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                tasks.put(pickle.load(requests))
        os._exit(0)  # the parent is gone, so the task at hand is of no use

    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError):
        answers.write(_READY)
        answers.flush()
        while True:
            _send(cloudpickle.dumps(_answer(tasks.get())), answers)
    os._exit(0)


def _answer(packed: Packed) -> _Answer:
    try:
        _tables.update({key: pickle.loads(table) for key, table in packed.tables.items()})
        return _Answer(quietly(pickle.loads(packed.task)))
    except Exception as error:
        if not isinstance(error, InputError):
            error.add_note(traceback.format_exc())
        return _Answer(None, error)


def _send(value: object, pipe: IO[bytes]) -> None:
    pickle.dump(value, pipe)
    pipe.flush()


class _Nowhere(io.StringIO):
    def write(self, text: str) -> int:
        return len(text)
