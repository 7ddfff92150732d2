import math

import numpy as np
import pytest

from agents.hardy.arm import Arm
from agents.hardy.vigil import ChangeTest
from emulator.window import joined
from scenarios import run
from tests.helpers import assert_same_record, prepare, scenario

CHANNELS = [("capacity", "sdi"), ("collision", "sda"), ("collision", "sdi")]
ALL_THREE = ["noise:rate=0.01", "crash:slot=3000,player=0", "late:slots=1000,player=1"]


def assert_sound(result, late_loss=0.02):
    assert not (result.violations or result.findings or result.warnings)
    assert result.late_loss < late_loss


def test_within_twice_lean_sdi_on_edge_under_all_three_faults():
    faults = ["noise:rate=0.01", "crash:slot=30000,player=0", "late:slots=10000,player=1"]
    ours = [run("edge", "hardy", seed=seed, faults=faults).avoidable_regret for seed in range(2)]
    assert np.mean(ours) < 2 * np.mean([run("edge", "lean-sdi", seed=s).regret for s in range(4)])


@pytest.mark.parametrize(("sharing", "feedback"), CHANNELS)
@pytest.mark.parametrize("rewards", ["bernoulli", "beta", "constant"])
def test_it_recovers_from_each_kind_of_fault(sharing, feedback, rewards):
    world = scenario(horizon=20_000, sharing=sharing, arms={"distribution": rewards})
    for faults in (
        ["flip:slot=1,player=2"],
        ["crash:slot=3000,player=1"],
        ["late:slots=1,player=0"],
        ["jam:arm=0,from=0,to=2000,load=4"],
        ["jam:arm=0,from=3000,to=5000,load=2"],
        ALL_THREE,
    ):
        assert_sound(run(world, "hardy", feedback=feedback, faults=faults))


@pytest.mark.parametrize("rewards", ["beta", "constant"])
def test_a_latecomer_finds_a_seat_that_no_reward_proves(rewards):
    world = scenario([0.15, 0.05], [4, 4], 4, 30_000, arms={"distribution": rewards})
    result = run(world, "hardy", faults=["late:slots=5000,player=0"])
    assert result.settled_profile == (4, 0)


@pytest.mark.parametrize("rewards", ["beta", "constant"])
def test_a_crowd_on_few_arms_does_not_talk_itself_into_an_overload(rewards):
    world = scenario([0.12, 0.06, 0.18], [6, 3, 3], 10, 20_000, arms={"distribution": rewards})
    for seed in range(2):
        profile = run(world, "hardy", seed=seed).settled_profile
        assert all(np.less_equal(profile, world.arms.capacities))


@pytest.mark.parametrize(("means", "capacities"), [([0.5], [2]), ([0.9, 0, 0.4], [2, 1, 1])])
def test_more_players_than_seats_fill_them_all(means, capacities):
    assert_sound(run(scenario(means, capacities, 6, 10_000), "hardy"))


@pytest.mark.parametrize("adapt", [False, True])
def test_stepwise_changes_nothing_under_faults(adapt):
    world = scenario(horizon=5_000, options={"adapt": adapt}, faults=ALL_THREE)
    setup, records = prepare(world, "hardy"), ([], [])
    for stepwise, windows in enumerate(records):
        setup.channel(windows.append, stepwise=bool(stepwise)).run()
    assert_same_record(*map(joined, records))


def test_it_notes_its_home_and_its_estimates():
    result = run(scenario(horizon=20_000), "hardy")
    assert sorted(held["home"] for held in result.verdict.beliefs) == [0, 0, 1]
    for held in result.verdict.beliefs:
        assert held["means"][held["home"]] == pytest.approx([0.9, 0.6][held["home"]], abs=0.03)


def concluded(rewards_by_load, binary=False):
    arm = Arm()
    for load, rewards in rewards_by_load.items():
        arm.record(load, rewards)
    arm.conclude(binary, shareable=True)
    return arm.seats, arm.too_many


def test_verdicts_on_loads():
    assert concluded({4: [0, 2]}, binary=True) == (2, 3)
    assert concluded({1: [0.1] * 9, 2: [0.2] * 9, 3: [0.2] * 9}) == (2, 3)
    assert concluded({3: [0.3] * 99}) == (1, math.inf)  # nothing to compare with
    assert concluded({1: [1, 1, 0], 2: [0] * 9}, binary=True) == (1, 2)  # collisions


def test_one_misread_load_does_not_hide_a_seat():
    assert concluded({1: [0.2, 0.1, 0.1, 0.1], 2: [0.2] * 500})[1] == math.inf
    assert concluded({2: [1, 2]}, binary=True) == (2, math.inf)


def test_it_is_refused_without_sensing_and_warned_of_where_it_cannot_count_seats():
    with pytest.raises(ValueError, match="whether an arm is shared"):
        run("no-sensing", "hardy")
    assert "further seats" in run("edge", "hardy", feedback="sda", horizon=9).warnings[0].text
    assert not run("sensing", "hardy", feedback="sda", horizon=9).warnings


def changing(later, sharing="capacity", rewards="bernoulli"):
    arms = {"distribution": rewards, "changes": [{"slot": 4_000, "means": later}]}
    return scenario([0.7, 0.6, 0.3, 0.2], [2, 1, 2, 1], 3, 16_000, sharing=sharing, arms=arms)


@pytest.mark.parametrize(
    ("later", "sharing", "rewards", "faults", "best"),
    [
        ([0.2, 0.6, 0.3, 0.7], "capacity", "bernoulli", [], (0, 1, 1, 1)),
        ([0.7, 0.6, 0.95, 0.2], "capacity", "bernoulli", ["noise:rate=0.01"], (1, 0, 2, 0)),
        ([0.7, 0.6, 0.95, 0.2], "capacity", "beta", ["late:slots=900,player=0"], (1, 0, 2, 0)),
        ([0.7, 0.6, 0.3, 0.9], "collision", "bernoulli", [], (1, 1, 0, 1)),
    ],
)
def test_adapt_follows_an_arm_that_falls_and_one_that_rises_unused(
    later, sharing, rewards, faults, best
):
    world = changing(later, sharing, rewards)
    result = run(world, "hardy", options={"adapt": True}, faults=faults)
    assert not (result.violations or result.findings or result.warnings)
    assert result.settled_profile == best
    assert result.regret < run(world, "hardy", faults=faults).regret * 0.7


def test_adapt_notes_no_change_where_there_is_none_and_names_one_that_there_is():
    def noted(world):
        beliefs = run(world, "hardy", options={"adapt": True}).verdict.beliefs
        return {held["changed"] for held in beliefs if "changed" in held}

    assert noted(changing([0.7, 0.6, 0.3, 0.2])) == set()
    assert noted(changing([0.1, 0.6, 0.3, 0.2])) == {0}


def test_a_history_finds_a_step_soon_and_stays_short():
    history, rng = ChangeTest(), np.random.default_rng(0)
    assert not any(history.add(1, rng.random() < 0.8) for _ in range(20_000))
    assert len(history._marks) < 60
    assert any(history.add(1, rng.random() < 0.3) for _ in range(60))
