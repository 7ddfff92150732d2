"""The page, in headless Chromium."""

import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from emulator import FOREVER, IDLE, Plan, ProtocolError, check, messages, open_trace, view
from emulator.views.page import content
from scenarios import run
from tests.helpers import ROOT, scenario

MARKUP = "</script><img src=x onerror=alert(1)><b>x$data"
# Keeps the text of the latest picture, as a canvas has no elements to look at.
SPY = """
const { fillText, setTransform } = CanvasRenderingContext2D.prototype;
CanvasRenderingContext2D.prototype.setTransform = function (...given) {
  window.written = [];
  setTransform.apply(this, given);
};
CanvasRenderingContext2D.prototype.fillText = function (...given) {
  window.written.push(given);
  fillText.apply(this, given);
};
"""


@pytest.fixture(scope="module")
def browser():
    found = map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])
    program = next(filter(None, found), None)
    if not program:
        report = pytest.fail if os.environ.get("MMAB_REQUIRE_BROWSER") else pytest.skip
        report("no Chromium on PATH, so the page is not tested")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def tab(browser):
    page, complaints = browser.new_page(), []
    page.add_init_script(SPY)
    page.on("console", lambda entry: entry.type == "error" and complaints.append(entry.text))
    page.on("pageerror", lambda error: complaints.append(error.stack))
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or complaints.append(r.url))
    return page, complaints


@pytest.fixture
def visit(tab):
    page, complaints = tab

    def open_page(path, link="", width=1400, height=900):
        page.goto("about:blank")
        page.set_viewport_size({"width": width, "height": height})
        page.goto(f"{path.as_uri()}#{link}")
        return drawn(page)

    complaints.clear()
    yield open_page
    assert not complaints
    texts = page.evaluate("() => [document.body.innerText, ...(window.written ?? [])].join()")
    assert not re.findall(r"\[object|undefined|NaN", texts)


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    """A page with one misread bit, its trace, that bit's message, and the run without the fault."""
    folder = tmp_path_factory.mktemp("page")
    world = scenario(name=MARKUP, protocol="sic-sda", arms={"names": [MARKUP] * 4})
    clean = open_trace(run(world, trace=folder / "clean").trace)
    message = messages(clean, topic="sums")[4]
    flip = f"flip:slot={message.last_slot},player={message.receiver}"
    trace = open_trace(run(world, trace=folder / "t", faults=[flip]).trace)
    return view(trace), trace, message, clean


@pytest.fixture(scope="module")
def crowd(tmp_path_factory):
    world = scenario([0.9 - arm / 50 for arm in range(42)], [2] * 42, players=40, horizon=7000)
    trace = open_trace(run(world, "sic-sdi", trace=tmp_path_factory.mktemp("crowd") / "t").trace)
    by_rank = sorted(range(40), key=lambda player: trace.beliefs(player, trace.slots)["rank"])
    return view(trace), trace, by_rank


def drawn(page):
    page.wait_for_function("() => document.body.dataset.ready === 'true'")
    return page


def written(page):
    """The chart's texts, each with a place where it stands."""
    return {text: {"x": x, "y": y} for text, x, y in drawn(page).evaluate("() => written")}


def lanes(page):
    return [int(text.split()[-1]) for text in written(page) if re.fullmatch(r"Player \d+", text)]


def slots_shown(page):
    first, stop = re.findall(r"\d+", drawn(page).inner_text("#range").replace(",", ""))
    return range(int(first), int(stop))


def on_track(page, label, x=600):
    return {"x": x, "y": written(page)[label]["y"]}


def pixel(page, x, y):
    read = "([x, y]) => [...chart.getContext('2d').getImageData(x, y, 1, 1).data.slice(0, 3)]"
    return "#" + bytes(drawn(page).evaluate(read, [x, y])).hex()


def test_zoom_and_pan(visit, faulty):
    page = visit(faulty[0])
    assert slots_shown(page) == range(2000)
    page.keyboard.press("+")
    assert slots_shown(page) == range(500, 1500)
    page.keyboard.press("ArrowRight")
    assert slots_shown(page) == range(700, 1700)
    page.mouse.move(600, 400)
    page.mouse.down()
    page.mouse.move(700, 400)
    page.mouse.up()
    assert 550 < slots_shown(page).start < 600
    page.mouse.wheel(0, -200)
    expect(page.locator("#range")).to_contain_text(re.compile(r"slots [789]\d\d up"))
    for _ in range(8):
        page.keyboard.press("+")
    assert len(slots_shown(page)) < 10
    page.click("#zoom-all")
    assert slots_shown(page) == range(2000)


def test_the_logarithmic_axis_spreads_the_start(visit, faulty):
    page = visit(faulty[0])
    linear = written(page)["1,000"]["x"]
    page.click("#axis-log")
    ticks = written(page)
    assert ticks["100"]["x"] > 350 and ticks["1,000"]["x"] > linear + 200
    page.click("#chart", position={"x": ticks["100"]["x"] - 3, "y": ticks["Player 0"]["y"]})
    expect(page.locator("#selection h2")).to_contain_text(re.compile(r"slot (99|100|101)$"))


def test_a_click_and_a_hover_show_what_the_player_saw(visit, faulty):
    page, trace = visit(faulty[0], "from=300&to=340"), faulty[1]
    page.hover("#chart", position=on_track(page, "Player 1"))
    tip = page.inner_text("#tip")
    page.click("#chart", position=on_track(page, "Player 1"))
    text = drawn(page).inner_text("#selection")
    slot = int(re.search(r"Player 1 .*, slot (\d+)", text)[1])
    window = trace.window(slot, slot + 1)
    for words in f"arm {window.arms[1, 0]}", f"reward {window.rewards[1, 0]:g},", f"lot {slot}":
        assert words in text and words in tip
    assert re.search(rf"rank\s+{trace.beliefs(1, slot)['rank']}", text)
    assert written(page)[f"+{trace.window(300, 340).regret.sum():.1f}".removesuffix(".0")]


@pytest.mark.parametrize(("width", "height"), [(1400, 900), (800, 600)])
def test_one_click_shows_the_cause(visit, faulty, width, height):
    page, message = visit(faulty[0], width=width, height=height), faulty[2]
    page.click("#verdict")
    assert message.last_slot in slots_shown(page) and len(slots_shown(page)) < 100
    expect(page.locator("#mark p").first).to_have_text(check(faulty[1]).cause.text)
    expect(page.locator("#mark p").first).to_be_in_viewport(ratio=1)
    expect(page.locator("#mark")).to_contain_text(re.compile(r"agents/sic/\w+\.py:\d+"))
    expect(page.locator("#selection .bits .wrong")).to_have_count(2)
    expect(page.locator("#selection tr")).to_have_count(1 + len(message.sending.fields))
    assert message.receiver in lanes(page)
    page.keyboard.press("Escape")
    expect(page.locator("#account")).to_be_visible()


def test_the_badge_and_the_account_are_the_verdicts_words(visit, faulty):
    page, verdict = visit(faulty[0]), check(faulty[1]).verdict
    expect(page.locator("#verdict.violation span")).to_have_text(verdict.headline)
    expect(page.locator("#account")).to_contain_text(f"Regret {verdict.loss.avoidable:,.1f}")
    expect(page.locator("#account b")).to_have_text(str(verdict).splitlines()[0])
    expect(page.locator("#account >> text=Checks:")).to_be_hidden()
    page.click("#account summary")
    expect(page.locator("#account >> text=Checks:")).to_be_visible()
    expect(page.locator("header")).to_contain_text(f"player {faulty[2].receiver} leads")
    page.click("#marks >> text=1 mishap")
    page.click("#marks .list button")
    expect(page.locator("#mark h2")).to_have_text(f"Mishap, slot {faulty[2].last_slot} (misread)")
    page.keyboard.press("v")
    expect(page.locator("#mark h2")).to_contain_text("Violation")


def test_lanes_scroll_and_can_be_ordered_filtered_and_pinned(visit, crowd):
    page, by_rank = visit(crowd[0]), crowd[2]
    assert 10 < len(lanes(page)) < 30 and lanes(page) == by_rank[: len(lanes(page))]
    page.click("#chart", position=on_track(page, f"Player {by_rank[3]}", x=30))
    page.mouse.wheel(0, 650)
    page.wait_for_function(f"() => written.some(([text]) => text === 'Player {by_rank[-1]}')")
    assert lanes(page)[0] == by_rank[3] and by_rank[0] not in lanes(page)
    page.fill("#only", "rank 1-2, leader")
    assert lanes(page) == [by_rank[3], *by_rank[:3]]
    page.fill("#only", "5-8")
    page.click("#order-index")
    assert lanes(page) == list(dict.fromkeys([by_rank[3], 5, 6, 7, 8]))
    page.click("#show-players")
    assert lanes(page) == [by_rank[3]] and {"arm 0", "arm 1", "arm 2"} <= written(page).keys()
    page.click("#colour-arm")
    expect(page.locator("#arm-legend")).to_contain_text("arm 41")


def test_a_broadcast_is_one_thing_with_its_fields_and_bits(visit, crowd):
    message = messages(crowd[1], topic="reply")[0]
    page = visit(crowd[0], f"slot={message.first_slot - 1}&player={message.sender}")
    page.click("#next-message")
    expect(page.locator("#selection")).to_contain_text(f"reply {message.sender} → all")
    texts = written(page)
    assert sum(text.startswith("reply ") for text in texts) == 1
    assert {name for name, _ in message.sending.fields} <= texts.keys()
    page = visit(crowd[0], f"slot={message.first_slot + 30}&player={crowd[2][-1]}")
    assert crowd[2][-1] in lanes(page)
    zeros = sum(text == "0" for text, *_ in page.evaluate("() => written"))
    assert zeros > 25 * len(lanes(page))  # the bits of every lane in sight


def test_replies_side_by_side_are_one_broadcast(visit, faulty):
    replies = messages(faulty[3], topic="reply")[:2]
    assert replies[0].sending is not replies[1].sending
    page = visit(faulty[0], f"slot={replies[1].first_slot}&player={replies[1].receiver}")
    expect(page.locator("#selection")).to_contain_text(f"reply {replies[0].sender} → all")
    expect(page.locator("#selection .here")).to_have_count(1)


def test_beliefs_unfold_by_arm_and_by_player(visit, faulty):
    page, trace = visit(faulty[0], "hidden=players,arms"), faulty[1]
    held = trace.beliefs(faulty[2].receiver, trace.slots - 1)
    for low, high, truth in zip(
        held["capacity_lower"], held["capacity_upper"], (2, 1, 2, 1), strict=True
    ):
        assert (f"{low} ({truth})" if low == high else f"{low}–{high} ({truth})") in written(page)
    page.click("#chart", position=on_track(page, "▸ rank", x=30))
    assert {"player 0", "player 1", "player 2"} <= written(page).keys()
    page.hover("#chart", position=on_track(page, "▸ players"))
    expect(page.locator("#tip dl")).to_have_text("players 0-23truth3")


def test_search_finds_messages_phases_and_beliefs(visit, faulty):
    page, trace = visit(faulty[0]), faulty[1]
    united = (trace.window().phases == trace.phase_names.index("united")).any(axis=0).argmax()
    ranked = next(note.slot for note in trace.notes() if "rank" in getattr(note, "values", ()))
    for kind, query, slot in (
        ("Messages", "sums corrupted", faulty[2].first_slot),
        ("Faults", "sums corrupted", faulty[2].last_slot),
        ("Phases", "united", united),
        ("Beliefs", "rank=1", ranked),
    ):
        page.fill("#search", query)
        expect(page.locator("#results")).not_to_contain_text("Searching")
        page.click(f"#results h3:text-is('{kind}') + button")
        expect(page.locator("#selection h2")).to_contain_text(re.compile(f"slot {slot}$"))
    page.fill("#search", "no such thing")
    expect(page.locator("#results")).to_contain_text("Nothing found")


def test_the_address_keeps_the_view(visit, faulty):
    page = visit(faulty[0], "slot=700&player=2")
    expect(page.locator("#selection h2")).to_contain_text(re.compile("Player 2.*slot 700"))
    for key in "p", "c", "l", "-":
        page.keyboard.press(key)
    shown = slots_shown(page)
    expect(page).to_have_url(re.compile(f"from={shown.start}&.*axis=log&colour=arm&pinned=2"))
    page = visit(faulty[0], page.url.partition("#")[2])
    assert slots_shown(page) == shown and lanes(page)[0] == 2
    expect(page.locator("#colour-arm")).to_have_attribute("aria-pressed", "true")
    page.evaluate("() => { location.hash = 'slot=9e9&player=-3&axis=x&to=y&pinned=z,99'; }")
    expect(page.locator("#selection h2")).to_contain_text(re.compile("Player 0.*slot 1,999"))


def test_the_upper_tracks_lead_to_moments(visit, faulty):
    page, message = visit(faulty[0], "from=0&to=100"), faulty[2]
    page.click("#chart", position=on_track(page, "Whole run", x=900))
    assert slots_shown(page).start > 1500
    page = visit(faulty[0], f"from={message.last_slot}&to={message.last_slot + 40}")
    page.click("#chart", position=on_track(page, "Messages", x=166))
    expect(page.locator("#selection h2")).to_contain_text(f"slot {message.first_slot}")
    page.click("#previous-message")
    earlier = messages(faulty[1], stop=message.first_slot)[-1]
    expect(page.locator("#selection")).to_contain_text(f"to {earlier.last_slot}")
    page = visit(faulty[0], f"from={message.last_slot}&to={message.last_slot + 40}")
    page.click("#chart", position=on_track(page, "Slot", x=166))
    expect(page.locator("#mark h2")).to_contain_text("Cause")
    for section in "arms", "beliefs":
        page.click(f"#show-{section}")
        assert f"▸ {section.title()}" in written(page)


def test_a_mixed_team_names_each_lanes_protocol(visit, tmp_path):
    team = ["mctopm", "mctopm", "selfish"]
    world = scenario(horizon=50, sharing="collision", feedback="sensing")
    page = visit(view(run(world, team, trace=tmp_path / "t").trace))
    assert written(page)["selfish"]["y"] > written(page)["Player 2"]["y"]
    page.fill("#only", "mctop")
    assert lanes(page) == [0, 1]


def test_dark_mode_help_and_the_picture(visit, faulty):
    page = visit(faulty[0])
    assert pixel(page, 1, 1) == "#ffffff"
    page.emulate_media(color_scheme="dark")
    expect(page.locator("#theme")).to_have_attribute("aria-pressed", "true")
    assert pixel(page, 1, 1) == "#14171d"
    page.click("#theme")
    assert pixel(page, 1, 1) == "#ffffff"
    page.emulate_media(color_scheme="light")
    page.click("#help")
    expect(page.locator("#keys")).to_be_visible()
    with page.expect_download() as download:
        page.click("#save")
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_two_runs_open_where_they_part(visit, faulty, mmab):
    output = mmab("view", faulty[3].path, faulty[1].path, "--json").json["output"]
    page, message = visit(faulty[0].with_name("clean-vs-t.html")), faulty[2]
    assert output.endswith("clean-vs-t.html") and message.last_slot in slots_shown(page)
    expect(page.locator("#mark")).to_contain_text(f"first difference, slot {message.last_slot}")
    expect(page.locator("#selection")).to_contain_text(re.compile("In run B.*misread"))
    expect(page.locator("#other-verdict.violation")).to_be_visible()
    assert written(page)["A Player 2"]["y"] < written(page)["B Player 0"]["y"]


def test_markup_stays_text(visit, tmp_path):
    def talker(me):
        me.phase(MARKUP)
        yield 0
        me.believe(**{MARKUP: MARKUP})
        me.sent(MARKUP, MARKUP, bits=[1], fields=[(MARKUP, 1)])
        me.alarm(MARKUP)
        yield Plan(1, FOREVER)

    world = scenario(name=MARKUP, horizon=20, arms={"names": [MARKUP] * 4})
    trace = run(world, talker, trace=tmp_path / "t").trace
    other = run(world.replace(name=MARKUP * 2), talker, trace=tmp_path / "u").trace
    page = visit(view(trace, other=other), f"slot=0&player=0&colour=arm&search={MARKUP[9:17]}")
    page.hover("#chart", position=on_track(page, "A Player 1"))
    page.keyboard.press("v")
    for place in "runs", "legend", "arm-legend", "results", "mark", "selection", "marks", "account":
        expect(page.locator(f"#{place}")).to_contain_text(MARKUP)
    page.hover("#chart", position=on_track(page, "A Player 2"))
    expect(page.locator("#tip")).to_contain_text(MARKUP)
    page.fill("#only", MARKUP)
    page.fill("#search", MARKUP)
    expect(page.locator("#results h2")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0


@pytest.mark.parametrize(
    ("feedback", "sharing", "saw"),
    [
        ("sdi", "capacity", "reward 2, load 3"),
        ("sda", "overload", "reward 0, shared"),
        ("sensing", "collision", "reward 0, shared, draw 1"),
        ("none", "collision", "reward 0"),
    ],
)
def test_each_world_shows_its_own_feedback(visit, tmp_path, feedback, sharing, saw):
    def player(me):
        yield 0
        yield Plan(IDLE, FOREVER)

    world = scenario((1, 1, 1), (2, 2, 2), horizon=9, feedback=feedback, sharing=sharing)
    trace = run(world, player, faults=["crash:slot=2,player=0"], trace=tmp_path / "t").trace
    page = visit(view(trace), "slot=0&player=0")
    expect(page.locator("#verdict.caution")).to_contain_text("no rule was checked")
    expect(page.locator("#selection dd").nth(2)).to_have_text(saw)
    for words in "it idled", "it was not there":
        page.keyboard.press("Shift+ArrowRight")
        expect(page.locator("#selection")).to_contain_text(words)


def test_a_long_run_says_what_is_summarized(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(content, "DETAIL_BYTES", 20_000)
    result = run(scenario(horizon=200_000), "sic-sda", trace=tmp_path / "t")
    page = visit(view(result.trace, start=150_000, stop=150_050))
    expect(page.locator("#verdict.clean")).to_have_text("no violation")
    expect(page.locator("#coverage")).to_contain_text("summarized")
    page.keyboard.press("Enter")
    expect(page.locator("#selection")).to_contain_text("Saw")
    page.fill("#go-to", "180,000")
    page.keyboard.press("Enter")
    expect(page.locator("#selection")).to_contain_text("This slot is summarized")
    page.click("#zoom-all")
    assert {f"+{result.regret:,.0f}", "Slot (logarithmic)"} <= written(page).keys()
    assert pixel(page, **on_track(page, "Player 1", x=990)) == "#7cc4ee"  # exploit, in any run


def test_a_trace_of_version_1_and_one_without_slots(visit, tmp_path):
    def broken(me):
        yield 1 // 0

    page = visit(view(open_trace(ROOT / "tests/stored/trace-1.trace"), tmp_path / "old.html"))
    expect(page.locator("header")).to_contain_text("regret 567 · 16 messages")
    with pytest.raises(ProtocolError):
        run(scenario(), broken, trace=tmp_path / "t")
    page = visit(view(tmp_path / "t"))
    page.click("#verdict")
    expect(page.locator("#mark")).to_contain_text("ZeroDivisionError")


def test_the_page_works_inside_a_notebook(visit, faulty, tmp_path):
    frame = faulty[0]._repr_html_()
    (tmp_path / "book.html").write_text(
        f"<meta charset=utf-8><body data-ready=true>{frame}", "utf-8"
    )
    page = visit(tmp_path / "book.html")
    page.frame_locator("iframe").locator("#verdict").click()
    expect(page.frame_locator("iframe").locator("#selection")).to_contain_text("misread")
    page.wait_for_timeout(200)  # by now it has tried to write its address
