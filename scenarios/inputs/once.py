"""Each file is read once for a whole sweep, so an edit meanwhile cannot reach some of its runs."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_read = ContextVar[dict[str, Any] | None]("read", default=None)


@contextmanager
def reading_once(known: Mapping[str, Any] | None = None) -> Iterator[None]:
    """Within this, readers marked `once` remember. `known` has earlier results by `key_of`."""
    outer = _read.get()
    memory = {} if outer is None else outer
    memory.update(known or {})
    token = _read.set(memory)
    try:
        yield
    finally:
        _read.reset(token)


def once(reader: Callable[P, T]) -> Callable[P, T]:
    @wraps(reader)
    def remembering(*arguments: P.args, **keywords: P.kwargs) -> T:
        if (memory := _read.get()) is None:
            return reader(*arguments, **keywords)
        if (key := key_of(reader, *arguments, **keywords)) not in memory:
            memory[key] = reader(*arguments, **keywords)
        found: T = memory[key]
        return found

    return remembering


def key_of(reader: Callable[..., Any], *arguments: Any, **keywords: Any) -> str:
    return repr((reader.__qualname__, arguments, keywords))
