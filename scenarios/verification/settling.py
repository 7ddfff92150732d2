"""Does the protocol settle? Easy instances are played for longer and longer, until it does."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from emulator.checks.regret.losses import FALLEN, SETTLED
from emulator.errors import InputError
from emulator.text import count, percent
from scenarios.inputs.scenario import Scenario
from scenarios.runs.result import RunResult
from scenarios.verification.easy import at_horizon
from scenarios.verification.outcomes import DEATH, Outcome, Problem
from scenarios.verification.shrinking import shrink
from scenarios.verification.subject import Counterexample, Subject

SETTLING = "settling"
UNSETTLED = Problem(True, "unsettled")

FIRST_HORIZON = 20_000
GROWTH = 4
# Each longer horizon goes to as many instances as this much effort pays for, which is about half
# a minute of one core. The unit is one pull of a player's own code.
_EFFORT_A_STAGE = 1_500_000
_FEWEST_FOLLOWED = 2
_SHRINKING_EFFORT = 300_000


@dataclass(frozen=True)
class Try:
    """One run of an easy instance. `loss` is that of its second half, as a share of the best."""

    world: Scenario
    outcome: Outcome
    loss: float = 0.0
    falling: bool = False
    effort: float = 0.0

    @property
    def losing(self) -> bool:
        return self.loss > SETTLED

    @property
    def unsettled(self) -> bool:
        return self.losing and not self.falling


@dataclass(frozen=True)
class Settling:
    """Of these `instances`, `unsettled` were losing as much as ever after `waited` slots.

    `not_followed` more were so at a shorter horizon, and were left there to save time. `slow` is
    the number that were still losing at the first horizon.
    """

    instances: int
    slow: int
    unsettled: int
    not_followed: int
    waited: int

    def __str__(self) -> str:
        every, waited = count(self.instances, "easy instance"), count(self.waited, "slot")
        left = f"{self.not_followed} at a shorter horizon, where they were left to save time"
        if not self.unsettled:
            text = f"{self.instances - self.not_followed} of {every} settled within {waited}"
            return text + f"; not judged are {left}" * bool(self.not_followed)
        losing = self.unsettled + self.not_followed
        text = f"{losing} of {every} ({percent(losing / self.instances)}) did not settle"
        if self.not_followed:
            return f"{text}: {self.unsettled} in {waited}, and {left}"
        return f"{text} in {waited}"


def tried(subject: Subject, world: Scenario) -> Try:
    with subject.on(world).played() as playing:
        return _judged(world, playing.result(), playing.channel.effort)


def died(world: Scenario) -> Try:
    return Try(world, Outcome({DEATH: 0}))


def follow(
    worlds: Sequence[Scenario],
    budget: int,
    generosity: float,
    play: Callable[[Sequence[Scenario]], list[Try]],
) -> tuple[Settling, list[Try]]:
    """The counts, and the last tries that did not settle. `play` may stop short, at a failure."""
    tries = play(worlds)
    instances, horizon, dropped = len(tries), worlds[0].horizon, 0
    losing = [each for each in tries if each.losing]
    slow = len(losing)
    while losing and horizon < budget:
        longer = min(horizon * GROWTH, budget)
        losing.sort(key=lambda each: (each.falling, -each.loss))
        efforts = np.cumsum([each.effort * longer / horizon for each in losing])
        afforded = max(int((efforts <= _EFFORT_A_STAGE * generosity).sum()), _FEWEST_FOLLOWED)
        tries = play([at_horizon(each.world, longer) for each in losing[:afforded]])
        dropped += sum(each.unsettled for each in losing[len(tries) :])
        # A protocol that is tuned to its horizon loses evenly, and less in a longer run.
        losing = [
            replace(
                now, falling=now.falling or (longer == budget and now.loss < FALLEN * before.loss)
            )
            for before, now in zip(losing, tries, strict=False)
            if now.losing
        ]
        horizon = longer
    unsettled = [each for each in losing if each.unsettled]
    return Settling(instances, slow, len(unsettled), dropped, horizon), unsettled


def example_of(subject: Subject, last: Try, found: Settling, shrunk: bool = True) -> Counterexample:
    """A smaller instance is sought at the first horizon, and kept if it outlasts the longest."""
    short = at_horizon(last.world, min(FIRST_HORIZON, found.waited))
    effort_left: float = _SHRINKING_EFFORT

    def unsettled(world: Scenario) -> int | None:
        nonlocal effort_left
        fixed = (world.horizon, bool(world.arms.changes)) == (
            short.horizon,
            bool(short.arms.changes),
        )
        if effort_left <= 0 or not (fixed and subject.allows(world, short)):
            return None
        try:
            again = tried(subject, world)
        except InputError:  # not an instance for this protocol
            return None
        effort_left -= again.effort
        return 0 if again.unsettled else None

    smaller = at_horizon(shrink(short, unsettled, lasting=True) if shrunk else short, found.waited)
    for world in smaller, last.world:
        path, again = subject.filed(world)
        result = subject.traced(world, path)
        if world == last.world or _judged(world, result).unsettled:
            break
        path.unlink()
        Path(str(result.trace)).unlink()
    loss = (
        result.verdict.findings[-1].text
        if result.verdict.ending == "stuck"
        else result.verdict.ending_text
    )
    text = f"{found}. In this one, {loss}"
    return Counterexample(SETTLING, text, None, result.trace, again, path, kind=UNSETTLED.kind)


def _judged(world: Scenario, result: RunResult, effort: float = 0.0) -> Try:
    outcome = Outcome.of(result)
    # What only looks wrong is left to the longer runs.
    broken = {problem: slot for problem, slot in outcome.problems.items() if not problem.is_finding}
    if broken:
        return Try(world, replace(outcome, problems=broken))
    # A costly start must not pass for progress, so the second quarter is a yardstick too.
    before, loss = min(_loss(result, 0, 0.5), _loss(result, 0.25, 0.5)), _loss(result, 0.5, 1)
    return Try(world, replace(outcome, problems={}), loss, loss < FALLEN * before, effort)


def _loss(result: RunResult, start: float, stop: float) -> float:
    """The loss a slot between these parts of the run, as a share of the best reward."""
    slots = np.array([start, stop]) * result.model.horizon
    regrets = np.interp(slots, result.curve_slots, result.regret_curve)
    return float(np.diff(regrets)[0] / np.diff(slots)[0] / (result.model.epochs[-1].value or 1))
