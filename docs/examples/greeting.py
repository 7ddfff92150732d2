"""A protocol with one declared exchange: the leader tells everyone a number."""

from functools import partial

from agents.ranking import start_by_load
from agents.wire import Integer, Line, receive, send
from emulator import FOREVER, Case, Exchange, Me, Plan, Steps, protocol

WORD = Integer(3)


def tell(me: Me, players: int, number: int) -> Steps[int]:
    yield from send(me, Line(0, 1, listeners=players - 1), "greeting", WORD, number)
    return number


def hear(me: Me, players: int) -> Steps[int]:
    return receive(me, Line(0, 1, listeners=players - 1), "greeting", WORD, sender=0)


def cases(depth: int):
    for players in range(2, 4 + depth):
        for number in range(8):
            leader = partial(tell, players=players, number=number)
            followers = [partial(hear, players=players)] * (players - 1)
            yield Case({"number": number}, 2, [leader, *followers], returns=[number] * players)


@protocol(feedback="sdi", exchanges=[Exchange("greeting", cases)])
def greeting(me: Me) -> Steps[None]:
    rank, players = yield from start_by_load(me)
    me.phase("greeting", role="talk")
    mine = int(me.rng.integers(8))
    number = yield from (hear(me, players) if rank else tell(me, players, mine))
    me.agree(number=number)
    me.phase("sitting")
    yield Plan((rank + number) % me.arms, FOREVER)
