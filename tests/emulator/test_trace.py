import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

from emulator import InputError, ProtocolError, check, open_trace
from emulator.window import joined
from scenarios import run
from tests.helpers import assert_same_record, prepare, scenario, whole


def fails_at_slot_5000(me):
    while True:
        yield 5000 // (5000 - me.slot) % 2


@pytest.mark.parametrize("distribution", ["bernoulli", "beta", "constant"])
def test_a_trace_holds_what_the_channel_recorded(tmp_path, distribution):
    world = scenario(horizon=9000, faults=["noise:rate=0.001"], arms={"distribution": distribution})
    result, windows = run(world, "sic-sda", seed=4, trace=tmp_path / "t"), []
    prepare(world, "sic-sda", seed=4).channel(windows.append).run()
    trace = open_trace(result.trace)
    assert_same_record(trace.window(), joined(windows))
    assert (trace.complete, trace.scenario["seed"], trace.protocol) == (True, 4, "sic-sda")
    assert check(trace).violations == result.violations != ()


def test_a_window_reads_its_own_chunks_only(edge_trace, tmp_path):
    copy = tmp_path / "t"
    copy.write_bytes(edge_trace.read_bytes())
    with closing(sqlite3.connect(copy)) as db, db:
        db.execute("UPDATE chunks SET arms = x'00' WHERE start = 0")
    assert (open_trace(copy).window(8900).arms == whole(edge_trace).arms[:, 8900:]).all()
    with pytest.raises(InputError, match="damaged"):
        open_trace(copy).window(0, 100)


def test_a_failed_run_leaves_an_incomplete_trace_beside_the_earlier_one(tmp_path):
    path = run(scenario(), trace=tmp_path / "run.trace").trace
    earlier = path.read_bytes()
    with pytest.raises(ProtocolError):
        run(scenario(horizon=6000), fails_at_slot_5000, trace=path)
    assert path.read_bytes() == earlier
    partial = open_trace(tmp_path / "run.incomplete.trace")
    assert (partial.complete, partial.slots) == (False, 5000)
    assert "ZeroDivisionError" in check(partial).violations[0].text


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_opens_and_is_marked(tmp_path, how):
    path = tmp_path / "run.trace"
    words = [sys.executable, "-m", "scenarios", "run", "edge", "--horizon=1e9", "--trace", path]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        while not path.exists() or path.stat().st_size < 300_000:
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(how)
        assert "Traceback" not in process.stderr.read()
    trace = open_trace(path)
    assert not trace.complete and trace.slots > 0
    assert not check(trace).violations


def test_another_file_is_never_overwritten(mmab, tmp_path):
    (tmp_path / "thesis.txt").write_text("years of work")
    assert mmab("run", "edge", "--trace", "thesis.txt").status == 2
    assert (tmp_path / "thesis.txt").read_text() == "years of work"


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("PRAGMA user_version = 99", "Upgrade"),
        ("PRAGMA application_id = 7", "not an mmab trace"),
        ("DROP TABLE notes", "damaged"),
        ("UPDATE notes SET body = replace(body, '1', '2')", "damaged"),
        ("DELETE FROM chunks WHERE start = 4096", "damaged"),
        ("DELETE FROM meta WHERE key = 'model'", "damaged"),
    ],
)
def test_a_newer_foreign_or_damaged_trace_is_refused(mmab, edge_trace, tmp_path, statement, words):
    (tmp_path / "t").write_bytes(edge_trace.read_bytes())
    with closing(sqlite3.connect(tmp_path / "t")) as db, db:
        db.execute(statement)
    outcome = mmab("check", "t")
    assert outcome.status == 2 and words in outcome.err


@pytest.mark.parametrize("size", [0, 50, 5000, 40_000])
def test_a_truncated_trace_is_refused(mmab, edge_trace, tmp_path, size):
    (tmp_path / "t").write_bytes(edge_trace.read_bytes()[:size])
    assert mmab("timeline", "t").status == 2
