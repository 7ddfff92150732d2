import subprocess
import sys

import numpy as np
import pytest

from agents import PROTOCOLS
from emulator import FOREVER, InputError, Plan, check
from scenarios import SCENARIOS, replay, run
from scenarios.inputs.builtin import ABOUT
from tests.helpers import scenario

OWN = """
def wander(me, arm=0, fail=False):
    while True:
        print("a debugging line")
        yield arm + 1 // (not fail or me.slot < 3) - 1
"""


@pytest.mark.parametrize("name", [name for name in SCENARIOS if name not in ABOUT])
def test_each_built_in_scenario_runs(mmab, name):
    outcome = mmab("run", name, "--horizon", "2e4", "--json")
    report = outcome.json
    assert (outcome.status, report["violations"]) == (0, [])
    assert sum(report["regret_by_phase"].values()) == pytest.approx(report["regret"])
    assert min(report["reward"], report["seconds"], report["messages"]) > 0


def test_the_account_has_profiles_capacities_phases_and_a_verdict(mmab):
    text = mmab("run", "edge", "--horizon", "5000").out
    for words in "Capacity  Learnt  Optimal  Settled", "united", "bits", "No violation":
        assert words in text


def test_list_names_everything(mmab):
    text = mmab("list").out
    assert all(name in text for name in [*SCENARIOS, *PROTOCOLS, "delta", "busy-wire"])


def test_a_protocol_from_a_file_takes_options_and_may_print(mmab, tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    words = "run", "edge", "--horizon=5", "--protocol=own.py:wander"
    assert mmab(*words, "--option", "arm=4", "--json").json["settled_profile"][4] == 6
    failed = mmab(*words, "--option", "fail=true")
    assert failed.status == 1
    assert "player 0 failed in slot 3" in failed.err and 'own.py", line 5' in failed.err


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["egde"], "Did you mean edge?"),
        (["edge", "--protocol=sic"], "sic-sda"),
        (["edge", "--protocol=gone.py:f"], "cannot read gone.py"),
        (["edge", "--option=delat=1"], "Did you mean delta?"),
        (["edge", "--option=delta=2"], "option delta"),
        (["edge", "--option=delta"], "NAME=VALUE"),
        (["edge", "--horizon=0"], "horizon"),
        (["edge", "--horizon=many"], "whole number"),
        (["edge", "--as-printed=busy-wire"], "beacon"),
        (["edge", "--trace=."], "not a trace"),
    ],
)
def test_bad_arguments_end_with_status_2_and_advice(mmab, words, advice):
    outcome = mmab("run", *words)
    assert outcome.status == 2 and advice in outcome.err


def counter(me):
    shared = 0
    while True:
        seen = yield 0
        shared += seen.shared


def test_a_replay_shows_the_protocols_variables(tmp_path):
    trace = run(scenario(), counter, trace=tmp_path / "t").trace
    assert replay(trace, 1, counter, until=40).variables["shared"] == 40


def test_a_replay_stops_in_the_debugger_inside_the_protocol(tmp_path):
    trace = run(scenario(), counter, trace=tmp_path / "t").trace
    program = f"""
from scenarios import replay
replay({str(trace)!r}, 1, {f"{__file__}:counter"!r}, until=40, debug=True)
"""
    words, typed = [sys.executable, "-c", program], "p ('at', me.slot, shared)\nc\n"
    output = subprocess.run(words, input=typed, capture_output=True, text=True).stdout
    assert "counter()" in output and "('at', 40, 39)" in output


def test_a_numpy_integer_stays_an_integer():
    def player(me, arm=0):
        yield Plan(arm, FOREVER)

    assert run(scenario(), player, options={"arm": np.int64(2)}).settled_profile == (0, 0, 3, 0)


@pytest.mark.parametrize(
    "mistake",
    [lambda: run("edge", counter(None)), lambda: run({}), lambda: check(run("edge", horizon=1))],
)
def test_an_argument_of_the_wrong_kind_is_bad_input(mistake):
    with pytest.raises(InputError, match="not a"):
        mistake()


def test_a_page_never_replaces_a_protocol(mmab, edge_trace, tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    assert mmab("view", edge_trace, "-o", "own.py").status == 2
    assert (tmp_path / "own.py").read_text() == OWN
