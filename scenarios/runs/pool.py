"""The one way to play many runs: in this process, on this machine's cores, or on a cluster."""

from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from functools import cached_property
from itertools import islice
from typing import TypeVar

from emulator.errors import InputError
from scenarios.runs.cluster import Cluster
from scenarios.runs.spec import Progress
from scenarios.runs.worker import Packed, Worker, packed, quietly, unpacked

T = TypeVar("T")
Results = Generator[tuple[int, T], None, None]

DIED = "the run's process died"
_MOST_JOBS = 1_024


class Pool(ExitStack):
    """Workers for one command. They end with its block, so none can hold an earlier one's state."""

    def __init__(
        self,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        super().__init__()
        self.jobs = _cores(jobs)
        self.progress = progress or (lambda done, total: None)
        self._scheduler = scheduler
        self._idle: list[Worker] = []
        self._tables: dict[str, bytes] = {}

    def play(
        self,
        tasks: Sequence[Callable[[], T]],
        died: Callable[[int], T],
        *,
        counted: tuple[int, int] | None = None,
        in_order: bool = False,
    ) -> Results[T]:
        """Each task's place and result. A task plays runs, and returns what is kept of them.

        `died` gives the result of a task that kills its process. `counted` has the work that was
        done before these tasks and the work in all, for `progress`. Close the generator, or
        leave the block, to stop the rest.
        """
        results = self._results(tasks, died)
        self.callback(results.close)
        with closing(results):
            for done, result in enumerate(_in_order(results) if in_order else results, 1):
                yield result
                if counted:
                    self.progress(counted[0] + done, counted[1])

    def _results(self, tasks: Sequence[Callable[[], T]], died: Callable[[int], T]) -> Results[T]:
        if not tasks or (self.jobs == 1 and not self._scheduler):
            yield from enumerate(map(quietly, tasks))
            return
        parcels = (packed(task, self._tables) for task in tasks)
        answers = self._cluster.answers(parcels) if self._scheduler else self._on_cores(parcels)
        with closing(answers):
            for place, answer in answers:
                yield place, died(place) if answer is None else unpacked(answer)

    @cached_property
    def _cluster(self) -> Cluster:
        return self.enter_context(closing(Cluster(str(self._scheduler))))

    def _on_cores(self, tasks: Iterable[Packed]) -> Results[bytes | None]:
        waiting = enumerate(tasks)
        busy: dict[Future[bytes | None], tuple[int, Worker]] = {}

        def hand_out() -> None:
            for place, task in islice(waiting, self.jobs - len(busy)):
                worker = self._idle.pop() if self._idle else self._new_worker()
                busy[threads.submit(worker.do, task)] = place, worker

        with ThreadPoolExecutor(self.jobs) as threads:
            try:
                hand_out()
                while busy:
                    future = wait(busy, return_when=FIRST_COMPLETED).done.pop()
                    place, worker = busy.pop(future)
                    self._idle.append(worker)
                    hand_out()
                    yield place, future.result()
            finally:
                for _, worker in busy.values():
                    worker.stop()

    def _new_worker(self) -> Worker:
        worker = Worker()
        self.callback(worker.stop)
        return worker


def _in_order(results: Results[T]) -> Results[T]:
    early: dict[int, T] = {}
    due = 0
    for place, result in results:
        early[place] = result
        while due in early:
            yield due, early.pop(due)
            due += 1


def _cores(jobs: int | None) -> int:
    if jobs is None:
        import joblib  # it knows of containers' limits

        return int(joblib.cpu_count())
    if not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"jobs must be 1 to 1,024, not {jobs}. Leave it out to use all cores.")
    return jobs
