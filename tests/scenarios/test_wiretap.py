"""`mmab wire` finds the bits of code that notes none."""

import re
import shlex
import threading

import numpy as np
import pytest

from docs.examples.chairs import RandomRank
from emulator import FOREVER, InputError, MessageNote, Plan, ProtocolError, open_trace
from scenarios import Scenario, run, stress, wire
from scenarios.runs.spec import RunSpec
from scenarios.wiretap.flips import corrupted_by
from tests.helpers import EXAMPLES, notebook, scenario, whole

THREE = EXAMPLES / "three.toml"
SOUND = (EXAMPLES / "teller.py").read_text().replace(">> (self.width() - 1 - bit)", ">> bit")
PAIR = Scenario(
    players=2,
    horizon=60,
    sharing="collision",
    arms={"means": [1, 1, 1], "distribution": "constant"},
)
TALK = {"start": 140, "stop": 290}


def traced(tmp_path, world, protocol, **how):
    return run(world, protocol, trace=tmp_path / "t", **how).trace


def tapped(tmp_path, text=SOUND, player=0, window=TALK, **how):
    teller = notebook(text)["Teller"]
    return wire(traced(tmp_path, THREE, teller, horizon=700, **how), player, teller, **window)


def test_the_words_of_a_class_are_what_their_senders_held(tmp_path):
    for player in range(3):
        found = tapped(tmp_path, player=player)
        assert (len(found.words), found.remarks) == (10, [])
        assert {word.sender for word in found.words} == {0, 1, 2} - {player}
        for arm, word in enumerate(found.words[:5]):
            assert (word.variable, word.order) == (f"sums[{arm}]", "low first")
            assert word.held == (f"fresh[{arm}]", word.value) and word.value == int(
                word.bits[::-1], 2
            )
        assert [np.diff(bit.changes["sums[0]"]) for bit in found.bits[:4]] == [1, 2, 4, 8]


SENDING = "sender, listener, arm, bit = self.schedule(self.t)\n        if"
BUGS = {
    "order": (">> bit", ">> (self.width() - 1 - bit)", "order the bits in opposite ways"),
    "narrow": ("return self.p + 1", "return self.p - 1", "too narrow"),
    "width": (
        SENDING,
        "sender, listener, *_ = self.schedule(self.t)\n"
        "        arm, bit = divmod(self.t % (self.K * self.width()), self.width() + 1)\n        if",
        "words have 5 bits, and the listener's 4",
    ),
    "early": (SENDING, SENDING.replace("self.t", "self.t + 1"), "one slot early"),
    "late": (SENDING, SENDING.replace("self.t", "self.t - 1"), "one slot late"),
    "arm": ("return listener", "return self.K - 1", "as if to send, and meets nobody"),
    "sender's turn": (
        "if sender == self.rank and",
        "if sender == self.rank // 2 and listener != self.rank and",
        "a third player",
    ),
    "listener's turn": (
        "if listener == self.rank:",
        "if listener == self.rank and _ == (self.rank + 1) % self.M:",
        "joined player . on arm .*, and that player was not listening",
    ),
}


@pytest.mark.parametrize("bug", BUGS)
def test_a_wire_bug_is_pointed_at(bug, tmp_path):
    right, wrong, words = BUGS[bug]
    assert SOUND.count(right) == 1
    texts = [str(tapped(tmp_path, SOUND.replace(right, wrong), player)) for player in range(3)]
    assert any(re.search(words, " ".join(text.split())) for text in texts), "\n".join(texts)


def test_a_misread_bit_is_pointed_at_and_stress_names_its_variable(tmp_path):
    slot = tapped(tmp_path).words[1].slots[2]
    found = tapped(tmp_path, faults=[f"flip:slot={slot},player=0"])
    assert [word.variable for word in found.words if word.remarks] == ["sums[1]"]
    assert "misread arm" in str(found) and "another value than the sender held" in str(found)
    assert any(text.endswith(f"wrong in slot {slot}") for _, text in found.remarks)
    teller = notebook(SOUND)["Teller"]
    stressed = stress(THREE, teller, horizon=700, start=slot, stop=slot + 1, jobs=1)
    stressed_alone = corrupted_by(
        RunSpec.of(THREE, teller, horizon=700, faults=[f"flip:slot={slot},player=0"]), 0, slot
    )
    assert abs(np.diff(stressed_alone["sums[1]"])) == 4
    assert (
        "What the flip changed in player" in str(stressed)
        and "corrupted" in stressed.to_json()["worst"]
    )


def test_stress_names_the_variable_of_a_generator_too():
    found = stress(
        EXAMPLES / "channels.toml", f"{EXAMPLES}/courier.py:courier", phase="deal", jobs=2
    )
    assert "arm" in found.corrupted and "arm is" in str(found)


def test_without_a_window_it_shows_the_first_talk_and_messages_points_there(mmab, tmp_path):
    (tmp_path / "teller.py").write_text(SOUND)
    mmab("run", THREE, "--protocol=teller.py:Teller", "--horizon=700", "--trace=t")
    report = mmab(*shlex.split(mmab("messages", "t").out.splitlines()[-1])[1:], "--json").json
    assert len(report["stretches"]) > 2 and report["stretches"][0] == [
        report["start"],
        report["stop"],
    ]
    assert [*report["bits"][0]] == ["slot", "read", "others", "changes"]
    assert all(bool(bit["others"]) == bit["read"] for bit in report["bits"])
    assert "pass the protocol" in mmab("wire", "t", "--player=0").err


@pytest.mark.parametrize(
    ("protocol", "world", "horizon"),
    [("sic-sda", scenario(), 150), ("dpe-sdi", scenario(), 150), ("beacon", "by-player", 200)],
)
def test_every_noted_bit_is_found_with_its_value(protocol, world, horizon, tmp_path):
    trace, checked = open_trace(traced(tmp_path, world, protocol, horizon=2 * horizon)), 0
    for player in range(trace.model.players):
        found = {bit.slot: bit.read for bit in wire(trace, player, start=0, stop=horizon).bits}
        for note in trace.notes(0, horizon):
            if isinstance(note, MessageNote) and not note.outgoing and note.player == player:
                # After DPE's start signal, the rest of the rotation is noted as 0s, and not read.
                read = note.bits.index(1) + 1 if note.topic == "start" else len(note.bits)
                assert [found.get(slot) for slot in note.slots[:read]] == note.bits[:read], note
                checked += read
    assert checked > 60


def sender(me):
    yield Plan([1, 0, 0, 1, 0], 2)  # 01101, twice
    yield Plan(1, FOREVER)


class Horner:
    def __init__(self, K):
        self.t, self.word, self.total = 0, 0, 100

    def play(self):
        return 0

    def update(self, arm, obs):
        self.t += 1
        if self.t <= 10:
            self.hear(obs[1] if self.sensing else not obs[0])

    sensing = True

    def hear(self, bit):
        self.word = 2 * self.word + bit
        if not self.t % 5:
            self.total, self.word = self.total + self.word, 0


class Buffered(Horner):
    def hear(self, bit):
        self.word = [*(self.word or ()), int(bit)]
        if not self.t % 5:
            self.total, self.word = self.total + int("".join(map(str, self.word)), 2), 0


class Locked(Horner):
    def __init__(self, K):
        super().__init__(K)
        self.lock = threading.Lock()


class Entangled(Horner):
    """A copy of it would change the original."""

    def __init__(self, K):
        super().__init__(K)
        self.hear = lambda bit: Horner.hear(self, bit)


class Deaf(Horner):
    sensing = False


def by_slot(me):
    total = 100
    for _ in range(2):
        word = 0
        for _ in range(5):
            word = 2 * word + ((yield 0).load > 1)
        total, word = total + word, 0
    yield Plan(0, FOREVER)


@pytest.mark.parametrize(
    ("listener", "feedback"),
    [
        (Horner, "sensing"),
        (Buffered, "sda"),
        (Locked, "sda"),
        (Entangled, "sda"),
        (Deaf, "none"),
        (by_slot, "sdi"),
    ],
)
def test_a_bit_is_followed_to_where_it_lands(listener, feedback, tmp_path):
    trace = traced(tmp_path, PAIR, [listener, sender], feedback=feedback)
    words = [
        (w.variable, w.bits, w.value, w.order, w.sender) for w in wire(trace, 0, listener).words
    ]
    assert words == [("total", "01101", 13, "high first", 1)] * 2


def test_an_absence_shifts_the_slots_and_nothing_else(tmp_path):
    away = [f"away:player={player},from=3,to=7" for player in (0, 1)]
    found = wire(traced(tmp_path, PAIR, [Horner, sender], faults=away), 0, Horner)
    assert (found.words[0].slots, found.words[0].value) == ([0, 1, 2, 7, 8], 13)


def test_without_sensing_a_held_bit_is_one_bit(tmp_path):
    trace = open_trace(
        traced(
            tmp_path, scenario((0.9, 0.8, 0.7), (1, 1, 1), 2, 900, sharing="collision"), "ec-sic"
        )
    )
    note = next(n for n in trace.notes() if isinstance(n, MessageNote) and not n.outgoing)
    found = wire(trace, note.player, start=note.first_slot, stop=note.last_slot + 1)
    assert [word.value for word in found.words] == note.value


def test_reactions_to_collisions_are_no_messages(tmp_path):
    found = wire(traced(tmp_path, "sensing", RandomRank, horizon=200), 0, RandomRank, start=0)
    assert not found.bits and "draw anew at random" in str(found)


def test_other_code_and_a_bad_window_are_refused(tmp_path):
    trace = traced(tmp_path, PAIR, [Horner, sender])
    with pytest.raises(ProtocolError, match="same code"):
        wire(trace, 1, Horner)
    with pytest.raises(InputError, match="not in this trace"):
        wire(trace, 0, Horner, start=99)


def test_one_short_word_names_no_variable_and_a_bit_just_before_it_is_read_too(tmp_path):
    def sender(me):
        count = 2  # what the listener reads, by chance
        yield Plan([1] * 8 + [0, 1, 0, 1])
        yield Plan(count - 1, FOREVER)

    def listener(me):
        yield Plan(0, 9)
        value = 0
        for bit in range(3):
            value += (yield 0).shared << bit
        yield Plan(2 + value // 8, FOREVER)

    def both(me):
        yield from sender(me) if me.rng.random() < 0.5 else listener(me)

    for seed in range(9):
        window = whole(trace := traced(tmp_path, PAIR, both, seed=seed))
        if sorted(window.arms[:, 0]) == [0, 1]:
            break
    found = wire(trace, int(window.arms[:, 0].argmin()), both)
    assert [(word.value, word.held) for word in found.words] == [(2, None)]
    assert "Read one slot earlier, the word would be 101, which is 5" in found.remarks[0][1]
