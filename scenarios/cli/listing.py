"""What is built in."""

import json
from typing import Any

from emulator.text import table
from scenarios.inputs.builtin import ABOUT, SCENARIOS
from scenarios.players.options import options_of
from scenarios.players.protocols import BUILT_IN

_NEEDS = (
    "Needs is the least that a player must see: with SDI how many are on its arm, with SDA\n"
    "whether it has company, and with NONE only its reward."
)


def catalogue() -> dict[str, Any]:
    scenarios = [
        {"arms": scenario.arms.count}
        | scenario.model_dump(include={"name", "players", "horizon", "protocol"})
        | {"about": ABOUT.get(scenario.name, "")}
        for scenario in SCENARIOS.values()
    ]
    protocols = [
        {
            "name": protocol.name,
            "feedback": protocol.feedback,
            "summary": protocol.summary,
            "options": [
                {"name": o.name, "default": None if o.required else o.default, "help": o.help}
                for o in options_of(protocol).values()
            ],
            "as_printed": list(protocol.as_printed),
        }
        for protocol in BUILT_IN.values()
    ]
    return {"scenarios": scenarios, "protocols": protocols}


def describe_catalogue() -> str:
    listed = catalogue()
    scenarios = [("Scenario", "Arms", "Players", "Slots", "Protocol", "")] + [
        (s["name"], s["arms"], s["players"], f"{s['horizon']:,}", s["protocol"], s["about"])
        for s in listed["scenarios"]
    ]
    protocols = [("Protocol", "Needs", "")]
    for protocol in listed["protocols"]:
        protocols.append(
            (protocol["name"], (protocol["feedback"] or "").upper(), protocol["summary"])
        )
        for option in protocol["options"]:
            default = "…" if option["default"] is None else json.dumps(option["default"])
            protocols.append(("", "", f"  --option {option['name']}={default}: {option['help']}"))
        if protocol["as_printed"]:
            protocols.append(("", "", f"  --as-printed {' | '.join(protocol['as_printed'])}"))
    return f"{table(scenarios, '<>>>')}\n\n{table(protocols)}\n\n{_NEEDS}"
