"""What a release offered or stored goes on working. Add to these files; never regenerate them."""

import importlib
import inspect
import json
import shutil
import zlib
from functools import cached_property

import pytest

from emulator import Model, check, messages, open_trace
from scenarios import load_scenario, open_sweep, run
from tests.helpers import ROOT, whole
from tests.surface import surface

STORED = ROOT / "tests" / "stored"
PUBLIC = {
    "emulator": """FOREVER Alarm Belief Bit Case Cause Diagnosis Exchange InputError Me Message
        MessageNote Model Plan Pooled ProtocolError Seen Steps Stretch Trace Verdict Violation
        Window causal_graph check diff export message_bits messages open_trace protocol timeline
        view Finding Mishap IDLE""",
    "emulator.testing": """Driven Played assert_agree assert_arrives assert_clean drive play
        assert_survives""",
    "agents": "PROTOCOLS",
    "agents.wire": """Codec Integer Line Many Parity Record Repetition Subset receive send
        Signed Crc Hamming""",
    "agents.ranking": "start_by_load start_by_sharing start_by_rewards start_by_sweeping",
    "scenarios": """SCENARIOS Reproduction RunResult Scenario Sweep Verification load_scenario
        open_sweep replay reproduce run sweep verify inspect parallel_env stress Stress
        wire Wire""",
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_public_names(name):
    module = importlib.import_module(name)
    assert sorted(module.__all__) == sorted(PUBLIC[name].split())
    assert all(hasattr(module, public) for public in module.__all__)


@pytest.mark.parametrize("release", [1, 2])
def test_every_released_member_parameter_and_flag_is_still_there(release):
    """New parameters need defaults, and those that go by position stay in their places."""
    today = surface()
    for name, old in json.loads((STORED / f"surface-{release}.json").read_text()).items():
        assert name in today
        assert (old is None) == (today[name] is None), name
        before, now = ([each.rstrip("=") for each in listed or ()] for listed in (old, today[name]))
        by_position = [each for each in before if not each.startswith("*")]
        assert now[: len(by_position)] == by_position and {*before} <= {*now}, name
        assert {each for each in today[name] or () if not each.endswith("=")} <= {*(old or ())}, (
            name
        )


def test_the_seat_tables_of_the_first_release():
    tables = Model(3, 9, (0.8, 0.5), (2, 1)).seat_tables(3)
    assert tables.paid.tolist() == [[0, 1, 1, 2 / 3], [0, 1, 0.5, 1 / 3], [0, 0, 0, 0]]
    assert tables.worth[0].tolist() == pytest.approx([0, 0.8, 0.8, 1.6 / 3])
    assert tables.surplus.tolist() == [[0, 0, 0, 1 / 3], [0, 0, 0.5, 2 / 3], [1, 1, 1, 1]]


def test_a_scenario_of_version_1():
    scenario = load_scenario(STORED / "scenario-1.toml")
    assert (scenario.seed, scenario.options, len(scenario.faults)) == (7, {"width": 2.0}, 2)
    assert (scenario.arms.names[3], scenario.arms.concentration) == ("west", 3)


def test_a_trace_of_version_1():
    trace = open_trace(STORED / "trace-1.trace")
    window = trace.window()
    assert (window.regret.sum(), window.shares.sum()) == pytest.approx((567.15, 680.728851))
    assert (window.loads != window.seen_loads).nonzero()[1].tolist() == [75]
    assert (len(messages(trace)), check(trace).verdict.bits) == (16, 272)
    assert trace.beliefs(0, 599)["players"] == 3


def test_a_sweep_of_version_1(tmp_path):
    found = open_sweep(shutil.copytree(STORED / "sweep-1", tmp_path / "sweep")).series
    assert [series.regrets.mean() for series in found] == pytest.approx(
        [30.1, 0, 46.5, 0], abs=0.05
    )
    assert (found[2].point, found[3].decentralized) == ({"players": 3}, False)
    assert found[0].regret_curves.shape == (2, len(found[0].curve_slots))


RELEASED_PULLS = json.loads((STORED / "pulls-1.json").read_text())


@pytest.mark.parametrize("world", sorted({key.split()[0] for key in RELEASED_PULLS}))
def test_released_protocols_keep_their_pulls_and_scenarios_their_draws(world, tmp_path):
    for key in [key for key in RELEASED_PULLS if key.startswith(f"{world} ")]:
        _, protocol, horizon = key.split()
        options = {"players": load_scenario(world).players} if protocol == "mctopm" else {}
        trace = tmp_path / "run.trace"
        run(world, protocol, horizon=int(horizon), seed=1, options=options, trace=trace)
        window = whole(trace)
        record = window.arms.astype("<i2").tobytes() + window.rewards.astype("<f8").tobytes()
        assert zlib.crc32(record) == RELEASED_PULLS[key], key


def test_a_scenario_of_version_2():
    model = load_scenario(STORED / "scenario-2.toml").model()
    assert (model.optimal_arms(), model.optimal_value) == ((1, 0), pytest.approx(1.7))
    assert (model.epochs[1].start, model.epochs[1].best.profile) == (200, (0, 1, 1))


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_a_docstring(name):
    module, lacking = importlib.import_module(name), []
    for public in (getattr(module, each) for each in module.__all__):
        if inspect.isfunction(public) or inspect.isclass(public):
            own = inspect.getdoc(public) or ""
            lacking += [public.__name__] if not own or own.startswith(f"{public.__name__}(") else []
        for key, member in vars(public).items() if inspect.isclass(public) else ():
            described = isinstance(member, property | cached_property) or inspect.isfunction(member)
            if described and not key.startswith("_") and not inspect.getdoc(getattr(public, key)):
                lacking.append(f"{public.__name__}.{key}")
    assert not lacking, " ".join(lacking)


def test_a_trace_of_version_2():
    trace = open_trace(STORED / "trace-2.trace")
    window, verdict = trace.window(), check(trace).verdict
    assert (trace.team, trace.model.optimal_arms()) == (("beacon", "selfish"), (1, 0))
    assert (window.regret.sum(), window.avoidable.sum()) == pytest.approx((231.80, 207.80))
    assert [(m.kind, m.slot) for m in verdict.mishaps] == [("jam", 10), ("away", 50)]
    assert all(note.source.code for note in window.notes) and window.notes


def test_a_scenario_of_version_3():
    model = load_scenario(STORED / "scenario-3.toml").model()
    assert model.names == ("north", "south")
    assert model.draws.tolist() == [[0.9, 0.5], [0.75, 0.5], [0, 1]]


def test_a_seed_keeps_its_random_instance():
    model = load_scenario(STORED / "scenario-3-random.toml").model()
    assert (model.means, model.capacities) == (
        pytest.approx((0.6809, 0.8331, 0.2692), abs=1e-4),
        (3, 4, 2),
    )


def test_a_trace_of_version_3():
    trace = open_trace(STORED / "trace-3.trace")
    verdict = check(trace).verdict
    assert {*trace.window().phase_roles} == {None, "start-up", "talk"}
    assert [(each.name, each.first) for each in verdict.properties] == [
        ("exploiters_sit_alone", 18)
    ]
    assert (trace.lineup["words"][0], trace.counters(1)) == ("dpe1", {"t"})
