"""When a player goes back to an arm that had no room for it."""

import math

import numpy as np

from emulator.player import Floats, Me

_FIRST_WAIT = 16
_GROWTH = 3  # what a failed try adds to the wait, as a share of it
_GROWTH_IN_DOUBT = 0.3  # the same, where the arm may have had room
_LONGEST_WAIT = 4  # times the wait that `due` derives


class Retries:
    """Waits are drawn at random around their means, so that players fall out of step."""

    def __init__(self, me: Me) -> None:
        self._me = me
        self._left = np.full(me.arms, -math.inf)
        self._waits = np.zeros(me.arms)

    def due(self, indices: Floats, earning: float) -> Floats:
        """The slot from which each arm may be pulled, for a player who now earns this much.

        A try loses about one reward, and a seat that has come free loses its gain in every slot
        until the next try. If one of F full arms comes free in a run, the wait that balances the
        two is of the order √(F × T × reward / gain).
        """
        gains = np.maximum(indices - earning, 1e-9)
        full = max(int(np.count_nonzero((self._left > -math.inf) & (indices > earning))), 1)
        longest = _LONGEST_WAIT * np.sqrt(full * self._me.horizon * indices / gains)
        due: Floats = self._left + np.minimum(self._waits, longest)
        return due

    def pending(self, arm: int) -> bool:
        """Was the arm crowded when the player last left it?"""
        return bool(self._left[arm] > -math.inf)

    def put_off(self, arm: int, in_doubt: bool) -> None:
        """Keep off the arm for longer than last time; not much, if it may have had room."""
        chance, growth = 2 * self._me.rng.random(), _GROWTH_IN_DOUBT if in_doubt else _GROWTH
        wait = max(self._waits[arm] * (1 + growth * chance), _FIRST_WAIT * (1 + chance) / 2)
        self._left[arm], self._waits[arm] = self._me.slot, min(wait, self._me.horizon)

    def hasten(self, tenure: int) -> None:
        """The player lost a seat held this long. Whoever took it has left another one free."""
        self._waits /= math.sqrt(1 + tenure)

    def start_afresh(self) -> None:
        """An arm has changed, so the others will move, and any seat may come free."""
        self._waits[:] = 0

    def forgive(self, arm: int, slots: int) -> None:
        """The arm had room this long. A moment of room, which may be misread, changes little."""
        self._left[arm] = -math.inf
        self._waits[arm] /= math.sqrt(1 + slots)
