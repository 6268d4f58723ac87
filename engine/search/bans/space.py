"""The plans of bans, and the bits that stand for them."""

import math
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import ClassVar, cast

import numpy as np

from engine.analysis.junction_traffic import candidate_traffic
from engine.analysis.objectives import TOTAL_TIME
from engine.errors import InputError, SettingsError
from engine.models import MODELS
from engine.models.capacity.model import CapacityModel
from engine.models.control import Check
from engine.models.equilibrium.models import LogitModel
from engine.models.outcome import Details
from engine.models.relaxation import Relaxation
from engine.network.elements import MovementId
from engine.scenario.candidates import Candidate
from engine.scenario.feasible_sets import keep_feasible
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.search.bans.problem import Bits, Problem
from engine.search.base import Limits, Search, Space, Task
from engine.wording import counted

Group = frozenset[int]  # positions in the list of candidates

_NEIGHBOUR_JUNCTIONS = 4
_START_SHARES = (0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1)


class BanSpace(Space[Bits]):
    """One bit a free candidate, or with symmetry one for the four that a quarter turn relates.

    Every bit vector gives a plan that is feasible and within the limits. A ban that cuts off a trip
    on its own gets no bit. Where several do so together, or are too many, some are lifted.
    """

    objective = TOTAL_TIME
    changes = ("bans",)
    can_be_refined = True

    def __init__(self, scenario: Scenario, limits: Limits) -> None:
        self._scenario, self._unit = scenario, limits.unit
        self.candidates = scenario.candidates(limits.unit)
        alone = [frozenset([index]) for index in range(len(self.candidates))]
        groups = _orbits(scenario, self.candidates) if limits.symmetric else alone
        self._fixed = self._positions("banned", limits.banned)
        self._kept_open = self._positions("allowed", limits.allowed)
        self._max_bans = math.inf if limits.max_bans is None else limits.max_bans
        self._check_limits()
        uncounted = {n for n, each in enumerate(self.candidates) if each.id in limits.count_first}
        self._uncounted = uncounted - self._fixed
        self._kept_open |= self._uncounted
        free = (group - self._fixed for group in groups if not group & self._kept_open)
        self.groups = [group for group in free if group and self._is_allowed([group])]
        self._repaired = lru_cache(maxsize=512)(self._repair)

    @cached_property
    def fixed(self) -> Plan:
        return self._banning(self._fixed)

    @cached_property
    def baselines(self) -> dict[str, Plan]:
        """RLT, which bans all that it can, ignores the limits."""
        plans = {"PLT": Plan(), "RLT": self._scenario.plan("all", self._unit)}
        return plans | {"fixed": self.fixed} if self._fixed else plans

    @property
    def plan_count(self) -> int:
        outside = {plan for plan in self.baselines.values() if self.plan(self.point(plan)) != plan}
        return self._sized().plan_count + len(outside)

    def require_choices(self) -> None:
        if not self.groups:
            cause = "every ban cuts off a trip or is ruled out by the limits"
            if self._uncounted:
                count = counted(len(self._uncounted), "candidate")
                cause = f"a turn has no counted traffic at {count}, and otherwise {cause}"
            if not self.candidates:
                cause = f"no {self._scenario.turn_noun} can be banned"
            raise InputError(f"{self._scenario.name} has nothing to search: {cause}.")

    def problem(self, task: Task) -> Problem:
        return replace(
            self._sized(),
            seed_count=task.seed_count,
            budget=task.budget,
            is_noisy=not task.model.is_static,
            evaluation_s=task.model.guess_duration_s(),
            neighbours=self._neighbours,
            starts=tuple(self._sensible_starts(task.present)) if task.present else (),
            repair=lambda bits: self.point(self.plan(bits)),
            relaxation=partial(self._relaxation, task),
        )

    def plan(self, point: Bits) -> Plan:
        return self._repaired(point)

    def point(self, plan: Plan) -> Bits:
        banned = self._banned_by(plan)
        return tuple(group <= banned for group in self.groups)

    def admits(self, plan: Plan) -> bool:
        banned = self._banned_by(plan)
        is_within = self._fixed <= banned and len(banned) <= self._max_bans
        return is_within and not banned & self._kept_open

    @cached_property
    def free_bans(self) -> list[frozenset[MovementId]]:
        return [self._banning(group).bans for group in self.groups]

    def problem_after(self, task: Task, known: Sequence[Plan]) -> Problem:
        return replace(self.problem(task), starts=tuple(map(self.point, known)))

    def by_candidate(self, values: Sequence[float]) -> dict[str, float]:
        """A value for each bit, by candidate id. A fixed ban gets 1, and one with no bit 0."""
        known = dict.fromkeys(self._fixed, 1.0)
        for group, value in zip(self.groups, values, strict=True):
            known |= dict.fromkeys(group, value)
        return {each.id: known.get(index, 0.0) for index, each in enumerate(self.candidates)}

    def _sized(self) -> Problem:
        return Problem(tuple(map(len, self.groups)), self._max_bans - len(self._fixed))

    def _banning(self, positions: Iterable[int]) -> Plan:
        return Plan.banning(self.candidates[index] for index in positions)

    def _banned_by(self, plan: Plan) -> Group:
        return frozenset(n for n, c in enumerate(self.candidates) if c.movements[0] in plan.bans)

    def _repair(self, bits: Bits) -> Plan:
        wanted = [group for group, bit in zip(self.groups, bits, strict=True) if bit]
        # In an order that the bits decide, so that no part of the map is always lifted first.
        order = sorted(wanted, key=lambda group: zlib.crc32(b"%d" % min(group) + bytes(bits)))
        return self._banning(self._fixed.union(*keep_feasible(order, self._is_allowed)))

    def _is_allowed(self, groups: list[Group]) -> bool:
        banned = self._fixed.union(*groups)
        return len(banned) <= self._max_bans and self._scenario.is_feasible(self._banning(banned))

    def _sensible_starts(self, present: Details) -> Iterator[Bits]:
        """Ever more of the junctions that carry much traffic and few left turns."""
        traffic = candidate_traffic(self._scenario.network, self.candidates, present)
        merit = (traffic["vehicles"] / (traffic["left_share"] + 0.05)).to_numpy()
        order = np.argsort([-merit[list(group)].mean() for group in self.groups], kind="stable")
        room = min(len(order), self._sized().max_size / max(map(len, self.groups)))
        for share in _START_SHARES:
            yield tuple(np.isin(range(len(order)), order[: math.ceil(share * room)]).tolist())

    def _relaxation(self, task: Task, check: Check) -> Relaxation:
        def check_both() -> None:
            task.check()
            check()

        groups = [sorted(self._banning(group).bans) for group in self.groups]
        return cast(LogitModel, task.model).relaxation(groups, self.fixed.bans, check_both)

    def _positions(self, setting: str, ids: Sequence[str]) -> Group:
        """The candidates that these ids cover. A junction's id covers its axes and movements."""
        try:
            movements = self._scenario.plan(ids, self._unit).bans
        except InputError as error:
            raise SettingsError({setting: str(error)}) from None
        touched = [i for i, each in enumerate(self.candidates) if movements & set(each.movements)]
        if self._banning(touched).bans != movements:
            cause = f"names only a part of a candidate: the unit is {self._unit}."
            raise SettingsError({setting: cause})
        return frozenset(touched)

    def _check_limits(self) -> None:
        if both := [self.candidates[index].id for index in sorted(self._fixed & self._kept_open)]:
            raise SettingsError(
                {"allowed": f"{', '.join(both)} cannot be both banned and allowed."}
            )
        if len(self._fixed) > self._max_bans:
            cause = f"is less than the {len(self._fixed)} bans that are fixed."
            raise SettingsError({"max_bans": cause})
        try:
            self._scenario.require_feasible(self.fixed)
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


class BanSearch(Search[Bits]):
    """The base of the searches in this package. Each is created with a `Problem`."""

    Space = BanSpace
    models: ClassVar[tuple[str, ...]] = tuple(n for n in MODELS if n != CapacityModel.name)


def _orbits(scenario: Scenario, candidates: Sequence[Candidate]) -> list[Group]:
    image = scenario.quarter_turn
    if image is None:
        cause = f"needs a square grid with no half-block removed, which {scenario.name} is not."
        raise SettingsError({"symmetric": cause})
    owner = {move: index for index, each in enumerate(candidates) for move in each.movements}
    orbits: dict[Group, None] = {}
    for candidate in candidates:
        turned = [candidate.movements[0]]
        for _ in range(3):
            turned.append(MovementId(image[turned[-1].from_link], image[turned[-1].to_link]))
        if all(movement in owner for movement in turned):  # else one of the four is excluded
            orbits[frozenset(owner[movement] for movement in turned)] = None
    return list(orbits)
