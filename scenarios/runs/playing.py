"""A run in progress, under all the checks."""

import os
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any

from agents.adapters.randomness import globals_set_aside
from emulator.checks.judge import Judge
from emulator.checks.properties import Properties
from emulator.checks.regret.ledger import Ledger
from emulator.engine.channel import Instrument
from emulator.errors import ProtocolError
from emulator.window import Window
from scenarios.runs.result import RunResult
from scenarios.runs.setup import Setup, isolation
from scenarios.runs.time_limit import OutOfTime, time_limit

OUT_OF_TIME = "OutOfTime"


class Playing(ExitStack):
    """It holds the instruments. Leaving the block closes the trace."""

    def __init__(
        self,
        setup: Setup,
        trace: str | os.PathLike[str] | None = None,
        stepwise: bool = False,
        more: Sequence[Instrument] = (),
        lineup: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__()
        self._setup = setup
        self._writer = None
        self.failure: ProtocolError | None = None
        self._ledger = Ledger(setup.model)
        instruments: list[Instrument] = [self._ledger, *more]
        if trace is not None:
            from emulator.trace.writer import TraceWriter

            self._writer = self.enter_context(
                TraceWriter(Path(trace), setup.model, _header(setup, lineup or {}))
            )
            instruments.insert(0, self._writer)
        self._properties = Properties(setup.properties, setup.model.players)
        if setup.properties:
            instruments.insert(0, self._check_properties)
        on_message = self._writer.index.add if self._writer else None
        self._judge = Judge(setup.model, on_message, setup.team)
        self._started = time.perf_counter()
        self.channel = setup.channel(*instruments, self._judge, stepwise=stepwise)

    def advance(self, slots: int, seconds: float | None = None) -> None:
        """As `Channel.advance`. A protocol's failure, or its time running out, is kept."""
        try:
            with isolation(self._setup.parts, self._setup.sandbox), time_limit(seconds):
                self.channel.advance(slots)
        except ProtocolError as error:
            self.failure = error
        except OutOfTime:
            place = self.channel.interrupted_in or ProtocolError(
                0, self.channel.now, "as it waited"
            )
            reason = f"{OUT_OF_TIME}: the run took over {seconds:g} s, and stood {place.reason}"
            self.failure = ProtocolError(place.player, place.slot, reason, place.traceback)

    def _check_properties(self, window: Window) -> None:
        with globals_set_aside():  # a property that draws must not move a player's stream
            self._properties(window)
        if self._writer:
            self._writer.keep("properties", [*map(asdict, self._properties.records)])

    def result(self) -> RunResult:
        setup, ledger = self._setup, self._ledger
        verdict = self._judge.verdict(self.failure, setup.cautions, self._properties.records)
        if self._writer:
            self._writer.keep("cautions", setup.cautions)
            self._writer.finish(self.failure, whole=ledger.slots == setup.model.horizon)
        sampled = ledger.curve_slots <= ledger.slots
        return RunResult(
            protocol=setup.protocol.name,
            slots=ledger.slots,
            regret=ledger.regret,
            reward=ledger.reward,
            regret_by_phase=ledger.regret_by_phase(),
            settled_profile=ledger.settled_profile(),
            seconds=time.perf_counter() - self._started,
            trace=self._writer.path if self._writer else None,
            failure=self.failure,
            scenario=setup.scenario,
            model=setup.model,
            verdict=verdict,
            curve_slots=ledger.curve_slots[sampled],
            regret_curve=ledger.regret_curve[sampled],
            reward_curve=ledger.reward_curve[sampled],
            told=setup.told,
            reward_by_player=tuple(ledger.reward_by_player.tolist()),
            overload_slots=ledger.overload_slots,
            switches=ledger.switches,
            settled_arms=ledger.settled_arms(),
        )


def _header(setup: Setup, lineup: Mapping[str, Any]) -> dict[str, Any]:
    """An option that is an object is only named, and must be given again for a replay."""
    scenario = setup.scenario.model_dump()
    scenario["options"] |= {
        k: v for k, v in lineup.get("objects", {}).items() if k in scenario["options"]
    }
    return {
        "scenario": scenario,
        "lineup": lineup,
        "protocol": setup.protocol.name,
        "as_printed": setup.as_printed,
        "cautions": setup.cautions,
        "team": setup.team,
    }
