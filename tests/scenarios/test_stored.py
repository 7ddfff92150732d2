"""Stored results under kills, rivals, readers and limits: nothing is lost or mixed."""

import os
import random
import resource
import signal
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import pytest

from emulator import InputError, check, export, messages, open_trace
from emulator.trace import files, index
from scenarios import open_sweep, run, sweep
from scenarios.experiments.sweeps import records, resuming, sweeping
from tests.helpers import ROOT, scenario, sit

MMAB = [sys.executable, "-m", "scenarios"]
QUICK = {"runs": 2, "horizon": 10, "jobs": 1, "figures": False}


def start(folder, *words, **how):
    how |= {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": folder}
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.Popen(
        [*MMAB, *map(str, words)], env=environment, start_new_session=True, **how
    )


def survivors(process):
    """Those of its session that still run."""
    found = []
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, _, session = status.read_text().rpartition(")")[2].split()[:4]
            found += [status] if int(session) == process.pid and state != "Z" else []
    return found


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


JOBS = {
    "run": ("run", "edge", "--protocol=sic-sda", "--horizon=2e6", "--trace=out"),
    "sweep": (
        "sweep",
        "edge",
        "--protocol=lean-sdi",
        "--horizon=3e4",
        "--runs=8",
        "--jobs=2",
        "--no-figures",
        "-o",
        "out",
    ),
    "export": ("export", "t", "--format=csv", "-o", "out"),
}


def outcome(kind, folder):
    if kind == "run":
        trace = open_trace(folder / "out")
        return trace.complete and trace.window(trace.slots - 5000).rewards.sum()
    if kind == "sweep":
        return open_sweep(folder / "out").series[0].regrets.tolist()
    return (folder / "out").read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("kind", JOBS)
def test_kills_and_rivals_lose_and_mix_nothing(kind, tmp_path, sample):
    rng, words = random.Random(kind), JOBS[kind]
    reference = tmp_path / "reference"
    for folder in reference, tmp_path:
        run("edge", "sic-sda", horizon=40_000, trace=folder / "t")
    assert start(reference, *words).wait() == 0
    expected = outcome(kind, reference)
    for _ in sample(1, 20):
        for how in signal.SIGKILL, signal.SIGTERM:
            with start(tmp_path, *words) as victim:
                until(lambda: [*tmp_path.rglob(".*.lock")] or victim.poll() is not None)
                time.sleep(rng.uniform(0, 1.2))
                victim.send_signal(how)
                assert "Traceback" not in victim.communicate()[1]
            until(lambda: not survivors(victim))
        with start(tmp_path, *words) as one, start(tmp_path, *words) as other:
            errors = [each.communicate()[1] for each in (one, other)]
        assert 0 in (one.returncode, other.returncode), errors
        assert all(not error or "being written by another" in error for error in errors)
        assert outcome(kind, tmp_path) == expected and not [*tmp_path.rglob(".*")]


def test_a_second_writer_is_refused_before_it_changes_anything(tmp_path):
    def rival(done, total):
        with pytest.raises(InputError, match="being written by another"):
            sweep("edge", ["selfish"], output=tmp_path / "o", **QUICK)

    def tracing_rival(done, total):
        with pytest.raises(InputError, match="being written by another"):
            run("edge", horizon=9, trace=tmp_path / "t")

    first = sweep("edge", ["optimum"], output=tmp_path / "o", progress=rival, **QUICK)
    assert [s.runs for s in open_sweep(tmp_path / "o").series] == [first.series[0].runs]
    run("edge", horizon=50, trace=tmp_path / "t", progress=tracing_rival)
    assert open_trace(tmp_path / "t").slots == 50
    assert sorted(path.name for path in tmp_path.iterdir()) == ["o", "t"]


def test_readers_and_a_writer_leave_each_other_alone(tmp_path, monkeypatch):
    monkeypatch.setattr("emulator.trace.writer._COMMIT_SECONDS", 0)
    path, kept, seen = tmp_path / "t", [], []

    def look(done, total):
        trace = open_trace(path)
        kept.append(notes := trace.notes())
        next(notes, None)
        seen.append((trace.slots, trace.complete, check(trace).violations))
        if done == 4096:  # another program, which holds the file for a while
            kept.append(other := sqlite3.connect(path))
            other.execute("BEGIN").execute("SELECT * FROM meta")
        elif done == 3 * 4096:
            kept[1].close()

    run("edge", "sic-sda", horizon=5 * 4096, trace=path, progress=look)
    assert seen == [(4096 * pages, False, ()) for pages in (1, 1, 1, 4, 5)]
    assert open_trace(path).complete and max(note.slot for note in kept[0]) < 4096


@pytest.fixture
def killed(tmp_path):
    """A trace whose writer died within a transaction."""
    path = run(scenario(), trace=tmp_path / "real" / "t").trace
    program = f"""
import os, sqlite3
db = sqlite3.connect({str(path)!r})
db.execute("PRAGMA cache_size = 1")
db.execute("UPDATE notes SET body = zeroblob(50000)")
os._exit(1)
"""
    subprocess.run([sys.executable, "-c", program], check=False)
    assert Path(f"{path}-journal").exists()
    return path


def test_a_killed_runs_trace_opens_through_a_link(killed, tmp_path):
    (tmp_path / "link").symlink_to(killed)
    assert not check(tmp_path / "link").violations


def test_a_killed_runs_trace_opens_where_nothing_can_be_written(killed, monkeypatch):
    connect = sqlite3.connect

    def without_rights(name, *more, **named):
        return connect(str(name).replace("mode=rw", "mode=ro"), *more, **named)

    monkeypatch.setattr(files.sqlite3, "connect", without_rights)
    assert not check(killed).violations and Path(f"{killed}-journal").exists()


def test_a_trace_serves_other_threads_and_says_when_it_is_closed(edge_trace):
    trace = open_trace(edge_trace)
    with ThreadPoolExecutor(3) as pool:
        assert [*pool.map(lambda slot: trace.window(slot, slot + 1).start, range(9))] == [*range(9)]
    trace.close()
    with pytest.raises(InputError, match="has been closed"):
        trace.window()


def test_a_limit_on_the_size_of_files_is_named(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20 * 512, 20 * 512))

    with start(tmp_path, "run", "edge", "--horizon=99", "--trace=t", preexec_fn=limit) as process:
        assert "ulimit -f" in process.communicate()[1] and process.returncode == 2
    assert not [*tmp_path.iterdir()]


@pytest.mark.parametrize("name", ["file:x.trace", ":memory:", "a?b#c%20.trace"])
def test_a_trace_goes_to_the_plain_path(mmab, tmp_path, name):
    mmab("run", "edge", "--horizon=9", "--trace", name)
    assert [path.name for path in tmp_path.iterdir()] == [name] and open_trace(name).slots == 9


def test_verify_refuses_an_unusable_folder_first(mmab, tmp_path):
    (tmp_path / "file").touch()
    outcome = mmab("verify", "dpe-sdi", "-o", "file/below")
    assert (outcome.status, outcome.out) == (2, "") and "cannot write in" in outcome.err


def test_an_open_file_that_cannot_be_replaced_loses_nothing(tmp_path, monkeypatch):
    def as_on_windows(self, target):
        raise PermissionError(13, "Access is denied")

    path = run(scenario(horizon=5), trace=tmp_path / "t").trace
    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.warns(UserWarning, match="open elsewhere"):
        new = run(scenario(horizon=9), trace=path).trace
    assert (open_trace(path).slots, open_trace(new).slots, open_trace(new).complete) == (5, 9, True)
    with pytest.raises(InputError, match="Close any program"):
        export(new, "csv", tmp_path / "out.csv")


def test_a_sweep_says_that_the_package_has_changed_under_it(tmp_path, monkeypatch):
    sweep(scenario(), [sit(0)], output=tmp_path, **QUICK)
    for module in records, resuming, sweeping:
        monkeypatch.setattr(module, "package_hash", lambda: "edited")
    with pytest.warns(UserWarning, match="has changed: 2 runs of 3"):
        sweep(scenario(), [sit(0)], output=tmp_path, **QUICK | {"runs": 3})


def test_a_window_of_messages_is_that_part_of_them_all(tmp_path, monkeypatch):
    monkeypatch.setattr(index, "STEP", 100)
    path = run("edge", horizon=6000, faults=["noise:rate=0.01"], trace=tmp_path / "t").trace
    every = messages(path)
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE notes SET body = '' WHERE slot < 3000 AND kind = 'message'")
    for first, stop in (3500, 3501), (4000, 4700), (5950, 6000):
        part = [m.to_json() for m in every if m.first_slot < stop and m.last_slot >= first]
        assert [m.to_json() for m in messages(path, start=first, stop=stop)] == part != []


def test_a_reader_that_leaves_early_is_no_error(tmp_path, edge_trace):
    with start(tmp_path, "messages", edge_trace) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)


def test_the_version(mmab):
    assert mmab("--version").out.startswith("mmab-emulator 0.")
