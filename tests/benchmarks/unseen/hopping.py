"""Explore, then commit, with no sensing: any reward proves that the player was alone."""

import math

import numpy as np


class Hopping:
    def __init__(self, K, T, M):
        self.K = K
        self.M = M
        self.t = 0
        self.learn_from = math.ceil(10 * K * math.log(T + 1))
        self.learn_until = self.learn_from + K * math.ceil(0.7 * T ** (2 / 3))
        self.offset = None
        self.totals = np.zeros(K)
        self.counts = np.zeros(K)
        self.best = None
        self.own = None

    def play(self):
        if self.t < self.learn_until:
            if self.offset is None:
                return np.random.randint(self.K)
            return (self.offset + self.t) % self.K
        if self.own is None:
            return int(np.random.choice(self.best))
        return self.own

    def update(self, arm, observation):
        reward = observation[0]
        if self.t >= self.learn_until:
            if self.own is None and reward > 0:
                self.own = arm
        elif self.offset is None:
            if reward > 0:
                self.offset = (arm - self.t) % self.K
        elif self.t >= self.learn_from:
            self.totals[arm] += reward
            self.counts[arm] += 1
        self.t += 1
        if self.t == self.learn_until:
            means = self.totals / np.maximum(self.counts, 1)
            self.best = np.argsort(-means)[: self.M]
