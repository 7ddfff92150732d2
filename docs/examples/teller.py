"""Players who pool their samples by collisions, in the style of published code. It has one bug."""

import numpy as np


class Teller:
    """Sit down, count the others, and then explore and tell in phases that double."""

    def __init__(self, narms, T):
        self.K, self.T = narms, T
        self.seating = int(np.ceil(np.e * narms * np.log(T)))
        self.phase, self.t, self.p = "seating", 0, 3
        self.seat, self.rank, self.M = -1, 0, 1
        self.fresh, self.sums, self.pulls = np.zeros(narms), np.zeros(narms), 0

    def play(self):
        if self.phase == "seating":
            return self.seat if self.seat >= 0 else np.random.randint(self.K)
        if self.phase == "counting":
            return self.t - self.seat if self.walks() else self.seat
        if self.phase == "exploring":
            return (self.rank + self.t) % self.K
        if self.phase == "exploiting":
            return np.argsort(-self.sums, kind="stable")[self.rank]
        sender, listener, arm, bit = self.schedule(self.t)
        if sender == self.rank and int(self.fresh[arm]) >> (self.width() - 1 - bit) & 1:
            return listener
        return self.rank

    def walks(self):
        return 2 * self.seat < self.t < self.seat + self.K

    def width(self):
        return self.p + 1

    def schedule(self, t):
        """Each player tells each other one a word for every arm. A player's arm is its rank."""
        word, bit = divmod(t, self.width())
        turn, arm = divmod(word, self.K)
        sender, other = divmod(turn, self.M - 1)
        return sender, other + (other >= sender), arm, bit

    def update(self, arm, obs):
        draw, collided = obs
        if self.phase == "seating" and not collided:
            self.seat = arm
        elif self.phase == "counting" and collided:
            self.M += 1
            self.rank += not self.walks()
        elif self.phase == "exploring":
            self.fresh[arm] += draw
        elif self.phase == "telling" and collided:
            _, listener, about, bit = self.schedule(self.t)
            if listener == self.rank:
                self.sums[about] += 1 << bit
        self.t += 1
        if self.t == self.length():
            self.phase, self.t = self.next_phase(), 0

    def length(self):
        return {
            "seating": self.seating,
            "counting": 2 * self.K,
            "exploring": self.K << self.p,
            "telling": self.M * (self.M - 1) * self.K * self.width(),
        }.get(self.phase)

    def next_phase(self):
        if self.phase in ("seating", "counting"):
            return "counting" if self.phase == "seating" else "exploring"
        if self.phase == "exploring" and self.M > 1:
            return "telling"
        self.sums, self.fresh = self.sums + self.fresh, np.zeros(self.K)
        self.pulls, self.p = self.pulls + (self.M << self.p), self.p + 1
        means = [*np.sort(self.sums / self.pulls)[::-1], 0]
        clear = means[self.M - 1] - means[self.M] > np.sqrt(2 * np.log(self.T) / self.pulls)
        return "exploiting" if clear else "exploring"
