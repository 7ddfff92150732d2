"""Pair each note of sending with a note of receiving.

Two notes are the ends of one message if topic and ranks fit and their slots overlap. An end that
stays alone is missed or imagined, unless the run stopped before the other end could be noted.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from emulator.checks.reports import Message
from emulator.checks.team import Team
from emulator.player.notes import MessageNote

PATIENCE = 2_000  # slots to wait for the other end's note


class Matcher:
    def __init__(self, players: int, ranks: Mapping[Any, Any], team: Team) -> None:
        self._players = players
        self._team = team
        self._ranks = ranks  # by player; the caller keeps it current
        # By receiver, topic and whether it is the sending end; then by identity, oldest first.
        self._waiting: dict[tuple[int | None, str, bool], dict[int, Message]] = defaultdict(dict)
        self._by_age: deque[Message] = deque()
        # A player that has given up its rank may listen to a message for everyone, and need not.
        self._optional: set[int] = set()

    def add(self, note: MessageNote) -> Iterator[Message]:
        """Yield the messages that this note completes."""
        peers = self._holders(note.peers, note.player)
        if note.outgoing:
            halves = [Message(note.player, peer, note, None) for peer in peers]
        else:
            halves = [Message(peers[0] if note.peers else None, note.player, None, note)]
        for half in halves:
            waiting = self._waiting[half.receiver, note.topic, not note.outgoing]
            fitting = [other for other in waiting.values() if self._fit(half, other)]
            if not fitting:
                self._waiting[half.receiver, note.topic, note.outgoing][id(half)] = half
                self._by_age.append(half)
                if (
                    note.outgoing
                    and note.peers is None
                    and self._ranks.get(half.receiver, 0) is None
                ):
                    self._optional.add(id(half))
                continue
            message = min(fitting, key=lambda other: _distance(note, other.note))
            del waiting[id(message)]
            if note.outgoing:
                message.sending = note
            else:
                message.receiving = note
            message.sender = message.note.player
            yield message

    def expire(self, now: int, run_over: bool = False) -> Iterator[Message]:
        """Yield the ends that have waited too long, or all of them once the run is over."""
        while self._by_age:
            message = self._by_age[0]
            if not (message.sending and message.receiving):
                note = message.note
                if not run_over and note.slot + PATIENCE >= now:
                    return
                grace = note.last_slot - note.first_slot + 1 if note.slots else PATIENCE
                message.cut_off = now <= note.slot + min(grace, PATIENCE)
                del self._waiting[message.receiver, note.topic, note.outgoing][id(message)]
                if id(message) not in self._optional:
                    yield message
            self._optional.discard(id(self._by_age.popleft()))

    def _holders(self, ranks: Sequence[int] | None, author: int) -> Sequence[int | None]:
        if ranks is None:
            # A player of another protocol is due to listen only if it has taken a rank too.
            others = (player for player in range(self._players) if player != author)
            return [p for p in others if p in self._ranks or self._team.alike(p, author)]
        holders = [p for p, rank in self._ranks.items() if p != author and rank in ranks]
        holders.sort()
        return [*holders, None] if len(set(ranks)) > len(holders) else holders

    def _fit(self, half: Message, other: Message) -> bool:
        sending, receiving = half.sending or other.sending, half.receiving or other.receiving
        if not (sending and receiving):
            return False
        if receiving.peers and self._ranks.get(sending.player) not in receiving.peers:
            return False
        if not (sending.slots and receiving.slots):
            return True
        return sending.slots[0] <= receiving.slots[-1] and receiving.slots[0] <= sending.slots[-1]


def _distance(one: MessageNote, other: MessageNote) -> int:
    """Ends without slots are all equally near, so they pair in order."""
    return abs(one.first_slot - other.first_slot) if one.slots and other.slots else 0
