"""The world and its instruments. It knows no protocol."""

from emulator.checks.diagnosis import Diagnosis, check
from emulator.checks.graph import causal_graph
from emulator.checks.messages.bits import Bit
from emulator.checks.messages.cause import Cause
from emulator.checks.reports import Finding, Message, Mishap, Violation
from emulator.checks.verdict import Verdict
from emulator.errors import InputError, ProtocolError
from emulator.player import FOREVER, IDLE, Case, Exchange, Me, Plan, Seen, Steps, Stretch, protocol
from emulator.player.notes import Alarm, Belief, MessageNote, Pooled
from emulator.trace.reader import Trace, open_trace
from emulator.views.diff import diff
from emulator.views.exports import export
from emulator.views.messages import message_bits, messages
from emulator.views.page import view
from emulator.views.timeline import timeline
from emulator.window import Window
from emulator.world.model import Model

__all__ = [
    "FOREVER",
    "IDLE",
    "Alarm",
    "Belief",
    "Bit",
    "Case",
    "Cause",
    "Diagnosis",
    "Exchange",
    "Finding",
    "InputError",
    "Me",
    "Message",
    "MessageNote",
    "Mishap",
    "Model",
    "Plan",
    "Pooled",
    "ProtocolError",
    "Seen",
    "Steps",
    "Stretch",
    "Trace",
    "Verdict",
    "Violation",
    "Window",
    "causal_graph",
    "check",
    "diff",
    "export",
    "message_bits",
    "messages",
    "open_trace",
    "protocol",
    "timeline",
    "view",
]
