"""Forty one-line bugs, written from the protocols alone and fixed before any met the checks.

The roles and phases are model-labelled, also before any run. Do not edit a bug to change a count;
when its line moves, carry the same mistake over.
"""

from collections.abc import Callable
from typing import NamedTuple

from agents import estimates, ranking, wire
from agents.dpe import message, signal
from agents.dpe.protocol import Dpe
from agents.dpe.rounds import Rounds
from agents.dpe.view import DpeView
from agents.lean import leader, talk
from agents.lean.capacity import proven_by
from agents.lean.protocol import Lean
from agents.lean.seating import Seating
from agents.sic import explore, reply, report
from agents.sic.decide import decide
from agents.sic.protocol import Sic
from agents.sic.view import SicView


class Bug(NamedTuple):
    """`wrong` takes the place of `right` in `function`.

    `role` is at fault: leader, follower or any. `phases` are the words for the phases in which the
    faulty code acts or its harm first shows.
    """

    name: str
    protocol: str
    role: str
    phases: str
    function: Callable
    right: str
    wrong: str


# fmt: off
WIRE = [
    Bug("removed arms are the added ones", "dpe-sdi", "leader", "message",
        message.send_view, '"removed": old.chosen - new.chosen',
        '"removed": new.chosen - old.chosen'),
    Bug("leader counted as a listener", "dpe-sdi", "follower", "message",
        message.layout, "listeners=view.players - 1", "listeners=view.players"),
    Bug("signal on an empty arm", "dpe-sdi", "leader", "signal",
        signal.beacon, "if arm in view.chosen", "if arm not in view.chosen"),
    Bug("least favoured arm not read", "dpe-sdi", "follower", "message",
        message.receive_view, 'min(change["least_favoured"])', "min(chosen)"),
    Bug("each word loses its last bit", "sic-sda", "leader", "report",
        wire.Many.decode, "(n + 1) * step]", "(n + 1) * step - 1]"),
    Bug("reply tiled, not repeated", "sic-sda", "leader", "reply",
        reply.InTurns.tell, "np.repeat(", "np.tile("),
    Bug("reply ends unless both bounds move", "sic-sda", "leader", "reply",
        reply.send_reply, "not any(moves", "not all(moves"),
    Bug("decision read in the wrong order", "sic-sdi", "follower", "reply",
        reply.receive_reply, "in STEPS[:3]", "in sorted(STEPS[:3])"),
    Bug("last report not collected", "sic-sdi", "leader", "report",
        report.collect_sums, "range(1, view.explorers)", "range(1, view.explorers - 1)"),
    Bug("a group hears itself", "lean-sdi", "follower", "checkpoint message",
        talk._hear, "seen.load > len(group.ranks)", "seen.load > 1"),
    Bug("leader never leaves home for a bit", "lean-sdi", "leader", "checkpoint message",
        talk._tell, "elsewhere if at_home else seating.home", "seating.home"),
    Bug("only growing arms are sent", "lean-sda", "leader", "message",
        talk._parts, "[arm] != old.followers", "[arm] > old.followers"),
    Bug("subset read backwards", "lean-sda", "follower", "message",
        wire.Subset.decode, "compress(self.items, bits)", "compress(self.items, bits[::-1])"),
]

SCHEDULE = [
    Bug("turn taken modulo the arms", "dpe-sdi", "follower", "exploit",
        DpeView.rotation, "rank % len(seats)", "rank % len(self.profile)"),
    Bug("followers spread out in the survey", "dpe-sdi", "follower", "survey signal",
        DpeView.rotation, "(arm + (rank > 0))", "(arm + rank)"),
    Bug("united slots come first", "dpe-sdi", "follower", "survey exploit united",
        signal._usual_rounds, "rotation + view.united", "view.united + rotation"),
    Bug("explores from the better arms", "dpe-sdi", "leader", "explore exploit",
        Rounds.__init__, "arm == view.least_favoured", "arm != view.least_favoured"),
    Bug("walk not rotated", "sic-sda", "follower", "individual",
        explore.explore_individually, "arms[rank:] + arms[:rank]", "arms[:rank] + arms[rank:]"),
    Bug("all retire to the first seat", "sic-sda", "any", "exploit",
        Sic.play, "seats[(rank - view.players) % len(seats)]", "seats[0]"),
    Bug("followers unite on every active arm", "sic-sdi", "follower", "united",
        explore.explore_unitedly, "Plan(view.united, pulls", "Plan(view.arms, pulls"),
    Bug("accepted arms stay active", "sic-sdi", "any", "reply individual exploit",
        SicView.after, "decision.accepted | decision.rejected", "decision.rejected"),
    Bug("roll call ends at one quiet slot", "sic-sdi", "any", "ranking",
        ranking.roll_call, "seen.shared.any()", "seen.shared.all()"),
    Bug("heads move up one rank", "lean-sdi", "any", "ranking",
        ranking.rank_by_splitting, "rank += tails if", "rank += 1 if"),
    Bug("leader keeps its old seating", "lean-sdi", "leader", "message exploit",
        Lean._lead, "leader.adopt(new)", "new.note(me)"),
    Bug("follower trades in the wrong slots", "lean-sda", "follower", "exploit",
        Seating.round, "self.home if arm == own", "self.home if arm != own"),
    Bug("filling counts one player an arm", "lean-sda", "any", "exploit",
        estimates.fill, "players -= seats[arm]", "players -= 1"),
]

LEARNING = [
    Bug("index test reversed", "dpe-sdi", "leader", "explore exploit",
        estimates.reaches, "<= budget", ">= budget"),
    Bug("budget without its logarithm", "dpe-sdi", "leader", "explore",
        estimates.exploration_budget, "math.log(max(slot, 3))", "max(slot, 3)"),
    Bug("samples at the bound dropped", "dpe-sdi", "leader", "survey exploit explore",
        Rounds._take_few, "load <= lower[arm]", "load < lower[arm]"),
    Bug("best arm is least favoured", "dpe-sdi", "leader", "exploit explore",
        Dpe._next_view, "seated[-1]", "seated[0]"),
    Bug("united sum overwritten", "dpe-sdi", "leader", "united",
        estimates.Statistics.add_united, "united_sums[arm] += total", "united_sums[arm] = total"),
    Bug("followers' pulls not counted", "sic-sda", "leader", "report",
        Sic._pool, "view.explorers << phase", "1 << phase"),
    Bug("rejection transposed", "sic-sda", "leader", "reply",
        decide, "lower @ beats", "beats @ lower"),
    Bug("only the last piece is summed", "sic-sda", "any", "individual united",
        explore.totals, "sums += ", "sums = "),
    Bug("radii cancel", "sic-sdi", "leader", "reply",
        decide, "(means + radii)", "(means - radii)"),
    Bug("capacity radius never shrinks", "sic-sdi", "leader", "united reply",
        estimates.radius, "/ (2 * count))", "/ 2)"),
    Bug("rounding guard has the wrong sign", "lean-sdi", "any", "census probe exploit",
        proven_by, "reward - _ROUNDING", "reward + _ROUNDING"),
    Bug("budget clamped from above", "lean-sdi", "leader", "explore exploit",
        leader.thrifty_budget, "math.log(max(", "math.log(min("),
    Bug("talks only when it does not pay", "lean-sda", "leader", "checkpoint exploit",
        leader.Leader.reconsider, "time_left > patience", "time_left < patience"),
    Bug("full arms never probed", "lean-sda", "leader", "probe exploit",
        leader.Leader._errands, "profile[arm] >= capacity.lower", "profile[arm] > capacity.lower"),
]
# fmt: on

BUGS = {"wire": WIRE, "schedule": SCHEDULE, "learning": LEARNING}
