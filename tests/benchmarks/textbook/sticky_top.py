"""Full sensing: aim at the M arms of highest index, and keep a seat once it is won."""

import math

import numpy as np


class StickyTop:
    def __init__(self, nbArms, nbPlayers):
        self.nbArms = nbArms
        self.nbPlayers = nbPlayers

    def startGame(self):
        self.t = 0
        self.pulls = np.zeros(self.nbArms)
        self.rewards = np.zeros(self.nbArms)
        self.previous = np.zeros(self.nbArms)
        self.arm = np.random.randint(self.nbArms)
        self.seated = False
        self.collided = False

    def indices(self):
        pulls = np.maximum(self.pulls, 1e-6)
        means = self.rewards / pulls
        bonus = np.sqrt(0.5 * math.log(self.t + 2) / pulls)
        return means + bonus + 1e-9 * np.random.rand(self.nbArms)

    def choice(self):
        index = self.indices()
        best = np.argsort(-index)[: self.nbPlayers]
        if self.arm not in best:
            lower = [k for k in best if self.previous[k] <= self.previous[self.arm]]
            self.arm = int(np.random.choice(lower or best))
            self.seated = False
        elif self.collided and not self.seated:
            self.arm = int(np.random.choice(best))
        else:
            self.seated = True
        self.previous = index
        return self.arm

    def learn(self, arm, draw):
        self.t += 1
        self.pulls[arm] += 1
        self.rewards[arm] += draw

    def getReward(self, arm, reward):
        self.learn(arm, reward)
        self.collided = False

    def handleCollision(self, arm, draw):
        self.learn(arm, draw)
        self.collided = True
        # Two players may both hold a seat on one arm, so a seat is sometimes given up.
        if np.random.rand() < 0.1:
            self.seated = False
