"""Maps a search's bits to plans."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from engine.errors import SettingsError
from engine.network.elements import MovementId
from engine.scenario.candidates import Bans, Candidate, Unit
from engine.scenario.feasible_sets import keep_feasible
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.search.base import Bits, Problem


class SearchSpace:
    """One bit a candidate, or with symmetry one bit for the four that a quarter turn relates.

    Every bit vector gives a feasible plan. A ban that cuts off a trip on its own gets no bit, and
    of bans that do so together, the later ones are lifted.
    """

    def __init__(self, scenario: Scenario, unit: Unit, symmetric: bool) -> None:
        self._scenario = scenario
        self._unit = unit
        self.candidates = scenario.candidates(unit)
        alone = [frozenset([index]) for index in range(len(self.candidates))]
        groups = _orbits(scenario, self.candidates) if symmetric else alone
        self.groups = [group for group in groups if self._is_feasible([group])]

    @property
    def problem(self) -> Problem:
        return Problem(len(self.groups))

    @cached_property
    def all_bans(self) -> Bans:
        """RLT."""
        return frozenset(map(self.candidates.index, self._scenario.all_bans(self._unit)))

    def bans(self, bits: Bits) -> Bans:
        wanted = [group for group, bit in zip(self.groups, bits, strict=True) if bit]
        return frozenset().union(*keep_feasible(wanted, self._is_feasible))

    def bits(self, bans: Bans) -> Bits:
        return tuple(group <= bans for group in self.groups)

    def plan(self, bans: Iterable[int]) -> Plan:
        return Plan.banning(self.candidates[index] for index in bans)

    def ids(self, bans: Bans) -> list[str]:
        return [self.candidates[index].id for index in sorted(bans)]

    def _is_feasible(self, groups: list[Bans]) -> bool:
        return self._scenario.is_feasible(self.plan(frozenset().union(*groups)))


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
