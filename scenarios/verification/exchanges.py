"""The exhaustive part: a protocol's declared cases, on the real channel."""

import traceback
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from pathlib import Path
from typing import Any

import numpy as np

from emulator.checks.checker import Checker
from emulator.engine.channel import Channel, Instrument
from emulator.errors import InputError, ProtocolError
from emulator.player import Case, Exchange, Me, Steps
from emulator.player.declare import Feedback, Role, Sharing
from emulator.player.notes import plain
from emulator.testing import cast
from emulator.text import brief
from emulator.trace.writer import TraceWriter
from emulator.world.model import Model
from scenarios.players.options import own_options
from scenarios.runs.setup import Setup

_CHAIN = 100  # cases played back to back in one run, which shares the cost of setting it up
_CASE_SLOTS = 10_000  # a case that takes longer counts as one that never ends
_CHAIN_SLOTS = 50_000


@dataclass(frozen=True)
class Bench:
    """The channel on which cases are played. Arms pay nothing, unless a case gives means."""

    feedback: Feedback
    sharing: Sharing

    def search(self, exchange: Exchange, depth: int, share: int, shares: int) -> tuple[int, bool]:
        """Play every `shares`-th chain. The cases up to the first failure, and whether one did."""
        done = 0
        for number, chain in enumerate(_chains(exchange, depth)):
            if number % shares == share and self.problem(chain, _CHAIN_SLOTS):
                for place, case in enumerate(chain, 1):
                    if self.problem([case]):
                        return done + place, True
            done += len(chain)
        return done, False

    def problem(
        self, chain: Sequence[Case], horizon: int = _CASE_SLOTS, *instruments: Instrument
    ) -> str | None:
        """What went wrong when the players took their roles in these cases, one after another."""
        first, model = chain[0], self._model(chain[0], horizon)
        results: list[list[tuple[int, Any]]] = [[] for _ in first.roles]

        def in_turn(player: int) -> Role:
            def play(me: Me) -> Steps[None]:
                for case in chain:
                    value = yield from case.roles[player](me)
                    results[player].append((me.slot, value))

            return play

        roles = [in_turn(player) for player in range(len(results))]
        everyone, checker = cast(roles, first.bystanders, first.ranked), Checker(model)
        channel = Channel(
            model, everyone, instruments=[checker, *instruments], may_return=len(roles)
        )
        try:
            channel.run()
        except ProtocolError as error:
            return f"{error}\n{error.traceback}".rstrip()
        if stuck := [player for player, done in enumerate(results) if len(done) < len(chain)]:
            return f"player {stuck[0]} has not finished after {horizon:,} slots"
        if violations := checker.close(finished=True):
            return violations[0].text
        return next(filter(None, map(_mismatch, chain, zip(*results, strict=True))), None)

    def record(self, case: Case, path: Path, header: dict[str, Any]) -> None:
        with TraceWriter(path, self._model(case, _CASE_SLOTS), header) as writer:
            self.problem([case], _CASE_SLOTS, writer)
            writer.finish(None)

    def _model(self, case: Case, horizon: int) -> Model:
        players, arms = len(case.roles) + len(case.bystanders), case.arms
        world = tuple(case.means or (0.0,) * arms), (1,) * arms, self.feedback, self.sharing
        return Model(players, horizon, *world, "constant")


def declared(setup: Setup) -> list[Exchange]:
    listed = setup.protocol.exchanges
    try:
        options = own_options(setup.protocol, setup.scenario.options)
        exchanges = list(listed(**options) if callable(listed) else listed)
        if not all(isinstance(exchange, Exchange) for exchange in exchanges):
            raise TypeError("an entry is no Exchange")
    except Exception as error:
        raise InputError(
            f"the exchanges of {setup.protocol.name}: {error}. Give a list of Exchange(name, "
            "cases), or a function from the protocol's options to one."
        ) from None
    return exchanges


def cases_of(exchange: Exchange, depth: int) -> Iterator[Case]:
    try:
        for case in exchange.cases(depth):
            if not 0 < len(case.roles) == len(case.returns):
                raise ValueError("a case needs roles, and one expected return for each")
            yield case
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = "" if frame.filename == __file__ else f" ({frame.filename}, line {frame.lineno})"
        raise InputError(f"exchange {exchange.name!r}: {error!r}{place}. Fix its cases.") from None


def shown(value: Any) -> str:
    try:
        return brief(plain(value), 500)
    except TypeError:
        return repr(value)


def _chains(exchange: Exchange, depth: int) -> Iterator[list[Case]]:
    def stage(case: Case) -> object:
        return case.arms, len(case.roles), case.bystanders, case.ranked, case.means

    for _, alike in groupby(cases_of(exchange, depth), stage):
        while chain := list(islice(alike, _CHAIN)):
            yield chain


def _mismatch(case: Case, results: Sequence[tuple[int, Any]]) -> str | None:
    for player, ((slot, value), expected) in enumerate(zip(results, case.returns, strict=True)):
        if np.any(value != expected):
            return f"player {player} returned {shown(value)}, not {shown(expected)}"
        if slot != results[0][0]:
            return f"player 0 ended after {results[0][0]} slots, and player {player} after {slot}"
    return None
