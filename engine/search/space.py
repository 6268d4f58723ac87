"""Maps a search's bits to plans."""

import math
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from engine.errors import InputError, SettingsError
from engine.network.elements import MovementId
from engine.scenario.candidates import PLT, Bans, Candidate, Unit
from engine.scenario.feasible_sets import keep_feasible
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.search.base import Bits, Problem

_NEIGHBOUR_JUNCTIONS = 4


@dataclass(frozen=True)
class Limits:
    """What the engineer has ruled in or out, by candidate ids."""

    max_bans: int | None = None
    banned: tuple[str, ...] = ()
    allowed: tuple[str, ...] = ()


class SearchSpace:
    """One bit a free candidate, or with symmetry one for the four that a quarter turn relates.

    Every bit vector gives a plan that is feasible and within the limits. A ban that cuts off a trip
    on its own gets no bit. Where several do so together, or are too many, some are lifted.
    """

    def __init__(
        self, scenario: Scenario, unit: Unit, symmetric: bool, limits: Limits | None = None
    ) -> None:
        limits = limits or Limits()
        self._scenario = scenario
        self._unit = unit
        self.candidates = scenario.candidates(unit)
        alone = [frozenset([index]) for index in range(len(self.candidates))]
        groups = _orbits(scenario, self.candidates) if symmetric else alone
        self.fixed = self._positions("banned", limits.banned)
        self._kept_open = self._positions("allowed", limits.allowed)
        self._max_bans = math.inf if limits.max_bans is None else limits.max_bans
        self._check_limits()
        free = (group - self.fixed for group in groups if not group & self._kept_open)
        self.groups = [group for group in free if group and self._is_allowed([group])]
        self.bans = lru_cache(maxsize=4096)(self._repaired)

    def problem(
        self, seed_count: int = 1, budget: int | None = None, starts: Iterable[Bits] = ()
    ) -> Problem:
        return Problem(
            sizes=tuple(map(len, self.groups)),
            max_size=self._max_bans - len(self.fixed),
            seed_count=seed_count,
            budget=budget,
            neighbours=self._neighbours,
            starts=tuple(starts),
            repair=lambda bits: self.bits(self.bans(bits)),
        )

    @cached_property
    def all_bans(self) -> Bans:
        """RLT, which is a baseline and so ignores the limits."""
        return frozenset(map(self.candidates.index, self._scenario.all_bans(self._unit)))

    @property
    def baselines(self) -> list[Bans]:
        """PLT, RLT and the fixed bans alone, as far as they differ."""
        return list(dict.fromkeys([PLT, self.all_bans, self.fixed]))

    def admits(self, bans: Bans) -> bool:
        return self.fixed <= bans and not bans & self._kept_open and len(bans) <= self._max_bans

    def bits(self, bans: Bans) -> Bits:
        return tuple(group <= bans for group in self.groups)

    def plan(self, bans: Iterable[int]) -> Plan:
        return Plan.banning(self.candidates[index] for index in bans)

    def ids(self, bans: Bans) -> list[str]:
        return [self.candidates[index].id for index in sorted(bans)]

    def _repaired(self, bits: Bits) -> Bans:
        wanted = [group for group, bit in zip(self.groups, bits, strict=True) if bit]
        # In an order that the bits decide, so that no part of the map is always lifted first.
        order = sorted(wanted, key=lambda group: zlib.crc32(b"%d" % min(group) + bytes(bits)))
        return self.fixed.union(*keep_feasible(order, self._is_allowed))

    def _is_allowed(self, groups: list[Bans]) -> bool:
        bans = self.fixed.union(*groups)
        return len(bans) <= self._max_bans and self._scenario.is_feasible(self.plan(bans))

    def _positions(self, setting: str, ids: Sequence[str]) -> Bans:
        """The candidates that these ids cover. A junction's id covers its axes and movements."""
        try:
            movements = self._scenario.plan(ids, self._unit).bans
        except InputError as error:
            raise SettingsError({setting: str(error)}) from None
        touched = [i for i, each in enumerate(self.candidates) if movements & set(each.movements)]
        if self.plan(touched).bans != movements:
            raise SettingsError(
                {setting: f"names only a part of a candidate: the unit is {self._unit}."}
            )
        return frozenset(touched)

    def _check_limits(self) -> None:
        if both := self.fixed & self._kept_open:
            cause = f"{', '.join(self.ids(both))} cannot be both banned and allowed."
            raise SettingsError({"allowed": cause})
        if len(self.fixed) > self._max_bans:
            cause = f"is less than the {len(self.fixed)} bans that are fixed."
            raise SettingsError({"max_bans": cause})
        try:
            self._scenario.require_feasible(self.plan(self.fixed))
        except InputError as error:
            raise SettingsError({"banned": str(error)}) from None

    @cached_property
    def _neighbours(self) -> tuple[tuple[int, int], ...]:
        """Bits at the same junction or at one of its nearest. Minor junctions may lie between."""
        bits_at: dict[str, set[int]] = {}
        for bit, group in enumerate(self.groups):
            for index in sorted(group):
                bits_at.setdefault(self.candidates[index].junction, set()).add(bit)
        places = [self._scenario.network.junctions[name] for name in bits_at]
        points = np.array([complex(place.x_m, place.y_m) for place in places])
        bits, pairs = list(bits_at.values()), set[tuple[int, int]]()
        for here, point in enumerate(points):
            nearest = np.argsort(abs(points - point), kind="stable")[: 1 + _NEIGHBOUR_JUNCTIONS]
            near = set().union(*(bits[there] for there in nearest))
            pairs |= {(min(a, b), max(a, b)) for a in bits[here] for b in near if a != b}
        return tuple(sorted(pairs))


def _orbits(scenario: Scenario, candidates: Sequence[Candidate]) -> list[Bans]:
    image = scenario.quarter_turn
    if image is None:
        cause = f"needs a square grid with no half-block removed, which {scenario.name} is not."
        raise SettingsError({"symmetric": cause})
    owner = {move: index for index, each in enumerate(candidates) for move in each.movements}
    orbits: dict[Bans, None] = {}
    for candidate in candidates:
        turned = [candidate.movements[0]]
        for _ in range(3):
            turned.append(MovementId(image[turned[-1].from_link], image[turned[-1].to_link]))
        if all(movement in owner for movement in turned):  # else one of the four is excluded
            orbits[frozenset(owner[movement] for movement in turned)] = None
    return list(orbits)
