"""Published classes play unchanged."""

import random
from functools import partial

import numpy as np
import pytest

from agents.adapters.watching import CHANGES
from docs.examples.chairs import Chairs, RandomRank
from emulator import Belief, InputError, check, open_trace
from scenarios import SCENARIOS, inspect, replay, run, verify
from scenarios.experiments.intervals import interval
from tests.helpers import EXAMPLES, whole
from tests.reference_loop import reference_regret

WORLD = SCENARIOS["sensing"].replace(
    players=3, horizon=800, feedback=None, arms={"means": [0.95, 0.05, 0.7, 0.4, 0.1]}
)
CHAIRS, RANDOM_RANK = (f"{EXAMPLES}/chairs.py:{name}" for name in ("Chairs", "RandomRank"))


def started(player):
    player.startGame()
    return player


@pytest.mark.parametrize(
    ("protocol", "make"),
    [
        (partial(Chairs, samples=120), lambda: Chairs(5, 800, 120)),
        (RandomRank, lambda: started(RandomRank(5, 3))),
    ],
)
def test_regret_is_that_of_the_reference_loop(protocol, make):
    np.random.seed(0)
    random.seed(0)
    means = WORLD.arms.means
    theirs, spread = interval(
        [reference_regret([make() for _ in "abc"], means, 800) for _ in range(12)]
    )
    ours, width = interval([run(WORLD, protocol, seed=seed).regret for seed in range(12)])
    assert abs(ours - theirs) < spread + width < 0.5 * theirs


@pytest.mark.parametrize(
    "protocol", [CHAIRS, RANDOM_RANK, RandomRank, "docs.examples.chairs:Chairs"]
)
def test_a_class_repeats_replays_and_leaves_the_callers_randomness_alone(protocol, tmp_path):
    np.random.seed(1), np.random.normal(), random.seed(1)
    expected = np.random.normal(), np.random.random(), random.random()
    np.random.seed(1), np.random.normal(), random.seed(1)
    first, second = (run(WORLD, protocol, trace=tmp_path / name) for name in "ab")
    assert (first.regret, first.model.feedback) == (second.regret, "sensing")
    assert first.regret != run(WORLD, protocol, seed=1).regret
    assert replay(first.trace, 2, protocol).pulls.tolist() == whole(first.trace).arms[2].tolist()
    assert (np.random.normal(), np.random.random(), random.random()) == expected


def test_attributes_are_recorded_within_their_budget_and_colour_the_lanes(tmp_path):
    result = run(WORLD, CHAIRS, horizon=4096, trace=tmp_path / "t")
    trace = open_trace(result.trace)
    assert {*result.regret_by_phase} == {"fixation", "counting", "sampling", "exploit"}
    assert sorted(trace.beliefs(player, 4000)["int_rank"] for player in range(3)) == [1, 2, 3]
    sums = [
        n for n in trace.notes() if isinstance(n, Belief) and "sums" in n.values and not n.player
    ]
    assert CHANGES < len(sums) <= 8 * CHANGES and "chairs.py" in sums[0].source.file
    assert inspect(trace, 0, 4000, CHAIRS).stack[-1].variables["player.phase"] == "'exploit'"


def test_an_attribute_is_not_checked_unless_it_is_watched():
    result = run(WORLD, RandomRank)
    assert not result.violations and "self.rank" in result.verdict.beliefs[0]


def test_one_watch_flag_finds_a_desynchronized_player(mmab, tmp_path):
    text = (EXAMPLES / "chairs.py").read_text()
    flags = "sensing", "--horizon=900", "--watch=rank=int_rank,players=M", "--json"
    assert mmab("run", *flags, "--protocol", CHAIRS).json["violations"] == []
    (tmp_path / "late.py").write_text(
        text.replace("self.t += 1", "self.t += 1 + (self.t == 99 and self.seat > 5)")
    )
    found = mmab("run", *flags, "--protocol=late.py:Chairs")
    assert found.status == 1 and found.json["violations"][0]["kind"] in ("rank", "player-count")


def test_python_may_watch_by_a_function():
    watch = {"agree": [lambda p: p.int_rank if p.phase == "sampling" else None], "phase": "t"}
    result = run(WORLD, Chairs, watch=watch, horizon=150)
    assert result.violations[0].kind == "disagreement" and "7" in result.regret_by_phase


def test_a_run_says_what_a_class_was_told_and_what_it_gets_for_the_draw(mmab):
    words = "run", "sensing", "--protocol", RANDOM_RANK, "--horizon=50"
    assert "told M (players)=6" in mmab(*words, "--option=alpha=2").out
    assert mmab(*words, "--option=nbPlayers=4", "--json").json["told"] == {"players": 4}
    assert "the reward in its place" in " ".join(mmab(*words, "--feedback=sda").out.split())
    assert "was told" not in mmab("run", "sensing", "--protocol", CHAIRS, "--horizon=50").out


class Parent:
    def __init__(self, nbPlayers, nbArms):
        self.children = [RandomRank(nbArms, nbPlayers) for _ in range(nbPlayers)]


class Derived(RandomRank):
    def __init__(self, *arguments, **keywords):
        super().__init__(*arguments, **keywords)


@pytest.mark.parametrize("make", [Parent, Derived, lambda K, M: Parent(M, K).children[0]])
def test_factories_parents_and_subclasses_give_the_same_player(make):
    assert run(WORLD, make).regret == run(WORLD, RandomRank).regret


@pytest.mark.parametrize(
    ("protocol", "watch", "words"),
    [
        (type("Odd", (), {"act": print}), None, r"play\(\).*choice\(\).*It has act"),
        (Chairs, "rank=intrank", "Did you mean int_rank"),
        (Chairs, "rank=", "write it as"),
        ("selfish", "rank=r", "is none"),
    ],
)
def test_what_does_not_fit_is_told_why(protocol, watch, words):
    with pytest.raises(InputError, match=words):
        run(WORLD, protocol, watch=watch)


def test_verify_takes_a_class(tmp_path):
    how = {"runs": 6, "horizon": 600, "jobs": 1, "output": tmp_path, "watch": "players=M"}
    assert verify(Chairs, **how).failures == []


def test_a_team_is_named_and_not_blamed_on_the_others(mmab, tmp_path):
    (tmp_path / "own.py").write_text("def jammer(me):\n    while True:\n        yield 0\n")
    words = "run", "edge", "--protocol=sic-sda", "--horizon=3000", "--player=2=own.py:jammer"
    report = mmab(*words, "--trace=t", "--json").json
    assert report["team"] == ["sic-sda"] * 2 + ["own.py:jammer"] + ["sic-sda"] * 3
    assert sum(report["reward_by_player"]) == pytest.approx(report["reward"])
    text = " ".join(mmab("check", "t").out.split())
    assert "layer 2 runs own.py:jammer" in text and "own logic" not in text
    assert check("t").cause.players == (2,)
    assert replay("t", 1).pulls.tolist() == whole("t").arms[1].tolist()


def test_a_list_is_a_team_and_results_count_fairness_overload_and_switches():
    def steady(me):
        while True:
            yield 0

    def restless(me):
        while True:
            yield me.slot % 2

    world = WORLD.replace(
        players=2, horizon=10, arms={"means": [1, 0.5], "distribution": "constant"}
    )
    result = run(world, [steady, restless])
    assert (result.reward_by_player, result.overload_slots, result.switches) == ((5, 2.5), 5, 9)
    assert result.fairness == pytest.approx(0.9) and result.verdict.team == ("steady", "restless")
    with pytest.raises(InputError, match="3 protocols for 2 players"):
        run(world, [steady] * 3)


class Retiring(Chairs):
    """As in SIC-MMAB, the first retires, and the others then number themselves anew."""

    def update(self, arm, obs):
        super().update(arm, obs)
        if (self.phase, self.t) == ("sampling", 100) and self.int_rank > 1:
            self.M, self.int_rank = self.M - 1, self.int_rank - 1


def test_watching_allows_for_an_unchanged_rank_and_for_retirement():
    verdict = run(WORLD, Retiring, watch="rank=int_rank,players=M").verdict
    assert not verdict.violations and sorted(held["rank"] for held in verdict.beliefs) == [1, 2, 3]


def test_a_copied_class_keeps_its_source_lines(tmp_path):
    trace = run(WORLD, "docs.examples.chairs:Chairs", horizon=5, trace=tmp_path / "t").trace
    assert next(open_trace(trace).notes()).source.code == "def update(self, arm, obs):"
