"""What a run keeps of its treatments: each change, what it does in a year, and what it costs."""

from enum import StrEnum
from typing import Self

import numpy as np
from pydantic import BaseModel

from engine.left_turns.crash_changes import CrashChange, Draws
from engine.network.treatments import Treatment
from engine.scenario.price_settings import PriceSettings

_NEGLIGIBLE_CRASHES = 1e-4  # a year


class Uncertain(BaseModel):
    """An expected value, and the range that holds 95% of its doubt."""

    expected: float = 0
    range: tuple[float, float] = (0, 0)

    @classmethod
    def of(cls, draws: Draws) -> Self:
        low, high = np.percentile(draws[1:], [2.5, 97.5]).round(5).tolist()
        return cls(expected=round(float(draws[0]), 5), range=(low, high))

    @property
    def spans_zero(self) -> bool:
        return self.range[0] <= 0 <= self.range[1]


class AddedCrashes(BaseModel):
    """In a year, over the whole network. No seed has a part in these ranges."""

    injury: Uncertain = Uncertain()  # with the fatal ones
    damage_only: Uncertain = Uncertain()
    total: Uncertain = Uncertain()
    left_turn: float = 0  # of the total
    cost: Uncertain = Uncertain()

    @classmethod
    def of(cls, change: CrashChange, prices: PriceSettings) -> Self:
        cost = prices.mean_injury_crash * change.injury + prices.damage_crash.value * change.damage
        return cls(
            injury=Uncertain.of(change.injury),
            damage_only=Uncertain.of(change.damage),
            total=Uncertain.of(change.injury + change.damage),
            left_turn=round(change.left_turn, 5),
            cost=Uncertain.of(cost),
        )

    @property
    def adds_injuries(self) -> bool:
        return self.injury.expected > _NEGLIGIBLE_CRASHES


class Works(BaseModel):
    """What has to be built. Each field has the name of its price."""

    sign: int = 0
    part_time_sign: int = 0
    signal_head: int = 0
    median_opening: int = 0
    retiming: int = 0

    def costs(self, prices: PriceSettings) -> dict[str, float]:
        """By field, as present values."""
        each = {name: price.value for name, price in prices.listed.items()}
        each["retiming"] = prices.retiming_with_renewals
        return {name: count * each[name] for name, count in self if count}

    def cost(self, prices: PriceSettings) -> float:
        return sum(self.costs(prices).values())


class Unsimulated(BaseModel):
    """What a plan adds in a year beyond what its simulations show."""

    other_hours_h: float = 0  # vehicle-hours, by the HCM, in the hours that no period covers
    other_hours_m: float = 0
    ignoring_h: float = 0  # of the bans' saving, what is lost to drivers who ignore them
    crashes: AddedCrashes = AddedCrashes()
    works: Works = Works()


class Effects(BaseModel):
    """All that a plan, or one change, adds in a year."""

    time_h: dict[str, float]  # vehicle-hours, by period
    distance_m: float  # in those periods
    unsimulated: Unsimulated

    @property
    def total_time_h(self) -> float:
        beyond = self.unsimulated
        return sum(self.time_h.values()) + beyond.other_hours_h + beyond.ignoring_h

    @property
    def total_distance_m(self) -> float:
        return self.distance_m + self.unsimulated.other_hours_m

    def benefits(self, prices: PriceSettings) -> dict[str, float]:
        """Of time, distance and crashes, as present values."""
        yearly = {
            "time": -self.total_time_h * prices.vehicle_hour,
            "distance": -self.total_distance_m * prices.vehicle_metre,
            "crashes": -self.unsimulated.crashes.cost.expected,
        }
        return {name: prices.worth_of_each_year * value for name, value in yearly.items()}

    def cost(self, prices: PriceSettings) -> float:
        return self.unsimulated.works.cost(prices)

    def net_benefit(self, prices: PriceSettings) -> float:
        return sum(self.benefits(prices).values()) - self.cost(prices)

    def crash_range(self, value: float, prices: PriceSettings) -> tuple[float, float]:
        """Of a sum that includes the benefit of these crashes, by the doubt about them."""
        cost = self.unsimulated.crashes.cost
        high, low = (
            value - prices.worth_of_each_year * (end - cost.expected) for end in cost.range
        )
        return low, high


class ChangedTurn(BaseModel):
    id: str
    junction: str
    approach: str
    before: dict[str, Treatment]  # by period, for those in which it changes
    criteria: list[str] = []  # of the guidelines, that it meets
    crashes_observed: int | None = None
    volume_vph: float = 0  # in the busiest of those periods
    opposing_vph: float = 0
    blocks_lane: bool = False  # it waits in one that it shares
    way: str = ""  # by which most of its drivers go round a ban
    way_share: float = 0  # of them
    added_m: float = 0  # for each of its drivers
    is_way_stated: bool = False


class TreatmentChange(BaseModel):
    """One left, or two opposite ones, with another treatment. Its time is the queue model's."""

    turns: list[ChangedTurn]
    treatment: Treatment
    periods: list[str]
    is_all_day: bool
    lags: list[str] = []  # the periods in which a new arrow comes after the oncoming traffic
    effects: Effects

    @property
    def ids(self) -> list[str]:
        return [turn.id for turn in self.turns]

    def supersedes(self, earlier: "TreatmentChange") -> bool:
        """As a ban does a new arrow, which then never shows."""
        has_its_hours = self.is_all_day or not (
            earlier.is_all_day or set(earlier.periods) - set(self.periods)
        )
        return has_its_hours and set(earlier.ids) <= set(self.ids)


class LeftTurnChange(BaseModel):
    """One left in one case."""

    id: str
    junction: str
    approach: str
    case: str
    before: Treatment
    after: Treatment
    all_day: bool = True  # else it holds only in the cases that are listed for it


class Obstacle(StrEnum):
    """Why a left was not given the treatment that the guidelines call for."""

    NOT_COUNTED = "not-counted"
    SHARED_LANE = "shared-lane"
    SIGNAL_STAYS = "signal-stays"
    NO_SAFE_PHASE = "no-safe-phase"
    DOES_NOT_PAY = "does-not-pay"
    OVER_BUDGET = "over-budget"


class PassedOver(BaseModel):
    turn: ChangedTurn
    guideline: Treatment
    obstacle: Obstacle


class TreatmentFinds(BaseModel):
    """What the search of treatments found, beside its alternatives."""

    tried: list[TreatmentChange] = []  # each by itself, in the queue model
    passed_over: list[PassedOver] = []
    bans_without_detour: int = 0  # counted lefts
    screened: int = 0  # the options that the HCM weighed
