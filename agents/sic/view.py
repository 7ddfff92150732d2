"""The state that all active players share, and how the leader's reply changes it."""

from dataclasses import dataclass
from functools import cached_property

from agents.estimates import Bounds
from emulator.player import Me


@dataclass(frozen=True)
class Decision:
    rejected: frozenset[int] = frozenset()
    accepted: frozenset[int] = frozenset()
    least_favoured: frozenset[int] = frozenset()


@dataclass(frozen=True)
class SicView:
    """`players` and `arms` are the active ones. Active players have the ranks below `players`."""

    players: int
    arms: tuple[int, ...]
    bounds: Bounds

    @property
    def explorers(self) -> int:
        """How many players walk over the arms and take samples."""
        return min(self.players, len(self.arms))

    @cached_property
    def fillers(self) -> list[int]:
        """The arm of each further player, within the lower bounds."""
        spare = [arm for arm in self.arms for _ in range(self.bounds.lower[arm] - 1)]
        return spare[: self.players - self.explorers]

    @cached_property
    def united(self) -> list[int]:
        """The arms whose capacity is still open, as far as the active players can show it."""
        lower, upper = self.bounds.lower, self.bounds.upper
        return [arm for arm in self.arms if lower[arm] != upper[arm] and lower[arm] < self.players]

    @property
    def playable(self) -> bool:
        return sum(self.bounds.lower[arm] for arm in self.arms) >= self.players

    def after(self, decision: Decision) -> tuple["SicView", list[int]]:
        """The next view, and the arms of those who retire, from the new last rank upwards."""
        if decision.least_favoured:
            return SicView(0, (), self.bounds), [min(decision.least_favoured)] * self.players
        seats = [arm for arm in sorted(decision.accepted) for _ in range(self.bounds.lower[arm])]
        seats = seats[: self.players]
        arms = tuple(arm for arm in self.arms if arm not in decision.accepted | decision.rejected)
        players = self.players - len(seats)
        if len(arms) == 1:
            return SicView(0, (), self.bounds), [arms[0]] * players + seats
        return SicView(players, arms if players else (), self.bounds), seats

    def note(self, me: Me) -> None:
        # With nobody left, the upper bounds still refer to the last number of active players.
        crowd = {"active_players": self.players} if self.players else {}
        bounds = {"capacity_lower": self.bounds.lower, "capacity_upper": self.bounds.upper}
        me.agree(active_arms=self.arms, **crowd, **bounds)
