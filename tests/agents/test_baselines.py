import pytest
from hypothesis import given
from hypothesis import strategies as st

from agents.estimates import kl, kl_ucb
from emulator import InputError
from emulator.testing import assert_clean
from scenarios import run
from scenarios.experiments.paper.claims import FIELD
from tests.helpers import home_ground, scenario


@pytest.mark.parametrize("name", FIELD)
@pytest.mark.parametrize("seed", range(2))
def test_each_finds_the_best_arms_on_the_collision_channel(name, seed):
    result = run(home_ground(name, means=(0.1, 0.9, 0.6, 0.8), horizon=10_000), seed=seed)
    assert result.settled_profile == (0, 1, 1, 1)
    assert_clean(result)


@given(st.floats(0, 0.99), st.integers(20, 10**7), st.floats(0.1, 20))
def test_the_index_spends_the_whole_budget(mean, count, budget):
    index = kl_ucb(mean, count, budget)
    assert index > 1 - 1e-9 or count * kl(mean, index) == pytest.approx(budget, rel=1e-4)


def test_the_reference_lines_bound_the_protocols():
    regrets = [run(scenario(), name).regret for name in ("optimum", "central-kl-ucb", "dpe-sdi")]
    assert 0 == regrets[0] < regrets[1] < regrets[2] / 3
    assert run(scenario(), "central-kl-ucb", stepwise=True).regret == regrets[1]
    with pytest.raises(InputError, match="reference line"):
        run(scenario(), "optimum", faults=["noise:rate=0.1"])
