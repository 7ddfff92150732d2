import shlex

import pytest

from agents import PROTOCOLS, ranking, wire
from agents.dpe import message, signal
from agents.sic import reply, report
from emulator import FOREVER, Case, Exchange, InputError, Plan, protocol
from scenarios import load_scenario, verify
from scenarios.verification.exchanges import Bench
from tests.helpers import EXAMPLES, sit
from tests.planting import plant

DEFECTS = [(name, defect) for name, each in PROTOCOLS.items() for defect in each.as_printed]

PLANTED = {
    "bit order": ("sic-sda", "report", wire.Integer.decode, "reversed(bits)", "bits"),
    "word length": ("sic-sda", "report", report.layout, "phase + 1", "phase"),
    "parking arm": ("sic-sda", "report", report.report_sums, "Plan(line.rest", "Plan(line.arm"),
    "early turn": ("sic-sdi", "report", report.report_sums, "- 1) * codec.width)", "- 1) * 2)"),
    "late window": ("sic-sda", "reply", reply.turns, "rank - 1", "rank"),
    "crowded reply": ("sic-sda", "reply", reply.InTurns.hear, "t(line.rest", "t(line.arm"),
    "one pass only": ("sic-sdi", "reply", reply.receive_reply, "while heard", "if heard"),
    "load threshold": ("sic-sdi", "reply", wire.Line.read, "load > self", "load >= self"),
    "field offset": (
        "dpe-sdi",
        "message",
        wire.Record.decode,
        "start += width",
        "start += 1",
    ),
    "rest arm mod M": ("dpe-sdi", "message", message.layout, "% view.arms", "% view.players"),
    "lost removal": ("dpe-sdi", "message", message.receive_view, ' - change["removed"]', ""),
    "slot too many": ("dpe-sdi", "start signal", signal.await_signal, "[noticed + 1", "[noticed"),
    "deaf follower": ("dpe-sdi", "start signal", signal.usual_loads, "[arm] + 1", "[arm] + 2"),
    "short roll call": ("dpe-sdi", "roll call", ranking.roll_call, "(seats)]", "(seats - 1)]"),
    "short wait": ("sic-sda", "rank assignment", ranking.count_by_sharing, "2 * seat + 2", "seat"),
}


@pytest.mark.parametrize("name", PROTOCOLS)
def test_built_in_protocols_pass_a_sample_of_whole_runs(name):
    result = verify(name, only="whole runs", runs=10, horizon=5000, jobs=1)
    assert (result.counterexample, result.cases) == (None, 10)


@pytest.mark.parametrize("name", [name for name, each in PROTOCOLS.items() if each.exchanges])
def test_a_share_of_every_exchange_passes(name, sample):
    bench = Bench(PROTOCOLS[name].feedback, PROTOCOLS[name].made_for)
    for exchange in PROTOCOLS[name].exchanges():
        cases, failed = bench.search(exchange, 1, share=0, shares=40 // len(sample(1, 40)))
        assert cases > 0 and not failed


@pytest.mark.parametrize(("name", "defect"), DEFECTS)
def test_the_search_finds_each_defect_of_the_paper(mmab, name, defect):
    crowd = "--min-players=9" if (name, defect) == ("dpe-sdi", "bound-jump") else "--min-players=1"
    words = "--as-printed", defect, crowd, "--only=whole runs", "--jobs=1", "--json"
    outcome = mmab("verify", name, *words)
    found = outcome.json["counterexample"]
    assert outcome.status == 1 and found["cause"]
    assert mmab(*shlex.split(found["command"])[1:]).status == 1
    assert mmab("run", found["scenario"]).status == 0
    assert mmab("check", found["trace"]).status == 1


@pytest.mark.parametrize("bug", PLANTED)
def test_a_planted_bug_is_caught(bug, monkeypatch, tmp_path):
    name, part, function, right, wrong = PLANTED[bug]
    plant(monkeypatch, function, right, wrong)
    assert verify(name, only=part, jobs=1, output=tmp_path).counterexample.part == part


def test_a_failure_is_shrunk_to_what_matters(tmp_path):
    def fragile(me):
        if (yield 0).load >= 3 and me.arms >= 4:
            yield Plan(0, 20)
            raise RuntimeError("too crowded")
        yield Plan(0, FOREVER)

    found = verify(fragile, jobs=1, output=tmp_path).counterexample
    small = load_scenario(found.scenario)
    assert (small.players, len(small.arms.means)) == (3, 4) and small.horizon <= 22
    assert "too crowded" in found.problem


def test_workers_get_a_protocol_from_a_file_and_agree_with_one_process(tmp_path):
    results = [verify(f"{EXAMPLES}/dealer.py:dealer", jobs=j, output=tmp_path) for j in (1, 2)]
    assert results[0] == results[1] and results[0].counterexample


@pytest.mark.parametrize(
    ("slots", "returns", "words"),
    [((1, 2), [1, 2], "player 1 after 2"), ((1, 1), [1, 2], "returned 1, not 2")],
)
def test_roles_must_return_what_is_expected_in_the_same_slot(tmp_path, slots, returns, words):
    def lasting(count):
        def role(me):
            return (yield Plan(0, count)).slots

        return role

    case = Case({}, 2, [*map(lasting, slots)], returns)
    declared = protocol(exchanges=[Exchange("pair", lambda depth: [case])])(lasting(1))
    assert words in verify(declared, runs=0, jobs=1, output=tmp_path).counterexample.problem


def test_nothing_to_verify_is_no_pass():
    with pytest.raises(InputError, match="nothing to verify"):
        verify("idlest-arm", runs=0)


@pytest.mark.parametrize(
    ("exchanges", "words"),
    [
        ([Exchange("idle", lambda depth: [])], "no cases"),
        ([Exchange("odd", lambda depth: [1 / 0])], "ZeroDivisionError"),
        (["greeting"], "no Exchange"),
    ],
)
def test_badly_declared_exchanges_are_bad_input(exchanges, words):
    with pytest.raises(InputError, match=words):
        verify(protocol(exchanges=exchanges)(sit(0)), jobs=1)
