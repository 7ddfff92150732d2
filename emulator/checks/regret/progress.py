"""Is a run that still loses stuck, or only slow?

Exploration and messages lose too, for as long as they may teach something. So a loss is a finding
only where the record takes that excuse away, by one of the rules below. Their thresholds are set
well above what the slowest sound protocol here, SIC, needs.
"""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from emulator.checks.regret.activity import Activity
from emulator.checks.regret.losses import Loss, Losses
from emulator.checks.regret.usage import Usage
from emulator.checks.reports import Finding
from emulator.player import Floats
from emulator.text import brief, count, named
from emulator.window import UNLABELLED
from emulator.world.model import Model

_START_UP = re.compile(r"rank|rally|init|start|orthogon|census|seating|chairs|fixation", re.I)
_TALK = re.compile(r"\bcomm(s?\b|unic)|messag|signal|report|reply|broadcast", re.I)
_NOTABLE = 0.04  # a loss a slot, as a share of the best mean
_STAYS = 0.9  # of the late slots
# Evidence is in units of what one test at confidence 1/T needs. SIC waits for up to about 40.
_CLEAR, _OVERWHELMING = 3, 60


class Progress:
    def __init__(
        self,
        model: Model,
        losses: Losses,
        usage: Usage,
        activity: Activity,
        beliefs: Sequence[dict[str, Any]],
    ) -> None:
        self._model, self._usage, self._activity, self._beliefs = model, usage, activity, beliefs
        self.loss: Loss = losses.result()
        horizon = model.horizon
        self._means = model.epochs[usage.situation.epoch].means
        self._best = np.array(model.optimum(usage.situation).profile)
        self._notable = _NOTABLE * self._means.max()
        self._log = math.log(max(horizon, 1_000))
        self._falling = self.loss.late < 0.7 * losses.rate(horizon / 4, horizon / 2)
        self._unchanging = activity.last_belief < horizon / 4 and not self._falling
        self._quiet = self._unchanging and activity.last_message < horizon / 4
        # A phase in which messages travel may also be where a stuck run spends its time.
        self._talk = activity.talk_phases if activity.last_message >= horizon / 2 else set()
        self._talk = {phase for phase in self._talk if not exploits(phase) and phase != UNLABELLED}
        # It may talk without notes; and without sensing, one message may outlast half the run.
        if not (activity.last_message and model.shows.shared):
            self._talk |= {phase for phase in usage.late if _TALK.search(phase)}
        working = [rows for phase, rows in usage.late.items() if phase not in self._talk]
        self._used, self._crowded, self._paid = (
            sum(working, np.zeros((3, model.arms))) / usage.slots
        )
        self._seated = sum(usage.late.values(), np.zeros((3, model.arms)))[2] / usage.slots

    def obstacle(self) -> str | None:
        """Why stuck cannot be told from slow in this run, if it cannot."""
        model = self._model
        if model.horizon < max(400, 20 * model.arms * model.players):
            return "the run is too short"
        # Without sensing, each step of a start-up must outlast a run of zeros on the worst arm.
        starting = not model.shows.shared and all(map(_START_UP.search, self._activity.phases))
        if starting and model.horizon * self._means.min() < 10 * model.arms * self._log:
            return "the run is too short for a start-up without sensing"
        if self._usage.situation_start >= model.horizon / 2 + 1:
            return f"its world last changed in slot {self._usage.situation_start}"
        return None

    @property
    def talking(self) -> bool:
        lost = self._usage.loss_by_phase
        return sum(lost[phase] for phase in self._talk) > sum(lost.values()) / 2

    @property
    def frozen(self) -> bool:
        """Nothing is noted or learnt any more, and the same arms are in use throughout."""
        return bool(self._quiet and ((self._used > 0.999) | (self._used == 0)).all())

    def finding(self) -> Finding | None:
        """That of the first rule that applies: they are all reasons for one and the same loss."""
        if self.obstacle() or self.loss.late <= self._notable:
            return None
        worse = self._worse_matching if self._model.player_means else self._worse_arm
        rules = self._start_up, self._overload, worse, self._idle, self._chatter
        for kind, reason in (found for rule in rules for found in rule()):
            players = self._culprits()
            notes = [self._activity.last_notes.get(player) for player in players[:1]]
            text = f"{reason}. {self.account()}"
            return Finding(self.loss.since, kind, players, text, tuple(filter(None, notes)))
        return None

    def account(self) -> str:
        """Who loses, where, in which phase, and on which beliefs."""
        usage, players = self._usage, self._culprits()
        by_arm = usage.blame.sum(axis=0)
        arms = _most(by_arm[:-1]) if by_arm[:-1].sum() > by_arm[-1] else ()
        where = f"on {named('arm', arms)}" if arms else "idle"
        phases = list(usage.loss_by_phase)
        phases = [phases[n] for n in _most(np.array([*usage.loss_by_phase.values()]))][:3]
        text = f"Since slot {self.loss.since} it loses {self.loss.late:.3g} a slot, mostly by "
        text += f"{named('player', players)} {where}"
        if phases != [UNLABELLED]:
            text += f", in {named('phase', [repr(phase) for phase in phases])}"
        empty = self._best - self._seated
        if wanted := [int(arm) for arm in np.argsort(-empty)[:4] if empty[arm] >= 0.25]:
            text += f". Good seats stay empty on {named('arm', sorted(wanted))}"
        held = {k: v for k, v in self._beliefs[players[0]].items() if k not in ("samples", "delta")}
        return text + (f". Player {players[0]} believes {brief(held, 240)}" if held else "")

    def _culprits(self) -> tuple[int, ...]:
        return _most(self._usage.blame.sum(axis=1))

    def _start_up(self) -> Iterator[tuple[str, str]]:
        activity = self._activity
        for player in self._culprits():
            phase, began = activity.phases[player], activity.phase_starts[player]
            if "rank" in self._beliefs[player] and "rank" in phase.lower():
                continue  # it has its rank, and only left the label on
            if _START_UP.search(phase) and began < self._model.horizon / 4 and self._quiet:
                yield (
                    "start-up",
                    f"player {player} never leaves phase {phase!r}, begun in slot {began}",
                )

    def _overload(self) -> Iterator[tuple[str, str]]:
        usage, seats = self._usage, self._model.seats
        lost = usage.blame.sum(axis=0)[:-1] / usage.slots
        # Players who know of too few seats must overload some arm.
        known_seats = [self._bound("capacity_lower", arm) for arm in range(self._model.arms)]
        short_of_seats = None not in known_seats and sum(known_seats) < self._model.players
        for arm in np.argsort(-self._crowded).tolist():
            share = self._crowded[arm]
            if min(lost[arm], share * self._means.max()) < self._notable:
                continue
            lower, upper = (self._bound(name, arm) for name in ("capacity_lower", "capacity_upper"))
            samples = min(usage.crowded[arm], usage.sampled[arm])
            evidence = samples * (self._means[arm] / (seats[arm] + 1)) ** 2 / (3 * self._log)
            collisions = not self._model.payment.rule.capacities
            if collisions:  # there is no capacity to learn
                evidence = usage.crowded[arm] / (10 * self._log * self._model.arms) * self._quiet
            stays = share >= _STAYS and self._quiet
            known = lower is not None and lower == upper and share >= 0.25 and not self._falling
            if stays or ((known or evidence > _OVERWHELMING / 4) and not short_of_seats):
                when = f"in {share:.0%} of the last quarter"
                what = f"arm {arm} seats {seats[arm]}, and is overloaded"
                if collisions:
                    what = f"players collide on arm {arm}"
                yield "overload", f"{what} {when}{', with no end in sight' if stays else ''}"

    def _worse_arm(self) -> Iterator[tuple[str, str]]:
        usage, means = self._usage, self._means
        extra = np.maximum(self._paid - self._best * self._used, 0)
        extra = np.maximum(extra, self._used * (self._best == 0))
        missing = np.maximum(self._best - self._seated, 0)
        for worse in np.argsort(means)[extra[np.argsort(means)] > 0][:20].tolist():
            for better in np.argsort(-means)[missing[np.argsort(-means)] > 0][:20].tolist():
                gap = means[better] - means[worse]
                if gap * min(extra[worse], missing[better]) < self._notable:
                    continue
                pair = (
                    f"arm {worse} (mean {means[worse]:.3g})",
                    f"arm {better} ({means[better]:.3g})",
                )
                if not usage.highest_load[better]:
                    when = "in the last half" if usage.sampled[better] else "at all"
                    yield "untried", f"players use {pair[0]}, and do not try {pair[1]} {when}"
                elif reason := self._no_excuse(worse, better):
                    yield "worse-arm", f"players keep to {pair[0]} over {pair[1]}, {reason}"

    def _worse_matching(self) -> Iterator[tuple[str, str]]:
        lost = self._usage.blame[:, :-1]
        if self.frozen and lost.any():
            player, arm = np.unravel_index(lost.argmax(), lost.shape)
            own = self._model.optimal_arms(self._usage.situation.epoch)[player]
            best = f"arm {own}" if own >= 0 else "no arm"
            yield (
                "worse-arm",
                f"player {player} keeps to arm {arm}; the best matching gives it {best}",
            )

    def _no_excuse(self, worse: int, better: int) -> str | None:
        usage, used = self._usage, self._used
        if self._talk and not self._model.shows.shared:
            return None  # most pulls were spent on bits, and gave the players no sample
        lower, upper = (self._bound(name, worse) for name in ("capacity_lower", "capacity_upper"))
        above_bound = (
            self._crowded[worse] > used[worse] / 10
            or self._paid[worse] > 1.1 * (lower or 1) * used[worse]
        )
        if lower != upper and above_bound:
            return None  # they crowd it to measure its capacity
        if used[worse] > 3 * used[better] and self._evidence(worse, better) > _CLEAR:
            return "though the samples so far show which is better"
        marginal = self._last_arm_needed()
        if self._best[worse] == 0 and self._evidence(worse, marginal) > _OVERWHELMING:
            return f"after {usage.sampled[worse]:,.0f} samples have ruled it out"
        settled = used[worse] >= _STAYS and self._quiet
        if settled and usage.highest_load[better] <= self._seated[better] + 0.01:
            return "and never try another seat there"
        return None

    def _evidence(self, worse: int, better: int) -> float:
        """The squared gap over its variance, at the worst variance of rewards in [0, 1]."""
        gap, samples = (
            self._means[better] - self._means[worse],
            self._usage.sampled[[worse, better]],
        )
        if gap <= 0 or not samples.all():
            return 0
        return float(gap**2 / (0.25 / samples).sum() / (2 * self._log))

    def _last_arm_needed(self) -> int:
        """The worst arm that the players need, going by the seats that they know of."""
        left = self._best.sum()
        for arm in np.argsort(-self._means).tolist():
            left -= min(self._bound("capacity_lower", arm) or 1, self._best[arm] or 1)
            if left <= 0:
                break
        return int(arm)

    def _idle(self) -> Iterator[tuple[str, str]]:
        if self._usage.blame[:, -1].sum() / self._usage.slots >= self._notable and self._quiet:
            yield "idle", "players pull nothing while seats are free"

    def _chatter(self) -> Iterator[tuple[str, str]]:
        for topic, times in self._activity.repeats.most_common(1):
            if times >= 50 and self.talking and self._unchanging:
                said = f"{topic!r} is repeated {count(times, 'time')} in the last quarter"
                yield "chatter", f"{said}, and no noted belief changes"

    def _bound(self, name: str, arm: int) -> Any:
        for held in sorted(self._beliefs, key=lambda held: held.get("rank") != 0):
            bounds = held.get(name)
            if isinstance(bounds, list) and len(bounds) == self._model.arms:
                return bounds[arm] if isinstance(bounds[arm], int | float) else None
        return None


def exploits(phase: str) -> bool:
    return phase.lower().startswith("exploit")


def _most(parts: Floats) -> tuple[int, ...]:
    """The places of the parts that are at least half of the largest."""
    return tuple((parts >= parts.max(initial=0) / 2).nonzero()[0].tolist())
