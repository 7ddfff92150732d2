"""A class of either published interface as a protocol."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from inspect import Parameter, Signature
from typing import Any

import numpy as np

from agents.adapters.constructor import Constructor, signature_of, unwrapped
from agents.adapters.watching import Watch, Watcher
from emulator.player import Me, Protocol, Steps

Learn = Callable[[Any, float, bool], object]

_INTERFACES = ("play", "update"), ("choice", "getReward")


@dataclass(frozen=True)
class Adapter:
    """Plays one object for each player. Its signature shows the constructor's options."""

    make: Callable[..., Any]
    watch: Watch = field(default_factory=Watch)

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
        player = _built(
            self.make, {"arms": me.arms, "horizon": me.horizon, "players": players}, options
        )
        pull, learn = _methods(player)
        look = Watcher(me, player, self.watch).look
        while True:
            arm = pull()
            if type(arm) is not int:
                arm = int(arm) if type(arm) is np.intp else _whole(arm)
            look()
            seen = yield arm
            try:
                draw, collided = seen.draw, seen.shared
            except AttributeError:
                draw, collided = seen.reward, getattr(seen, "shared", False)
            learn(arm, draw, collided)


def adapted(make: Callable[..., Any]) -> Protocol:
    """Raises `TypeError` for a class that fits neither interface."""
    made = unwrapped(make)
    if inspect.isclass(made) and not _fits(made) and "children" not in names_in(made):
        raise _misfit(made)
    summary = (inspect.getdoc(made) or "").partition("\n")[0]
    name = str(getattr(made, "__name__", "class"))
    return Protocol(
        Adapter(make), name, summary, "sensing", "any", "collision", makes_do_with="none"
    )


def names_in(made: type) -> set[str]:
    """The attributes that a class has, or that its methods mention."""
    members = (member for base in made.__mro__ for member in vars(base).values())
    codes = (inspect.unwrap(member).__code__ for member in members if inspect.isfunction(member))
    names = {*dir(made)}.union(*(code.co_names for code in codes))
    with suppress(NameError):  # from Python 3.14 on, as in `signature_of`
        names.update(getattr(made, "__annotations__", ()))
    return names


def _built(make: Callable[..., Any], facts: dict[str, int | None], options: dict[str, Any]) -> Any:
    player = Constructor(make)(facts, options)
    if not _fits(player) and len(getattr(player, "children", ())):
        player = player.children[0]  # of a parent that no other player has
    if not _fits(player):
        raise _misfit(type(player))
    if hasattr(player, "startGame"):
        player.startGame()
    return player


def _methods(player: Any) -> tuple[Callable[[], Any], Learn]:
    if hasattr(player, "play") and hasattr(player, "update"):
        update = player.update
        return player.play, lambda arm, draw, collided: update(arm, (draw, collided))
    reward, collision = player.getReward, getattr(player, "handleCollision", None)
    takes_draw = collision is not None and len(signature_of(collision).parameters) > 1

    def learn(arm: Any, draw: float, collided: bool) -> None:
        if not collided:
            reward(arm, draw)
        elif collision is None:
            reward(arm, 0.0)
        elif takes_draw:
            collision(arm, draw)
        else:
            collision(arm)

    return player.choice, learn


def _whole(arm: Any) -> Any:
    """Published code gives arms as NumPy numbers, arrays of one, and whole floats."""
    if isinstance(arm, np.integer):
        return int(arm)
    if isinstance(arm, np.ndarray) and arm.size == 1:
        arm = arm.item()
    return int(arm) if isinstance(arm, float) and arm.is_integer() else arm


def _fits(player: object) -> bool:
    return any(all(hasattr(player, name) for name in methods) for methods in _INTERFACES)


def _misfit(made: type) -> TypeError:
    has = [name for name in dir(made) if not name.startswith("_")][:12]
    return TypeError(
        f"{made.__name__} fits neither interface. It needs play() and update(arm, (draw, "
        "collided)); or choice(), getReward(arm, draw) and handleCollision(arm, draw). It has "
        f"{', '.join(has) or 'no public method'}"
    )
