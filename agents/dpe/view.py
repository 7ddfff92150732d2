"""The state that leader and followers share, and the round of pulls that follows from it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from agents.estimates import Bounds
from emulator.player import Me

T = TypeVar("T")

_ARMS_REMEMBERED = 512  # in all of a player's familiar views, which bounds their memory in a crowd


@dataclass(frozen=True)
class DpeView:
    players: int
    chosen: frozenset[int]
    least_favoured: int
    bounds: Bounds
    _made: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def first(cls, arms: int, players: int) -> "DpeView":
        seated = min(arms, players)
        return cls(players, frozenset(range(seated)), seated - 1, Bounds.unknown(arms, players))

    @property
    def arms(self) -> int:
        return len(self.bounds.lower)

    @cached_property
    def surveying(self) -> bool:
        """The lower bounds cannot seat everyone yet, so the leader samples each arm alone."""
        return sum(self.bounds.lower) < self.players

    @cached_property
    def profile(self) -> dict[int, int]:
        profile = {arm: self.bounds.lower[arm] for arm in sorted(self.chosen)}
        profile[self.least_favoured] += self.players - sum(profile.values())
        return profile

    @property
    def playable(self) -> bool:
        return self.least_favoured in self.chosen and self.profile[self.least_favoured] > 0

    @property
    def solo(self) -> bool:
        """One arm seats everyone, so the leader can signal only by leaving it."""
        return len(self.chosen) == 1 and self.players > 1

    @cached_property
    def united(self) -> list[int]:
        """The arms that end each round with everyone on them."""
        lower, upper = self.bounds.lower, self.bounds.upper
        return [arm for arm in sorted(self.chosen) if lower[arm] != upper[arm]]

    def rotation(self, rank: int) -> list[int]:
        """A player's pulls in the first part of a round."""
        if self.surveying:
            return [(arm + (rank > 0)) % self.arms for arm in range(self.arms)]
        seats = [arm for arm, players in self.profile.items() for _ in range(players)]
        turn = rank % len(seats)
        return seats[turn:] + seats[:turn]

    def phases(self) -> list[str]:
        rotation = ["survey"] * self.arms if self.surveying else ["exploit"] * self.players
        return rotation + ["united"] * len(self.united)

    def remembered(self, make: Callable[..., T], *arguments: Hashable) -> T:
        """`make(view, *arguments)`, worked out once for this player's own view."""
        made: T | None = self._made.get((make, arguments))
        if made is None:
            made = self._made[make, arguments] = make(self, *arguments)
        return made

    def note(self, me: Me) -> None:
        me.agree(**self._as_noted)

    @cached_property
    def _as_noted(self) -> dict[str, Any]:
        return {
            "chosen": sorted(self.chosen),
            "profile": [self.profile.get(arm, 0) for arm in range(self.arms)],
            "least_favoured": self.least_favoured,
            "capacity_lower": self.bounds.lower,
            "capacity_upper": self.bounds.upper,
        }


def familiar_views(me: Me) -> Callable[[DpeView], DpeView]:
    """From a view to the player's earlier copy of it, for which all is worked out already.

    While arms are nearly tied, the same few views take turns.
    """
    return lru_cache(_ARMS_REMEMBERED // me.arms)(lambda view: view)
