"""What a protocol may say about itself. A bare generator function needs none of it."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from emulator.player.me import Me, Steps

Feedback = Literal["sdi", "sda", "sensing", "none"]
Sharing = Literal["capacity", "collision", "overload"]
Crowd = Literal["any", "below-arms", "up-to-arms", "up-to-capacity"]
Role = Callable[[Me], Steps[Any]]
Told = Callable[[Sequence[float], int], Mapping[str, Any] | str]


@dataclass(frozen=True)
class Case:
    """One exchange: a role for each player, and what each must return, all in the same slot.

    `bystanders` are the arms on which further players sit throughout. Each player starts with its
    place in `roles` as its rank, unless the case is not `ranked`. Arms pay nothing, unless `means`
    gives each a constant draw.
    """

    about: Mapping[str, Any]
    arms: int
    roles: Sequence[Role]
    returns: Sequence[Any]
    bystanders: Sequence[int] = ()
    ranked: bool = True
    means: Sequence[float] | None = None


@dataclass(frozen=True)
class Exchange:
    """Cases for `mmab verify` to run. `cases(depth)` lists them, more for a depth above 1.

    List the smallest first, as the search stops at the first that fails.
    """

    name: str
    cases: Callable[[int], Iterable[Case]]


@dataclass(frozen=True)
class Protocol:
    """A generator function with its needs. Its keyword parameters are its options."""

    play: Callable[..., Steps[Any]]
    name: str
    summary: str = ""
    feedback: Feedback | None = None
    players: Crowd = "any"
    made_for: Sharing = "capacity"
    exchanges: Callable[..., Sequence[Exchange]] | Sequence[Exchange] = ()
    as_printed: Mapping[str, "Protocol"] = field(default_factory=dict)
    anywhere: bool = False  # it claims no channel as its own, so none draws a warning
    by_player: bool = False
    told: Told | None = None
    makes_do_with: Feedback | None = None  # if set, `feedback` is only its default

    def __call__(self, me: Me, **options: Any) -> Steps[Any]:
        return self.play(me, **options)


def protocol(
    name: str | None = None,
    *,
    feedback: Feedback | None = None,
    players: Crowd = "any",
    made_for: Sharing | None = None,
    exchanges: Callable[..., Sequence[Exchange]] | Sequence[Exchange] = (),
    by_player: bool = False,
    told: Told | None = None,
) -> Callable[[Callable[..., Steps[Any]]], Protocol]:
    """A decorator that declares what a protocol needs, so that it is only run where it fits.

    Args:
        name: What reports call it; by default the function's name.
        feedback: The least that it needs: `none`, `sda`, `sensing` or `sdi`.
        players: How many it can seat: `any`, `below-arms`, `up-to-arms` or `up-to-capacity`.
        made_for: Its sharing rule. A run under another gets a warning.
        exchanges: A list of `Exchange` for `verify`, or a function from its options to one.
        by_player: Whether it is made for means that differ by player. If not, those get a warning.
        told: A function from the means and the number of players to the options that it is told of
            an instance, or to a sentence on why it cannot play there.
    """

    def declare(play: Callable[..., Steps[Any]]) -> Protocol:
        summary = (inspect.getdoc(play) or "").partition("\n")[0]
        title = name or str(getattr(play, "__name__", "protocol"))
        needs = feedback, players, made_for or "capacity"
        more: dict[str, Any] = {"anywhere": made_for is None, "by_player": by_player, "told": told}
        return Protocol(play, title, summary, *needs, exchanges, **more)

    if callable(name):
        raise TypeError("write @protocol(), with the parentheses")
    return declare
