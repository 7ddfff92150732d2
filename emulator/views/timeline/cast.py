"""Who is who in a run, and short names for groups of players."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from rich.text import Text

from emulator.text import count, sentence
from emulator.trace.reader import Trace
from emulator.views.palette import phase_colours
from emulator.views.timeline.layout import on_colour
from emulator.world.model import NO_ARM, Model

_RUNS_SHOWN = 6


@dataclass(frozen=True)
class Cast:
    """`ranks` are by player, as last noted in the slots shown or, if none was, in the run."""

    title: str
    model: Model
    team: tuple[str, ...]
    ranks: dict[int, int]
    colours: dict[str, str]

    def phase(self, name: str) -> Text:
        """In the colour that the page gives it."""
        return on_colour(name, self.colours[name])

    @property
    def leaders(self) -> list[int]:
        return [player for player, rank in self.ranks.items() if rank == 0]

    def who(self, players: Collection[int]) -> str:
        """`all`, `leader`, `followers`, `player 3` or `players 0-2, 5`."""
        leaders, everyone = self.leaders, self.model.players
        if len(players) == everyone > 1:
            return "all"
        if len(leaders) == 1 and list(players) == leaders:
            return "leader"
        if len(leaders) == 1 and len(players) == everyone - 1 > 1 and leaders[0] not in players:
            return "followers"
        if 0 < everyone - len(players) <= min(everyone // 5, _RUNS_SHOWN):
            return f"all but {numbered('player', set(range(everyone)) - set(players))}"
        return numbered("player", players)

    def in_a_sentence(self, players: Collection[int]) -> str:
        who = self.who(players)
        if who == "leader":
            return f"the leader ({numbered('player', players)})"
        return "the followers" if who == "followers" else who

    def introduction(self, player: int | None, slot: int) -> Iterator[str]:
        """The world, who leads, and the optimum in that slot. With `player`, who that is."""
        model = self.model
        words = [count(model.players, "player"), count(model.arms, "arm"), *model.traits]
        yield " ".join([sentence(", ".join(words)), *self._roles(player)])
        if self.team and player is None:
            members = [[p for p, own in enumerate(self.team) if own == name] for name in self.team]
            teams = dict(zip(self.team, members, strict=True))
            yield sentence("; ".join(f"{numbered('player', v)}: {k}" for k, v in teams.items()))
        yield f"Optimum{' at first' if model.changes and not slot else ''}: {self.optimum(slot)}."

    def arm(self, number: int) -> str:
        """`arm 3`, with its name if it has one."""
        names = self.model.names
        return f"arm {number} ({names[number][:30]})" if names else f"arm {number}"

    def optimum(self, slot: int) -> str:
        model, epoch = self.model, self.model.epoch_at(slot)
        if model.player_means:
            arms = enumerate(model.optimal_arms(epoch))
            seats = [
                f"player {p} {'idle' if a == NO_ARM else f'on {self.arm(a)}'}" for p, a in arms
            ]
        else:
            profile, means = model.epochs[epoch].best.profile, model.epochs[epoch].means
            best_first = sorted(range(model.arms), key=lambda arm: -means[arm])
            seats = [f"{profile[arm]} on {self.arm(arm)}" for arm in best_first if profile[arm]]
        more = [f"and {len(seats) - 6} more"] if len(seats) > 6 else []
        return ", ".join(seats[:6] + more)

    def _roles(self, player: int | None) -> Iterator[str]:
        if leaders := self.leaders:
            verb = "leads" if len(leaders) == 1 else "hold rank 0"
            yield sentence(f"{numbered('player', leaders)} {verb}")
        else:
            yield "No leader is noted."
        if player is None:
            if len(leaders) == 1 and 1 < len(self.ranks) <= 20:
                order = sorted(self.ranks, key=lambda other: self.ranks[other])
                yield f"Players by rank: {' '.join(map(str, order))}."
            return
        about = [f"has rank {self.ranks[player]}"] if self.ranks.get(player) else []
        about += [f"runs {self.team[player]}"] if self.team else []
        if about:
            yield f"Player {player} {' and '.join(about)}."


def cast_of(trace: Trace, stop: int) -> Cast:
    ranks = ranks_at(trace, stop) or ranks_at(trace, trace.slots)
    return Cast(str(trace), trace.model, trace.team, ranks, phase_colours(trace.phase_names))


def ranks_at(trace: Trace, slot: int) -> dict[int, Any]:
    held = {player: trace.beliefs(player, slot) for player in range(trace.model.players)}
    return {p: own["rank"] for p, own in held.items() if isinstance(own.get("rank"), int)}


def numbered(noun: str, numbers: Collection[int]) -> str:
    """`arm 3`, `arms 0-2, 5`, or `17 arms` if the list would be long."""
    if len(_runs(numbers)) > _RUNS_SHOWN:
        return count(len(numbers), noun)
    return f"{noun}{'' if len(numbers) == 1 else 's'} {ranges(numbers)}"


def ranges(numbers: Iterable[int]) -> str:
    """`0-2, 5`."""
    return ", ".join(_runs(numbers))


def _runs(numbers: Iterable[int]) -> list[str]:
    parts = []
    for _, pairs in groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        parts += [f"{run[0]}-{run[-1]}"] if len(run) > 2 else run
    return parts
