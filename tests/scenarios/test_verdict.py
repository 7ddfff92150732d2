"""The verdict of runs that break no message, and of runs whose first violation is not the root."""

import random

import pytest

from agents import estimates, ranking
from agents.dpe import message
from agents.lean import protocol as lean
from agents.lean import talk
from agents.lean.seating import Seating
from emulator import FOREVER, Plan, check
from emulator.testing import assert_clean, play
from scenarios import inspect, run, verify
from tests.helpers import scenario, sit
from tests.planting import plant

THREE = scenario((0.9, 0.8, 0.1), (1, 1, 1), players=2, horizon=20_000, sharing="collision")
STUCK = "from emulator import FOREVER, Plan\ndef stuck(me):\n    yield Plan(0, FOREVER)\n"


def words(text):
    return " ".join(text.split())


def test_verify_says_that_players_collide_for_ever_and_note_nothing(mmab, tmp_path):
    (tmp_path / "own.py").write_text(STUCK)
    call = (
        "verify",
        "own.py:stuck",
        "--sharing=collision",
        "--runs=10",
        "--jobs=1",
        "--horizon=5000",
    )
    outcome = mmab(*call)
    assert outcome.status == 0 and "all pass" not in outcome.out
    assert "collide on arm 0" in words(outcome.out) and "noted nothing" in outcome.out
    strict = mmab(*call, "--strict", "--json")
    (finding,) = strict.json["findings"]
    assert (strict.status, strict.json["failures"], finding["kind"]) == (1, [], "overload")
    assert mmab(*finding["command"].split()[1:]).status == 1


def test_a_dead_leader_is_named(mmab):
    crash = "--fault=crash:slot=2727,player=5"
    ran = mmab("run", "edge", "--protocol=lean-sdi", "--horizon=10000", crash, "--trace=t")
    checked = mmab("check", "t")
    assert all("player 5 crashed in slot 2727" in words(each.out) for each in (ran, checked))
    assert mmab("check", "t", "--json").json["mishaps"] == [
        {"kind": "crash", "slot": 2727, "player": 5}
    ]


def test_a_player_under_a_jam_loses_what_it_could_avoid():
    result = run(THREE.replace(players=1), sit(0), faults=["jam:arm=0,from=0,to=20000"])
    assert (result.late_loss, result.avoidable_regret) == pytest.approx((0.8, 16_000))
    assert result.regret == pytest.approx(18_000) and "optimal" not in str(result.verdict)


def test_a_protocol_on_another_channel_is_warned_of():
    result = run(THREE, "lean-sda", horizon=500)
    assert "not made for this channel" in str(result.verdict) and "1 warning" in repr(result)


def test_the_misread_that_the_graph_leads_back_to_is_the_headline(mmab):
    mmab("run", "edge", "--seed=1", "--horizon=10000", "--fault=flip:slot=34,player=3", "--trace=t")
    assert mmab("check", "t").out.splitlines()[1].startswith("Cause (misread): in slot 34,")


@pytest.mark.parametrize(
    ("protocol", "function", "right", "wrong", "kind"),
    [
        ("dpe-sdi", estimates.best_first, "reverse=True", "reverse=False", "worse-arm"),
        ("sic-sda", ranking.orthogonalize, "if not (yield", "if (yield", "start-up"),
        ("lean-sdi", Seating.round, "seats[rank]", "seats[rank - 1]", "not-as-agreed"),
        ("lean-sdi", Seating.round, "if rank and rank ==", "if False and rank ==", "not-as-agreed"),
        ("dpe-sdi", estimates.narrow, "(mean + margin))", "(mean + margin)) + 1", "wrong-belief"),
    ],
)
def test_a_bug_that_breaks_no_rule_is_a_finding(
    monkeypatch, tmp_path, protocol, function, right, wrong, kind
):
    assert not run("edge", protocol, horizon=20_000).findings
    plant(monkeypatch, function, right, wrong)
    result = run("edge", protocol, horizon=20_000, trace=tmp_path / "t")
    assert not result.violations and kind in [finding.kind for finding in result.findings]
    assert check(result.trace).findings == result.findings
    how = {"only": "whole runs", "jobs": 1, "output": tmp_path, "horizon": 8000, "min_players": 3}
    assert verify(protocol, strict=True, **how).fails(strict=True)


def diagnosed(tmp_path, protocol, **how):
    return check(run("edge", protocol, horizon=20_000, trace=tmp_path / "t", **how).trace)


def test_a_rightful_listener_is_no_third_player(monkeypatch, tmp_path):
    plant(monkeypatch, talk._hear, "bit ^ (group.arm == seating.home)", "bit")
    found = diagnosed(tmp_path, "lean-sdi")
    assert found.cause.kind in ("logic", "codec")
    assert "talk.py" in found.violations[0].sources[0]


def test_a_round_too_many_is_out_of_step(monkeypatch, tmp_path):
    plant(monkeypatch, lean._follow, "(me, seating), keep", "(me, seating) + 1, keep")
    assert diagnosed(tmp_path, "lean-sdi").cause.kind == "out-of-step"


def test_wrong_ranks_come_before_the_disagreement_that_follows(monkeypatch, tmp_path):
    plant(monkeypatch, ranking.count_by_sharing, "2 * seat + 2", "seat + 2")
    assert diagnosed(tmp_path, "sic-sda").violations[0].kind in ("rank", "player-count")


def test_a_harmless_flip_is_not_blamed(monkeypatch, tmp_path):
    swapped = 'change["lowered"], change["raised"]'
    plant(monkeypatch, message.receive_view, 'change["raised"], change["lowered"]', swapped)
    found = diagnosed(tmp_path, "dpe-sdi", faults=["flip:slot=44,player=3"])
    assert (found.cause.kind, [mishap.slot for mishap in found.mishaps]) == ("logic", [44])


@pytest.mark.parametrize(
    ("world", "protocol"), [("synthetic-0.012", "sic-sda"), ("synthetic-0.001", "dpe-sdi")]
)
def test_slow_is_not_stuck(world, protocol):
    result = run(world, protocol)
    assert result.late_loss > 0.1 and not result.findings
    assert result.verdict.ending in ("learning", "talking")


def test_every_crash_late_start_and_jam_is_listed(sample):
    rng = random.Random(0)
    for seed in sample(50, 200):
        slot, player, arm = rng.randrange(1, 300), rng.randrange(6), rng.randrange(7)
        kind, fault, start = rng.choice(
            [
                ("crash", f"slot={slot},player={player}", slot),
                ("late", f"slots={slot},player={player}", 0),
                ("jam", f"arm={arm},from={slot},to={slot + rng.randrange(1, 99)}", slot),
            ]
        )
        protocol = rng.choice(["dpe-sdi", "sic-sda", "lean-sdi", "lean-sda"])
        (found,) = run("edge", protocol, horizon=300, seed=seed, faults=[f"{kind}:{fault}"]).mishaps
        assert (found.kind, found.slot) == (kind, start) and (
            kind == "jam" or found.player == player
        )


def test_the_causes_add_up_to_the_avoidable_regret():
    def split(me):
        yield Plan(0, 100)
        yield Plan(2, FOREVER)

    result = run(THREE.replace(players=1), split, horizon=300)
    assert result.regret_by_cause == pytest.approx({"overload": 0, "worse-arm": 160, "idle": 0})
    assert run(THREE, sit(0), horizon=100).regret_by_cause["overload"] == pytest.approx(170)


def test_a_wrong_estimate_of_a_mean_is_a_finding():
    def sure(me):
        me.believe(means=[0.1, 0.5], samples=[10_000, 10])
        yield 0

    played = play(sure)
    assert [finding.kind for finding in played.verdict.findings] == ["wrong-belief"]
    assert_clean(played)
    with pytest.raises(AssertionError, match="estimates the mean of arm 0"):
        assert_clean(played, strict=True)


def test_a_topic_that_nearly_matches_is_pointed_out():
    def teller(me):
        yield 0
        me.sent("update", 1, to=1, bits=[1])

    def hearer(me):
        yield 0
        me.received("updates", 1, sender=0, bits=[1])

    first = play(teller, hearer).verdict.violations[0]
    assert "similar topic" in first.text and "test_verdict.py:" in first.sources[0]


def test_inspect_shows_the_stack_of_generators(mmab, edge_trace):
    found = inspect(edge_trace, player=1, slot=3)
    assert [frame.function for frame in found.stack][:2] == ["Dpe.play", "start_by_load"]
    assert found.stack[1].variables["players"] == "6"
    assert "agents/ranking.py:" in mmab("inspect", edge_trace, "--player=1", "--slot=3").out


def test_verify_narrows_its_instances_and_lists_each_distinct_failure(tmp_path):
    sizes = tmp_path / "sizes"

    def fragile(me):
        seen = yield 0
        with sizes.open("a") as file:
            print(seen.load >= 3 and me.horizon >= 50 and seen.reward % 1 == 0, file=file)
        yield Plan(0, 5)
        raise (KeyError if me.arms % 2 else ValueError)()

    how = {"runs": 12, "jobs": 1, "output": tmp_path, "horizon": 100}
    result = verify(
        fragile, min_players=3, min_horizon=50, rewards="bernoulli", keep_going=True, **how
    )
    assert sorted(each.problem.split()[-1] for each in result.failures) == [
        "KeyError:",
        "ValueError:",
    ]
    assert {*sizes.read_text().split()} == {"True"}
    assert result.cases == 12 and verify(fragile, **how).cases < 12


def test_a_small_loss_for_good_is_not_called_learning():
    world = THREE.replace(players=1, **{"arms.means": [0.9, 0.89, 0.1]})
    verdict = run(world, sit(1), horizon=2000).verdict
    assert (verdict.ending, verdict.findings) == ("unjudged", ())
    assert "no sign of learning" in verdict.ending_text
