"""Does a protocol fit a world: what it needs, what it is told, and what may mislead."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from agents.adapters.classes import Adapter
from agents.adapters.constructor import is_a_horizon
from emulator.errors import InputError
from emulator.player import Protocol
from emulator.player.declare import Feedback
from emulator.world.feedback import FEEDBACK, FeedbackRule
from emulator.world.model import Model
from scenarios.inputs.scenario import Scenario
from scenarios.players.options import options_of


def default_feedback(protocols: Sequence[Protocol]) -> Feedback:
    """The first one's own, if that will do for all."""
    wishes: list[Feedback] = [protocol.feedback or "sdi" for protocol in protocols]
    enough = (w for w in wishes if all(FEEDBACK[w].covers(_needs(each)) for each in protocols))
    return next(enough, wishes[0])


def misfit(protocol: Protocol, model: Model) -> str | None:
    """Why this protocol cannot run in this world, if it cannot."""
    name, players, arms, needs = protocol.name, model.players, model.arms, _needs(protocol)
    if not model.shows.covers(needs):
        what = (
            "the load" if needs.load else "the draw" if needs.draw else "whether an arm is shared"
        )
        other = "sic-sda" if model.shows.shared else "selfish"
        return (
            f"feedback: {name} reads {what}, which {model.feedback.upper()} feedback does not "
            f'give. Set feedback = "{protocol.feedback}", or use {other}.'
        )
    limit, reason = {
        "any": (players, ""),
        "below-arms": (arms - 1, "fewer players than arms"),
        "up-to-arms": (arms, "no more players than arms"),
        "up-to-capacity": (sum(model.seats), "no more players than the arms' total capacity"),
    }[protocol.players]
    if players <= limit:
        return None
    other = ", or use dpe-sdi" if players <= sum(model.seats) and model.payment.forgiving else ""
    return (
        f"players: {name} needs {reason}, so {limit} at most here, not {players}. "
        f"Lower players or add arms{other}."
    )


def facts_for(
    protocol: Protocol, model: Model, given: Mapping[str, Any], knows_players: bool = False
) -> dict[str, Any]:
    """The true values of the options that the protocol needs to be told, and the user left out.

    With `knows_players`, it is told M if it has that option at all, whatever was given.
    """
    options = options_of(protocol)
    required = [option.name for option in options.values() if option.required]
    missing = [name for name in required if name not in given]
    facts = {"players": model.players}
    if isinstance(protocol.play, Adapter):
        facts |= {name: model.horizon for name in missing if is_a_horizon(name)}
    if protocol.told and (missing or not required):
        found = protocol.told(model.means, model.players)
        if isinstance(found, str):
            raise InputError(f"{protocol.name} cannot play here, as {found}.")
        facts |= found
    if knows_players and "players" in options:
        missing.append("players")
    return {name: facts[name] for name in missing if name in facts}


def options_on(world: Scenario, origin: Scenario) -> dict[str, Any]:
    """The options of a world that was made from `origin`: an M that was true there stays true."""
    if world.options == origin.options and origin.options.get("players") == origin.players:
        return world.options | {"players": world.players}
    return world.options


def cautions_for(protocol: Protocol, model: Model) -> Iterator[str]:
    name, shows = protocol.name, model.shows
    if not protocol.anywhere and protocol.made_for != model.sharing:
        expected = f'it expects sharing = "{protocol.made_for}", and runs on "{model.sharing}"'
        yield f"{name} is not made for this channel: {expected}"
    elif isinstance(protocol.play, Adapter):
        pass  # a class does not say which means it is made for
    elif model.player_means and not (protocol.anywhere or protocol.by_player):
        yield f"{name} is not made for means that differ by player"
    if protocol.feedback == "sdi" and not shows.load and max(model.seats) > 1:
        yield f"{name} is not made for this channel: it needs SDI to find an arm's further seats"
    if isinstance(protocol.play, Adapter) and not shows.draw:
        instead = "the arm's total" if model.payment.forgiving else "0 in a collision"
        blind = "" if shows.shared else ", and is never told of a collision"
        yield (
            f"{name} expects the draw, which {model.feedback.upper()} feedback hides. It gets the "
            f"reward in its place, which is {instead}{blind}, so its regret may be far from the "
            "published one. --feedback sensing gives the draw"
        )


def _needs(protocol: Protocol) -> FeedbackRule:
    return FEEDBACK[protocol.makes_do_with or protocol.feedback or "none"]
