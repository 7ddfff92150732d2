"""The leader's oracle. Its ties decide BEACON's pulls, so no library's version may break them."""

from collections.abc import Sequence

import numpy as np

_FREE = -1


def best_matching(weights: Sequence[Sequence[float]]) -> list[int]:
    """An arm for each row, all distinct, with the highest sum of weights.

    This is the Hungarian method: each row in turn takes the cheapest chain of moves to a free arm.
    """
    costs = -np.rint(np.multiply(weights, 2**30))  # whole numbers keep the search exact
    rows, arms = costs.shape
    prices, holders, seats = np.zeros(arms), np.full(arms, _FREE), [_FREE] * rows
    for newcomer in range(rows):
        distances, movers = costs[newcomer] + prices, np.full(arms, newcomer)
        visited = np.zeros(arms, bool)
        while True:
            # Among the nearest, a free arm ends the search at once.
            arm = int(np.where(visited, np.inf, 2 * distances + (holders != _FREE)).argmin())
            if (holder := holders[arm]) == _FREE:
                break
            visited[arm], offers = True, costs[holder] + prices
            onward = distances[arm] + offers - offers[arm]
            movers[onward < distances] = holder
            distances = np.minimum(distances, onward)
        prices[visited] += distances[arm] - distances[visited]
        while arm != _FREE:
            mover = holders[arm] = int(movers[arm])
            seats[mover], arm = arm, seats[mover]
    return seats
