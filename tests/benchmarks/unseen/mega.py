"""MEGA: epsilon-greedy with decay, which persists in a collision or gives the arm up a while."""

import random


class Mega:
    def __init__(self, nbArms, c=0.1, d=0.05, p0=0.6, alpha=0.5, beta=0.8):
        self.K = nbArms
        self.scale = c * nbArms**2 / (d**2 * max(nbArms - 1, 1))
        self.p0 = p0
        self.alpha = alpha
        self.beta = beta

    def startGame(self):
        self.t = 0
        self.p = self.p0
        self.arm = None
        self.persisting = False
        self.means = [0.0] * self.K
        self.pulls = [0] * self.K
        self.free_at = [0.0] * self.K

    def choice(self):
        self.t += 1
        if self.persisting:
            return self.arm
        available = [k for k in range(self.K) if self.free_at[k] <= self.t]
        if not available:
            available = list(range(self.K))
        epsilon = min(1.0, self.scale / self.t)
        if random.random() < epsilon:
            arm = random.choice(available)
        else:
            arm = max(available, key=lambda k: self.means[k])
        if arm != self.arm:
            self.p = self.p0
        self.arm = arm
        return arm

    def getReward(self, arm, reward):
        self.persisting = False
        self.p = self.alpha * self.p + (1 - self.alpha)
        self.pulls[arm] += 1
        self.means[arm] += (reward - self.means[arm]) / self.pulls[arm]

    def handleCollision(self, arm, reward=None):
        self.persisting = random.random() < self.p
        if not self.persisting:
            self.free_at[arm] = self.t + random.random() * self.t**self.beta
