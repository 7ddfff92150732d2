"""What makes a class's results wrong without any error. It is seen in the objects of the run."""

import copy
import random
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from agents.adapters.classes import Built
from agents.adapters.insides import holders
from agents.adapters.interfaces import methods, update_wants
from agents.adapters.randomness import globals_set_aside, position_of
from emulator.window import Window

_PROBED_SLOTS = 100
_FEWEST_ALIKE = 50  # slots. Players may well begin with the same pass over the arms.


class Oddities:
    """An instrument that is also shown each player's object as it is built. No player sees it."""

    def __init__(self, name: str, arms: int) -> None:
        self._name = name
        self._arms = arms
        self._streams: list[dict[str, Any]] = []
        self._alike = True
        self._slots = 0
        self._cautions: list[str] = []

    def built(self, made: Built) -> None:
        if not self._streams:
            self._cautions += [*self._about_update(made.player), *self._about_children(made)]
        inside = ((p + name, v) for p, state in holders(made.player) for name, v in state.items())
        own = {f"its generator `{path}`": position_of(value) for path, value in inside}
        streams = own | {"`numpy.random`": position_of(np.random), "`random`": position_of(random)}
        self._streams.append({name: place for name, place in streams.items() if place})

    def __call__(self, window: Window) -> None:
        self._slots = window.stop
        self._alike = self._alike and bool((window.arms == window.arms[0]).all())

    def cautions(self, players: int) -> Iterator[str]:
        yield from self._cautions
        first, *others = self._streams or [{}]
        if not others:
            return
        if shared := [name for name in first if all(o.get(name) == first[name] for o in others)]:
            yield (
                f"the players of {self._name} share one random stream, so they make the same "
                f"choices: {shared[0]} starts alike in all, as from a fixed seed. Leave the seed "
                "out and draw from numpy.random, which gives each player a stream of its own"
            )
        elif self._alike and len(self._streams) == players and self._slots >= _FEWEST_ALIKE:
            yield (
                f"all players of {self._name} pulled the same arm in every slot. They are built "
                "alike and none is told its index, so only a random choice can part them"
            )

    def _about_update(self, player: Any) -> Iterator[str]:
        if hasattr(player, "play") and update_wants(getattr(player, "update", print)) == "three":
            yield (
                f"{self._name} is taken to want update(arm, draw, collided), where the draw is the "
                "arm's also in a collision. If it wants a reward of 0 there, use --feedback sda"
            )

    def _about_children(self, made: Built) -> Iterator[str]:
        """Two children of a parent that draws nothing differ only if their index matters."""
        if made.parent is None or made.parent_drew or len(made.parent.children) < 2:
            return
        with suppress(Exception):  # what cannot be copied or played is not judged
            if self._pulls(made.parent, 0) != self._pulls(made.parent, 1):
                yield (
                    f"the children of {self._name} are told their index: children 0 and 1 pull "
                    "differently on the same feedback. Here every player is child 0 of a parent of "
                    "its own, so the regret is not that of its own simulator"
                )

    def _pulls(self, parent: Any, index: int) -> list[int]:
        child, pulls = copy.deepcopy(parent).children[index], []
        with globals_set_aside():  # which starts from the same streams each time
            getattr(child, "startGame", lambda: None)()
            pull, learn = methods(child)
            for _ in range(_PROBED_SLOTS):
                pulls.append(int(np.asarray(pull()).item()))
                learn(pulls[-1], (pulls[-1] + 1) / self._arms, False)
        return pulls
