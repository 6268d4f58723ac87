"""A plan: the movements that are banned, and the lanes and signal timings that change."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cache, cached_property, lru_cache
from numbers import Real
from typing import Annotated, Any, NamedTuple, Self

from pydantic import PlainSerializer, PlainValidator, TypeAdapter

from engine.network.controller import Controller
from engine.network.elements import MovementId
from engine.network.fixed_time import SignalControl
from engine.network.timing import Phase, Timing
from engine.scenario.candidates import Candidate


class TurnDesign(NamedTuple):
    """A turn's lanes, and the green that they were marked for.

    Lanes count from the kerb, among those for cars. The two lists pair up.
    """

    movement: MovementId
    from_lanes: tuple[int, ...]
    to_lanes: tuple[int, ...]
    start_s: float  # in the cycle
    green_s: float


@dataclass(frozen=True)
class LaneLayout:
    """With no `turns`, it is an outline, whose markings and greens are still to be worked out."""

    counts: frozenset[tuple[str, int]] = frozenset()  # of the links that change; 0 closes one
    u_turns: frozenset[MovementId] = frozenset()  # that the network lacks
    turns: frozenset[TurnDesign] = frozenset()  # all that are open at the redesigned junctions
    cycle_s: float = 0

    def __bool__(self) -> bool:
        return bool(self.counts or self.u_turns or self.turns or self.cycle_s)


@dataclass(frozen=True)
class Plan:
    """What is empty stays as it is. It names movements, however candidates grouped them."""

    bans: frozenset[MovementId] = frozenset()
    lanes: LaneLayout = LaneLayout()
    timings: frozenset[SignalControl] = frozenset()
    # Those of the bans that do not hold all day. Their lanes stay marked for the turn.
    part_time: frozenset[MovementId] = frozenset()

    @classmethod
    def banning(cls, candidates: Iterable[Candidate]) -> Self:
        return cls(frozenset().union(*(candidate.movements for candidate in candidates)))

    @property
    def all_day_bans(self) -> frozenset[MovementId]:
        return self.bans - self.part_time

    def to_json(self) -> str:
        """The stored form, which keys evaluations: equal plans give equal text, in all releases."""
        return self._json

    @cached_property
    def _json(self) -> str:
        stored: dict[str, Any] = {"bans": sorted(self.bans)}
        if self.part_time:
            stored["part_time"] = sorted(self.part_time)
        if lanes := self.lanes:
            stored["layout"] = {
                "lanes": sorted((link, int(count)) for link, count in lanes.counts),
                "u_turns": sorted(lanes.u_turns),
                "turns": sorted((*turn[:3], *_as_floats(turn[3:])) for turn in lanes.turns),
                "cycle_s": int(lanes.cycle_s) if lanes.cycle_s % 1 == 0 else lanes.cycle_s,
            }
        text = json.dumps(stored, separators=(",", ":"))
        lists = {
            "timings": [_timing_json(t) for t in self.timings if isinstance(t, Timing)],
            "controllers": [_controller_json(t) for t in self.timings if isinstance(t, Controller)],
        }
        parts = (f',"{key}":[{",".join(sorted(own))}]' for key, own in lists.items() if own)
        return f"{text[:-1]}{''.join(parts)}}}"

    @classmethod
    def from_json(cls, text: str) -> Self:
        stored = json.loads(text)
        timings: list[SignalControl] = [
            Timing(signal, tuple(Phase(*each) for each in phases), *rest)
            for signal, phases, *rest in _as_tuples(stored.get("timings", []))
        ]
        timings += map(_controller_adapter().validate_python, stored.get("controllers", []))
        lanes = _layout(stored["layout"]) if "layout" in stored else LaneLayout()
        bans = frozenset(map(MovementId._make, stored["bans"]))
        part_time = frozenset(map(MovementId._make, stored.get("part_time", ())))
        return cls(bans, lanes, frozenset(timings), part_time)


@lru_cache(maxsize=4096)  # a search's plans share most of their timings
def _timing_json(timing: Timing) -> str:
    """A phase ends with its last stated field, so that a new field changes no stored key."""
    phases = []
    for phase in timing.phases:
        stated = (n for n, value in enumerate(phase) if isinstance(value, Real) or value)
        phases.append(phase[: max(stated) + 1])
    own = [getattr(timing, field.name) for field in fields(timing)]
    return json.dumps(_as_floats((own[0], tuple(phases), *own[2:])), separators=(",", ":"))


@lru_cache(maxsize=4096)
def _controller_json(controller: Controller) -> str:
    """Defaults are left out, so that a new field changes no stored key."""
    return _controller_adapter().dump_json(controller, exclude_defaults=True).decode()


@cache
def _controller_adapter() -> TypeAdapter[Controller]:
    return TypeAdapter(Controller)


def _layout(stored: Mapping[str, Any]) -> LaneLayout:
    turns = (TurnDesign(MovementId(*turn), *rest) for turn, *rest in _as_tuples(stored["turns"]))
    u_turns = frozenset(map(MovementId._make, stored["u_turns"]))
    counts = frozenset(_as_tuples(stored["lanes"]))
    return LaneLayout(counts, u_turns, frozenset(turns), stored["cycle_s"])


def _as_floats(value: Any) -> Any:
    """90 and 90.0 are equal, and so are 0.0 and -0.0, but JSON would spell them differently."""
    if isinstance(value, tuple):
        return list(map(_as_floats, value))
    return value if value is None or isinstance(value, str | bool) else float(value) + 0.0


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def _parsed(given: Plan | str) -> Plan:
    try:
        return given if isinstance(given, Plan) else _read(given)
    except (KeyError, TypeError) as error:
        raise ValueError(f"is not a plan: {error!r}") from None


_read = lru_cache(maxsize=128)(Plan.from_json)  # a result names the same few plans many times


# For a record's field, which holds a plan and stores its JSON.
PlanField = Annotated[Plan, PlainValidator(_parsed), PlainSerializer(Plan.to_json)]
