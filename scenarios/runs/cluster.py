"""Tasks on a Dask cluster.

A thread of Dask's only hands its task to a `Worker`. So deaths, time limits and imports are as on
one machine, and no protocol can kill or block a worker of Dask's.
"""

import uuid
import warnings
from collections.abc import Generator, Iterable
from contextlib import suppress
from typing import Any

from emulator.errors import InputError
from scenarios.runs.worker import Packed, Worker

_CONNECT_SECONDS = 10
_workers: dict[str, list[Worker]] = {}  # on a machine of the cluster: all of each client's
_idle: dict[str, list[Worker]] = {}


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('a scheduler needs Dask: pip install "dask[distributed]"') from None
        self._dask: Any = distributed
        self._name = uuid.uuid4().hex
        self._tables: dict[str, Any] = {}
        try:
            self._client = self._dask.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler at {address}: {error}. Check the address."
            ) from None
        if not self._client.nthreads():
            warnings.warn(f"the scheduler at {address} has no workers yet; waiting.", stacklevel=2)

    def answers(self, tasks: Iterable[Packed]) -> Generator[tuple[int, bytes | None], None, None]:
        """Each task's place and what `Worker.do` gave, as they come."""
        places = {}
        for place, (task, tables) in enumerate(tasks):
            there = {key: self._uploaded(key, table) for key, table in tables.items()}
            places[self._client.submit(_relay, self._name, task, there, pure=False)] = place
        for future in self._dask.as_completed(places, loop=self._client.loop):
            try:
                answer = future.result()
            except Exception as error:
                raise InputError(
                    f"the cluster failed: {error!r}. Check that it is up, and that its scheduler "
                    "and workers have this mmab-emulator; the same command then resumes."
                ) from None
            yield places.pop(future), answer

    def _uploaded(self, key: str, table: bytes) -> Any:
        """As a task, which the scheduler can repeat if it loses the workers that hold the table."""
        if key not in self._tables:
            with warnings.catch_warnings(action="ignore"):  # of a large task
                self._tables[key] = self._client.submit(bytes, table, pure=False)
        return self._tables[key]

    def close(self) -> None:
        with self._client, suppress(OSError):
            if self._client.status == "running":
                self._client.run(_dismiss, self._name, on_error="ignore")


def _relay(client: str, task: bytes, tables: dict[str, bytes]) -> bytes | None:
    idle = _idle.setdefault(client, [])
    try:
        worker = idle.pop()
    except IndexError:
        _workers.setdefault(client, []).append(worker := Worker())
    try:
        return worker.do(Packed(task, tables))
    finally:
        idle.append(worker)


def _dismiss(client: str) -> None:
    _idle.pop(client, None)
    for worker in _workers.pop(client, ()):
        worker.stop()
