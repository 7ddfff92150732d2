"""Notes from an object's attributes, so that the checks and the debugger need no code from it."""

import enum
import inspect
import operator
import re
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from agents.adapters.constructor import meaning_of
from agents.adapters.insides import at_path, attributes_of, by_path, holders
from agents.adapters.values import Glance, constants_of, copied, is_small
from emulator.player import CHANGING, COUNTER, Me

Reader = str | Callable[[Any], Any]

CHANGES = 20  # that one attribute may have recorded in a row
_RENEWALS = 3  # it gets one more each time that the player's clock has grown by this part,
_PAUSE = 100  # and by this many slots
_PHASES = 64
_FEWEST_TICKS = 8
_NOTHING = object()
_LABELS = (str, int, enum.Enum)
_PHASE_LIKE = re.compile(r"(.*[_.]|(.*\.)?current)?(phase|state|stage|mode|status)", re.IGNORECASE)
_CHECKED = re.compile(r"rank|players|means|samples|delta|profile|exploiting|capacity_(low|upp)er")


@dataclass(frozen=True)
class Watch:
    """Attributes, or functions of the object, by the names to note them under."""

    believed: Mapping[str, Reader] = field(default_factory=dict)
    agreed: Mapping[str, Reader] = field(default_factory=dict)


class _Named:
    """One entry of a `Watch`. What the constructor left in an attribute is only a placeholder."""

    def __init__(self, reader: Reader, player: object) -> None:
        self.reader = reader
        self.changed_in = -1
        self._read = _reading(reader)
        self.value = None
        if isinstance(reader, str):
            self.changes(player)
        self.is_new = False

    def changes(self, player: object) -> bool:
        try:
            value = self._read(player)
        except AttributeError:
            return False
        if type(value) is not int:
            value = copied(value)
        changed, self.value = value != self.value, value
        self.is_new = True
        return bool(changed)


class Watcher:
    """`look` runs in every slot, so it only compares with the last look until something changes."""

    def __init__(self, me: Me, player: object, watch: Watch) -> None:
        self._me = me
        self._player = player
        self._state = by_path(holders(player))
        self._named = [(name, _Named(reader, player)) for name, reader in watch.believed.items()]
        self._agreed = {name: _Named(reader, player) for name, reader in watch.agreed.items()}
        self._named += self._agreed.items()
        self._readers = {name: named.reader for name, named in self._named if name != "phase"}
        self._waiting: dict[str, _Named] = {}
        self._noted: dict[str, Any] = {}
        self._spent = Counter[str]()
        self._phases: set[str] = set()
        self._phase_name = "" if "phase" in watch.believed else None
        self._phase: Any = _NOTHING
        self._phase_place: tuple[Mapping[str, Any], str] | None = None
        self._renewal = 0
        self._due = 0
        self._glances: list[Callable[[], bool]] = []
        self._constants = constants_of(player, self._state)
        # By attribute, the slot of its last change, and how many steps of 1 came in a row.
        self._ticks: dict[str, tuple[int, int]] = {}
        with suppress(OSError, TypeError):
            me.attribute_notes_to(*_definition(type(player)))

    def look(self) -> None:
        same = True
        for glance in self._glances:
            same = same and glance()
        if same and (place := self._phase_place):
            value = place[0].get(place[1], _NOTHING)
            same = value is self._phase or self._follows_phase(value)
        for name, named in self._named:
            if named.changes(self._player):
                self._changed(name, named)
        if not same or self._me.slot >= self._due:
            self._record()

    def _follows_phase(self, value: Any) -> bool:
        """A phase may change very often, so it is followed without a look at all the rest."""
        name, self._phase = str(self._phase_name), value
        if (
            followed := isinstance(value, _LABELS)
            and is_small(value)
            and self._colours(name, value)
        ):
            self._noted[name] = copied(value)
        return followed

    def _changed(self, name: str, named: _Named) -> None:
        me = self._me
        if named.value is None or (name, named.value) == ("rank", -1):
            self._waiting.pop(name, None)
            if name == "rank" and named.changed_in >= 0:
                me.believe(rank=None)  # it has given its rank up
        elif self._agreed.get(name) is named:
            me.agree(**{name: named.value})
        elif name == "phase":
            me.phase(str(named.value))
        elif name in ("rank", "players"):
            if self._players_retired():
                return  # the rest count and rank themselves anew, among the active alone
            # Published code counts these up over 2K slots, so a value must stand for that long.
            named.changed_in = me.slot + (2 * me.arms if isinstance(named.reader, str) else 0)
            self._waiting[name], self._due = named, min(self._due, named.changed_in)
        else:
            me.believe(**{name: named.value})

    def _players_retired(self) -> bool:
        counts = (
            (k, v)
            for k, v in (attributes_of(self._player) or {}).items()
            if meaning_of(k) == "players"
        )
        return any(isinstance(v, int) and v < (self._noted.get(k) or 0) for k, v in counts)

    def _record(self) -> None:
        me = self._me
        if me.slot >= self._renewal or me.slot == me.horizon:
            self._renewal = me.slot + max(me.slot // _RENEWALS, _PAUSE)
            self._spent -= Counter(dict.fromkeys(self._spent, 2))  # a value, and its end
        self._note_settled()
        found = holders(self._player)
        self._state = by_path(found)
        changed = {}
        for name in {**self._noted, **self._state}:
            if self._is_followed(name) and (value := self._news(name)) is not _NOTHING:
                taken = _CHECKED.fullmatch(name) or self._readers.get(name, name) != name
                key = f"self.{name}" if taken else name
                if key not in self._readers or value not in (CHANGING, COUNTER):
                    changed[key] = value  # a named one is still followed, so it is never unknown
        if changed:
            me.believe(**changed)
        # An inner object is glanced at too, as another may take its place.
        paths = {prefix[:-1] for prefix, _ in found}.union(filter(self._is_followed, self._noted))
        self._phase_place = None
        owner, dot, attribute = (self._phase_name or "").rpartition(".")
        if self._phase_name in paths and isinstance(self._state.get(self._phase_name), _LABELS):
            paths.remove(self._phase_name)
            self._phase = self._state[self._phase_name]
            self._phase_place = dict(found)[owner + dot], attribute
        self._glances = [
            Glance(state, [name for name in state if prefix + name in paths]).same
            for prefix, state in found
        ]
        ends = [me.horizon] if me.slot < me.horizon else []
        self._due = min(
            self._renewal, *ends, *(n.changed_in for n in self._waiting.values()), 2**62
        )
        if me.slot == me.horizon:
            self._warn_of_unset()

    def _news(self, name: str) -> Any:
        """What to note of this attribute. One that is followed no further is noted as unknown."""
        value, before = self._state.get(name, _NOTHING), self._noted.get(name, _NOTHING)
        if not is_small(value):
            return _NOTHING if self._noted.pop(name, CHANGING) == CHANGING else CHANGING
        if (copy := copied(value)) == before:
            return _NOTHING
        self._noted[name] = copy
        if self._colours(name, value) or (before is _NOTHING and name in self._constants):
            return _NOTHING
        self._spent[name] += 1
        if self._counts_slots(name, before, copy):
            self._noted[name] = COUNTER
        elif self._spent[name] > CHANGES:
            self._noted[name] = CHANGING
        return self._noted[name]

    def _counts_slots(self, name: str, before: Any, value: Any) -> bool:
        """A count of players may also rise in each slot, but for no more slots than arms."""
        slot, (last, run) = self._me.slot, self._ticks.get(name, (0, 0))
        ticked = type(before) is type(value) is int and abs(value - before) == 1
        self._ticks[name] = slot, (run * (last == slot - 1) + 1) * ticked
        return self._ticks[name][1] > min(max(self._me.arms, _FEWEST_TICKS), CHANGES - 2)

    def _is_followed(self, name: str) -> bool:
        return self._spent.get(name, 0) <= CHANGES and self._noted.get(name) is not COUNTER

    def _note_settled(self) -> None:
        settled = {k: v for k, v in self._waiting.items() if v.changed_in <= self._me.slot}
        if "players" in settled:  # the first in line may never have had to change its rank
            settled |= {k: v for k, v in self._named if k == "rank" and v.changed_in < 0}
        for name, named in settled.items():
            self._waiting.pop(name, None)
            value, named.changed_in = named.value, self._me.slot
            value = int(value) if isinstance(value, float) and value.is_integer() else value
            if name == "players":
                self._me.believe(players=value)
            elif value not in (None, -1):
                self._me.believe(rank=value, ranks_from="0 or 1")

    def _colours(self, name: str, value: Any) -> bool:
        """The first attribute named like a phase labels the slots, while it has few values."""
        worded = isinstance(value, str | enum.Enum)
        if self._phase_name is None and _PHASE_LIKE.fullmatch(name):
            rivals = (v for k, v in self._state.items() if _PHASE_LIKE.fullmatch(k))
            if worded or (
                type(value) is int and not any(isinstance(v, str | enum.Enum) for v in rivals)
            ):
                self._phase_name = name
        if name != self._phase_name:
            return False
        label = str(copied(value)) if worded else f"{name} {value}"
        if len(self._phases) < _PHASES:
            self._phases.add(label)
        self._me.phase(label if label in self._phases else f"{name} (later)")
        return label in self._phases

    def _warn_of_unset(self) -> None:
        for name, named in self._named:
            if not named.is_new:
                text = f"--watch {name}: the attribute {named.reader!r} was never set."
                warnings.warn(f"{text} Check its spelling.", stacklevel=1)


def _reading(reader: Reader) -> Callable[[Any], Any]:
    if not isinstance(reader, str):
        return reader
    return partial(at_path, path=reader) if "." in reader else operator.attrgetter(reader)


def _definition(made: type) -> tuple[str, int]:
    """Where the object learns: the nearest that a note can get to the line that set it."""
    method = inspect.unwrap(getattr(made, "update", None) or getattr(made, "getReward", made))
    if not inspect.isfunction(method):
        raise TypeError
    return method.__code__.co_filename, method.__code__.co_firstlineno
