"""One run is the same run, whichever command plays it and wherever."""

import functools
import importlib
import multiprocessing
import os
import pickle
import random
import shlex
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import pytest
from distributed import LocalCluster
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import scenarios
from docs.examples.chairs import RandomRank
from emulator import ProtocolError
from emulator.trace.files import sqlite_uri
from scenarios import run, stress, sweep, verify
from scenarios.runs.spec import RunSpec
from tests.helpers import ROOT, notebook, regrets, scenario

QUICK = {"runs": 2, "jobs": 1, "figures": False}
WORLD = scenario(horizon=40, sharing="collision", feedback="sensing")
MINE = '''
import dataclasses, enum
import numpy as np

class Mode(enum.Enum):
    BEST = 0
    WORST = 3

@dataclasses.dataclass(frozen=True)
class Shift:
    by: int

def double(arm):
    return 2 * arm

def offset(value):
    """Another number for each type, so an option that changes its type changes the regret."""
    if isinstance(value, Mode | Shift):
        return 1 + (value is Mode.BEST) + getattr(value, "by", 0)
    if callable(value):
        return 2 if value is double else 3 * (value is Shift)
    return len(repr(value)) + isinstance(value, tuple)

def hopper(me, value=None, pair=(0, 0)):
    arm = offset(value) + offset(pair)
    while True:
        arm += (yield arm % me.arms).shared * int(me.rng.integers(2))

class Hopper:
    made = []

    def __init__(self, K, value=None, pair=(0, 0)):
        self.made.append(0)
        self.K, self.arm = K, offset(value) + offset(pair) + len(self.made) // 4

    def play(self):
        return self.arm % self.K

    def update(self, arm, obs):
        self.arm += obs[1] * np.random.randint(2)
'''
VALUES = [
    *("3", "0.5", "True", "None", "'7'", "'a:b'", "[1, 2.0]", "{'a': [1]}", "(1, 3)", "{1: 2}"),
    *("numpy.float64(2)", "numpy.arange(3)", "float('inf')", "Mode.BEST", "[Mode.WORST]"),
    *("Shift(1)", "Shift", "double"),
]


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "mine.py").write_text(MINE)
    yield importlib.import_module("mine")
    for name in "mine", "helper", "library":
        sys.modules.pop(name, None)


@settings(
    max_examples=5,
    phases=[Phase.generate],
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    home=st.sampled_from(["file", "module", "object", "notebook"]),
    team=st.sampled_from([{}, {1: "selfish"}, {0: "Hopper", 2: "hopper"}]),
    values=st.permutations(VALUES),
    changes=st.fixed_dictionaries(
        {"seed": st.integers(0, 99)},
        optional={"faults": st.just(["noise:rate=0.1"]), "horizon": st.integers(20, 60)},
    ),
)
def test_run_sweep_and_the_repeat_command_agree(
    mine, mmab, tmp_path_factory, home, team, values, changes
):
    space = notebook(MINE) if home == "notebook" else vars(mine)
    names = space | {"numpy": np, "scenarios": scenarios}

    def named(name):
        place = {"file": "mine.py:", "module": "mine:"}.get(home)
        return name if name not in space else place + name if place else space[name]

    def afresh(call):
        space["Hopper"].made.clear()  # `run` plays the caller's own object
        return call().regret

    given = [eval(value, names) for value in values[:6]]
    how = {"team": {p: named(name) for p, name in team.items()}, "options": {"pair": (1, 2)}}
    how |= changes
    listed, grid = [named("hopper"), named("Hopper")], {"options.value": given}
    space["Hopper"].made.clear()
    one, two = (
        sweep(WORLD, listed, grid=grid, output=folder, **how, **QUICK | {"jobs": jobs})
        for jobs, folder in [(1, tmp_path_factory.mktemp("out")), (2, None)]
    )
    assert regrets(one) == regrets(two)
    cells = [(value, protocol) for value in given for protocol in listed]
    for series, (value, protocol) in zip(one.series, cells, strict=True):
        own = how | {"options": how["options"] | {"value": value}}
        assert afresh(functools.partial(run, WORLD, protocol, **own)) == series.regrets[0]
        again = series.again(changes["seed"])
        if again.startswith("mmab "):
            assert mmab(*shlex.split(again)[1:], "--json").json["regret"] == series.regrets[0]
        else:
            assert afresh(functools.partial(eval, again, names)) == series.regrets[0]


def test_an_option_stays_of_its_protocols_own_class(mine, mmab):
    options = {"value": mine.Mode.BEST}
    expected = run(WORLD, mine.hopper, options=options).regret
    assert expected != run(WORLD, mine.hopper, options={"value": mine.Mode.WORST}).regret
    for world, own in (WORLD, options), (WORLD.replace(options=options), {}):
        (series,) = sweep(world, [mine.hopper], options=own, output="out", **QUICK).series
        assert series.regrets[0] == expected and "mine.py:Mode.BEST" in series.command
    assert stress(WORLD, mine.hopper, options=options, runs=1, jobs=1).clean == expected
    found = verify(mine.hopper, options=options, runs=9, horizon=4000, jobs=1).findings[0]
    assert mmab(*shlex.split(found.command)[1:]).status == 1 and "Mode.BEST" in found.command


def test_a_run_is_a_picklable_value(mine):
    spec = RunSpec.of(
        "replayed", mine.Hopper, copied=True, horizon=50, options={"value": mine.Shift(1)}
    )
    copy = pickle.loads(pickle.dumps(spec))
    assert (copy.play().regret, copy.command(), copy.identity()) == (
        spec.play().regret,
        spec.command(),
        spec.identity(),
    )


def test_no_worker_holds_an_earlier_sweeps_environment_or_helper(mine, tmp_path, monkeypatch):
    late = notebook(
        "def late(me):\n import os, helper\n while 1: yield helper.ARM + int(os.environ['MMAB_X'])"
    )["late"]
    (tmp_path / "helper.py").write_text("ARM = 0")
    importlib.invalidate_caches()
    helper, seen = importlib.import_module("helper"), []
    for arm, more in (0, "0"), (2, "1"):
        helper.ARM = arm
        monkeypatch.setenv("MMAB_X", more)
        seen.append(run(scenario(horizon=9), late).regret)
        for jobs in 1, 2:
            assert regrets(sweep(scenario(horizon=9), [late], **QUICK | {"jobs": jobs})) == [
                [seen[-1]] * 2
            ]
    assert seen[0] != seen[1]


def test_a_copied_module_and_its_functions_share_their_globals(mine, tmp_path):
    (tmp_path / "helper.py").write_text("ARM = 0\ndef arm(): return ARM")
    importlib.invalidate_caches()
    sets = notebook("import helper\ndef sets(me):\n helper.ARM = 3\n while 1: yield helper.arm()")[
        "sets"
    ]
    swept = regrets(sweep(scenario(horizon=9), [sets], **QUICK))
    assert sys.modules["helper"].ARM == 0 and swept == [[run(scenario(horizon=9), sets).regret] * 2]


USES_A_LIBRARY = """
import library
class Counting:
    made = 0
    def __init__(self, K):
        Counting.made += 1
        self.arm = library.at_most(Counting.made // 4, K - 1)
    def play(self): return self.arm
    def update(self, arm, obs): pass
"""


@pytest.mark.parametrize("installed", [False, True])
def test_a_library_that_cannot_be_copied_does_not_stop_the_copy(mine, tmp_path, recwarn, installed):
    (tmp_path / "library.py").write_text("import threading\nLOCK = threading.Lock()\nat_most = min")
    if installed:
        (tmp_path / "library-1.0.dist-info").mkdir()
    importlib.invalidate_caches()
    counting = notebook(USES_A_LIBRARY)["Counting"]
    one, two = (regrets(sweep(WORLD, [counting], **QUICK | {"jobs": jobs})) for jobs in (1, 2))
    assert one == two and len({*one[0]}) == 1 and counting.made == 0
    assert any("library cannot be copied" in str(w.message) for w in recwarn) != installed


def test_a_protocol_that_cannot_be_copied_is_told_so():
    text = "import threading\nLOCK = threading.Lock()\ndef locked(me):\n while LOCK: yield 0"
    with pytest.warns(UserWarning, match=r"cannot be copied \(TypeError.*lock"):
        assert sweep(WORLD, [notebook(text)["locked"]], **QUICK).series[0].finished


def test_threads_play_as_if_one_after_the_other():
    def regret(seed):
        return run("sensing", RandomRank, horizon=300, seed=seed).regret

    with ThreadPoolExecutor(4) as threads:
        assert [*threads.map(regret, range(8))] == [*map(regret, range(8))]
    random.seed(1)
    assert random.random() == random.Random(1).random()


NESTED = """
import multiprocessing, scenarios
def swept(_=0):
    found = scenarios.sweep("edge", ["selfish"], runs=2, horizon=9, jobs=2, figures=False)
    print(found.series[0].regrets, flush=True)
fork = multiprocessing.get_context("fork")
swept()
with fork.Pool(1) as pool:
    pool.map(swept, [0])
(process := fork.Process(target=swept)).start()
process.join()
"""


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
def test_a_sweep_has_workers_inside_a_pool_or_a_forked_process():
    ended = subprocess.run(
        [sys.executable, "-c", NESTED], cwd=ROOT, capture_output=True, timeout=90
    )
    lines = ended.stdout.splitlines()
    assert (len(lines), len({*lines}), ended.returncode) == (3, 1, 0), ended.stderr


def swallows_once(me):
    try:
        while True:
            time.sleep(0.01)
    except:  # noqa: E722
        pass
    while True:
        yield 0


def swallows_always(me):
    yield 0
    while True:
        try:  # noqa: SIM105
            time.sleep(0.01)
        except:  # noqa: E722
            pass


@pytest.mark.parametrize("in_thread", [False, True])
@pytest.mark.parametrize("protocol", [swallows_once, swallows_always])
def test_a_time_limit_stops_code_that_catches_everything(protocol, in_thread, monkeypatch):
    monkeypatch.setattr("scenarios.runs.time_limit._GRACE_SECONDS", 0.3)
    play = functools.partial(run, scenario(players=1, horizon=5), protocol, time_limit=0.1)
    with ThreadPoolExecutor(1) as threads, pytest.raises(ProtocolError, match=r"took over 0\.1 s"):
        threads.submit(play).result() if in_thread else play()


def test_a_time_limit_holds_on_dask(mine, tmp_path):
    hangs = notebook(
        "def hangs(me):\n try:\n  while 1: pass\n except: pass\n while 1: pass\n yield"
    )
    (tmp_path / "d.csv").write_text("1,0\n0,1\n" * 5)
    world = scenarios.Scenario(players=1, horizon=9, sharing="collision", arms={"replay": "d.csv"})
    (tmp_path / "d.csv").unlink()  # the cluster need not see the table's file
    how = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "protocol": "tcp://"}
    with LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **how) as cluster:
        there = QUICK | {"scheduler": cluster.scheduler_address, "runs": 1, "time_limit": 0.2}
        hung, sound = sweep(world, [hangs["hangs"], "optimum"], **there).series
    assert "OutOfTime" in hung.runs[0].error and sound.runs[0].reward == 5


def test_a_time_limit_keeps_the_callers_alarm():
    earlier = signal.setitimer(signal.ITIMER_REAL, 1000)
    try:
        run(WORLD, "selfish", time_limit=60)
        assert signal.getitimer(signal.ITIMER_REAL)[0] > 900
    finally:
        signal.setitimer(signal.ITIMER_REAL, *earlier)


def test_the_flags_of_a_run_work_on_each_command(mmab):
    flags = "--feedback=sdi", "--fault=noise:rate=0.01", "--as-printed=upper-bound", "--horizon=900"
    words = "edge", "--protocol=sic-sda", *flags, "--time-limit=60", "--json"
    alone, many = mmab("run", *words).json, ("--runs=1", "--jobs=1")
    swept = mmab("sweep", *words, "--protocol=selfish", *many, "--no-figures", "-o", "out").json
    stressed = mmab("stress", *words, "--fault=crash", *many).json
    assert swept["sic-sda"]["regrets"] == [alone["regret"]]
    assert stressed["clean_avoidable_regret"] == alone["avoidable_regret"]
    assert all(flag.partition("=")[2] in stressed["worst"]["command"] for flag in flags)
    assert "as printed (upper-bound)" in scenarios.open_sweep("out").series[0].label
    assert "has the defect" in mmab("sweep", "edge", "--as-printed=no", *many, "-o", "o").err


@pytest.mark.parametrize("stop", [KeyboardInterrupt, signal.SIGTERM])
def test_an_interrupted_verify_shows_what_it_has_found(mmab, tmp_path, monkeypatch, stop):
    def interrupt(scenario, *others, **more):
        if stop is KeyboardInterrupt:
            raise stop
        os.kill(os.getpid(), stop)
        time.sleep(60)

    monkeypatch.setattr("scenarios.verification.subject.shrink", interrupt)
    words = "verify", f"{ROOT}/docs/examples/dealer.py:dealer", "--jobs=1"
    outcome = mmab(*words, "--json")
    assert outcome.status in (130, 143) and outcome.json["interrupted"]
    assert mmab(*shlex.split(outcome.json["counterexample"]["command"])[1:]).status == 1
    assert "search was interrupted" in mmab(*words).out


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.trace"), "file:////server/share/a%20b.trace"),
        (PureWindowsPath(r"C:\runs\a.trace"), "file:///C:/runs/a.trace"),
        (PurePosixPath("/runs/a?.trace"), "file:///runs/a%3F.trace"),
    ],
)
def test_sqlite_gets_a_uri_without_a_host(path, uri):
    assert sqlite_uri(path) == uri


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are lazy from Python 3.14 on")
def test_an_annotation_may_name_what_only_a_type_checker_imports():
    text = USES_A_LIBRARY.replace("import library", "import builtins as library")
    text = text.replace("at_most", "min").replace("self, K", "self, K, prior: Unknown = None")
    assert run(WORLD, notebook(text)["Counting"]).slots == 40
