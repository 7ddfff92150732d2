"""One independent stream for each arm, player and fault, all from the run's seed."""

import hashlib

import numpy as np

from emulator.player.feedback import Floats
from emulator.world.model import Model

DRAW_GRID = 1 << 15  # beta draws are multiples of 1 / DRAW_GRID, so a trace holds them in 2 bytes


def entropy(seed: int, *owner: object) -> int:
    """A hash, so that a player's generator gives away neither the seed nor the player's index."""
    return int.from_bytes(hashlib.blake2b(repr((seed, *owner)).encode(), digest_size=16).digest())


def stream(seed: int, *owner: object) -> np.random.Generator:
    return np.random.default_rng(entropy(seed, *owner))


class Draws:
    """Every arm draws in every slot, pulled or not: a draw depends on seed, arm and slot only.

    Where means differ by player, each player has its own draws of all the arms.
    """

    def __init__(self, model: Model, seed: int) -> None:
        self._model = model
        self._streams: list[tuple[int, slice, np.random.Generator]] = []
        if model.distribution == "constant":
            return
        if model.player_means:
            players = range(model.players)
            self._streams = [(p, slice(model.arms), stream(seed, "draws", p)) for p in players]
        elif model.draws is None:
            arms = range(model.arms)
            self._streams = [(0, slice(k, k + 1), stream(seed, "arm", k)) for k in arms]

    def fill(self, table: Floats, start: int) -> None:
        """Write the next slots' draws by [row of means, arm, slot - start]."""
        model, stop = self._model, start + table.shape[2]
        if model.draws is not None:
            measured = model.draws[start:stop].T
            table[0, : model.arms, : measured.shape[1]] = measured
        for columns, epoch in model.spans(start, stop):
            if model.distribution == "constant":
                table[:, : model.arms, columns] = epoch.rows[:, :, None]
            for row, arms, rng in self._streams:
                # Slot by slot, so that the draws do not depend on the width of a window.
                self._draw(table[row, arms, columns].T, epoch.rows[row, arms], rng)

    def _draw(self, cells: Floats, means: Floats, rng: np.random.Generator) -> None:
        concentration = self._model.concentration
        if self._model.distribution == "bernoulli":
            uniform = rng.random(out=cells) if cells.flags.c_contiguous else rng.random(cells.shape)
            np.less(uniform, means, out=cells)
            return
        cells[:] = means
        if (varying := (means > 0) & (means < 1)).any():
            shape = means[varying] * concentration, (1 - means[varying]) * concentration
            drawn = rng.beta(*shape, (len(cells), int(varying.sum())))
            cells[:, varying] = np.rint(drawn * DRAW_GRID) / DRAW_GRID
