"""A stream for each player behind `numpy.random` and `random`, which ordinary code draws from.

Saving and restoring a generator's state would cost several slots' time. So each player has
generators of its own, and the global ones are pointed at those just before its code runs.
"""

import copy
import inspect
import pickle
import random
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from emulator.player import Me, Steps
from emulator.player.declare import Role

# Held by whoever borrows what a process has only once: its generators, modules or output.
PROCESS_STATE = threading.RLock()

_GLOBAL: Any = random.random.__self__  # type: ignore[attr-defined]
_PRIMITIVES = ("random", "getrandbits", "seed", "getstate", "setstate")  # all else calls these
_numpy: Any = np.random


def _relay(name: str) -> Callable[..., Any]:
    return lambda *values, **named: getattr(_GLOBAL, name)(*values, **named)


_RELAYS = {getattr(random, name): _relay(name) for name in _PRIMITIVES}


def _generators(entropy: Any) -> tuple[np.random.BitGenerator, dict[str, Any]]:
    seeds = np.random.SeedSequence(entropy, spawn_key=(2**31,))
    own = random.Random(np.random.default_rng(seeds.spawn(1)[0]).bytes(16))
    return np.random.MT19937(seeds), {"gauss_next": None} | {
        n: getattr(own, n) for n in _PRIMITIVES
    }


@contextmanager
def globals_set_aside(namespaces: Iterable[dict[str, Any]] = ()) -> Iterator[None]:
    """Within this, the caller's own random state is out of reach, and other threads' runs wait.

    `namespaces` are those that may hold a function of `random` itself, from `from random import`.
    """
    with PROCESS_STATE:
        yield from _set_aside(namespaces)


def _set_aside(namespaces: Iterable[dict[str, Any]]) -> Iterator[None]:
    bits, state, methods = _numpy.get_bit_generator(), _numpy.get_state(legacy=False), vars(_GLOBAL)
    direct = [
        (space, name, value)
        for space in (vars(random), *namespaces)
        for name, value in space.items()
        if callable(value) and getattr(value, "__self__", None) is _GLOBAL and value in _RELAYS
    ]
    try:
        for space, name, value in direct:
            space[name] = _RELAYS[value]
        spare, _GLOBAL.__dict__ = _generators(0)
        _numpy.set_bit_generator(spare)
        yield
    finally:
        for space, name, value in direct:
            space[name] = value
        _GLOBAL.__dict__ = methods
        _numpy.set_bit_generator(bits)
        _numpy.set_state(state)


def position_of(source: Any) -> object:
    """What changes whenever this generator is drawn from. None for what is no generator."""
    if source is random or isinstance(source, random.Random):
        with suppress(NotImplementedError):  # the system's has no state
            return hash(source.getstate()[1])
    if source is np.random:
        source = _numpy.get_bit_generator()
    elif isinstance(source, np.random.RandomState):
        return hash(pickle.dumps(source.get_state(legacy=False)))
    elif isinstance(source, np.random.Generator):
        source = source.bit_generator
    return hash(pickle.dumps(source.state)) if isinstance(source, np.random.BitGenerator) else None


def global_positions() -> tuple[object, object]:
    return position_of(np.random), position_of(random)


def position_in(steps: Steps[Any]) -> object:
    """That of a player's own streams, if these steps are from `with_own_randomness`."""
    streams = inspect.getgeneratorlocals(steps)
    if getattr(steps, "gi_code", None) is not _switching.__code__ or not streams:
        return None
    return position_of(streams["bits"]), hash(streams["methods"]["getstate"]()[1])


def with_copied_randomness(original: Steps[Any], steps: Steps[Any]) -> Steps[Any]:
    """`steps` draw what the `original`, from `with_own_randomness`, would draw next."""
    streams = inspect.getgeneratorlocals(original)
    own = random.Random()
    own.setstate(streams["methods"]["getstate"]())
    methods = {**streams["methods"], **{name: getattr(own, name) for name in _PRIMITIVES}}
    return _switching(steps, copy.deepcopy(streams["bits"]), methods)


def with_own_randomness(role: Role) -> Role:
    """The role must be played within `globals_set_aside`."""

    def play(me: Me) -> Steps[Any]:
        seeds: Any = me.rng.bit_generator.seed_seq
        generators = _generators(seeds.entropy)
        _numpy.set_bit_generator(generators[0])
        _GLOBAL.__dict__ = generators[1]
        steps = role(me)
        return _switching(steps, *generators) if isinstance(steps, Generator) else steps

    return play


def _switching(wrapped: Steps[Any], bits: np.random.BitGenerator, methods: Any) -> Steps[Any]:
    switch, send, seen = _numpy.set_bit_generator, wrapped.send, None
    try:
        while True:
            switch(bits)
            _GLOBAL.__dict__ = methods
            action = send(seen)
            try:
                seen = yield action
            except Exception as error:  # the engine's complaint belongs at the protocol's `yield`
                wrapped.throw(error)
                raise
    except StopIteration as end:
        return end.value
