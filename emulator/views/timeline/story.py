"""One player's rows as a story."""

from collections.abc import Iterator, Sequence
from typing import Any

from rich.text import Text

from emulator.text import brief, count, sentence
from emulator.views.timeline.cast import Cast
from emulator.views.timeline.layout import BELIEF, FAULT, STRONG, TALK, amount, styled, wrapped
from emulator.views.timeline.phrases import (
    Phrase,
    assignment,
    cycle_of,
    faults,
    pulls_of,
    world_change,
)
from emulator.views.timeline.rows import Correspondence, Held, PlayerRow, Row
from emulator.world.model import NO_ARM


def story_lines(cast: Cast, held: Held, rows: Sequence[Row], width: int) -> Iterator[Text]:
    for row in rows:
        (lane,) = row.lanes
        cost = f"Cost {amount(lane.regret)} of the team's {amount(row.regret)}."
        heading = Text.assemble(
            (f"Slots {row.start} to {row.stop - 1}: ", STRONG),
            cycle_of(cast, row),
            ". ",
            cost if row.regret > 1e-9 else "No regret.",
        )
        yield from wrapped(heading, width, hanging=4)
        for text, style in story_phrases(cast, row, held[lane.player]):
            yield from wrapped(styled(text, style), width, indent=2, hanging=2)


def story_phrases(cast: Cast, row: Row, held: dict[str, Any]) -> Iterator[Phrase]:
    """Brings `held` up to the row's end."""
    (lane,) = row.lanes
    if change := world_change(cast, row):
        yield Phrase(sentence(change), STRONG)
    yield Phrase(_deeds(cast, lane, row.stop - row.start))
    yield from (Phrase(text, FAULT) for text in faults(cast, row))
    if lane.talk:
        yield Phrase(" ".join(f"It {told(cast, talk)}." for talk in lane.talk), TALK)
    if changes := learnings(lane, held):
        yield Phrase(f"It came to believe {changes}.", BELIEF)


def told(cast: Cast, talk: Correspondence) -> str:
    """`sent sums to the leader (player 2): [1,0]`."""
    verb, way = ("sent", "to") if talk.outgoing else ("heard", "from")
    peers = f" {way} {cast.in_a_sentence(talk.peers)}" if talk.peers else ""
    times = f" {count(talk.count, 'time')}, last" if talk.count > 1 else ""
    return f"{verb} {talk.topic!r}{peers}{times}: {brief(talk.value, 90)}"


def learnings(lane: PlayerRow, held: dict[str, Any]) -> str:
    """Short values come with what they were before."""
    changes = []
    for name, value in lane.learnt.items():
        if name not in held or held[name] != value:
            was = brief(held.get(name))
            remark = f" (was {was})" if name in held and len(was) <= 12 else ""
            changes.append(assignment(name, value, held.get(name)) + remark)
    held.update(lane.learnt)
    return ", ".join(changes)


def _deeds(cast: Cast, lane: PlayerRow, slots: int) -> str:
    if lane.arms[NO_ARM] == slots:
        return f"It was {pulls_of(lane)}."
    saw = f"a mean reward of {lane.reward:.2f}"
    if cast.model.shows.shared:
        share = lane.shared / slots
        often = {0: "never", slots: "always"}.get(lane.shared)
        saw += f", {often} shared" if often else f", shared in {share:.0%} of slots"
    return f"It was {pulls_of(lane)}, and saw {saw}."
