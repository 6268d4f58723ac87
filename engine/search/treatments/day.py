"""The treatments of all periods, with the plans that have them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.left_turns.inventory import LeftTurn
from engine.network.elements import MovementId
from engine.network.treatments import Treatment
from engine.scenario.plan import Plan


class Option(NamedTuple):
    """Another treatment for one left, or for two opposite ones."""

    turns: tuple[LeftTurn, ...]
    treatment: Treatment

    @property
    def signal(self) -> str:
        return self.turns[0].signal

    @property
    def lefts(self) -> frozenset[MovementId]:
        return frozenset(turn.movement for turn in self.turns)

    @property
    def treatments(self) -> dict[MovementId, Treatment]:
        """A ban closes all of its candidate, which may have a U-turn too."""
        if self.treatment is not Treatment.BANNED:
            return dict.fromkeys(sorted(self.lefts), self.treatment)
        candidates = (turn.candidate for turn in self.turns if turn.candidate)
        return {movement: self.treatment for each in candidates for movement in each.movements}


class Hours(NamedTuple):
    """When a treatment holds."""

    periods: tuple[str, ...]  # with the other hours, if it holds all day
    is_all_day: bool


@dataclass(frozen=True)
class Day:
    """Both mappings are by period. The other hours have a plan too, which only the HCM sees."""

    plans: Mapping[str, Plan]
    treatments: Mapping[str, Mapping[MovementId, Treatment]]  # those that differ from today's
    part_time: frozenset[MovementId] = field(default_factory=frozenset)  # of the bans

    def treatments_with(self, option: Option, period: str) -> dict[MovementId, Treatment]:
        return {**self.treatments[period], **option.treatments}

    def with_option(self, option: Option, hours: Hours, plans: Mapping[str, Plan]) -> "Day":
        """`plans` are those of its periods."""
        treatments = {name: self.treatments_with(option, name) for name in hours.periods}
        return Day(
            {**self.plans, **{name: plans[name] for name in hours.periods}},
            {**self.treatments, **treatments},
            self.part_time_with(option, hours.is_all_day),
        )

    def part_time_with(self, option: Option, is_all_day: bool) -> frozenset[MovementId]:
        if option.treatment is Treatment.BANNED and not is_all_day:
            return self.part_time.union(option.treatments)
        return self.part_time


def bans_among(treatments: Mapping[MovementId, Treatment]) -> frozenset[MovementId]:
    return frozenset(turn for turn, each in treatments.items() if each is Treatment.BANNED)
