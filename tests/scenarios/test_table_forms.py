"""No table is misread in silence: each is read exactly, or refused or warned of by name."""

import csv
import io
import random
import warnings

import numpy as np
import pandas as pd
import pytest

from emulator import InputError
from scenarios import Scenario
from scenarios.inputs.tables import delimited, plain


def read(folder, text, key="replay", players=2, **keys):
    """The values, the line that says what was read, and the warnings."""
    (folder / "t").write_text(text, encoding="utf-8")
    arms = {key: str(folder / "t"), **keys}
    with warnings.catch_warnings(record=True, action="always") as caught:
        world = Scenario(players=players, horizon=1, sharing="collision", arms=arms)
    values = world.arms.draws.values if world.arms.draws else np.array(world.arms.means)
    return values.tolist(), world.tables[0], " ".join(str(each.message) for each in caught)


def long(header, row, rows=200):
    draws = np.random.default_rng(0).integers(2, size=(rows, 2))
    return f"{header}\n" + "".join(
        row.format(*pair, n=n, s=n / 1000) + "\n" for n, pair in enumerate(draws)
    )


PAIR = [[0.9, 0.5], [0.4, 0.8]]


@pytest.mark.parametrize("name", ["NR", "N", "t", "Sequoia", "time.example.org", "timeslot1", "NA"])
@pytest.mark.parametrize("header", ["{},LTE,WiFi", "LTE,{},WiFi", "LTE,WiFi,{}"])
def test_a_name_alone_removes_no_arm(tmp_path, name, header):
    text = header.format(name) + "\n1,0,0\n0,1,1\n1,1,1\n"
    values, line, warned = read(tmp_path, text)
    assert (values, warned) == ([[1, 0, 0], [0, 1, 1], [1, 1, 1]], "")
    assert f"3 arms ({header.format(name).replace(',', ', ')}), draws for 3 slots." in line


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("# run 7\n0.9 0.5\n0.4 0.8\n", "no header"),
        ("Measurements\n0.9 0.5\n0.4 0.8\n", "line 1 for a title"),
        ("a,b\n0.9,0.5\n# 1,0\n0.4,0.8\n", "line 3 for a comment"),
        ("# Created by Octave\n# name: x\n# rows: 2\n 0.9 0.5\n 0.4 0.8\n\n\n", "no header"),
        ("% from a script\n0.9\t0.5\n0.4\t0.8\n", "no header"),
        ('{"site": "roof", "rate": 2}\na,b\n0.9,0.5\n0.4,0.8\n', "(a, b)"),
        ("# a,b\n0.9,0.5\n0.4,0.8\n", "(a, b)"),
        ('"","V1","V2"\n"1",0.9,0.5\n"2",0.4,0.8\n', "(V1, V2)"),
        ('"V1" "V2"\n"1" 0.9 0.5\n"2" 0.4 0.8\n', "(V1, V2)"),
        ("868.1,868.3\n0.9,0.5\n0.4,0.8\n", "(868.1, 868.3)"),
        (",Unnamed: 0,0,1\n0,0,0.9,0.5\n1,1,0.4,0.8\n", "left out column 'Unnamed: 0'"),
        ("src,11,12\n0,0.9,0.5\n1,0.4,0.8\n", "left out column 'src'"),
        ("a,b\n0.9,0.5\na,b\n0.4,0.8\n", "(a, b)"),
    ],
)
@pytest.mark.parametrize("key", ["replay", "means"])
def test_forms_that_leave_no_doubt(tmp_path, text, said, key):
    values, line, warned = read(tmp_path, text, key)
    assert (values, warned) == (PAIR, "") and said in line


def test_thousands_are_read_where_they_are_sure(tmp_path):
    text = "a;b;c\n1,500.0;1.500,0;1\xa0500\n"
    assert read(tmp_path, text, scale=[0, 2_000])[::2] == ([[0.75] * 3], "")
    for cells in "20 1,500", "1,234.5 1,500", "20,5 1.500", "20 " * 2_000 + "1,500":
        text = "a;b\n" + "".join(f"7;{cell}\n" for cell in cells.split())
        assert "marks thousands" in read(tmp_path, text, scale=[0, 2_000])[2]


def test_a_spoilt_first_row_of_a_log_is_no_row_of_units(tmp_path):
    keys = {"columns": {"arm": "server", "value": "load"}}
    with pytest.raises(InputError, match="line 2: cell 2 must be a number"):
        read(tmp_path, "server,load\nnorth,#DIV/0!\nnorth,0.5\n", "file", **keys)
    assert "two arms" in read(tmp_path, "server,load\nNorth,0.1\nnorth,0.5\n", "file", **keys)[2]


def test_booleans(tmp_path):
    for text in ",0,1\n0,True,False\n1,False,True\n", "0,1\nTRUE,FALSE\nFALSE,TRUE\n":
        assert read(tmp_path, text)[::2] == ([[1, 0], [0, 1]], "")


@pytest.mark.parametrize(
    ("text", "left_out"),
    [
        (long("seconds,a,b", "{s},{0},{1}"), "'seconds'"),
        (long("slot,run,a,b", "{n},1,{0},{1}"), "'run'"),
        (long("a,b,packet", "{0},{1},p{n}"), "'packet'"),
    ],
    ids=["time", "constant", "text"],
)
def test_a_label_within_0_and_1_is_left_out_by_all_its_values(tmp_path, text, left_out):
    values, line, warned = read(tmp_path, text)
    assert (np.shape(values), warned) == ((200, 2), "") and f"left out column {left_out}" in line


@pytest.mark.parametrize(
    ("text", "key", "settled", "arms"),
    [
        ("0,1\n1,0\n1,0\n", "arms.header", {"header": True}, 2),
        ("0,0.9,0.5,0\n1,0.3,0.8,0.4\n", "arms.columns", {"columns": {"arms": [0, 1, 2, 3]}}, 4),
        (long("when,a,b", "{s},{0},{1}"), 'ignore = ["when"]', {"columns": {"ignore": "when"}}, 2),
        (long("a,b,valid", "{0},{1},1"), "arms.columns", {"columns": {"arms": ["a", "b"]}}, 2),
        (
            long("a,node,b", "{0},{1},{0}"),
            "named like a label",
            {"columns": {"arms": [0, 1, 2]}},
            3,
        ),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_doubt_names_the_key_that_settles_it(tmp_path, text, key, settled, arms):
    assert key in read(tmp_path, text)[2]
    values, _, warned = read(tmp_path, text, **settled)
    assert (len(values[0]), warned) == (arms, "")


LOG = "time,channel,pdr\n" + "".join(f"{n},{11 + n % 3},0.{n % 3 + 1}\n" for n in range(6))
BY_CHANNEL = "time,channel,pdr\n" + "".join(f"{n % 70},{11 + n // 70},0.2\n" for n in range(210))


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (LOG, {}, 'arm = "channel", value = "pdr"'),
        (BY_CHANNEL, {}, 'arm = "channel", value = "pdr"'),
        (LOG, {"scale": [0, 1]}, 'arm = "channel", value = "pdr"'),
        (LOG, {"key": "file", "columns": {"mean": "pdr", "name": "channel"}}, 'arm = "channel"'),
        ("slot,a_ms,b_ms\n0,12,40\n1,15,38\n", {}, r"arms.scale = \[worst, best\]"),
        ("channel,pdr,per\nA,0.9,0.1\nB,0.5,0.5\n", {"key": "file"}, "looks like an arm table"),
        ("name,mean,capacity\na,0.9,1\nb,0.5,1\n", {"key": "means"}, "looks like an arm table"),
        ("arm,player0,player1\narm0,0.9,0.1\narm1,0.8,0.3\n", {"key": "means"}, "transpose = true"),
        ("a,b\n1,0\n0,x\n", {}, "line 3: cell 2 must be a number, not 'x'"),
        ("a,b\n1,0\n", {"columns": {"arms": ["c"]}}, "no such column"),
        ("a,a\n1,0\n", {"columns": {"arms": ["a"]}}, "by its place"),
        ("a,b\n1,0\n", {"columns": {"arm": "a"}}, "needs both"),
        ("a,b\n1,0\n", {"columns": {"arms": ["a"], "value": "b"}}, "mixes"),
        ("a,b\n1,0\n", {"scale": [1, 1]}, "two different numbers"),
        ("a,b\n1,0\n", {"missing": "drop"}, '"zero", "previous" or "skip"'),
        ("a,b\n1,0\n", {"header": "yes"}, "true or false"),
        ("1 0 1\n1 0\n0 1 1\n", {"missing": "zero"}, "line 2: 2 cells"),
        ("0," * 2_000 + "1\n", {}, "arms.transpose"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_names_the_fix(tmp_path, text, keys, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text, **keys)


@pytest.mark.parametrize(
    ("text", "zero", "previous", "skip"),
    [
        (
            "a,b\n1,1\n,\n0,1\n",
            [[1, 1], [0, 0], [0, 1]],
            [[1, 1], [1, 1], [0, 1]],
            [[1, 1], [0, 1]],
        ),
        (",1\n1,0\n", [[0, 1], [1, 0]], [[0, 1], [1, 0]], [[1, 0]]),
        (
            "slot,a,b\n0,1,\n1,0,1\n2,NA,0\n",
            [[1, 0], [0, 1], [0, 0]],
            [[1, 0], [0, 1], [0, 0]],
            [[0, 1]],
        ),
        (
            "a,b\nNaN,NaN\n1,1\n#N/A,0\n",
            [[0, 0], [1, 1], [0, 0]],
            [[0, 0], [1, 1], [1, 0]],
            [[1, 1]],
        ),
    ],
)
def test_gaps(tmp_path, text, zero, previous, skip):
    with pytest.raises(InputError, match=r"line \d.*arms.missing"):
        read(tmp_path, text)
    for missing, right in {"zero": zero, "previous": previous, "skip": skip}.items():
        values, line, _ = read(tmp_path, text, missing=missing)
        assert values == right and "gap" in line


def test_an_arm_that_starts_late_is_an_arm(tmp_path):
    text = "a,b,c\n" + "0,NaN,1\n1,NaN,0\n" * 500 + "0,1,0\n1,0,1\n"
    assert read(tmp_path, text, missing="skip")[::2] == ([[0, 1, 0], [1, 0, 1]], "")


def test_a_table_can_be_turned(tmp_path):
    text = "Our means\narm,player0,player1\narm0,0.9,0.4\narm1,0.5,0.8\n"
    values, line, _ = read(tmp_path, text, "means", transpose=True)
    assert values == PAIR and "(arm0, arm1)" in line
    assert read(tmp_path, text, "means", transpose=False)[0] == [[0.9, 0.4], [0.5, 0.8]]
    wide = "a," + "1,0," * 2_000 + "1\nb," + "0,1," * 2_000 + "0\n"
    assert read(tmp_path, wide, transpose=True)[0][:2] == [[1, 0], [0, 1]]


def test_a_matrix_may_be_as_large_as_a_world(tmp_path):
    means = np.random.default_rng(0).random((300, 1_000))
    np.savetxt(file := io.StringIO(), means)
    assert read(tmp_path, file.getvalue(), "means", players=300)[0] == means.tolist()


@pytest.mark.filterwarnings("ignore:.*summary")
@pytest.mark.parametrize(
    "odd",
    ["", "# 1,1,1\n", ",,\n", "\n", "Total,9,9\n", "when,a,b\n", '"x,y",1,0\n', 'x,"NA",TRUE\n'],
)
def test_the_quick_ways_give_what_row_by_row_does(tmp_path, monkeypatch, odd):
    monkeypatch.setattr(delimited, "_CHUNK_LETTERS", 5_000)
    lines = long("when,a,b", "t{n},{0},0.{n}", 3_000).splitlines(keepends=True)
    text = "".join([*lines[:2_500], odd, *lines[2_500:], "last,,1\n"])
    log = {"arm": "a", "value": "b"}

    def both():
        draws = read(tmp_path, text, missing="previous")[:2]
        return draws, read(tmp_path, text.removesuffix("last,,1\n"), "file", columns=log)[:2]

    with_arrow = both()
    monkeypatch.setattr(plain, "find_spec", lambda name: None)
    by_splitting = both()
    monkeypatch.setattr(delimited, "plain_columns", lambda *_: None)
    assert with_arrow == by_splitting == both()


NAMES = ["NR", "N", "t", "id", "time", "NA", "None", "5G", "a b", "x,y", "é", "mean", "#1", "Total"]
NAMES += ["index", "run", "868.1", "11", "36", "slot2", "date.org", "ch", "Sequoia", "wifi"]
TITLES = ["Measurements", "Run 7", "Channel measurements", "Roof, May 2024", "made by a script"]


def written(rng):
    """A random table's values, its text, and the keys that it needs."""
    rows, arms = rng.choice([2, 3, 5, 12, 80]), rng.randint(2, 5)
    draw = np.random.default_rng(rng.getrandbits(32))
    kind = rng.choice(["bits", "fractions", "booleans", "ms"])
    values = {
        "bits": draw.integers(2, size=(rows, arms)),
        "booleans": draw.random((rows, arms)) < 0.5,
        "fractions": draw.random((rows, arms)).round(rng.choice([1, 3, 16])),
        "ms": draw.uniform(5, 200, (rows, arms)).round(rng.choice([0, 2])),
    }[kind]
    names = rng.choice([None, rng.sample(NAMES, arms), rng.sample(NAMES, arms)])
    index, separator = rng.choice([None, 0, 1]), rng.choice(",,;\t")
    label = rng.choice(["", "slot", "index", "time", "t"])
    file = io.StringIO()
    file.write(rng.choice(["", "", f"{rng.choice(TITLES)}\n", f"# {rng.choice(TITLES)}\n"]))
    numbers = [] if index is None else [np.arange(rows) + index]
    header = names and [label] * len(numbers) + names
    if (writer := rng.choice(["numpy", "pandas", "csv"])) == "numpy":
        separator = rng.choice([" ", separator])
        words = [name.replace(" ", "").replace(",", "") or "row" for name in header or ()]
        how = {"header": separator.join(words), "comments": rng.choice(["# ", "# ", ""])}
        style = rng.choice(["%.18e", "%.17g"])
        np.savetxt(file, np.column_stack([*numbers, values]), style, separator, **how)
    elif writer == "pandas":
        frame = pd.DataFrame(values, *numbers, columns=names).rename_axis(label or None)
        frame.to_csv(file, sep=separator, index=bool(numbers), header=rng.random() < 0.8)
    else:
        table = [
            [*(column[row] for column in numbers), *values[row].tolist()] for row in range(rows)
        ]
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(file, delimiter=separator, quoting=quoting).writerows(
            [header] * bool(header) + table
        )
    if kind == "ms":
        return (values - 200) / -200, file.getvalue(), {"scale": [200, 0]}
    return values.astype(float), file.getvalue(), {}


def outcome(folder, seed):
    right, text, keys = written(rng := random.Random(seed))
    try:
        values, _, warned = read(folder, text, rng.choice(["replay", "means"]), len(right), **keys)
    except InputError as error:
        return "refused" if "arms." in str(error) else f"no key named: {error}\n{text}"
    if np.shape(values) == right.shape and np.allclose(values, right):
        return "warned" if warned else "exact"
    return "warned" if "arms." in warned else f"misread {keys}:\n{text}"


def test_no_random_table_is_misread_in_silence(tmp_path):
    outcomes = [outcome(tmp_path, seed) for seed in range(600)]
    assert {*outcomes} <= {"exact", "warned", "refused"}
    assert outcomes.count("exact") > len(outcomes) / 2  # the names are chosen to mislead
