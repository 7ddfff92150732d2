"""What goes into the page, without a browser."""

from itertools import combinations

import pytest

from emulator import Belief, open_trace
from emulator.views.page import histories
from emulator.views.page.tracks import Tracks
from emulator.views.palette import APART, distance, phase_colours
from scenarios import run
from tests.helpers import home_ground, scenario, sit, whole


@pytest.mark.parametrize("name", ["dpe-sdi", "sic-sda", "lean-sdi", "beacon", "mctopm", "hardy"])
def test_a_protocols_phases_stay_apart_for_colour_blind_readers(tmp_path, name):
    phases = open_trace(run(home_ground(name), trace=tmp_path / "t").trace).phase_names[2:]
    colours = phase_colours(phases).values()
    assert min(distance(*pair) for pair in combinations(colours, 2)) >= APART


def test_ones_own_phases_stay_apart_and_keep_their_colours():
    phases = ["fixation", "counting", "sampling", "listen", "speak", "exploit"]
    colours = phase_colours(phases)
    assert min(distance(*pair) for pair in combinations(colours.values(), 2)) >= APART
    assert phase_colours(phases[:2]).items() <= colours.items()  # as in a shorter run
    assert distance("#d02020", "#6f6f10") < APART  # red and olive, to a deuteranope


def test_a_load_splits_into_the_optimum_worse_seats_and_overload(tmp_path):
    world = scenario((0.9, 0.6), (2, 2), players=3, horizon=5)
    series = Tracks.of(whole(run(world, sit(1), trace=tmp_path / "t").trace))
    assert series.seating[:, 0].tolist() == [0, 0, 0, 1, 1, 1]
    assert (series.regret.sum(), series.losses.sum()) == pytest.approx((6, 6))


def test_a_busy_belief_is_thinned_and_keeps_its_first_and_last_value(monkeypatch):
    monkeypatch.setattr(histories, "_ROOM", 5_000)
    kept = histories.Histories(scenario().model(), lambda slot: slot // 10, counters=())
    for start in range(0, 10_000, 100):
        notes = [Belief({"n": n}, False, slot=n, player=0) for n in range(start, start + 100)]
        assert len(kept.add(notes)) >= 100
    values = kept.content()["history"]["values"]
    assert 30 < len(values) < 250 and (values[0], values[-1]) == ("0", "9999")
