"""Collision flag only: find a seat, count the others, then take turns on the best arms."""

import numpy as np


class FairTurns:
    def __init__(self, narms, T):
        self.K = narms
        self.seating = int(np.ceil(2 * narms * np.log(T)))
        self.t = 0
        self.seat = -1
        self.offset = 0
        self.M = 1
        self.sums = np.zeros(narms)
        self.counts = np.zeros(narms)

    def play(self):
        if self.t < self.seating:
            return self.seat if self.seat >= 0 else np.random.randint(self.K)
        step = self.t - self.seating
        if step < 2 * self.K:
            # Wait for twice the seat's number, then sweep: each pair meets exactly once.
            moves = max(0, step - 2 * self.seat)
            return (self.seat + moves) % self.K
        if step < 12 * self.K:
            return (self.offset + step) % self.K
        counts = np.maximum(self.counts, 1)
        ucb = self.sums / counts + np.sqrt(np.log(self.t) / (2 * counts))
        top = np.sort(np.argsort(ucb)[-self.M :])
        return int(top[(self.t + self.offset) % self.M])

    def update(self, arm, observation):
        reward, collided = observation
        step = self.t - self.seating
        if step < 0:
            if self.seat < 0 and not collided:
                self.seat = arm
        elif step < 2 * self.K and collided:
            self.M += 1
            if step <= 2 * self.seat:
                self.offset += 1
        if not collided:
            self.sums[arm] += reward
            self.counts[arm] += 1
        self.t += 1
