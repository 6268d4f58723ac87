"""What other treatments do to the crashes of the whole network, with their detours.

Every vehicle that moves takes the crashes of the turn, junction and street that it moves to, in
proportion. So moving lefts to an identical junction saves none.

A change is a row of possible values. The first is the expected one. The others are drawn from the
doubt about each site's crashes and about each treatment's effect, the same for every plan.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from engine.crashes.hsm import THREE_LEG_STOP, junction_crashes, street_crashes
from engine.left_turns.expected_crashes import OPPOSING_POWER, ExpectedCrashes, treatment_factor
from engine.left_turns.inventory import turns_across
from engine.left_turns.rerouting import Rerouting
from engine.left_turns.year import DAYS, Period
from engine.network.elements import CAR, MovementId
from engine.network.link_pieces import whole_junction
from engine.network.treatments import Treatment
from engine.scenario.left_turn_settings import MILE_M

Draws = NDArray[np.float64]
_DRAW_COUNT = 2000
# The standard deviation of the logarithm of each treatment's factor. The studies of protected-only
# lefts differ widely.
_FACTOR_SPREADS = {Treatment.PROTECTED_PERMITTED: 0.06, Treatment.PROTECTED: 0.55}
# An arrow adds other crashes, mostly from behind: so many for each that the left has as a permitted
# one, with their standard error. That leaves the total as unchanged as the studies found it.
_ADDED_BY_AN_ARROW = {
    Treatment.PROTECTED_PERMITTED: (0.28, 0.11),
    Treatment.PROTECTED: (0.56, 0.25),
}
_ADDED_INJURY_SHARE = 0.15
# A stated detour is taken to run on two-lane streets, and to turn at three corners with stop signs.
_SIDE_STREET_AADT = 3000
_CORNERS = 3


def _zeros() -> Draws:
    return np.zeros(1 + _DRAW_COUNT)


@dataclass(frozen=True)
class CrashChange:
    """In crashes a year."""

    injury: Draws = field(default_factory=_zeros)
    damage: Draws = field(default_factory=_zeros)
    left_turn: float = 0  # the expected part of both that is at turns across traffic

    @classmethod
    def of(cls, crashes: Draws, injury_share: float, is_of_left: bool = False) -> Self:
        left_turn = float(crashes[0]) if is_of_left else 0
        return cls(injury_share * crashes, (1 - injury_share) * crashes, left_turn)

    def __add__(self, other: "CrashChange") -> "CrashChange":
        left_turn = self.left_turn + other.left_turn
        return CrashChange(self.injury + other.injury, self.damage + other.damage, left_turn)

    def __sub__(self, other: "CrashChange") -> "CrashChange":
        return self + CrashChange(-other.injury, -other.damage, -other.left_turn)


class CrashChanges:
    def __init__(self, expected: ExpectedCrashes) -> None:
        self._expected = expected
        self._year = expected.year
        self._settings = expected.year.scenario.settings
        self._link_daily: dict[str, float] = defaultdict(float)
        for movement in self._year.vehicles:
            self._link_daily[movement.to_link] += self._year.daily(movement)

    def in_period(
        self, period: Period, treatments: Mapping[MovementId, Treatment], rerouting: Rerouting
    ) -> CrashChange:
        """Against today. `treatments` has those that change, and `rerouting` is of their bans."""
        parts = self.by_place(period, treatments, rerouting)
        return sum((change for _, change in parts), CrashChange())

    def by_place(
        self, period: Period, treatments: Mapping[MovementId, Treatment], rerouting: Rerouting
    ) -> Iterator[tuple[str, CrashChange]]:
        """The parts of that change, each with its junction. Those along streets have none."""
        obeyed_hours = (1 - self._settings.detours.ignoring_share) * period.hours_per_year
        moved = {turn: obeyed_hours * vph for turn, vph in rerouting.moved_vph.items() if vph}
        yield from self._at_junctions(period, moved)
        yield "", self._on_streets(period, moved)
        yield "", self._outside(rerouting, obeyed_hours)
        for turn in period.scenario.built(turns_across).values():
            junction, movement = turn.junction, turn.movement
            treatment = treatments.get(movement, turn.in_effect)
            if treatment is Treatment.BANNED:
                yield junction, self._of_ban(period, movement, turn.in_effect)
                continue
            if treatment is not turn.in_effect:
                yield junction, self._of_arrow(period, movement, turn.in_effect, treatment)
            oncoming = sum(moved.get(each, 0) for each in turn.opposing)
            if oncoming or movement in moved:
                turning = moved.get(movement, 0)
                yield junction, self._of_other_traffic(movement, treatment, turning, oncoming)

    def _if_permitted(self, movement: MovementId) -> float:
        """Its crashes a year."""
        return self._expected.of_turn[movement].per_year / self._expected.factor_today(movement)

    def _saved_a_vehicle(self, movement: MovementId) -> float:
        """By a driver who no longer turns there: the lower of the two estimates, as permitted."""
        fitted = self._if_permitted(movement) / max(self._year.vehicles[movement], 1)
        return min(fitted, self._expected.of_turn[movement].per_vehicle_if_permitted)

    def _of_left(self, movement: MovementId, crashes: Draws) -> CrashChange:
        site = _site_draws(" ".join(movement), self._expected.of_turn[movement].certainty)
        return CrashChange.of(site * crashes, self._expected.left_injury_share, is_of_left=True)

    def _factor(self, treatment: Treatment) -> Draws:
        spread = _FACTOR_SPREADS.get(treatment, 0)
        around_one = np.exp(spread * _normal_draws(f"{treatment} factor") - spread**2 / 2)
        around_one[0] = 1
        return treatment_factor(self._settings.crashes, treatment) * around_one

    def _of_arrow(
        self, period: Period, movement: MovementId, before: Treatment, after: Treatment
    ) -> CrashChange:
        permitted = self._if_permitted(movement) * self._year.share(movement, period)
        lefts = self._of_left(movement, permitted * (self._factor(after) - self._factor(before)))
        site = _site_draws(" ".join(movement), self._expected.of_turn[movement].certainty)
        others = permitted * site * (_added_by_arrow(after) - _added_by_arrow(before))
        return lefts + CrashChange.of(others, _ADDED_INJURY_SHARE)

    def _of_ban(self, period: Period, movement: MovementId, before: Treatment) -> CrashChange:
        """Those who ignore the sign turn with no arrow, even where there is one today.

        Nothing is credited for the crashes from behind that such an arrow may have been causing.
        """
        vehicles = period.volume_vph(movement) * period.hours_per_year
        left_over = self._settings.detours.ignoring_share - self._factor(before)
        return self._of_left(movement, vehicles * self._saved_a_vehicle(movement) * left_over)

    def _of_other_traffic(
        self, movement: MovementId, treatment: Treatment, turning: float, oncoming: float
    ) -> CrashChange:
        """Both are the vehicles that a year gains, or loses."""
        per_vehicle = self._expected.of_turn[movement].per_vehicle_if_permitted
        permitted = turning * (per_vehicle if turning > 0 else self._saved_a_vehicle(movement))
        if oncoming > 0:
            today = sum(self._year.vehicles[m] for m in self._expected.turns[movement].opposing)
            growth = (1 + oncoming / max(today, oncoming)) ** OPPOSING_POWER
            permitted += (growth - 1) * self._if_permitted(movement)
        return self._of_left(movement, permitted * self._factor(treatment))

    def _at_junctions(
        self, period: Period, moved: Mapping[MovementId, float]
    ) -> Iterator[tuple[str, CrashChange]]:
        network = period.scenario.network
        entering: dict[str, float] = defaultdict(float)
        for turn, vehicles in moved.items():
            entering[whole_junction(network, network.movements[turn].junction)] += vehicles
        for junction, vehicles in entering.items():
            if others := self._expected.at_junction.get(junction):
                crashes = vehicles * others.per_vehicle * _site_draws(junction, others.certainty)
                yield junction, CrashChange.of(crashes, others.injury_share)

    def _on_streets(self, period: Period, moved: Mapping[MovementId, float]) -> CrashChange:
        change = CrashChange()
        for turn, vehicles in moved.items():
            link = period.scenario.network.links[turn.to_link]
            aadt = max(2 * self._link_daily[link.id], _SIDE_STREET_AADT)
            lanes = sum(lane.admits(CAR) for lane in link.lanes)
            change += self._on_street(vehicles * link.length_m, aadt, lanes)
        return change

    def _on_street(self, driven_m: float, aadt: float, lanes: int) -> CrashChange:
        a_mile = street_crashes(aadt, lanes)
        crashes = self._expected.calibration * a_mile.per_year * driven_m / (MILE_M * DAYS * aadt)
        draws = _site_draws("all streets", 1 / a_mile.overdispersion)
        return CrashChange.of(crashes * draws, a_mile.injury_share)

    def _outside(self, rerouting: Rerouting, hours: float) -> CrashChange:
        corner = junction_crashes(THREE_LEG_STOP, _SIDE_STREET_AADT, _SIDE_STREET_AADT / 3)
        per_year = corner.multiple_vehicle.per_year + corner.single_vehicle.per_year
        passes = _CORNERS * rerouting.outside_vph * hours
        crashes = self._expected.calibration * per_year * passes / (DAYS * _SIDE_STREET_AADT)
        draws = _site_draws("all corners", 1 / corner.multiple_vehicle.overdispersion)
        at_corners = CrashChange.of(crashes * draws, corner.multiple_vehicle.injury_share)
        return at_corners + self._on_street(rerouting.outside_m * hours, _SIDE_STREET_AADT, 1)


def _added_by_arrow(treatment: Treatment) -> Draws:
    mean, error = _ADDED_BY_AN_ARROW.get(treatment, (0, 0))
    return mean + error * _normal_draws(f"{treatment} added")


def _random(name: str) -> np.random.RandomState:
    return np.random.RandomState(zlib.crc32(name.encode()))


@cache
def _normal_draws(name: str) -> Draws:
    return np.append(0.0, _random(name).standard_normal(_DRAW_COUNT))


def _site_draws(name: str, certainty: float) -> Draws:
    """The site's true crashes over its expected ones."""
    return np.append(1.0, _random(name).gamma(certainty, 1 / certainty, _DRAW_COUNT))
