"""Beliefs against the truth and against each other."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from emulator.checks.beliefs.confidence import is_by_arm, wrong_mean
from emulator.checks.reports import Finding, Violation
from emulator.checks.team import Team
from emulator.player.notes import Belief
from emulator.text import brief, contrast
from emulator.world.model import Model

_AGREEMENTS_KEPT = 1_000  # a player further behind than this is no longer compared
_BOUNDS = frozenset({"capacity_lower", "capacity_upper"})


class BeliefChecks:
    def __init__(self, model: Model, team: Team) -> None:
        self._model = model
        self._team = team
        self._turns: list[dict[str, int]] = [{} for _ in range(model.players)]  # agreed, by name
        self._first_to_agree: dict[str, dict[int, Belief]] = defaultdict(dict)
        self._rank_notes: dict[int, Belief] = {}
        self._renumbered: set[int] = set()
        self._retired: set[int] = set()  # they had a rank, and gave it up
        self._last_bounds: object = None
        self.held: list[dict[str, Any]] = [{} for _ in range(model.players)]
        self.ranks: dict[int, Any] = {}
        self.warnings: dict[int, Violation] = {}  # by arm
        self.wrong_mean: Finding | None = None
        self.agreements = 0

    def add(self, notes: Sequence[Belief]) -> Iterator[Violation]:
        """Take all beliefs of one slot together, as players may swap ranks in it."""
        for note in notes:
            self.held[note.player].update(note.values)
            if "rank" in note.values:
                if self.ranks.get(note.player) not in (None, note.values["rank"]):
                    self._renumbered.add(note.player)
                self._retired.discard(note.player)
                if note.values["rank"] is None and note.player in self._renumbered:
                    self._retired.add(note.player)
                self.ranks[note.player] = note.values["rank"]
                self._rank_notes[note.player] = note
        # Followers only repeat their leader's bounds, so the leader answers for them.
        for note in sorted(
            notes, key=lambda note: self.ranks.get(note.player) != 0 or "rank" in note.values
        ):
            if note.values.get("rank") is not None:
                yield from self._rank(note)
            if note.values.get("players") is not None and not self._counts_right(note):
                count = f"{brief(note.values['players'])} players; there are {self._model.players}"
                yield _violation("player-count", f"player {note.player} counts {count}", note)
            if not _BOUNDS.isdisjoint(note.values):
                yield from self._bounds(note)
            if "means" in note.values and not self.wrong_mean:
                self.wrong_mean = wrong_mean(self._model, note, self.held[note.player])
            if note.agreed:
                self.agreements += 1
                yield from self._agreement(note)

    def _counts_right(self, note: Belief) -> bool:
        """Those of another protocol, or who have given up a rank, need not be counted."""
        players = self._model.players
        fewest = players - len(self._team.strangers([note.player])) - len(self._retired)
        return note.values["players"] in range(fewest, players + 1)

    def _rank(self, note: Belief) -> Iterator[Violation]:
        rank, players = note.values["rank"], self._model.players
        # Watched ranks count from 1, unless someone has rank 0.
        first = int("ranks_from" in note.values and 0 not in self.ranks.values())
        allowed = range(first, first + players)
        if "ranks_from" in note.values and rank == 0 and players in self.ranks.values():
            allowed = range(1, players + 1)
        if rank not in allowed:
            text = f"player {note.player} takes rank {brief(rank)}; "
            text += f"ranks are {allowed[0]} to {allowed[-1]}"
            yield _violation("rank", text, note)
        for player, other in self._rank_notes.items():
            earlier = (other.slot, player) < (note.slot, note.player)
            if self.ranks[player] == rank and earlier:
                text = f"players {player} and {note.player} both take rank {brief(rank)}"
                if note.player in self._renumbered:
                    text += f". If player {player} has retired, it must first note rank=None"
                yield _violation("rank", text, other, note)
                return

    def _bounds(self, note: Belief) -> Iterator[Violation]:
        model, held = self._model, self.held[note.player]
        lower = held.get("capacity_lower", [1] * model.arms)
        upper = held.get("capacity_upper", [float("inf")] * model.arms)
        crowd = held.get("active_players", model.players)
        if (lower, upper, crowd) == self._last_bounds:
            return  # players mostly note the same bounds, and these passed
        if not all(is_by_arm(bound, model) for bound in (lower, upper)):
            text = f"player {note.player} must note capacity bounds as {model.arms} numbers"
            yield _violation("bounds", text, note)
            return
        visible = crowd if isinstance(crowd, int) else model.players
        for arm, (low, high, truth) in enumerate(zip(lower, upper, model.seats, strict=True)):
            if 1 <= low <= high and low <= truth and high >= min(truth, visible):
                continue
            text = f"player {note.player} bounds the capacity of arm {arm} by [{low}, {high}]"
            if not 1 <= low <= high:
                yield _violation("bounds", f"{text}, which breaks 1 ≤ lower ≤ upper", note)
                return
            self.warnings.setdefault(arm, _violation("capacity", f"{text}; it is {truth}", note))
        self._last_bounds = lower, upper, crowd

    def _agreement(self, note: Belief) -> Iterator[Violation]:
        differing: dict[str, Belief] = {}
        turns = self._turns[note.player]
        for name, value in note.values.items():
            turn, firsts = turns.get(name, 0), self._first_to_agree[name]
            turns[name] = turn + 1
            if turn in firsts:
                if firsts[turn].values[name] != value:
                    differing[name] = firsts[turn]
            elif not firsts or turn - 1 in firsts:
                firsts[turn] = note
                firsts.pop(turn - _AGREEMENTS_KEPT, None)
        if differing:
            other = next(iter(differing.values()))
            names = [name for name in differing if differing[name] is other]
            theirs, own = contrast(*({n: end.values[n] for n in names} for end in (other, note)))
            text = f"player {other.player} holds {theirs}, and player {note.player} holds {own}"
            yield _violation("disagreement", text, other, note)


def _violation(kind: str, text: str, *notes: Belief) -> Violation:
    return Violation(notes[-1].slot, kind, tuple(note.player for note in notes), text, notes)
