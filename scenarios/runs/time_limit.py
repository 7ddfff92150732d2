"""Stop a run that takes too long, as Ctrl-C would, also if its code catches that."""

import ctypes
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import Any

from emulator.errors import InputError
from scenarios.players.user_code import OURS

_GRACE_SECONDS = 1  # for the protocol's own clean-up, and then ours, before the next try
_NOT_THE_PROTOCOLS = {*OURS, *sys.stdlib_module_names}


class OutOfTime(KeyboardInterrupt):
    pass


class _Insistent(OutOfTime):
    """Made in the thread that it stops, it sees to it that any handler raises it again."""

    def __init__(self) -> None:
        for frame, _ in traceback.walk_stack(sys._getframe(1)):
            module = frame.f_globals.get("__name__", "")
            if module.startswith("emulator.engine."):
                break  # the frames further out are not the protocol's
            if module.partition(".")[0] not in _NOT_THE_PROTOCOLS:
                frame.f_trace = _out_of_time
        sys.settrace(lambda *details: None)


def check_time_limit(seconds: float | None) -> None:
    if seconds is not None and not 0 < seconds < 10**7:
        raise InputError(f"the time limit is a number of seconds above 0, not {seconds}.")


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Raises `OutOfTime`, at the latest as the block ends. It leaves the caller's alarm alone."""
    if seconds is None:
        yield
        return
    over, tries = threading.Event(), list[type[OutOfTime]]()

    def watch(interrupt: Callable[[], object]) -> None:
        while not over.wait(_GRACE_SECONDS if tries else seconds):
            tries.append(_Insistent if tries else OutOfTime)
            interrupt()

    with ExitStack() as stack:
        stack.callback(sys.settrace, sys.gettrace())
        watchdog = threading.Thread(target=watch, args=[_interrupter(tries, stack)], daemon=True)
        watchdog.start()
        try:
            yield
        finally:
            over.set()
            watchdog.join()
    if tries:  # the code swallowed it, so its pulls since then depend on the clock
        raise OutOfTime


def _interrupter(tries: list[type[OutOfTime]], stack: ExitStack) -> Callable[[], object]:
    """A signal also breaks a wait. Other threads, and Windows, can break only running Python."""
    thread = threading.get_ident()
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        raise_in: Any = ctypes.pythonapi.PyThreadState_SetAsyncExc
        return lambda: raise_in(ctypes.c_ulong(thread), ctypes.py_object(tries[-1]))

    def _out_of_time(*details: object) -> None:
        if tries:
            raise tries[-1]

    # Hardly anything else uses this signal, and one that comes late is ignored.
    stack.callback(signal.signal, signal.SIGURG, signal.signal(signal.SIGURG, _out_of_time))
    return lambda: signal.pthread_kill(thread, signal.SIGURG)


def _out_of_time(frame: FrameType, event: str, detail: object) -> Any:
    """As a frame's trace function, it raises on the next line, which is the handler's."""
    if event == "line":
        raise OutOfTime
    return _out_of_time
