"""One junction under an alternative, in one case: all that its page shows."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from engine.analysis.timing_sheet import timings_under
from engine.editing.alternative import WorkingAlternative
from engine.editing.appraising import Appraiser
from engine.editing.capacity import flows_under, junction_figures
from engine.editing.edits import junction_named, signal_at, turns_by_name
from engine.editing.timings import EditableTiming, editable_timing
from engine.editing.treatments import is_allowed, treatments_under
from engine.errors import InputError
from engine.hcm.figures import Flows
from engine.hcm.network import NetworkFigures
from engine.left_turns.inventory import LeftTurn, turns_across
from engine.models.drivers import driver_of
from engine.models.edited_network import EditedNetwork
from engine.network.elements import CAR, MovementId, Turn
from engine.network.fixed_time import SignalControl
from engine.network.junction_layout import Approach
from engine.network.link_pieces import whole_junction
from engine.network.places import junction_labels, short_junction_names
from engine.network.treatments import Treatment
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.sumo.scenario_net import junction_layouts


class DrawnLane(NamedTuple):
    turns: tuple[MovementId, ...]  # with those that are banned
    pocket_m: float | None  # its length, if it is one


def queue_spacing_m(scenario: Scenario) -> float:
    """Of the mean vehicle."""
    shares = scenario.demand.type_shares()
    return sum(share * driver_of(kind).spacing_m for kind, share in shares.items())


class JunctionInCase:
    def __init__(self, alternative: WorkingAlternative, case: str, name: str) -> None:
        """`name` is the junction's short name or its id."""
        self.alternative = alternative
        self.case = alternative.case_named(case)
        self.scenario = alternative.scenario_in(case)
        self.plan = alternative.plan_in(case)
        self.network = self.scenario.network
        self.id = whole_junction(self.network, junction_named(self.scenario, name))
        if not self.scenario.can_be_simulated:
            raise InputError(f"{self.scenario.name} has no lanes or signals to show.")
        if self.plan.lanes:
            raise InputError("This design has lanes of its own. The run's Junctions tab has them.")
        layouts = self.scenario.built(junction_layouts)
        self.label = junction_labels(self.network)[self.id]
        if self.id not in layouts:
            raise InputError(f"No streets meet at {self.label}: it is a bend, or the model's edge.")
        self.layout = layouts[self.id]
        self.short_name = short_junction_names(self.network)[self.id]
        self.signal = signal_at(self.scenario, self.id)
        self.turns = turns_by_name(self.layout)
        self._volumes_vph = alternative.volumes_vph.get(self.case.name, {})

    @property
    def is_as_it_is(self) -> bool:
        return self.plan == Plan() and not self._volumes_vph

    @cached_property
    def flows(self) -> Flows:
        return flows_under(self.scenario, self.plan, self._volumes_vph)

    @cached_property
    def flows_with_no_ban(self) -> Flows:
        return flows_under(self.scenario, Plan(), self._volumes_vph)

    @cached_property
    def figures(self) -> NetworkFigures:
        return junction_figures(self.scenario, self.plan, self.id, self._volumes_vph)

    @property
    def figures_today(self) -> NetworkFigures:
        return self.scenario.built(junction_figures, Plan(), self.id)

    @property
    def lefts(self) -> dict[str, LeftTurn]:
        """By a name such as NBL."""
        across, movements = self.scenario.built(turns_across), self.network.movements
        return {
            name: across[turn]
            for name, turn in self.turns.items()
            if turn in across and movements[turn].turn is Turn.LEFT
        }

    def may_have(self, left: LeftTurn, treatment: Treatment) -> bool:
        return is_allowed(self.scenario, left, treatment)

    @cached_property
    def treatments(self) -> dict[MovementId, Treatment]:
        return treatments_under(self.scenario, self.plan)

    @property
    def timing(self) -> SignalControl:
        return timings_under(self.scenario, self.plan)[self.signal]

    def editable_timing(self) -> EditableTiming:
        """Raises `InputError` with the reason, if there is none."""
        if not self.signal:
            raise InputError("This junction has no signal.")
        period = self.case.period
        return editable_timing(self.alternative.scenario_in(period), self.plan, self.signal)

    def crashes(self) -> Appraiser:
        return Appraiser(self.alternative)

    def lanes_of(self, approach: Approach) -> list[DrawnLane]:
        """From the middle of the street to the kerb, with any lane that a ban has freed."""
        turns: dict[int, list[MovementId]] = defaultdict(list)
        link = self.network.links[approach.link]
        stated = [turn.movement for group in approach.lane_groups for turn in group.movements]
        if not all(turn in self.network.movements for turn in stated):  # as at a roundabout
            return [
                DrawnLane(tuple(turn.movement for turn in group.movements), group.storage_m)
                for group in approach.lane_groups
                for _ in range(group.lanes)
            ]
        for turn in dict.fromkeys(stated):
            for path in self.network.movements[turn].connections:
                if link.lanes[path.from_lane].admits(CAR) and turn not in turns[path.from_lane]:
                    turns[path.from_lane].append(turn)
        for freed in EditedNetwork(self.scenario, self.plan).through_lanes():
            if freed.through.from_link == link.id:
                turns[freed.connection.from_lane].append(freed.through)
        pockets_m = {
            frozenset(turn.movement for turn in group.movements): group.storage_m
            for group in approach.lane_groups
        }
        return [
            DrawnLane(tuple(using), pockets_m.get(frozenset(using)))
            for _, using in sorted(turns.items(), reverse=True)
        ]
