"""A plan: the movements that are banned, and perhaps how lanes and signals are laid out."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from engine.network.elements import MovementId
from engine.scenario.candidates import Candidate


class TurnDesign(NamedTuple):
    """Lanes count from the kerb, among those for cars. The two lists pair up."""

    movement: MovementId
    from_lanes: tuple[int, ...]
    to_lanes: tuple[int, ...]
    start_s: float  # of its green, in the cycle
    green_s: float


@dataclass(frozen=True)
class LaneLayout:
    """With no `turns`, it is an outline, whose markings and timings are still to be worked out."""

    lanes: frozenset[tuple[str, int]] = frozenset()  # of the links that change; 0 closes one
    u_turns: frozenset[MovementId] = frozenset()  # that the network lacks
    turns: frozenset[TurnDesign] = frozenset()  # all that are open at the redesigned junctions
    cycle_s: float = 0


@dataclass(frozen=True)
class Plan:
    """Names movements, not candidates, so equal bans are one plan however they were grouped."""

    bans: frozenset[MovementId] = frozenset()
    layout: LaneLayout | None = None

    @classmethod
    def banning(cls, candidates: Iterable[Candidate]) -> Self:
        return cls(frozenset().union(*(candidate.movements for candidate in candidates)))

    def to_json(self) -> str:
        """The stored form. Equal plans give equal text, and that of plain bans never changes."""
        stored: dict[str, Any] = {"bans": sorted(self.bans)}
        if self.layout:
            parts = vars(self.layout).items()
            stored["layout"] = {k: sorted(v) if isinstance(v, frozenset) else v for k, v in parts}
        return json.dumps(stored, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> Self:
        stored = json.loads(text)
        layout = _layout(stored["layout"]) if "layout" in stored else None
        return cls(frozenset(MovementId(*each) for each in stored["bans"]), layout)


def _layout(stored: Mapping[str, Any]) -> LaneLayout:
    return LaneLayout(
        frozenset(map(tuple, stored["lanes"])),
        frozenset(MovementId(*each) for each in stored["u_turns"]),
        frozenset(
            TurnDesign(MovementId(*movement), tuple(starts), tuple(ends), *times_s)
            for movement, starts, ends, *times_s in stored["turns"]
        ),
        stored["cycle_s"],
    )
