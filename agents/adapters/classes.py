"""A class of either published interface as a protocol."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from inspect import Parameter, Signature
from typing import Any, NamedTuple

import numpy as np

from agents.adapters.constructor import Constructor, unwrapped
from agents.adapters.insides import methods_of
from agents.adapters.interfaces import fits, methods, misfit
from agents.adapters.randomness import global_positions
from agents.adapters.watching import Watch, Watcher
from emulator.player import Me, Protocol, Steps


class Built(NamedTuple):
    """A player's object, with its parent if it has one, and whether building that one drew."""

    player: Any
    parent: Any = None
    parent_drew: bool = False


@dataclass(frozen=True)
class Adapter:
    """Plays one object for each player. Its signature shows the constructor's options.

    `witness` is shown each object as it is built, and can tell it nothing.
    """

    make: Callable[..., Any]
    watch: Watch = field(default_factory=Watch)
    witness: Callable[[Built], None] | None = None

    @property
    def __signature__(self) -> Signature:
        constructor = Constructor(self.make)
        told = [Parameter("players", Parameter.KEYWORD_ONLY, annotation=int)] if self.alias else []
        return Signature([Parameter("me", Parameter.POSITIONAL_ONLY), *told, *constructor.options])

    @property
    def alias(self) -> str | None:
        """The constructor's own name for the option `players`."""
        facts = Constructor(self.make).facts
        return next((name for name in facts if facts[name] == "players"), None)

    def __call__(self, me: Me, /, players: int | None = None, **options: Any) -> Steps[None]:
        made = _built(
            self.make, {"arms": me.arms, "horizon": me.horizon, "players": players}, options
        )
        if self.witness:
            self.witness(made)
        getattr(made.player, "startGame", lambda: None)()
        return playing(made.player, Watcher(me, made.player, self.watch).look)


def playing(player: Any, look: Callable[[], None], arm: Any = None) -> Steps[None]:
    """With an `arm`, the object has chosen that already, and waits for its feedback."""
    pull, learn = methods(player)
    if arm is None:
        arm = pull()
    while True:
        if type(arm) is not int:
            arm = int(arm) if type(arm) is np.intp else _whole(arm)
        look()
        seen = yield arm
        try:
            draw, collided = seen.draw, seen.shared
        except AttributeError:
            draw, collided = seen.reward, getattr(seen, "shared", False)
        learn(arm, draw, collided)
        arm = pull()


def adapted(make: Callable[..., Any]) -> Protocol:
    """Raises `TypeError` for a class that fits neither interface."""
    made = unwrapped(make)
    if inspect.isclass(made) and not fits(made) and "children" not in names_in(made):
        raise misfit(made)
    summary = (inspect.getdoc(made) or "").partition("\n")[0]
    name = str(getattr(made, "__name__", "class"))
    return Protocol(
        Adapter(make), name, summary, "sensing", "any", "collision", makes_do_with="none"
    )


def names_in(made: type) -> set[str]:
    """The attributes that a class has, or that its methods mention."""
    names = {*dir(made)}.union(*(code.co_names for _, code in methods_of(made)))
    with suppress(NameError):  # from Python 3.14 on, as in `signature_of`
        names.update(getattr(made, "__annotations__", ()))
    return names


def _built(
    make: Callable[..., Any], facts: dict[str, int | None], options: dict[str, Any]
) -> Built:
    before = global_positions()
    made = Built(Constructor(make)(facts, options))
    if not fits(made.player) and len(getattr(made.player, "children", ())):
        # The parent is this player's alone.
        made = Built(made.player.children[0], made.player, global_positions() != before)
    if not fits(made.player):
        raise misfit(type(made.player))
    return made


def _whole(arm: Any) -> Any:
    """Published code gives arms as NumPy numbers, arrays of one, and whole floats."""
    if isinstance(arm, np.integer):
        return int(arm)
    if isinstance(arm, np.ndarray) and arm.size == 1:
        arm = arm.item()
    return int(arm) if isinstance(arm, float) and arm.is_integer() else arm
