import pytest

from agents.ranking import start_by_sharing
from agents.wire import Integer, Line, receive, send
from emulator import FOREVER, Plan, check, diff, message_bits, messages
from scenarios import run
from tests.helpers import scenario


@pytest.fixture(scope="module")
def flipped(edge_trace, tmp_path_factory):
    """A trace with one misread bit, and that bit's message in the clean run."""
    message = messages(edge_trace, topic="update", receiver=1)[3]
    slot = message.receiving.slots[message.receiving.bits.index(1)]
    path, fault = tmp_path_factory.mktemp("flip") / "t", f"flip:slot={slot},player=1"
    return run("edge", horizon=9000, trace=path, faults=[fault]).trace, message, slot


def test_messages_filter_and_open_to_their_bits(mmab, edge_trace):
    listed = mmab("messages", edge_trace, "--receiver=1", "--topic=update", "--json").json
    assert listed and {(m["receiver"], m["topic"]) for m in listed} == {(1, "update")}
    assert all(m["sent"] == m["received"] for m in listed)
    bits = message_bits(edge_trace, messages(edge_trace)[listed[0]["number"]])
    assert [bit.slot for bit in bits] == list(range(bits[0].slot, listed[0]["last_slot"] + 1))
    assert all(bit.load == 5 + bit.sent and len(bit.others) == 4 for bit in bits)
    assert "Also on the arm" in mmab("messages", edge_trace, "--show", listed[0]["number"]).out


def test_check_names_the_bit_the_beliefs_and_the_command(mmab, flipped):
    path, _, slot = flipped
    outcome = mmab("check", path)
    assert outcome.status == 1
    for words in f"Cause (misread): in slot {slot},", "sent as 1 and read as 0", "mmab timeline":
        assert words in " ".join(outcome.out.split())
    assert "Beliefs then diverged" in mmab("check", path, "--verbose").out
    first = mmab("check", path, "--json").json["violations"][0]
    assert (first["slot"], first["kind"], first["players"][-1]) == (slot, "message-corrupted", 1)


def test_diff_finds_the_first_slot_and_belief(edge_trace, flipped):
    path, message, slot = flipped
    difference = diff(edge_trace, path)
    assert (difference.slot, difference.first.player) == (slot, 1)
    assert difference.belief.player == 1 and difference.belief.slot > message.last_slot
    assert diff(edge_trace, edge_trace).slot is None


class Backwards(Integer):
    def decode(self, bits):
        return super().decode(bits[::-1])


@pytest.mark.parametrize(
    ("bug", "fault", "kind", "slot"),
    [
        ({"parked_on": 0}, None, "third-player", 101),
        ({"delay": 1}, None, "out-of-step", 100),
        ({"codec": Backwards(4)}, None, "codec", 100),
        ({"listens_on": 3}, None, "apart", 100),
        ({}, "jam:arm=0,from=101,to=102", "jam", 101),
        ({}, "crash:slot=50,player={sender}", "crash", 50),
    ],
)
def test_the_cause_comes_from_the_record(tmp_path, bug, fault, kind, slot):
    def player(me):
        rank, _ = yield from start_by_sharing(me)
        yield Plan(rank, 100 - me.slot + (rank == 1) * bug.get("delay", 0))
        if rank == 0:
            yield from send(me, Line(0, 1), "word", Integer(4), 0b1011, to=1)
        elif rank == 1:
            line = Line(bug.get("listens_on", 0), 1)
            yield from receive(me, line, "word", bug.get("codec", Integer(4)), sender=0)
        yield Plan(bug.get("parked_on", 2), FOREVER)

    ranks = [held["rank"] for held in run(scenario(), player).verdict.beliefs]
    faults = [fault.format(sender=ranks.index(0))] if fault else []
    cause = check(run(scenario(), player, faults=faults, trace=tmp_path / "t").trace).cause
    assert (cause.kind, cause.slot) == (kind, slot)


@pytest.mark.parametrize("fault", ["crash:slot=0,player=0", "late:slots=500,player=0"])
def test_a_player_missing_at_the_start_has_crashed_or_is_late(tmp_path, fault):
    trace = run(scenario(), faults=[fault], trace=tmp_path / "t").trace
    assert check(trace).cause.kind == fault.partition(":")[0]
