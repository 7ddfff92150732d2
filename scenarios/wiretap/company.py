"""Who was on the listener's arm, by the channel's record, and what looks wrong about that."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from emulator.checks.mishaps import misreading
from emulator.text import named
from emulator.window import Window
from emulator.world.model import NO_ARM
from scenarios.wiretap.words import Word

_NEAR = 64  # slots from a word within which the listener may still be expected to listen


@dataclass(frozen=True)
class Company:
    window: Window
    player: int

    def arm(self, slot: int, player: int | None = None) -> int:
        return int(
            self.window.arms[self.player if player is None else player, slot - self.window.start]
        )

    def others(self, slot: int) -> list[int]:
        there = np.flatnonzero(self.window.arms[:, slot - self.window.start] == self.arm(slot))
        return [other for other in there.tolist() if other != self.player]

    def attribute(self, words: Sequence[Word]) -> None:
        """Give each word its sender, and its remarks."""
        for word in words:
            residents = self._residents(word, words)
            ones = [slot for slot, bit in zip(word.slots, word.bits, strict=True) if bit == "1"]
            joined = {slot: sorted({*self.others(slot)} - residents) for slot in ones}
            times = Counter(player for players in joined.values() for player in players)
            word.sender = next((player for player, _ in times.most_common(1)), None)
            word.remarks += self._misreadings(word)
            # Anyone may end a wait, and without sensing a count of players looks like bits.
            counting = word.kind == "bits" and not self.window.model.shows.shared
            if word.kind != "signal" and not counting:
                word.remarks += self._intruders(word, joined)
            if word.kind == "number" and not ones:
                word.remarks += self._unheard(word)

    def strays(
        self, words: Sequence[Word], read: set[int], reads: Callable[[int, int], bool]
    ) -> Iterator[tuple[int, str]]:
        """Where a player came to the arm on which this one listens, and neither of them read."""
        window, steady = (
            self.window,
            [w for w in words if w.kind != "signal" and len({*map(self.arm, w.slots)}) == 1],
        )
        shared = np.flatnonzero(window.shared[self.player, 1:]) + window.start + 1
        for slot in sorted({*shared.tolist()} - read) if steady else ():
            word = min(steady, key=lambda w: min(abs(slot - w.slots[0]), abs(slot - w.slots[-1])))
            near = word.slots[0] - _NEAR <= slot <= word.slots[-1] + _NEAR
            if near and self.arm(slot) == self.arm(slot - 1) == self.arm(word.slots[0]):
                for other in sorted({*self.others(slot)} - {*self.others(slot - 1)}):
                    if self._comes_to_send(other, slot) and not reads(other, slot):
                        where = (
                            f"player {other} joined player {self.player} on arm {self.arm(slot)}"
                        )
                        yield slot, f"in slot {slot}, {where}{_missed(word, slot)}"

    def _comes_to_send(self, other: int, slot: int) -> bool:
        """A sender goes back and forth between few arms, where an explorer walks over all."""
        column = slot - self.window.start
        nearby = self.window.arms[other, max(column - 2, 0) : column + 3].tolist()
        return len({*nearby}) <= 3 and len({*nearby}) < len(nearby)

    def _residents(self, word: Word, words: Sequence[Word]) -> set[int]:
        """Further listeners are on the arm also for a 0. A word without one asks its neighbours."""
        by_distance = sorted(words, key=lambda other: abs(other.slots[0] - word.slots[0]))
        for other in (
            each
            for each in by_distance
            if "0" in each.bits and (each.kind == "signal") == (word.kind == "signal")
        ):
            zeros = (slot for slot, bit in zip(other.slots, other.bits, strict=True) if bit == "0")
            company = [{*self.others(slot)} for slot in zeros]
            return company[-1].intersection(*company) if self.window.model.shows.load else set()
        return set()

    def _misreadings(self, word: Word) -> Iterator[str]:
        window = self.window
        for slot in word.slots:
            cell = self.player, slot - window.start
            if window.loads[cell] != window.seen_loads[cell]:
                yield f"in slot {slot}, it {misreading(window, self.player, slot)}"
            elif window.outsiders[cell]:
                yield f"in slot {slot}, an outsider was on arm {self.arm(slot)}"

    def _intruders(self, word: Word, joined: dict[int, list[int]]) -> Iterator[str]:
        for players in joined.values():
            if len(players) > 1:
                yield f"a third player: {named('player', players)} were on its arm at once"
                break
        senders = sorted({players[0] for players in joined.values() if len(players) == 1})
        if len(senders) > 1:
            yield f"two senders in one word: {named('player', senders)}"

    def _unheard(self, word: Word) -> Iterator[str]:
        """Another player pulls as a sender does, and meets nobody."""
        columns = np.array(word.slots) - self.window.start
        for other, arms in enumerate(self.window.arms[:, columns].tolist()):
            pair, alone = sorted({*arms} - {NO_ARM}), (self.window.loads[other, columns] <= 1).all()
            if len(pair) == 2 and len(arms) > 2 and alone and self.window.model.arms > 2:
                text = f"player {other} goes between arms {pair[0]} and {pair[1]} as if to send"
                yield f"{text}, and meets nobody; the listener is on arm {self.arm(word.slots[0])}"


def _missed(word: Word, slot: int) -> str:
    """If the 1 lies just outside a number, say what that would have been."""
    early = slot == word.slots[0] - 1
    if not (word.order and (early or slot == word.slots[-1] + 1)):
        return ", and that player was not listening"
    bits = "1" + word.bits[:-1] if early else word.bits[1:] + "1"
    value = int(bits[:: -1 if word.order == "low first" else 1], 2)
    when = "before it began to listen" if early else "after it had stopped listening"
    shift = "earlier" if early else "later"
    return f", one slot {when}. Read one slot {shift}, the word would be {bits}, which is {value}"
