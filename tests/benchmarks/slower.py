"""A class whose step takes longer than that of the manual's example."""

import numpy as np

from docs.examples.chairs import RandomRank


class Slower(RandomRank):
    def getReward(self, arm, reward):
        super().getReward(arm, reward)
        self.means = self.rewards / self.pulls
        self.best = int(np.argmax(self.means))
        self.spread = float(self.means.max() - self.means.min())
