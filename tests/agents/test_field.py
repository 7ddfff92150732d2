"""The protocols of the field's other worlds."""

import numpy as np
import pytest

from agents.wire import Signed
from scenarios import SCENARIOS, Scenario, run
from tests.helpers import scenario, whole


@pytest.mark.parametrize(("world", "published"), [("sensing", 410), ("no-sensing", 736)])
def test_regret_is_near_the_published_figure(world, published):
    regrets = [run(world, seed=seed).regret for seed in range(6)]
    assert np.mean(regrets) == pytest.approx(published, rel=0.25)


def test_mctopm_learns_from_the_draw_in_a_collision():
    arms = {"means": [0.5], "distribution": "constant"}
    world = Scenario(players=1, horizon=300, sharing="collision", arms=arms)
    jammed = world.replace(faults=["jam:arm=0,from=0,to=300"], protocol="mctopm")
    learnt = [run(jammed, feedback=f).verdict.beliefs[0]["means"] for f in ("sensing", "sda")]
    assert learnt == [[0.5], [0]]


@pytest.mark.parametrize("seed", range(3))
def test_beacon_settles_on_the_best_matching(seed):
    # The greedy choice, arm 0 for player 0, is not in the best matching.
    arms = {"means": [[0.9, 0.8, 0.1, 0.1], [0.85, 0.1, 0.2, 0.1], [0.1, 0.5, 0.2, 0.7]]}
    result = run(SCENARIOS["by-player"].replace(players=3, arms=arms, horizon=40_000), seed=seed)
    assert result.model.optimal_arms() == (1, 0, 3)
    assert result.verdict.ending == "optimal" and not result.violations


def test_ec_sic_ends_on_the_best_arms_by_rewards_alone():
    world = Scenario(
        players=2, horizon=60_000, sharing="collision", arms={"means": [0.9, 0.3, 0.8]}
    )
    result = run(world, "ec-sic")
    assert (result.model.feedback, result.told) == ("none", {"least_mean": 0.3, "gap": 0.5})
    assert result.verdict.messages and not result.violations and result.late_loss == 0


def test_a_signed_number_says_where_it_ends():
    codec = Signed(4)
    for value in range(-15, 16):
        bits = codec.encode(value)
        assert (codec.decode(bits), codec.missing(bits)) == (value, 0)
        assert all(codec.missing(bits[:cut]) for cut in range(0, len(bits), 2))


def test_a_long_message_without_sensing_is_talk_and_no_finding():
    arms = {"means": [0.5, 0.1, 0.9]}
    result = run(
        Scenario(players=2, horizon=7650, seed=68, sharing="collision", arms=arms), "ec-sic"
    )
    assert (result.findings, result.verdict.ending) == ((), "talking")


def test_ec_sic_can_start_at_a_later_phase(tmp_path):
    world = scenario(sharing="collision", feedback="none", horizon=4_000)

    def first_exploration(**options):
        window = whole(run(world, "ec-sic", options=options, trace=tmp_path / "t").trace)
        talk = window.in_phase("report")[0].argmax()
        return window.in_phase("explore")[0, :talk].sum()

    assert first_exploration(first_phase=5) == 16 * first_exploration() > 0
