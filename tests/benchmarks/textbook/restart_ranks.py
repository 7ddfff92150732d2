"""Changing means, full sensing: UCB with a random rank, restarted when an arm's mean moves."""

import math
import random
from collections import deque


class RestartRanks:
    def __init__(self, K, T, M):
        self.K, self.M = K, M
        self.half = 80
        self.threshold = math.sqrt(self.half * math.log(T))
        self.curiosity = min(0.02, 2 / math.sqrt(T))
        self.place = random.randrange(M)
        self.probing = False
        self.clashes = 0
        self.restart()

    def restart(self):
        self.age = 1
        self.counts = [0] * self.K
        self.sums = [0.0] * self.K
        self.recent = [deque(maxlen=self.half) for _ in range(self.K)]

    def index(self, arm):
        n = self.counts[arm]
        if n == 0:
            return 10 + random.random()
        return self.sums[arm] / n + math.sqrt(math.log(self.age) / (2 * n))

    def play(self):
        self.probing = random.random() < self.curiosity
        if self.probing:
            return random.randrange(self.K)
        order = sorted(range(self.K), key=self.index, reverse=True)
        return order[self.place]

    def moved(self, arm):
        if self.counts[arm] < 2 * self.half:
            return False
        lately = sum(self.recent[arm])
        before = (self.sums[arm] - lately) / (self.counts[arm] - self.half)
        return abs(lately - before * self.half) > 0.75 * self.threshold

    def update(self, arm, observation):
        draw, collided = observation
        self.age += 1
        self.counts[arm] += 1
        self.sums[arm] += draw
        self.recent[arm].append(draw)
        if self.moved(arm):
            self.restart()
        if not self.probing:
            self.clashes = self.clashes + 1 if collided else 0
        # A short run of collisions is most likely another player's exploration.
        if self.clashes >= 4:
            self.place = random.randrange(self.M)
            self.clashes = 0
