"""What a player sees. What a feedback hides is absent from these objects, not merely hidden."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.intp]
Floats = NDArray[np.float64]

HIDDEN = {
    "load": "SDA feedback tells only whether an arm is shared, and SDI alone gives its load. "
    'Use `shared`, or run with feedback = "sdi".',
    "shared": 'With feedback = "none", a player sees its reward alone. Use `reward`, or run with '
    'feedback = "sda".',
    "draw": 'Only feedback = "sensing" shows the draw itself. Use `reward`, or run with that.',
}


class _Feedback:
    __slots__ = ()

    if not TYPE_CHECKING:  # a type checker would take any name for a field

        def __getattr__(self, name: str) -> Any:
            missing = f"{type(self).__name__!r} object has no attribute {name!r}"
            raise AttributeError(HIDDEN.get(name, missing), name=name, obj=self)


class Seen(_Feedback):
    """The feedback of one slot: the arm's `reward`, whether it was `shared`, its `load` and `draw`.

    A field that the run's feedback hides raises `AttributeError`, so `hasattr` tells.
    """

    __slots__ = ("draw", "load", "reward", "shared")

    def __init__(
        self,
        reward: float,
        shared: bool | None = None,
        load: int | None = None,
        draw: float | None = None,
    ) -> None:
        self.reward = reward
        if shared is not None:
            self.shared = shared
        if load is not None:
            self.load = load
        if draw is not None:
            self.draw = draw

    def __repr__(self) -> str:
        names = [name for name in ("reward", "shared", "load", "draw") if hasattr(self, name)]
        return f"Seen({', '.join(f'{name}={getattr(self, name)}' for name in names)})"


class _ArrayWhenRead:
    """A field of a short plan's feedback, which the emulator hands over as a list.

    Most such fields are never read, and making an array costs as much as a single pull.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, seen: "Stretch | None", owner: type) -> Any:
        if seen is None:
            return self
        if (listed := seen._listed.get(self._name)) is None:
            raise AttributeError(self._name)
        array = seen.__dict__[self._name] = np.array(listed)
        return array


class Stretch(_Feedback):
    """The feedback of a plan: the fields of `Seen`, as arrays with an entry for each slot.

    `slots` counts the slots played, and `interrupted` says that the last of them broke the plan's
    expectation. After a plan with `keep=False` the arrays hold the last slot only.
    """

    _listed: Mapping[str, Sequence[float] | None] = MappingProxyType({})
    if not TYPE_CHECKING:
        reward = _ArrayWhenRead()
        shared = _ArrayWhenRead()
        load = _ArrayWhenRead()
        draw = _ArrayWhenRead()

    def __init__(
        self,
        slots: int,
        interrupted: bool,
        reward: Floats,
        shared: NDArray[np.bool_] | None,
        load: Ints | None,
        draw: Floats | None = None,
    ) -> None:
        self.slots = slots
        self.interrupted = interrupted
        self.reward = reward
        if shared is not None:
            self.shared = shared
        if load is not None:
            self.load = load
        if draw is not None:
            self.draw = draw

    def __repr__(self) -> str:
        return f"Stretch(slots={self.slots}, interrupted={self.interrupted}, reward={self.reward})"
