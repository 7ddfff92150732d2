"""How a run ends: what it still loses, by whom, and whether the record proves it stuck."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from emulator.checks.regret.activity import Activity
from emulator.checks.regret.evidence import NOTABLE, Evidence
from emulator.checks.regret.losses import Loss, Losses
from emulator.checks.regret.usage import Usage
from emulator.checks.reports import Finding, Violation
from emulator.player import Floats
from emulator.text import brief, named, percent
from emulator.window import UNLABELLED
from emulator.world.model import Model

# Until each player has had this many pulls of each arm in turn, it may still be starting.
_FEWEST_PULLS = 20
_FEWEST_SLOTS = 400  # so that a quarter of the run has a hundred


class Ending(NamedTuple):
    """The fields of `Verdict` that say how a run ends."""

    kind: str
    text: str
    outlook: str = ""
    blame: str = ""


def late_loss_words(loss: Loss) -> str:
    if not loss.late > 0:
        return "the last quarter loses nothing"
    trend = "falling" if loss.falling else "not falling"
    return (
        f"the last quarter loses {percent(loss.late_share)} of the best reward, and that is {trend}"
    )


class Progress:
    """`finding` is that of the first rule that applies: all explain one and the same loss."""

    def __init__(
        self,
        model: Model,
        losses: Losses,
        usage: Usage,
        activity: Activity,
        beliefs: Sequence[dict[str, Any]],
    ) -> None:
        self._model = model
        self._usage = usage
        self._activity = activity
        self._beliefs = beliefs
        self._whole = losses.slots == model.horizon
        self.loss = losses.result(usage.situation)
        self.finding: Finding | None = None
        notable = NOTABLE * model.epochs[-1].means.max()
        if self._whole and not self._obstacle() and self.loss.late > notable:
            reasons = Evidence(model, usage, activity, beliefs, self.loss.falling).reasons()
            self.finding = next((self._finding(*reason) for reason in reasons), None)

    def ending(self, first_violation: Violation | None) -> Ending:
        loss = self.loss
        rate = f"the last quarter loses {loss.late:.3g} a slot"
        if not self._whole:
            outlook = "the run ends before its horizon"
            return Ending("unjudged", f"{outlook}; {rate}", outlook)
        if loss.ends_optimal:
            return Ending("optimal", f"the end of the run is optimal; {rate}")
        if not loss.late > 0:
            return Ending("unjudged", rate)
        fact, blame = late_loss_words(loss), self._blame()
        if first_violation:
            text = f"broken since slot {first_violation.slot}: {fact}"
            return Ending("stuck" if self.finding else "unjudged", text, blame=blame)
        if self.finding:
            return Ending("stuck", f"stuck: {fact}", blame=blame)
        kind, outlook = self._outlook()
        return Ending(kind, f"{outlook}: {fact}. {self._account()}", outlook, blame)

    def _outlook(self) -> tuple[str, str]:
        drift = "its draws drift, and the loss is against their averages" * self._model.drifts
        if obstacle := self._obstacle() or drift:
            return "unjudged", f"stuck or slow cannot be told, as {obstacle}"
        last_sign = max(self._activity.last_conclusion, self._activity.last_message)
        if not (self.loss.falling or last_sign >= self._usage.edges[2]):
            return "unjudged", "it shows no sign of learning, and one run cannot prove it stuck"
        kind = "talking" if self._usage.talk_loss > self._usage.blame.sum() / 2 else "learning"
        return kind, f"it is still {kind}, as far as the record shows"

    def _obstacle(self) -> str | None:
        model, usage = self._model, self._usage
        if model.horizon < max(_FEWEST_SLOTS, _FEWEST_PULLS * model.arms * model.players):
            return "the run is too short"
        if usage.situation_start > usage.edges[2]:
            return f"its world last changed in slot {usage.situation_start}"
        return None

    def _finding(self, kind: str, reason: str) -> Finding:
        players = self._culprits()
        notes = tuple(filter(None, [self._activity.last_notes.get(players[0])]))
        text = f"{reason}. {self._account()}"
        return Finding(self.loss.since, kind, players, text, notes, by_last_note=True)

    def _account(self) -> str:
        """Since when it loses, by whom, and on which beliefs."""
        player = self._culprits()[0]
        held = {k: v for k, v in self._beliefs[player].items() if k not in ("samples", "delta")}
        text = f"Since slot {self.loss.since} it loses {self.loss.late:.3g} a slot, {self._blame()}"
        return text + (f". Player {player} believes {brief(held, 240)}" if held else "")

    def _blame(self) -> str:
        """Who loses, where, and in which phase."""
        usage = self._usage
        by_arm = usage.blame.sum(axis=0)
        arms = _most(by_arm[:-1]) if by_arm[:-1].sum() > by_arm[-1] else ()
        where = f"on {named('arm', arms)}" if arms else "idle"
        phases = list(usage.loss_by_phase)
        phases = [phases[n] for n in _most(np.array([*usage.loss_by_phase.values()]))][:3]
        text = f"mostly by {named('player', self._culprits())} {where}"
        if phases != [UNLABELLED]:
            text += f", in {named('phase', [repr(phase) for phase in phases])}"
        seated = usage.seated / (self._model.horizon - usage.edges[3])
        empty = np.array(self._model.optimum(usage.situation).profile) - seated
        if wanted := [int(arm) for arm in np.argsort(-empty)[:4] if empty[arm] >= 0.25]:
            text += f". Good seats go to waste on {named('arm', sorted(wanted))}"
        return text

    def _culprits(self) -> tuple[int, ...]:
        return _most(self._usage.blame.sum(axis=1))


def _most(parts: Floats) -> tuple[int, ...]:
    """The places of the parts that are at least half of the largest."""
    return tuple((parts >= parts.max(initial=0) / 2).nonzero()[0].tolist())
