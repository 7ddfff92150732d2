"""The best that some players can do in one slot, and who departs from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from emulator.player.feedback import Floats, Ints
from emulator.player.plan import NO_ARM
from emulator.world.sharing import Pulls


@dataclass(frozen=True, eq=False)
class Optimum:
    """`profile` has the players on each arm, and `worth[n]` is what the best n of them earn."""

    profile: tuple[int, ...]
    worth: Floats
    _tables: dict[int, Floats] = field(default_factory=dict, init=False, repr=False)

    @property
    def value(self) -> float:
        return float(self.worth[-1])

    @property
    def spare(self) -> int:
        """The players who do best to pull nothing."""
        return len(self.worth) - 1 - sum(self.profile)

    def misplaced(self, pulls: Pulls) -> Floats:
        """For each player, the share of the players on its arm that have no seat there."""
        if pulls.width not in self._tables:
            crowd, seats = np.arange(pulls.width).clip(1), np.array([*self.profile, 0])[:, None]
            self._tables[pulls.width] = (crowd - seats).clip(0) / crowd
        shares = pulls.look_up(self._tables[pulls.width])
        if self.spare and (idle := pulls.arms == NO_ARM).any():
            idlers = idle.sum(axis=0)
            return np.where(idle, (idlers - self.spare).clip(0) / idlers.clip(1), shares)
        return shares


@dataclass(frozen=True, eq=False)
class Matching(Optimum):
    """Where means differ by player: `arms` has each player's own, or `NO_ARM`."""

    arms: tuple[int, ...]
    means: Floats  # by [player, arm], with a last column of zeros

    def misplaced(self, pulls: Pulls) -> Floats:
        """What each player off its own arm earns less than there, and a little for being off."""
        players, own = np.arange(len(self.arms))[:, None], np.array(self.arms)[:, None]
        less = self.means[players, own] - self.means[players, pulls.arms] * (pulls.loads == 1)
        weights: Floats = (pulls.arms != own) * (0.01 + less.clip(0))
        return weights


def best_profile(earned: Floats, players: int) -> Optimum:
    """`earned[arm, n]` is what n players earn there. Each further one adds no more than the last.

    So the best seats are those that add most. A player who would add nothing gets none.
    """
    gains = np.diff(earned[:, : players + 1]).round(14)
    seats = np.argsort(-gains, axis=None, kind="stable")[:players]
    taken = gains.take(seats).clip(0)
    arms = seats[taken > 0] // max(players, 1)
    return Optimum(tuple(np.bincount(arms, minlength=len(earned)).tolist()), running(taken))


def best_matching(means: Floats, absent: Sequence[int], jammed: Sequence[int]) -> Matching:
    """`means` are by [player, arm], with a last column of zeros."""
    usable = means[:, :-1].copy()
    usable[list(absent)] = usable[:, list(jammed)] = 0
    arms = assignment(usable)
    earned = np.sort(means[np.arange(len(arms)), arms])[::-1]
    profile = np.bincount(arms[arms != NO_ARM], minlength=usable.shape[1])
    worth = running(earned[: len(arms) - len(absent)])
    return Matching(tuple(profile.tolist()), worth, tuple(arms.tolist()), means)


def assignment(means: Floats) -> Ints:
    """Distinct arms for the rows, with the highest sum. A row that would earn 0 gets none."""
    from scipy.optimize import linear_sum_assignment

    # Whole numbers keep ties exact, so that every machine breaks them alike.
    rows, columns = linear_sum_assignment(np.rint(means * 1e12), maximize=True)
    arms = np.full(len(means), NO_ARM, np.intp)
    arms[rows] = np.where(means[rows, columns] > 0, columns, NO_ARM)
    return arms


def running(gains: Sequence[float] | Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(gains)])
