"""What every model takes and gives."""

from collections.abc import Mapping
from typing import Any, ClassVar

from engine.errors import InputError
from engine.models.control import Control
from engine.models.edited_network import EditedNetwork, apply_plan
from engine.models.outcome import Outcome
from engine.models.whole_trips import with_whole_trips
from engine.scenario.candidates import Unit
from engine.scenario.outside_detours import WithOutsideDetours
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

FIRST_TEST_SEED = 2001


class Model:
    """Scores plans of one scenario. It has no state: what it builds is in the scenario's cache."""

    name: ClassVar[str]
    label: ClassVar[str]  # how pages and verdicts name it
    version: str  # changes whenever results may, so that stored ones are not mixed with new ones
    is_quick: ClassVar[bool] = False  # then details, which are large, are stored only on request
    is_static: ClassVar[bool] = False  # then seeds change nothing
    needs_lanes: ClassVar[bool] = True
    # The values of `bans.effect` that it can stand for. The first replaces any other.
    ban_effects: ClassVar[tuple[str, ...]] = ("adapt", "untouched", "redesign")
    changes_lanes: ClassVar[bool] = False  # then files that name today's lanes cannot run as given
    usual_unit: ClassVar[Unit] = "junction"
    usual_options: ClassVar[Mapping[str, Mapping[str, Any]]] = {}  # by method
    has_theta: ClassVar[bool] = False  # drivers choose routes by a logit

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    def guess_duration_s(self) -> float:
        """A rough cost of one evaluation, for use until one has been timed."""
        raise NotImplementedError

    def prepare(self) -> None:
        """Build what all plans share, so that it counts toward no evaluation's time."""

    def evaluate(self, plan: Plan, seed: int, control: Control | None = None) -> Outcome:
        """Its details are in the order of the scenario's own links and movements."""
        if plan.timings and self.is_static:
            raise InputError(f"This plan has its own timings, which {self.label} cannot score.")
        if self.is_static and self.scenario.detour_rules.outside_under(plan.bans):
            raise InputError(f"This plan has a stated detour, which {self.label} cannot score.")
        return self._evaluate(plan, seed, control or Control())

    def _evaluate(self, plan: Plan, seed: int, control: Control) -> Outcome:
        edited = apply_plan(self.scenario, plan)
        simulated = edited.as_simulated()
        outcome = self.score(simulated, seed, control)
        if isinstance(demand := simulated.scenario.demand, WithOutsideDetours):
            outcome = with_whole_trips(outcome, demand.cut_trips(seed))
        return edited.in_order_of(self.scenario, outcome)

    def score(self, edited: EditedNetwork, seed: int, control: Control) -> Outcome:
        """The outcome of the seed's trips on the network as a plan has left it."""
        raise NotImplementedError
