"""The late losses that nothing in the record can justify.

Exploring and talking lose too, and one run cannot say whether they will end. So each rule needs
one of two proofs: the players had the samples to know better, or they did one useless thing
throughout. The rules read pulls, roles and checked notes, and never a phase's name.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np

from emulator.checks.beliefs.confidence import is_by_arm
from emulator.checks.regret.activity import Activity
from emulator.checks.regret.losses import FALLEN
from emulator.checks.regret.usage import Usage
from emulator.world.model import Model
from emulator.world.optimum import Matching

Reasons = Iterator[tuple[str, str]]  # each a finding's kind and its words

LATE_LOSSES = ("start-up", "overload", "idle", "untried", "worse-arm", "chatter")

# A loss a slot, as a share of the best mean. Arms that are closer take very many samples to part.
NOTABLE = 0.04
# "Throughout", as a share of slots. Players who pull at random collide in at most 1 - 1/e = 63%.
_THROUGHOUT = 0.9
# Evidence is counted in tests at confidence 1/T. A protocol whose phases double may need two or
# three before it acts, and SIC, the slowest sound one here, explores for up to about 40.
_CLEAR = 3
_OVERWHELMING = 60
# SIC spends at most this many on a capacity, as it measures that in a part of each phase.
_CAPACITY_KNOWN = 15
# A protocol that prefers an arm pulls it at least this many times as often as another.
_PREFERS = 3
# Seating takes about e K ln T slots, and counting 2 K or K * K. This allows for three times that.
_START_UPS = 10
# A sound protocol repeats a message a few times, for instance to move a bound step by step.
_REPEATS = 50
_ARMS_COMPARED = 20  # the best and the worst so many, which keeps 1,000 arms quick


class Evidence:
    """`falling` is whether the loss is. `beliefs` are read for capacity bounds alone."""

    def __init__(
        self,
        model: Model,
        usage: Usage,
        activity: Activity,
        beliefs: Sequence[dict[str, Any]],
        falling: bool,
    ) -> None:
        self._model = model
        self._usage = usage
        self._activity = activity
        self._beliefs = beliefs
        self._falling = falling
        self._epoch = model.epochs[usage.situation.epoch]
        self._means = self._epoch.means
        self._optimum = model.optimum(usage.situation)
        self._best = np.array(self._optimum.profile)
        self._notable = NOTABLE * self._means.max()
        self._log = math.log(max(model.horizon, 1_000))  # short runs get no laxer test
        self._late_slots = model.horizon - usage.edges[3]
        self._used = usage.share(usage.used, 1)
        self._seated = usage.seated / self._late_slots

    def reasons(self) -> Reasons:
        """The most basic first."""
        yield from self._start_up()
        yield from self._overload()
        yield from self._futile_pulls()
        yield from self._idle()
        if not self._model.drifts:  # else the arm that is worse on average may be the best by now
            yield from self._worse_matching() if self._model.player_means else self._worse_arm()
            yield from self._chatter()

    def _start_up(self) -> Reasons:
        model = self._model
        enough = _START_UPS * model.arms * (self._log + model.arms)
        # Without sensing, each step must outlast a run of zeros on the worst arm.
        pace = 1 if model.shows.shared else self._epoch.rows.min() / model.arms
        for player, (since, phase) in self._activity.starting.items():
            if self._activity.has_rank(player):
                continue  # it got through, and only left the label on
            if (model.horizon - since) * pace > enough and since < self._usage.edges[1]:
                yield (
                    "start-up",
                    f"player {player} never leaves phase {phase!r}, begun in slot {since}",
                )

    def _overload(self) -> Reasons:
        usage, model = self._usage, self._model
        lower, upper = self._bounds("capacity_lower"), self._bounds("capacity_upper")
        if lower and sum(lower) < model.players:
            return  # players who know of too few seats must overload some arm
        capacities = model.payment.rule.capacities
        # Measuring capacities means crowding arms, which may fill half of a run but not more.
        quarters, when = (3, "last three quarters") if capacities else (2, "last half")
        lost = usage.blame[:, :-1] / self._late_slots
        lasting, late = usage.share(usage.crowded, quarters), usage.share(usage.crowded, 1)
        for arm in np.argsort(-lasting).tolist():
            if min(lost[:, arm].sum(), late[arm] * self._means.max()) < self._notable:
                continue
            what = f"players collide on arm {arm}"
            if capacities:
                what = f"arm {arm} seats {model.seats[arm]}, and is overloaded"
            if lasting[arm] >= _THROUGHOUT:
                yield "overload", f"{what} in {lasting[arm]:.0%} of the {when}"
            elif capacities and not self._falling and not model.drifts:
                noted = lower and upper and lower[arm] == upper[arm] and lasting[arm] >= 0.25
                if noted or self._capacity_evidence(arm) > _CAPACITY_KNOWN:
                    known = "though its capacity is known by then"
                    yield "overload", f"{what} in {late[arm]:.0%} of the last quarter, {known}"
        for player, share in enumerate(usage.share(usage.unpaid, quarters).tolist()):
            if share >= _THROUGHOUT and lost[player].sum() >= self._notable:
                what = "is on an overloaded arm" if capacities else "collides"
                yield "overload", f"player {player} {what} in {share:.0%} of the {when}"

    def _futile_pulls(self) -> Reasons:
        """Unnoted bits collide too, but talk in phases that double cannot recur in each quarter."""
        usage = self._usage
        times = usage.own_crowded[1:]
        crowded = times.sum(axis=0)
        futile = crowded >= _THROUGHOUT * (crowded + usage.own[1:].sum(axis=0))
        steady = times.min(axis=0) >= FALLEN * times.max(axis=0)
        many = crowded > _START_UPS * self._model.arms * self._log
        for player, arm in np.argwhere(futile & steady & many).tolist():
            if (
                min(times[-1, player, arm] * self._means[arm], usage.blame.sum())
                >= self._notable * self._late_slots
            ):
                pulls = f"{crowded[player, arm]:,.0f} times in the last three quarters"
                yield (
                    "overload",
                    f"player {player} keeps going to arm {arm}, and collides there {pulls}",
                )

    def _idle(self) -> Reasons:
        lost = self._usage.blame[:, -1] / self._late_slots
        for player, share in enumerate(self._usage.share(self._usage.idle, 2).tolist()):
            if share >= _THROUGHOUT and lost[player] >= self._notable:
                yield "idle", f"player {player} pulls nothing in {share:.0%} of the last half"

    def _worse_arm(self) -> Reasons:
        usage, means = self._usage, self._means
        extra = np.maximum(usage.share(usage.paid, 1) - self._best * self._used, 0)
        extra = np.maximum(extra, self._used * (self._best == 0))
        # A seat that a crowd spoils is not one that the players have left.
        spoilt = usage.share(usage.crowded, 1) * self._best * (not self._model.payment.forgiving)
        missing = np.maximum(self._best - self._seated - spoilt, 0)
        worst_first, best_first = np.argsort(means), np.argsort(-means)
        for worse in worst_first[extra[worst_first] > 0][:_ARMS_COMPARED].tolist():
            for better in best_first[missing[best_first] > 0][:_ARMS_COMPARED].tolist():
                gap = means[better] - means[worse]
                if gap * min(extra[worse], missing[better]) < self._notable:
                    continue
                used, left = (f"arm {arm} (mean {means[arm]:.3g})" for arm in (worse, better))
                if not usage.visited[better]:
                    when = "in the last half" if usage.samples[better] else "at all"
                    yield "untried", f"players use {used}, and do not try {left} {when}"
                elif reason := self._knew_better(worse, better):
                    yield "worse-arm", f"players keep to {used} over {left}, {reason}"

    def _knew_better(self, worse: int, better: int) -> str | None:
        usage, used = self._usage, self._used
        lower, upper = self._bounds("capacity_lower"), self._bounds("capacity_upper")
        if lower and (not upper or lower[worse] != upper[worse]):
            beyond = usage.share(usage.paid + usage.crowded, 1)[worse] - lower[worse] * used[worse]
            if beyond > (1 - _THROUGHOUT) * used[worse]:
                return None  # they crowd it to measure its capacity
        lasting = usage.share(usage.used, 2)
        prefers = all(share[worse] > _PREFERS * share[better] for share in (used, lasting))
        if prefers and self._gap_evidence(worse, better) > _CLEAR:
            return "though the samples so far show which is better"
        ruled_out = self._gap_evidence(worse, self._last_arm_needed()) > _OVERWHELMING
        if ruled_out and not self._best[worse]:
            return f"after {usage.samples[worse]:,.0f} samples have ruled it out"
        full = usage.highest_load[better] <= round(self._seated[better], 1)
        if full and lasting[worse] >= _THROUGHOUT:
            return "and never try a further seat there"
        return None

    def _worse_matching(self) -> Reasons:
        """As `_worse_arm`, on the pairs in which the players' matching differs from the best."""
        usage, means = self._usage, self._epoch.rows
        lasting = usage.share(usage.own, 2)
        kept, best = lasting.argmax(axis=1), np.array(cast(Matching, self._optimum).arms)
        off = np.flatnonzero((kept != best) & (best >= 0) & (lasting.max(axis=1) > 0))
        gap = (means[off, best[off]] - means[off, kept[off]]).sum()
        prefers = lasting[off, kept[off]] > _PREFERS * lasting[off, best[off]]
        if gap < self._notable or not prefers.all() or lasting[off].max(axis=1).min() < 0.5:
            return
        player = int(off[(means[off, best[off]] - means[off, kept[off]]).argmax()])
        text = f"player {player} keeps to arm {kept[player]}; the best matching gives it arm "
        samples = np.concatenate([usage.own_samples[off, arms[off]] for arms in (kept, best)])
        if self._tests(gap, samples) > _CLEAR:
            yield "worse-arm", f"{text}{best[player]}, as the samples so far show"
        elif not lasting[off, best[off]].any():
            yield "untried", f"{text}{best[player]}, which it does not try in the last half"

    def _chatter(self) -> Reasons:
        usage, activity = self._usage, self._activity
        in_vain = activity.last_conclusion < usage.edges[1] and not self._falling
        for topic, times in activity.repeats.most_common(1):
            if times >= _REPEATS and in_vain and usage.talk_loss > usage.blame.sum() / 2:
                said = f"{topic!r} is repeated {times:,} times in the last quarter"
                yield "chatter", f"{said}, and no checked belief changes"

    def _tests(self, gap: float, samples: Any) -> float:
        """The squared gap over its variance, at the worst variance of rewards in [0, 1]."""
        if gap <= 0 or not samples.all():
            return 0
        return float(gap**2 / (0.25 / samples).sum() / (2 * self._log))

    def _gap_evidence(self, worse: int, better: int) -> float:
        gap = self._means[better] - self._means[worse]
        return self._tests(gap, self._usage.samples[[worse, better]])

    def _capacity_evidence(self, arm: int) -> float:
        """A further seat would show as a share 1 / (m + 1) of the mean, crowded against not."""
        samples = min(self._usage.crowded_samples[arm], self._usage.samples[arm])
        step = self._means[arm] / (self._model.seats[arm] + 1)
        return float(samples * step**2 / (3 * self._log))

    def _last_arm_needed(self) -> int:
        """The worst arm that the players need, going by the seats that they know of."""
        left, lower = self._best.sum(), self._bounds("capacity_lower")
        for arm in np.argsort(-self._means).tolist():
            left -= min(max(lower[arm], 1) if lower else 1, self._best[arm] or 1)
            if left <= 0:
                break
        return int(arm)

    def _bounds(self, name: str) -> list[float] | None:
        """The leader's, or else those of the first player that noted any."""
        for held in sorted(self._beliefs, key=lambda held: held.get("rank") != 0):
            if is_by_arm(held.get(name), self._model):
                return list(held[name])
        return None
