"""Figures, measured as they are drawn."""

import io
import warnings
from itertools import combinations

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.image import imread
from matplotlib.text import Text

from scenarios.experiments.reports.figures import draw_sweep
from scenarios.experiments.reports.looks import looks_of
from scenarios.experiments.series import RunRecord, Series

SLOTS = np.arange(0, 1001, 100)


def series(name, regret=100.0, decentralized=True, **point):
    curve = (regret * SLOTS / 1000).tolist()
    run = RunRecord(0, regret, regret, {"play": regret}, regret_curve=curve, reward_curve=curve)
    return Series(name, point, [run], SLOTS, "", decentralized)


def regret_figure(*names):
    return draw_sweep([series(name) for name in names], "world", None)["regret"]


def assert_readable(figure, names):
    figure.draw_without_rendering()
    for ax in figure.axes:
        assert min(ax.bbox.size / figure.dpi) > 2.3
    visible = [text for text in figure.findobj(Text) if text.get_visible()]
    texts = [text for text in visible if text.get_text().replace("\n", "") in names]
    assert {text.get_text().replace("\n", "") for text in texts} == set(names)
    boxes = [Text.get_window_extent(text) for text in texts]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.fixture
def only_bundled_fonts(monkeypatch):
    """What a machine without any font has. A file added to the list counts as installed."""
    manager, installed = font_manager.fontManager, []
    bundled = [font for font in manager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(manager, "ttflist", bundled)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: installed)
    return installed


def test_figures_come_back_by_name_and_are_saved_only_in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert list(draw_sweep([series("a")], "w", None)) == ["regret", "reward", "phases"]
    assert draw_sweep([], "w", tmp_path) == {}
    assert not list(tmp_path.iterdir())
    draw_sweep([series("a")], "w", tmp_path / "other")
    assert [path.name for path in tmp_path.iterdir()] == ["other"]
    assert len(list((tmp_path / "other").iterdir())) == 6


def test_a_notebook_shows_a_figure_without_pyplot():
    figure = regret_figure("a")
    assert imread(io.BytesIO(figure._repr_png_())).shape[1] > 500
    assert figure.canvas.manager is None


@pytest.mark.parametrize("number", [10, 40])
def test_any_number_of_protocols_is_readable(number):
    names = [f"_protocol-{n}" for n in range(number - 2)] + [end + "x" * 90 for end in "ab"]
    found = [series(name, 1.3 ** (n // 2)) for n, name in enumerate(names)]
    figures = draw_sweep(found, "world", None)
    assert_readable(figures["regret"], names)
    assert_readable(figures["phases"], names)


def test_no_two_protocols_look_alike():
    found = [series(f"{family} {n}", 1, family != "c") for family in "abc" for n in range(30)]
    assert len({str(look) for look in looks_of({"world": found}).values()}) == 90


def test_a_script_that_no_font_has_warns_and_is_still_told_apart(only_bundled_fonts):
    with pytest.warns(UserWarning, match="no installed font has 乙 甲"):
        figure = regret_figure("甲", "乙")
    assert_readable(figure, [r"\u7532", r"\u4e59"])


def test_a_newly_installed_font_is_used(only_bundled_fonts, tmp_path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 900))
    pen.lineTo((900, 0))
    pen.closePath()
    font = FontBuilder(1000)
    font.setupGlyphOrder([".notdef", "first"])
    font.setupCharacterMap({ord("甲"): "first"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "first": pen.glyph()})
    font.setupHorizontalMetrics({".notdef": (1000, 0), "first": (1000, 0)})
    font.setupHorizontalHeader(ascent=900, descent=-100)
    font.setupNameTable({"familyName": "One Sign", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "sign.ttf")
    only_bundled_fonts.append(str(tmp_path / "sign.ttf"))
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # Matplotlib warns of each box that it draws
        assert_readable(regret_figure("甲", "a"), ["甲", "a"])
