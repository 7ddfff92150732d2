"""No sensing: each player runs KL-UCB on its own rewards, and noise breaks the symmetry."""

import math
import random


def divergence(p, q):
    p = min(max(p, 1e-9), 1 - 1e-9)
    q = min(max(q, 1e-9), 1 - 1e-9)
    return p * math.log(p / q) + (1 - p) * math.log((1 - p) / (1 - q))


def upper_bound(mean, level):
    low, high = mean, min(1.0, mean + math.sqrt(level / 2))
    for _ in range(10):
        middle = (low + high) / 2
        if divergence(mean, middle) > level:
            high = middle
        else:
            low = middle
    return low


class NoisySelfish:
    def __init__(self, nbArms):
        self.nbArms = nbArms

    def startGame(self):
        self.t = 1
        self.pulls = [0] * self.nbArms
        self.means = [0.0] * self.nbArms
        self.bounds = [1.0] * self.nbArms

    def refresh(self, arm):
        if self.pulls[arm] > 0:
            level = math.log(self.t) / self.pulls[arm]
            self.bounds[arm] = upper_bound(self.means[arm], level)

    def choice(self):
        scores = [bound + random.gauss(0, 1) / self.t for bound in self.bounds]
        return scores.index(max(scores))

    def getReward(self, arm, reward):
        self.t += 1
        self.pulls[arm] += 1
        self.means[arm] += (reward - self.means[arm]) / self.pulls[arm]
        self.refresh(arm)
        if self.t % 20 == 0:
            for other in range(self.nbArms):
                self.refresh(other)
