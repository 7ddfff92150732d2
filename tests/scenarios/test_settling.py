"""What one run cannot tell, further runs do: longer ones, and those of the last version."""

import shlex

import numpy as np
import pytest
from scipy import stats

from agents.baselines import dpe1, selfish
from agents.beacon import matching
from agents.hardy.retries import Retries
from agents.lean import usher
from emulator import FOREVER, Plan
from scenarios import Scenario, sweep, verify
from scenarios.experiments.baseline import compared
from scenarios.experiments.series import RunRecord, Series
from scenarios.verification.instances import Limits
from tests.helpers import scenario
from tests.planting import plant_in

OWN = """
from emulator import FOREVER, Plan
from helper import SLOTS

def late(me):
    yield Plan(1, SLOTS + int(me.rng.integers(4)))
    yield Plan(0, FOREVER)
"""


def explorer(me, slots=100):
    """Sound for one player, once it has explored for so many slots."""
    seen = yield Plan(range(me.arms), slots // me.arms)
    yield Plan(int(seen.reward.reshape(-1, me.arms).sum(axis=0).argmax()), FOREVER)


def settling(protocol, tmp_path, **how):
    return verify(protocol, only="settling", jobs=1, output=tmp_path, **how)


def test_what_never_settles_is_a_finding_with_its_share_and_a_small_example(mmab, tmp_path):
    (tmp_path / "own.py").write_text("from emulator import *\ndef p(me):\n yield Plan(0, FOREVER)")
    words = "verify", "own.py:p", "--only=settling", "--runs=4", "--budget=80000", "--jobs=1"
    told, report = mmab(*words), mmab(*words, "--strict", "--json")
    text = " ".join(told.out.split())
    assert "3 of 4 easy instances (75%) did not settle in 80,000 slots" in text
    assert "mostly by player 0 on arm 0" in text and "--budget 320000" in text
    assert "settling: 3 easy instances of 80,000 slots" in told.err
    (found,) = report.json["findings"]
    assert (told.status, report.status, found["kind"], found["part"]) == (
        0,
        1,
        "unsettled",
        "settling",
    )
    again = mmab(*shlex.split(found["command"])[1:], "--json").json
    assert (again["horizon"], len(again["reward_by_player"]), again["late_share"] > 0.01) == (
        80_000,
        1,
        True,
    )
    assert len([*(tmp_path / "counterexamples").iterdir()]) == 2


@pytest.mark.parametrize(("budget", "settles"), [(80_000, False), (None, True)])
def test_a_slow_protocol_is_waited_for_up_to_the_budget(budget, settles, tmp_path):
    found = settling(explorer, tmp_path, options={"slots": 100_000}, runs=1, seed=5, budget=budget)
    assert (found.settling.slow, found.settling.waited) == (1, budget or 320_000)
    assert found.fails(strict=True) != settles


def test_a_loss_that_falls_with_the_horizon_is_not_unsettled(tmp_path):
    def tuned(me):
        seen = yield Plan(range(me.arms), 300)
        means = seen.reward.reshape(-1, me.arms).mean(axis=0)
        yield Plan([means.argmax()] * (me.horizon // 10_000) + [means.argmin()], FOREVER)

    assert not settling(tuned, tmp_path, runs=1, seed=5, budget=80_000).findings


def test_a_protocol_that_fails_now_and_then_gets_its_rate(tmp_path):
    def careless(me):
        yield Plan(int(me.rng.integers(me.arms)), FOREVER)

    found = settling(careless, tmp_path, sharing="collision", runs=60, budget=2_000).settling
    assert 0 < found.unsettled < found.instances == 33 and not found.not_followed


def test_a_violation_in_a_settling_run_is_a_failure(tmp_path):
    def tires(me):
        yield Plan(0, 30_000)
        raise ValueError("tired")

    found = settling(tires, tmp_path, runs=2)
    assert (found.counterexample.part, found.settling) == ("settling", None)


def test_a_given_horizon_leaves_settling_out_and_says_so(mmab):
    words = "verify", "hardy", "--runs=2", "--horizon=50", "--jobs=1"
    assert "settles was not tested" in mmab(*words).out
    assert mmab(*words, "--budget=20000", "--json").json["parts"] == {
        "whole runs": 2,
        "settling": 2,
    }


@pytest.mark.parametrize("world", [{"by_player": True}, {"changing": True}])
def test_the_instances_are_of_the_world_asked_for(world, tmp_path):
    assert settling("lean-collision", tmp_path, runs=4, budget=20_000, **world).findings
    assert not settling("lean-collision", tmp_path, runs=4, budget=20_000).findings


@pytest.mark.parametrize(
    ("protocol", "place", "right", "wrong"),
    [
        ("hardy", Retries, "wait = max(self._waits", "wait = min(self._waits"),
        ("lean-collision", usher, "evidence = count * kl(", "evidence = kl("),
        ("beacon", matching, "costs = -np.rint(", "costs = np.rint("),
        ("selfish", selfish, "me.rng.standard_normal((", "np.zeros(("),
        ("dpe1", dpe1, "counts[k], means[worst], budget", "counts[k], means[k], budget"),
    ],
)
def test_bugs_that_one_run_cannot_show(protocol, place, right, wrong, monkeypatch, tmp_path):
    plant_in(monkeypatch, place, right, wrong)
    monkeypatch.setattr("scenarios.verification.settling._SHRINKING_EFFORT", 0)
    assert settling(protocol, tmp_path, runs=2, budget=8_000).findings[0].kind == "unsettled"


@pytest.mark.parametrize(("means", "sensing"), [([0.5], True), ([0.5, 0], False)])
def test_no_instance_has_more_colliding_players_than_arms_to_find(means, sensing):
    world = Scenario(players=2, horizon=9, sharing="collision", arms={"means": means})
    limits = Limits(sensing=sensing)
    assert not limits.admit(world) and limits.admit(world.replace(players=1))


@pytest.fixture
def versions(tmp_path):
    for name, slots in ("old", 10), ("same", 11), ("new", 40):
        (tmp_path / name).mkdir()
        (tmp_path / name / "own.py").write_text(OWN)
        (tmp_path / name / "helper.py").write_text(f"SLOTS = {slots}")
    (tmp_path / "w.toml").write_text(
        "players=1\nhorizon=99\nsharing='collision'\narms.means=[0.9,0.1]"
    )
    listed = (f"--protocol={name}/own.py:late" for name in ("old", "same", "new"))
    return (
        "sweep",
        "w.toml",
        *listed,
        "--baseline=old/own.py:late",
        "--jobs=1",
        "--no-figures",
        "-o",
        "o",
    )


def test_a_version_that_is_surely_worse_fails_and_is_traced_to_where_it_parts(mmab, versions):
    report = mmab(*versions, "--runs=5", "--json")
    old, same, new = (each["points"][0]["against_baseline"] for each in report.json.values())
    assert (report.status, old, same["worse"], new["worse"]) == (1, None, False, True)
    assert 3 < new["low"] < new["ratio"] < new["high"] < 5
    commands = [
        line for line in mmab(*versions, "--runs=5").out.splitlines() if line.startswith("  mmab")
    ]
    printed = [mmab(*shlex.split(line)[1:]).out for line in commands[:3]]
    assert f"seed {new['worst_seed']}" in printed[1] and "slot 1" in printed[2]
    assert mmab(*versions, "--runs=5", "--margin=5").status == 0


def test_one_seed_shows_nothing_for_sure(mmab, versions):
    outcome = mmab(*versions, "--runs=1")
    assert outcome.status == 0 and "Raise --runs" in " ".join(outcome.out.split())


@pytest.mark.parametrize(
    ("word", "advice"), [("--baseline=old", "Choose from"), ("--margin=0", "above 0")]
)
def test_a_bad_baseline_is_refused_before_any_run(mmab, versions, word, advice, tmp_path):
    outcome = mmab(*versions, "--runs=2", word)
    assert outcome.status == 2 and advice in outcome.err and not (tmp_path / "o").exists()


def test_each_grid_point_has_its_own_baseline_which_may_lose_nothing():
    how = {"grid": {"players": [1, 3]}, "runs": 3, "jobs": 1, "figures": False}
    found = sweep(scenario(horizon=300), ["optimum", "selfish"], baseline="optimum", **how)
    for series in found.series[1::2]:
        assert series.against_baseline.ratio == pytest.approx(series.regrets.mean())
    assert found.fails() and "surely worse" in " ".join(str(found).split())


def test_the_interval_holds_the_ratios_that_students_test_accepts():
    own, theirs = np.array([30, 45, 28, 90, 41.0]), np.array([10, 17, 12, 20, 9.0])
    pair = [
        Series("s", {}, [RunRecord(n, r) for n, r in enumerate(each)], None, "")
        for each in (own, theirs)
    ]
    found = compared(*pair, margin=1.25)
    for edge in found.low, found.high:
        assert stats.ttest_rel(own, edge * theirs).pvalue == pytest.approx(0.05)


def test_a_whole_run_that_only_looks_stuck_is_cleared_by_a_longer_one(tmp_path):
    def patient(me):
        return explorer(me, 9_000)

    how = {"only": "whole runs", "runs": 30, "jobs": 1, "output": tmp_path, "sharing": "collision"}
    with pytest.MonkeyPatch.context() as patch:
        alone = Scenario(
            players=1,
            horizon=8_000,
            sharing="collision",
            arms={"means": [1, 0], "capacities": [1, 1]},
        )
        patch.setattr("scenarios.verification.verifying.instances", lambda *given: [alone])
        found = verify(patient, **how)
        assert (found.findings, found.cleared) == ([], 1) and verify(
            patient, horizon=8_000, **how
        ).findings
