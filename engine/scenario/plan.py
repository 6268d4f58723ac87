"""A plan: the movements that are banned."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from engine.network.elements import MovementId
from engine.scenario.candidates import Candidate


@dataclass(frozen=True)
class Plan:
    """Names movements, not candidates, so equal bans are one plan however they were grouped."""

    bans: frozenset[MovementId] = frozenset()

    @classmethod
    def banning(cls, candidates: Iterable[Candidate]) -> Self:
        return cls(frozenset().union(*(candidate.movements for candidate in candidates)))

    def to_json(self) -> str:
        """The stored form. Equal plans give equal text."""
        return json.dumps({"bans": sorted(self.bans)}, separators=(",", ":"))
