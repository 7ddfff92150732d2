"""The timeline's rows, and its text."""

import io
import sys
from html.parser import HTMLParser
from itertools import pairwise

import pytest
from rich.cells import cell_len

from emulator import FOREVER, IDLE, Plan, messages, open_trace, timeline
from emulator.views.timeline.layout import print_lines
from scenarios import run
from tests.helpers import ROOT, scenario, sit, whole

MARKUP = "<i>[red]x\x1b[31m"
SIC = ("individual", "united", "report", "reply")


@pytest.fixture(scope="module")
def sic(tmp_path_factory):
    return run("edge", "sic-sda", horizon=10**6, trace=tmp_path_factory.mktemp("sic") / "t")


@pytest.fixture(scope="module")
def crowd(tmp_path_factory):
    world = scenario([0.9 - arm / 50 for arm in range(32)], [2] * 32, players=30, horizon=6000)
    return run(world, "sic-sdi", trace=tmp_path_factory.mktemp("crowd") / "t").trace


def leader_of(trace):
    players = range(trace.model.players)
    return next(p for p in players if trace.beliefs(p, trace.slots)["rank"] == 0)


def prose(shown):
    return " ".join(str(shown).split())


def test_a_short_window_has_a_row_for_each_slot(edge_trace):
    rows, window = timeline(edge_trace, 3, 100, 140).rows, whole(edge_trace)
    assert [row.start for row in rows] == list(range(100, 140))
    assert [next(iter(row.lanes[0].arms)) for row in rows] == window.arms[3, 100:140].tolist()
    assert [row.lanes[0].load for row in rows] == window.loads[3, 100:140].tolist()


def test_a_million_slots_fold_into_the_rounds_of_the_protocol(sic):
    shown = timeline(sic.trace)
    cycles, text = [row.cycle for row in shown.rows], prose(shown)
    assert cycles[:9] == [("ranking",), *[SIC] * 8] and cycles[-1] == ("exploit",)
    assert len(str(shown).splitlines()) < 100
    assert f"Player {leader_of(open_trace(sic.trace))} leads" in text
    assert "followers → leader: sums ×5; leader → followers: reply" in text
    for phase, regret in sic.regret_by_phase.items():
        assert sum(r.regret_by_phase.get(phase, 0) for r in shown.rows) == pytest.approx(regret)
    phase, regret = next(iter(sic.regret_by_phase.items()))
    assert f"{regret / sic.regret:.0%} {phase}" in text


@pytest.mark.parametrize("lines", [1, 5, 20, 60])
def test_every_cut_is_a_change_of_phase(edge_trace, lines):
    rows, phases = timeline(edge_trace, lines=lines).rows, whole(edge_trace).phases
    assert (rows[0].start, rows[-1].stop) == (0, 9000) and len(rows) <= max(lines, 3)
    for before, after in pairwise(rows):
        assert before.stop == after.start
        assert (phases[:, after.start] != phases[:, after.start - 1]).any()


def test_the_json_keeps_its_keys(mmab, edge_trace):
    printed = mmab("timeline", edge_trace, "--player=0", "--json").json
    rows, lane = printed["rows"], printed["rows"][0]["lanes"][0]
    assert list(printed) == ["complete", "beliefs", "rows"]
    assert {"start", "stop", "lanes", "regret", "notes"} <= rows[0].keys()
    released = "player phases arms pattern reward load shared misread sent received learnt"
    assert {*released.split()} <= lane.keys()
    assert sum(row["regret"] for row in rows) == pytest.approx(whole(edge_trace).regret.sum())


@pytest.mark.parametrize("width", [40, 72, 100])
def test_every_form_fits_the_width(crowd, edge_trace, width):
    for trace in crowd, edge_trace:
        for shown in (
            timeline(trace, stop=4000),
            timeline(trace, 1, stop=4000),
            timeline(trace, start=1700, stop=1740),
            timeline(trace, 1, start=1700, stop=1740),
            timeline(trace, belief="means"),
        ):
            assert max(cell_len(line.plain) for line in shown.lines(width)) <= width


def test_the_command_takes_the_terminals_width(mmab, edge_trace, monkeypatch):
    monkeypatch.setenv("COLUMNS", "64")
    assert max(map(len, mmab("timeline", edge_trace).out.splitlines())) == 64


def test_players_who_do_the_same_share_a_column(edge_trace):
    message = messages(edge_trace, topic="update")[0]
    text = str(timeline(edge_trace, start=message.first_slot, stop=message.last_slot + 1))
    assert message.sender == 2 and "P2 leads  P0,1,3-5  Regret" in text
    assert "followers heard 'update' as sent" in text


def test_a_story_says_what_was_sent_heard_believed_and_lost(sic):
    message = messages(sic.trace, topic="sums")[0]
    shown = timeline(sic.trace, message.sender, stop=30_000)
    text, row = prose(shown), shown.rows[1]
    sums = str(message.sent).replace(" ", "")
    assert f"It sent 'sums' to the leader (player {message.receiver}): {sums}." in text
    assert "It heard 'reply' from the leader" in text and "active_players=3 (was 6)" in text
    assert f"Cost {row.lanes[0].regret:.0f} of the team's {row.regret:.0f}." in text
    everyone = timeline(sic.trace, None, row.start, row.stop, lines=1).rows
    assert sum(lane.regret for each in everyone for lane in each.lanes) == pytest.approx(row.regret)


def test_a_belief_stands_beside_the_truth(mmab, edge_trace):
    trace = open_trace(edge_trace)
    lines = mmab("timeline", edge_trace, "--belief=capacity_upper").out.splitlines()
    assert lines[-1].split() == ["truth", *map(str, trace.model.capacities)]
    for opinion in timeline(edge_trace, belief="capacity_upper").history.opinions:
        assert opinion.value == trace.beliefs(opinion.players[0], opinion.slot)["capacity_upper"]
    history = mmab("timeline", edge_trace, "--belief=players", "--json").json["history"]
    assert history["opinions"] == [{"slot": 1, "players": [*range(6)], "value": 6, "truth": 6}]
    refusal = mmab("timeline", edge_trace, "--belief=rnak")
    assert refusal.status == 2 and "Did you mean 'rank'?" in refusal.err


def test_a_misreading_and_the_beliefs_that_part_are_told(tmp_path):
    trace = run("edge", horizon=900, faults=["flip:slot=536,player=4"], trace=tmp_path / "t").trace
    assert "! player 4 misread slot 536" in str(timeline(trace))
    assert "all but player 4" in str(timeline(trace, belief="chosen"))


@pytest.mark.parametrize(
    ("feedback", "saw"),
    [
        ("sdi", "reward 0, load 2"),
        ("sda", "reward 0, shared"),
        ("sensing", "reward 0, shared, draw 1"),
        ("none", "reward 0"),
    ],
)
def test_only_the_worlds_feedback_is_shown(tmp_path, feedback, saw):
    def player(me):
        yield 0
        yield Plan(IDLE, FOREVER)

    world = scenario((1, 1), (1, 1), 2, 9, feedback=feedback, sharing="collision")
    trace = run(world, player, faults=["crash:slot=2,player=0"], trace=tmp_path / "t").trace
    assert f"0 unlabelled 0 {saw} 1.00 2.00 1 unlabelled idle" in prose(timeline(trace, 0))
    assert "2 absent absent" in prose(timeline(trace, 0))


def test_new_means_and_absences_end_a_stretch(tmp_path):
    world = scenario(arms={"changes": [{"slot": 777, "means": [0.1, 0.2, 0.9, 0.4]}]})
    trace = run(world, sit(0), faults=["away:player=1,from=300,to=500"], trace=tmp_path / "t").trace
    shown = timeline(trace)
    assert {300, 500, 777} <= {row.start for row in shown.rows}
    assert "player 1 leaves" in prose(shown)
    assert "player 1 absent" in prose(timeline(trace, verbose=True))
    assert "means change in slot 777, and the optimum to 2 on arm 2, 1 on arm 3" in prose(shown)


def test_a_mixed_team_is_introduced(tmp_path):
    world = scenario(horizon=50, sharing="collision", feedback="sensing")
    trace = run(world, ["mctopm", "mctopm", "selfish"], trace=tmp_path / "t").trace
    assert "Players 0, 1: mctopm; player 2: selfish." in prose(timeline(trace))
    assert "Player 2 runs selfish." in prose(timeline(trace, 2))


class Terminal(io.TextIOWrapper):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "encoding", "coloured", "arrow"),
    [
        (Terminal, "utf-8", True, "→"),
        (Terminal, "ascii", False, ">"),
        (io.TextIOWrapper, "utf-8", False, "→"),
    ],
)
def test_colour_only_on_a_terminal(edge_trace, monkeypatch, stream, encoding, coloured, arrow):
    monkeypatch.setenv("TERM", "xterm-256color")
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setattr(sys, "stdout", stream(io.BytesIO(), encoding, write_through=True))
    print_lines(timeline(edge_trace, stop=500).lines())
    printed = sys.stdout.buffer.getvalue().decode(encoding)
    assert ("\x1b[" in printed) == coloured and f"leader {arrow} followers" in printed


@pytest.mark.parametrize("player", [None, 0])
@pytest.mark.parametrize("choice", [{}, {"stop": 9}, {"belief": MARKUP}])
def test_markup_stays_text(tmp_path, player, choice):
    def talker(me):
        me.phase(MARKUP)
        yield 0
        me.believe(**{MARKUP: MARKUP})
        me.sent(MARKUP, MARKUP)
        me.alarm(MARKUP)
        yield Plan(1, FOREVER)

    trace = run(scenario(name=MARKUP, horizon=300), talker, trace=tmp_path / "t").trace
    shown, tags, parser = timeline(trace, player, **choice), set(), HTMLParser()
    assert str(shown).count("<i>[red]x") >= 3 and "\x1b" not in str(shown)
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.feed(shown._repr_html_())
    assert "td" in tags and "i" not in tags
    assert shown._repr_html_().count("&lt;i&gt;") >= 3


def test_a_trace_of_version_1():
    shown = timeline(ROOT / "tests" / "stored" / "trace-1.trace")
    assert "! player 1 misread slot 75" in str(shown)
    assert repr(shown) == f"Timeline(sic-sda on stored, seed 7, 600 slots: {len(shown.rows)} rows)"


@pytest.mark.parametrize(
    "words", [["--player=6"], ["--from=9000"], ["--from=5", "--to=5"], ["--from=-1"]]
)
def test_a_window_outside_the_trace_is_refused(mmab, edge_trace, words):
    assert mmab("timeline", edge_trace, *words).status == 2
