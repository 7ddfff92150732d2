"""The PettingZoo environment."""

import pickle

import numpy as np
import pytest
import supersuit
from pettingzoo.test import parallel_api_test, parallel_seed_test

from emulator import IDLE, InputError, open_trace
from scenarios import SCENARIOS, parallel_env, run
from scenarios.inputs.builtin import ABOUT
from tests.helpers import whole

FAULTS = ["away:player=0,from=5,to=9", "late:slots=3,player=1", "crash:slot=30,player=2"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["edge", "cellular", *ABOUT])
def test_pettingzoos_own_tests_pass(name):
    world = SCENARIOS[name].replace(faults=FAULTS if name == "come-and-go" else ())
    parallel_api_test(parallel_env(world, horizon=40), 50)
    parallel_seed_test(lambda: parallel_env(world, horizon=40), 10)


@pytest.mark.parametrize("agents", [None, [0, 4]])
@pytest.mark.parametrize("faults", [[], [*FAULTS, "noise:rate=0.05"]])
def test_a_trace_equals_that_of_the_same_pulls_by_protocols(tmp_path, agents, faults):
    how = {"horizon": 300, "faults": faults}
    expected = run("edge", "lean-sdi", seed=3, trace=tmp_path / "a", **how)
    window = whole(expected.trace)
    env = parallel_env("edge", agents and "lean-sdi", agents=agents, trace=tmp_path / "b", **how)
    env.reset(seed=3)
    for slot in range(300):
        arms = {agent: window.arms[int(agent[7:]), slot] for agent in env.agents}
        seen, rewards, _, truncated, _ = env.step(
            {a: IDLE if k < 0 else k for a, k in arms.items()}
        )
        assert rewards["player_0"] == window.rewards[0, slot]
        assert seen["player_0"]["load"] == window.seen_loads[0, slot]
        assert seen["player_0"] in env.observation_space("player_0")
    assert all(truncated.values()) and not env.agents and env.result.regret == expected.regret
    recorded = whole(env.result.trace)
    for column in "arms", "loads", "seen_loads", "rewards":
        assert (getattr(recorded, column) == getattr(window, column)).all()


def test_an_episode_cut_short_leaves_an_incomplete_trace_and_a_bad_action_is_refused(tmp_path):
    env = parallel_env("no-sensing", agents=[0], trace=tmp_path / "t")
    assert [*env.reset()[0]["player_0"]] == ["reward"]
    with pytest.raises(InputError, match="0 to 8 or IDLE"):
        env.step({"player_0": 9})
    env.step({"player_0": 8})
    env.close()
    assert (open_trace(tmp_path / "t").complete, open_trace(tmp_path / "t").slots) == (False, 1)


def episode(env):
    """Each step's observations, with everyone on arm 0."""
    seen = []
    while env.agents:
        seen.append(env.step(dict.fromkeys(env.agents, 0))[0])
        assert all(env.observation_space(agent).contains(each) for agent, each in seen[-1].items())
    return seen


def test_copies_with_neighbouring_seeds_never_play_the_same_episode():
    env = supersuit.pettingzoo_env_to_vec_env_v1(parallel_env("sensing", horizon=24, flat=True))
    copies = supersuit.concat_vec_envs_v1(env, 8, base_class="gymnasium")
    copies.reset(seed=7)
    actions = np.tile(np.arange(6), 8)
    rewards = np.array([copies.step(actions)[1] for _ in range(240)]).reshape(10, 24, 8, 6)
    assert len({rewards[n, :, copy].tobytes() for n in range(10) for copy in range(8)}) == 80


@pytest.mark.parametrize(
    ("wrap", "flat"),
    [
        (supersuit.flatten_v0, True),
        (supersuit.normalize_obs_v0, True),
        (lambda env: supersuit.frame_stack_v1(env, 3), True),
        (lambda env: supersuit.frame_skip_v0(env, 3), False),
    ],
)
def test_supersuits_wrappers_work(wrap, flat):
    faults = ["noise:rate=0.3", "jam:arm=0,from=2,to=9,load=2"]
    env = wrap(parallel_env("edge", horizon=12, faults=faults, flat=flat, render_mode=None))
    env.reset(seed=1)
    assert len(episode(env)) in (4, 12) and env.unwrapped.result.slots == 12


def test_it_has_a_state_and_is_pickled_after_an_episode():
    env = parallel_env("sensing", "mctopm", agents=[0, 1], horizon=9, flat=True)
    env.reset(seed=3)
    last = episode(env)[-1]
    assert env.state_space.contains(env.state()) and (env.state()[3:] == last["player_1"]).all()
    copy = pickle.loads(pickle.dumps(env))
    env.reset(), copy.reset()
    np.testing.assert_equal(episode(copy), episode(env))
