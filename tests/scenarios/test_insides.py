"""Real classes: their inner objects, their parents, their odd interfaces and their traps."""

import base64
import json
import re
import shlex
import sys
import zlib

import numpy as np
import pytest

from agents.wire import Integer, Line, receive, send
from docs.examples.chairs import Chairs, RandomRank
from emulator import FOREVER, Plan, ProtocolError, check, export, messages, open_trace, timeline
from emulator.views.page.content import page_content
from emulator.views.page.overview import Overview
from scenarios import Scenario, inspect, open_sweep, replay, run
from tests.helpers import notebook, scenario

TWO = Scenario(players=2, horizon=300, sharing="collision", arms={"means": [0.9, 0.5, 0.1]})
OWN = """
import numpy as np

class Greedy:
    def __init__(self, K):
        self.sums, self.pulls = np.zeros(K), np.zeros(K)
    def play(self):
        return np.argmax((self.sums + 1) / (self.pulls + 1) + np.random.rand(len(self.sums)) / 9)
    def update(self, arm, obs):
        self.pulls[arm] += 1
        self.sums[arm] += obs[0] * (not obs[1])

class Wrapper:
    def __init__(self, K, policy):
        self.inner = policy(K)
    def play(self):
        return self.inner.play()
    def update(self, arm, obs):
        self.inner.update(arm, obs)

class Child:
    def __init__(self, mother, playerId):
        self.mother, self.playerId = mother, playerId
    def choice(self):
        return self.mother._players[self.playerId].play()
    def getReward(self, arm, reward):
        self.mother._players[self.playerId].update(arm, (reward, False))
        self.mother.paid[self.playerId] += reward

class Mother:
    def __init__(self, nbPlayers, nbArms):
        self._players = [Greedy(nbArms) for _ in range(nbPlayers)]
        self.paid = [0.0] * nbPlayers
        self.children = [Child(self, number) for number in range(nbPlayers)]
"""
CELL = notebook(OWN)


def warnings_of(protocol, **how):
    return " ".join(warning.text for warning in run(TWO, protocol, **how).warnings)


def test_an_option_may_be_a_class_and_its_inner_object_is_seen(mmab, tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    words = "sensing", "--protocol=own.py:Wrapper", "--option=policy=own.py:Greedy", "--horizon=40"
    regret = mmab("run", *words, "--trace=t", "--json").json["regret"]
    again = mmab("sweep", *words, "--runs=1", "--jobs=1", "--no-figures", "-o", "o", "--json")
    command = open_sweep("o").series[0].again(0)
    assert again.json["own.py:Wrapper"]["regrets"] == [regret]
    assert mmab(*shlex.split(command)[1:], "--json").json["regret"] == regret
    assert "inner.sums" in mmab("timeline", "t", "--player=0", "--to=9").out
    looking = "inspect", "t", "--player=0", "--slot=9", words[1]
    assert "pass --option policy=own.py:Greedy again" in mmab(*looking).err
    (frame,) = mmab(*looking, words[2], "--json").json["stack"]
    assert (frame["function"], frame["code"]) == ("Wrapper.play", "def play(self):")
    assert [*frame["variables"]] == ["player.inner.sums", "player.inner.pulls"]


def test_a_scenario_never_loads_an_option(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text("raise SystemExit")
    with pytest.raises(ProtocolError, match="'str' object is not callable"):
        run(TWO.replace(options={"policy": "own.py:Greedy"}), CELL["Wrapper"])


def test_a_child_shows_its_own_part_of_its_parent(tmp_path):
    watch = "spent=mother._players.pulls"
    result = run(TWO, CELL["Mother"], trace=tmp_path / "t", watch=watch)
    held = result.verdict.beliefs[1]
    assert (
        sum(held["mother.players.pulls"]) == 300 and held["spent"] == held["mother.players.pulls"]
    )
    assert held["mother.paid"] == result.reward_by_player[1] and not result.warnings
    shown = inspect(result.trace, 1, 9, CELL["Mother"]).stack[0].variables
    assert "player.mother.players.sums" in shown


def test_children_that_are_told_their_index_are_warned_of():
    told = notebook(
        OWN.replace("return self.mother._players[self.playerId].play()", "return self.playerId")
    )
    assert "told their index" in warnings_of(told["Mother"])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("self.rng = np.random.default_rng(0)", "share one random stream.*generator `rng`"),
        ("np.random.seed(1)", "share one random stream.*`numpy.random`"),
        ("self.play = lambda: 0", "same arm in every slot"),
    ],
)
def test_players_that_are_all_alike_are_told_why(line, words, tmp_path):
    alike = notebook(
        OWN.replace(
            "    def play(self):\n        return np",
            f"        {line}\n    def play(self):\n        return np",
        )
    )
    result = run(TWO, alike["Greedy"], trace=tmp_path / "t")
    assert (
        re.search(words, result.warnings[0].text)
        and check(result.trace).verdict.warnings == result.warnings
    )


@pytest.mark.parametrize(
    ("parameters", "reward"),
    [
        ("reward", "np.mean(reward)"),
        ("reward", "reward[0] * (not reward[1])"),
        ("reward, collided", "reward * (not collided)"),
        ("reward, collision=False", "reward * (not collision)"),
        ("obs", "obs[0] * ~obs[1]"),
        ("obs", "0 if obs[1] is True else obs[0]"),
    ],
)
def test_update_gets_what_it_wants(parameters, reward):
    text = OWN.replace("arm, obs):\n        self.pulls", f"arm, {parameters}):\n        self.pulls")
    other = notebook(text.replace("obs[0] * (not obs[1])", reward))["Greedy"]
    assert run(TWO, other).verdict.beliefs == run(TWO, CELL["Greedy"]).verdict.beliefs
    assert ("update(arm, draw, collided)" in warnings_of(other)) == ("," in parameters)


@pytest.mark.parametrize("parameters", ["K, Time1", "Time1, K"])
def test_a_horizon_by_another_name_is_told(parameters):
    timed = notebook(OWN.replace("(self, K):", f"(self, {parameters}):"))["Greedy"]
    assert run(TWO, timed).told == {"Time1": 300}


@pytest.mark.parametrize("marked", [True, False])
def test_a_file_within_a_package_runs(marked, tmp_path):
    (folder := tmp_path / "bandits" / "multi").mkdir(parents=True)
    for place in (folder, folder.parent) if marked else ():
        (place / "__init__.py").touch()
    (folder.parent / "base.py").write_text(OWN)
    (folder / "mine.py").write_text("from ..base import Greedy\nclass Mine(Greedy): pass")
    assert run(TWO, f"{folder}/mine.py:Mine").regret == run(TWO, CELL["Greedy"]).regret
    assert "bandits" not in sys.modules


def test_a_player_may_give_up_its_rank_and_the_others_renumber(tmp_path):
    line, word = Line(arm=0, rest=1), Integer(2)

    def player(rank, gives_up=True):
        def play(me):
            me.believe(rank=rank, players=3)
            yield 2
            if rank == 0:
                me.believe(rank=None if gives_up else 0)
                yield Plan(2, FOREVER)
            me.believe(rank=rank - 1, players=2)
            yield from (
                send(me, line, "n", word, 2) if rank == 1 else receive(me, line, "n", word, 0)
            )
            yield Plan(rank, FOREVER)

        return play

    def team(first):
        roles = iter([first, player(1), player(2)])
        return run(scenario(horizon=30), lambda me: next(roles)(me), trace=tmp_path / "t")

    assert not team(player(0)).violations and [m.status for m in messages(tmp_path / "t")] == ["ok"]
    assert any("note rank=None" in each.text for each in team(player(0, gives_up=False)).violations)


@pytest.mark.parametrize("protocol", [RandomRank, Chairs])
def test_no_constant_counter_or_stale_value_is_shown(protocol, tmp_path):
    trace = run("sensing", protocol, horizon=2_000, trace=tmp_path / "t").trace
    for slot in 5, 63, 723, 1_600, 1_999:
        truth = vars(replay(trace, 0, protocol, until=slot).variables["player"])
        shown = timeline(trace, 0, slot, slot + 1).beliefs[0]
        assert shown or slot not in (5, 1_600)  # in the others, all may be changing too fast
        assert not {"t", "nbArms", "alpha", "K", "seating"} & {*shown}
        for name, value in shown.items():
            assert value == pytest.approx(truth[name.removeprefix("self.")], rel=1e-5)
    assert " t=" not in str(timeline(trace)) and "changing" not in str(timeline(trace, 0))


def page_facts(trace):
    trace = open_trace(trace)
    content = page_content([trace], None)["runs"][0]["facts"]
    return json.loads(zlib.decompress(base64.b64decode(content)[1:]))


def test_the_page_marks_the_whole_run(tmp_path):
    trace = run("edge", horizon=8_000, faults=["noise:rate=0.05"], trace=tmp_path / "t").trace
    marks = page_facts(trace)["marks"]
    for group in "violation", "mishap":
        assert {mark["slot"] // 1_000 for mark in marks if mark["group"] == group} >= {*range(8)}


def test_the_page_has_the_messages_of_a_team_that_the_list_has(tmp_path):
    trace = run("edge", horizon=1_500, team={2: "highest-reward"}, trace=tmp_path / "t").trace
    counted = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Overview, "add_message", lambda self, message: counted.append(message.status))
        page_facts(trace)
    assert sorted(counted) == sorted(message.status for message in messages(trace))


def test_tables_give_the_true_reward_unless_asked_for_the_perceived(tmp_path):
    world = Scenario(players=1, horizon=3, sharing="collision", name="\x1b[2J", arms={"means": [1]})
    trace = run(world, "selfish", faults=["flip:slot=1,player=0"], trace=tmp_path / "t").trace
    table = open_trace(trace).to_pandas
    assert (table().reward.sum(), table(perceived=True).reward.sum()) == (3, 2)
    assert (
        np.loadtxt(export(trace, "csv", tmp_path / "c"), delimiter=",", skiprows=1, usecols=3).sum()
        == 3
    )
    assert "\x1b" not in str(open_trace(trace))
