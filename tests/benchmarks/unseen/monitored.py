"""Means that change: ever rarer sweeps, and sliding windows that drop an arm's stale history."""

import math
import random


class Monitored:
    def __init__(self, nbArms, horizon, nbPlayers):
        self.K = nbArms
        self.M = min(nbPlayers, nbArms)
        self.log_horizon = math.log(horizon + 1)
        self.seating = math.ceil(4 * self.M * self.log_horizon)

    def startGame(self):
        self.t = 0
        self.rank = None
        self.sweeps = 0
        self.sweep_start = self.seating
        self.totals = [[0.0] for _ in range(self.K)]  # running sums of each arm's draws

    def mean(self, arm):
        totals = self.totals[arm]
        return totals[-1] / max(len(totals) - 1, 1)

    def choice(self):
        if self.rank is None:
            return random.randrange(self.M)
        if self.t < self.seating:
            return self.rank
        step = self.t - self.sweep_start
        if 0 <= step < self.K:
            return (self.rank + step) % self.K
        return sorted(range(self.K), key=self.mean, reverse=True)[self.rank]

    def getReward(self, arm, draw):
        if self.rank is None:
            self.rank = arm
        self.learn(arm, draw)

    def handleCollision(self, arm, draw):
        self.learn(arm, draw)

    def learn(self, arm, draw):
        self.totals[arm].append(self.totals[arm][-1] + draw)
        if self.changed(self.totals[arm]):
            self.totals[arm] = [0.0, draw]
        self.t += 1
        if self.t == self.sweep_start + self.K:
            self.sweeps += 1
            self.sweep_start = self.t + self.K * math.isqrt(self.sweeps) // 2

    def changed(self, totals):
        count = len(totals) - 1
        window = 8
        while window < count:
            recent = (totals[-1] - totals[-1 - window]) / window
            earlier = totals[-1 - window] / (count - window)
            threshold = math.sqrt(0.75 * self.log_horizon * (1 / window + 1 / (count - window)))
            if abs(recent - earlier) > threshold:
                return True
            window *= 2
        return False
