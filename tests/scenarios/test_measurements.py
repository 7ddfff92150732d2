"""Logs, units, arrays and workbooks, and regret on the draws that they give."""

import gzip
import json
import shlex
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

from emulator import InputError, check, open_trace
from emulator.world.drift import drifts
from scenarios import Scenario, load_scenario, run, sweep
from scenarios.inputs.files import save_scenario

LOG = pd.DataFrame(
    [
        ("2026-01-01 10:00", "u1", "north", 20),
        ("2026-01-01 10:00", "u2", "south", 100),
        ("2026-01-01 10:01", "u2", "north", 60),
        ("2026-01-01 10:01", "u1", "south", 400),
        ("2026-01-01 09:59", "u1", "north", 40),
        ("2026-01-01 09:59", "u2", "south", None),
    ],
    columns=["time", "user", "server", "ms"],
)
NAMED = {"arm": "server", "value": "ms"}
SAVE = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "gz": lambda frame, path: path.write_bytes(
        gzip.compress(b'{"a": 1}\n' + frame.to_csv().encode())
    ),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, startrow=1, startcol=1),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "frame": None,
}


def world(players=2, horizon=2, **arms):
    return Scenario(players=players, horizon=horizon, sharing="collision", arms=arms)


@pytest.fixture(params=SAVE)
def log(request, tmp_path):
    if request.param == "frame":
        return LOG
    SAVE[request.param](LOG, path := tmp_path / f"log.{request.param}")
    return path


def test_a_log_gives_means_and_means_by_player(log):
    keys = {"file": log, "scale": [200, 0], "columns": NAMED}
    with pytest.raises(InputError, match=r"arms\.missing"):
        world(**keys)
    for missing, south in {"skip": 0.25, "zero": 0.5 / 3, "previous": 0.5 / 3}.items():
        found = world(**keys, missing=missing)
        assert found.arms.means == pytest.approx((0.8, south))
    assert found.arms.names == ("north", "south") and "clipped 1 value" in found.tables[0]
    by_player = world(**keys | {"columns": NAMED | {"player": "user"}}, missing="skip")
    assert np.allclose(by_player.arms.means, [[0.85, 0], [0.7, 0.5]])


def test_a_log_gives_draws_by_slot_or_in_turn(log):
    keys = {"replay": log, "scale": [200, 0], "missing": "zero"}
    in_turn, by_slot = (world(**keys, columns=NAMED | more) for more in ({}, {"slot": "time"}))
    assert np.allclose(in_turn.arms.draws.values, [[0.9, 0.5], [0.7, 0], [0.8, 0]])
    assert np.allclose(by_slot.arms.draws.values, [[0.8, 0], [0.9, 0.5], [0.7, 0]])


def test_a_log_says_what_it_dropped_and_what_it_lacks():
    frame = pd.DataFrame({"t": [0, 1, 2], "ch": [12, 11, 12], "pdr": [0.1, 0.2, 0.3]})
    columns = {"arm": "ch", "value": "pdr"}
    found = world(replay=frame, columns=columns)
    assert found.arms.draws.values.tolist() == [[0.2, 0.1]]
    assert "left out 1 row after the last of '11'" in found.tables[0]
    with pytest.raises(InputError, match="remove slot"):
        world(replay=frame, columns=columns | {"slot": "t"})
    with pytest.raises(InputError, match="no measurement of arm '11' for player '0'"):
        world(3, file=frame, columns=columns | {"player": "t"})


@pytest.mark.filterwarnings("ignore:.*rises like")
def test_arrays_in_memory_and_in_files(tmp_path):
    dbm = np.array([[-90, -50], [-70, -30]])
    np.save(tmp_path / "a.npy", dbm)
    np.save(tmp_path / "row.npy", dbm[0])
    keys, right = {"scale": [-90, -50]}, [[0, 1], [0.5, 1]]
    for source in dbm, dbm.tolist(), tmp_path / "a.npy", pd.DataFrame(dbm, columns=["a", "b"]):
        assert world(replay=source, **keys).arms.draws.values.tolist() == right
        assert np.array_equal(world(means=source, **keys).arms.means, right)
    assert world(replay=dbm.T, transpose=True, **keys).arms.draws.values.tolist() == right
    for source in [-90, -50], tmp_path / "row.npy":
        assert world(means=source, **keys).replace(seed=1).arms.means == (0, 1)


def test_a_workbook_may_begin_with_a_sheet_of_notes(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        pd.DataFrame({"About": ["Measured on the roof"]}).to_excel(
            book, sheet_name="Notes", index=False
        )
        pd.DataFrame({"Mean": [0.5, 0.25]}).to_excel(book, sheet_name="Arms")
    found = world(file=tmp_path / "t.xlsx")
    assert found.arms.means == (0.5, 0.25) and "took 'Arms'" in found.tables[0]


def test_a_pickle_is_never_opened(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "opened").touch, ()

    np.save(tmp_path / "a.npy", np.array([Trap()], object))
    with pytest.raises(InputError, match="no Python objects"):
        world(replay=tmp_path / "a.npy")
    assert not (tmp_path / "opened").exists()


@pytest.mark.parametrize("kind", ["xlsx", "parquet"])
def test_a_damaged_file_is_refused(tmp_path, kind):
    SAVE[kind](LOG, path := tmp_path / f"t.{kind}")
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="cannot read"):
        world(replay=path)


def test_what_unpacks_past_the_limit_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/worksheets/sheet1.xml", bytes(101 << 20))
    with pytest.raises(InputError, match="100 MB unpacked"):
        world(replay=tmp_path / "t.xlsx")


def test_a_file_needs_no_suffix_and_its_line_is_printed(mmab, tmp_path):
    (tmp_path / "latency_1").write_text("20\t100\n60\t300\n")
    head = 'players = 2\nhorizon = 50\nsharing = "collision"\nprotocol = "beacon"\n'
    (tmp_path / "s.toml").write_text(f'{head}[arms]\nmeans = "latency_1"\nscale = [200, 0]')
    line = "Read latency_1: 2 arms (no header), means for 2 players; scaled values from 20 to 300"
    for words in (
        ["run"],
        ["sweep", "--runs=1", "--jobs=1", "--no-figures", "-o", "o"],
        ["stress", "--jobs=1"],
    ):
        assert mmab(words[0], "s.toml", *words[1:]).out.count(line) == 1


def test_a_grid_of_tables_is_read_as_the_first(tmp_path):
    for name, row in {"a": "20,100", "b": "150,50"}.items():
        (tmp_path / name).write_text(f"x,y\n{row}\n")
    base = world(1, means=tmp_path / "a", scale=[200, 0])
    assert base.replace(**{"arms.means": tmp_path / "b"}).arms.means == ((0.25, 0.75),)
    assert base.replace(**{"arms.scale": [0, 200]}).arms.means == ((0.1, 0.5),)
    inline = base.replace(**{"arms.means": [0.2, 0.3]})
    assert (inline.arms.means, inline.tables) == ((0.2, 0.3), ())


def follow(me):
    arm = 0
    while True:
        if not (yield arm).reward:
            arm = (arm + 1) % me.arms


SWAP = np.array([[1, 0, 0]] * 1_200 + [[0, 1, 0]] * 800)


def test_realized_regret_ranks_as_the_reward_does(tmp_path):
    swap = world(1, 2_000, replay=SWAP)
    result = run(swap, follow, trace=tmp_path / "t")
    assert (result.reward, result.realized_regret) == pytest.approx((1_999, -799))
    assert result.regret == pytest.approx(159.8) and not result.findings
    assert run(swap, "optimum").realized_regret == pytest.approx(0)
    assert "its draws drift" in check(result.trace).verdict.ending_text
    assert "measured draws that drift" in open_trace(result.trace).model.traits
    shuffled = world(1, 2_000, replay=np.random.default_rng(0).permutation(SWAP))

    def keeps_to_the_worst(me):
        while True:
            yield 2

    assert run(shuffled, keeps_to_the_worst).findings and not run(swap, keeps_to_the_worst).findings
    assert run("edge", horizon=10).realized_regret is None


def test_draws_from_python_go_through_a_sweep_and_its_commands(mmab, tmp_path):
    swap = world(1, 2_000, replay=pd.DataFrame(SWAP * 80, columns=[*"abc"]), scale=[0, 80])
    how = {"runs": 2, "output": tmp_path / "o", "figures": False}
    found = sweep(swap, ["selfish"], jobs=2, **how)
    assert "Realized" in str(found) and "The draws drift" in str(found)
    again = json.loads(mmab(*shlex.split(found["selfish"].again(1))[1:], "--json").out)
    assert again["realized_regret"] == found.to_pandas().realized_regret[1] and again["draws_drift"]
    assert load_scenario(tmp_path / "o" / "point-0.toml").model().names == ("a", "b", "c")
    with pytest.raises(InputError, match="other settings"):
        sweep(world(1, 2_000, replay=SWAP[::-1]), ["selfish"], jobs=1, **how)


def test_a_large_matrix_is_saved_beside_its_scenario(tmp_path):
    large = world(30, means=np.random.default_rng(0).random((30, 1_000)))
    save_scenario(large, tmp_path / "s.toml")
    assert (tmp_path / "s.toml").stat().st_size < 1_000
    assert load_scenario(tmp_path / "s.toml").arms == large.arms


def test_chance_is_no_drift():
    rng = np.random.default_rng(0)
    for slots in 1, 20, 300, 5_000:
        assert not any(drifts(rng.random((slots, 5)) < rng.random(5) ** 3) for _ in range(40))
    assert drifts(rng.random((5_000, 3)) < np.linspace(0.4, 0.6, 5_000)[:, None])


@pytest.mark.parametrize("key", ["file", "replay"])
def test_words_mark_gaps_and_capacities_go_by_name(key, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("server,ms\nb,100\na,0\nb,timeout\na,100\nc,50\nc,50\n")
    arms = {key: log, "columns": {"arm": "server", "value": "ms"}, "scale": [200, 0]}
    arms["capacities"] = {"a": 3}

    def world(**more):
        return Scenario(players=2, horizon=2, arms=arms | more)

    with pytest.raises(InputError, match=r"not 'timeout'.* 1 cell for gaps. Set arms.missing"):
        world()
    model = world(missing="zero").model()
    assert (model.names, model.means, model.capacities) == (
        ("b", "a", "c"),
        (0.25, 0.75, 0.75),
        (1, 3, 1),
    )
    assert "such as 'timeout' for gaps" in world(missing="zero").tables[0]
    assert world(missing="zero").replace(**{"arms.missing": "skip"}).arms.capacities == (1, 3, 1)
    with pytest.raises(InputError, match=r"no arm has the name 'd'.*b, a, c"):
        world(missing="zero", capacities={"d": 2})
    log.write_text(log.read_text().replace("c,50\n", "c,5O\n", 1))  # a garbled number is no gap
    with pytest.raises(InputError, match="line 6: cell 2 must be a number, not '5O'"):
        world(missing="zero")


def test_raw_timestamps_that_leave_most_draws_empty_get_a_warning(tmp_path):
    def means(rows_a_slot):
        log = tmp_path / f"{rows_a_slot}.csv"
        rows = (f"{row // rows_a_slot},{'abc'[row % 3]},1" for row in range(30))
        log.write_text("\n".join(["time,server,ok", *rows]))
        columns = {"arm": "server", "value": "ok", "slot": "time"}
        arms = {"replay": log, "columns": columns, "missing": "zero"}
        return Scenario(players=1, horizon=5, sharing="collision", arms=arms).model().means

    with pytest.warns(UserWarning, match="67% of the draws are gaps.*round the times"):
        means(1)
    with warnings.catch_warnings(action="error"):
        assert means(3) == (1, 1, 1)
