"""Successive elimination down to the M best arms, then musical chairs. Needs full sensing."""

import numpy as np


class Elimination:
    def __init__(self, narms, T, M):
        self.M = M
        self.log_horizon = np.log(T + 1)
        self.sums = np.zeros(narms)
        self.pulls = np.zeros(narms)
        self.active = list(range(narms))
        self.queue = []
        self.seat = None

    def play(self):
        if self.seat is not None:
            return self.seat
        if len(self.active) <= self.M:
            return int(np.random.choice(self.active))
        if not self.queue:
            self.queue = np.random.permutation(self.active).tolist()
        return self.queue.pop()

    def update(self, arm, observation):
        draw, collided = observation
        if len(self.active) > self.M:
            self.sums[arm] += draw
            self.pulls[arm] += 1
            if not self.queue:
                self.eliminate()
        elif self.seat is None and not collided:
            self.seat = arm

    def eliminate(self):
        pulls = self.pulls[self.active]
        means = self.sums[self.active] / pulls
        radius = np.sqrt(self.log_horizon / (4 * pulls))
        lower = means - radius
        upper = means + radius
        bar = np.sort(lower)[-self.M]
        self.active = [arm for i, arm in enumerate(self.active) if upper[i] >= bar]
