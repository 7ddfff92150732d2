"""The methods by which published classes pull and learn, and what each is given."""

import dis
import re
from collections.abc import Callable, Iterator
from typing import Any, Self

import numpy as np

from agents.adapters.constructor import signature_of
from agents.adapters.insides import attributes_of, by_path, holders, methods_of

Learn = Callable[[Any, float, bool], object]

INTERFACES = ("play", "update"), ("choice", "getReward")
_A_NUMBER = re.compile(r"_*(r|rew|rwd|reward|payoff|gain|x|value|sample)", re.IGNORECASE)
_A_FLAG = re.compile(r"_*(c|eta|.*col(l|$).*|.*shared.*)", re.IGNORECASE)


class Reward(float):
    """For a parameter that is named like a number. It also unpacks, in case it meant the pair."""

    pair: tuple[float, bool]

    def __new__(cls, draw: float, collided: bool = False) -> Self:
        reward = super().__new__(cls, 0.0 if collided else draw)
        reward.pair = draw, collided
        return reward

    def __iter__(self) -> Iterator[Any]:
        return iter(self.pair)

    def __getitem__(self, place: int) -> Any:
        return self.pair[place]

    def __len__(self) -> int:
        return len(self.pair)


def fits(player: object) -> bool:
    return any(all(hasattr(player, name) for name in methods) for methods in INTERFACES)


def misfit(made: type) -> TypeError:
    has = [name for name in dir(made) if not name.startswith("_")][:12]
    return TypeError(
        f"{made.__name__} fits neither interface. It needs play() and update(arm, (draw, "
        "collided)); or choice(), getReward(arm, draw) and handleCollision(arm, draw). It has "
        f"{', '.join(has) or 'no public method'}"
    )


def methods(player: Any) -> tuple[Callable[[], Any], Learn]:
    if not (hasattr(player, "play") and hasattr(player, "update")):
        return player.choice, _by_outcome(player)
    update, wants = player.update, update_wants(player.update)
    flags: Any = (np.False_, np.True_) if _inverts(player) else (False, True)
    if wants == "three":
        return player.play, lambda arm, draw, collided: update(arm, draw, flags[collided])
    if wants == "number":
        return player.play, lambda arm, draw, collided: update(arm, Reward(draw, flags[collided]))
    return player.play, lambda arm, draw, collided: update(arm, (draw, flags[collided]))


def update_wants(update: Callable[..., Any]) -> str:
    """What follows the arm: a `pair`, a `number`, or the draw and the flag, which makes `three`."""
    try:
        _, second, *more = signature_of(update).parameters.values()
    except (TypeError, ValueError):
        return "pair"
    for third in more[:1]:
        by_position = third.kind in (third.POSITIONAL_ONLY, third.POSITIONAL_OR_KEYWORD)
        flag = _A_FLAG.fullmatch(third.name) and _A_NUMBER.fullmatch(second.name)
        if by_position and (third.default is third.empty or flag):
            return "three"
    return "number" if _A_NUMBER.fullmatch(second.name) else "pair"


def _inverts(player: Any) -> bool:
    """Code with `~` was written for NumPy's booleans. To Python, ~True is -2."""
    inner = (v for v in by_path(holders(player)).values() if attributes_of(v) is not None)
    codes = (code for kind in {*map(type, (player, *inner))} for _, code in methods_of(kind))
    return any(dis.opmap["UNARY_INVERT"] in code.co_code[::2] for code in codes)


def _by_outcome(player: Any) -> Learn:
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

    return learn
