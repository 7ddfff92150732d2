"""Forty more one-line bugs, to which no check and no wording of a check has been fitted.

They were written from the protocols alone, and their roles and phases model-labelled, before any
run. Do not edit a bug to change a count; when its line moves, carry the same mistake over.
"""

from agents import estimates, ranking, wire
from agents.dpe import message, signal
from agents.dpe import protocol as dpe
from agents.dpe.rounds import Rounds
from agents.lean import talk
from agents.lean.capacity import Capacity
from agents.lean.leader import Leader
from agents.lean.seating import Seating
from agents.sic import explore, reply, report
from agents.sic.decide import decide
from agents.sic.protocol import Sic
from agents.sic.view import SicView
from tests.benchmarks.planted_bugs import Bug

# fmt: off
WIRE = [
    Bug("bounds compared new to old", "dpe-sdi", "leader", "message",
        message.send_view, "old.bounds.moves_to(new.bounds)", "new.bounds.moves_to(old.bounds)"),
    Bug("old least favoured arm sent", "dpe-sdi", "leader", "message",
        message.send_view, "{new.least_favoured}", "{old.least_favoured}"),
    Bug("heard bounds are not applied", "dpe-sdi", "follower", "message",
        message.receive_view, '"]), bounds)', '"]), old.bounds)'),
    Bug("signal one slot short", "dpe-sdi", "leader", "signal message",
        signal.beacon, "return [camp] * view.players", "return [camp] * (view.players - 1)"),
    Bug("sender joins for a 0", "dpe-sdi", "leader", "message",
        wire.Line.sending, "arm if bit else rest", "rest if bit else arm"),
    Bug("bits weighted by their place", "sic-sda", "leader", "report",
        wire.Integer.decode, "int(bit) << place", "int(bit) * place"),
    Bug("listens in the first slots", "sic-sda", "follower", "reply",
        reply.InTurns.hear, ".shared[own]", ".shared[: len(places)]"),
    Bug("parks one report too long", "sic-sdi", "follower", "report reply",
        report.report_sums, "view.explorers - 1 - rank", "view.explorers - rank"),
    Bug("later passes repeat the decision", "sic-sdi", "leader", "reply",
        reply.send_reply, "bounds=bounds), _BOUND_STEPS", "bounds=bounds), STEPS"),
    Bug("words sent in sorted order", "sic-sdi", "follower", "report",
        wire.Many.encode, "for entry in value", "for entry in sorted(value)"),
    Bug("waits one slot for each later group", "lean-sdi", "follower", "message",
        talk._hear, "later * codec.width", "later"),
    Bug("old counts sent for changed arms", "lean-sdi", "leader", "message",
        talk._parts, "new.followers[a] for", "old.followers[a] for"),
    Bug("home bits set, not inverted", "lean-sdi", "leader", "checkpoint message",
        talk._tell, "bit ^ at_home", "bit | at_home"),
    Bug("heard home and spare dropped", "lean-sda", "follower", "message",
        talk.listen, "counts.values()), **heard)", "counts.values()))"),
]

SCHEDULE = [
    Bug("rounds built from the old view", "dpe-sdi", "leader", "message exploit united",
        dpe.Dpe._lead, "new.remembered(Rounds", "view.remembered(Rounds"),
    Bug("follower prefers its old view", "dpe-sdi", "follower", "message exploit",
        dpe._follow, "new or view", "view or new"),
    Bug("leader rotates as rank 1", "dpe-sdi", "leader", "exploit",
        Rounds.__init__, "rotation(rank=0)", "rotation(rank=1)"),
    Bug("round length omits united slots", "dpe-sdi", "follower", "signal message",
        signal.await_signal, "% len(rounds.arms)", "% len(rotation)"),
    Bug("players do not count themselves", "sic-sda", "any", "ranking",
        ranking.count_by_sharing, "int(seen.shared.sum()) + 1", "int(seen.shared.sum())"),
    Bug("filler stays for one arm's pulls", "sic-sda", "follower", "filling",
        explore.explore_individually, "pulls * len(arms)", "pulls"),
    Bug("united phase grows linearly", "sic-sdi", "any", "united",
        Sic.play, "unitedly(me, view, rank, 1 << phase)", "unitedly(me, view, rank, phase << 1)"),
    Bug("one player retires for each arm", "sic-sdi", "any", "reply individual exploit",
        SicView.after, "self.players - len(seats)", "self.players - len(decision.accepted)"),
    Bug("later groups toss coins too", "lean-sdi", "any", "ranking",
        ranking.rank_by_splitting, "rank == first", "rank >= first"),
    Bug("a piece counts as one round", "lean-sdi", "leader", "exploit checkpoint",
        Leader.play, "rounds -= piece", "rounds -= 1"),
    Bug("a sitter's round is one slot", "lean-sdi", "follower", "exploit checkpoint",
        Seating.round, "[own] * max(len(visits), 1)", "[own]"),
    Bug("walk skips the next seat", "lean-sda", "any", "ranking",
        ranking._meetings, "range(seat + 1, seats)", "range(seat + 2, seats)"),
    Bug("followers listen on the home arm", "lean-sda", "any", "checkpoint message",
        talk.groups, "Group(seating.spare,", "Group(seating.home,"),
]

LEARNING = [
    Bug("divergence ratio upside down", "dpe-sdi", "leader", "explore",
        estimates.kl, "(1 - p) / (1 - q)", "(1 - q) / (1 - p)"),
    Bug("means by floor division", "dpe-sdi", "leader", "exploit explore",
        estimates.Statistics.means, "total / (count", "total // (count"),
    Bug("index compared with the worst arm", "dpe-sdi", "leader", "explore",
        dpe.Dpe._lead, "means[view.least_favoured]", "means[order[-1]]"),
    Bug("full reward not divided by load", "dpe-sdi", "leader", "exploit explore united",
        Rounds._take_few, "1 if reward >= load", "reward if reward >= load"),
    Bug("upper bound adds the margin", "dpe-sdi", "leader", "united",
        estimates.narrow, "(mean - margin)", "(mean + margin)"),
    Bug("reports pooled one arm off", "sic-sda", "leader", "report",
        Sic._pool, "words[position]", "words[position - 1]"),
    Bug("sums filed in arm order", "sic-sda", "follower", "individual report",
        explore.explore_individually, "sums[walk] =", "sums[arms] ="),
    Bug("united mean over the wrong count", "sic-sdi", "leader", "united reply",
        estimates.Statistics.learn_bounds, "united_sums[arm] / united", "united_sums[arm] / count"),
    Bug("means of the first arms, not active", "sic-sdi", "leader", "reply",
        decide, "stats.means())[arms]", "stats.means())[: len(arms)]"),
    Bug("any reward proves the whole load", "lean-sdi", "leader", "census probe exploit",
        Capacity.observe, "proven_by(reward, load)", "load"),
    Bug("index from the sum, not the mean", "lean-sdi", "leader", "explore",
        Leader._errands, "known.sums[arm] / (count or 1)", "known.sums[arm]"),
    Bug("gain has the wrong sign", "lean-sda", "leader", "checkpoint exploit",
        Leader.reconsider, "gain * age", "-gain * age"),
    Bug("probes taken for lone samples", "lean-sda", "leader", "probe explore exploit",
        Leader._pull, "loads[errands] += 1", "loads[errands] = 1"),
]
# fmt: on

BUGS = {"wire": WIRE, "schedule": SCHEDULE, "learning": LEARNING}
