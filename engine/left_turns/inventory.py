"""The left turns of one case: their traffic, their lanes and today's treatment."""

from collections.abc import Iterable
from dataclasses import dataclass

from engine.analysis.capacity import present_capacities, present_flows
from engine.analysis.evidence import Lack, lacking_evidence
from engine.demand.fit import fitted_demand
from engine.hcm.figures import LaneGroupFigures
from engine.network.compass import HEADINGS_DEG
from engine.network.elements import MovementId, Network, Turn
from engine.network.junction_layout import Approach, JunctionLayout, LaneGroup
from engine.network.treatments import Treatment, meets_through_traffic, treatment_of
from engine.scenario.candidates import Candidate, named_turn
from engine.scenario.scenario import Scenario
from engine.sumo.scenario_net import as_controllers, junction_layouts

_FACING_WITHIN_DEG = 45


@dataclass(frozen=True, kw_only=True)
class LeftTurn:
    """A turn across traffic. Every U-turn is one too, though no table lists those."""

    movement: MovementId
    junction: str
    approach: str  # as the user's files name it, such as NB
    candidate: Candidate | None  # what a ban of it would close, if it may be banned
    id: str
    signal: str  # empty if it has none
    treatment: Treatment  # as its signal shows it
    in_effect: Treatment  # protected, too, where no through traffic has green with it
    lanes: int
    has_own_lane: bool
    opposing: tuple[MovementId, ...]  # the oncoming through movement and right turn
    opposing_left: MovementId | None
    opposing_lanes: int
    opposing_speed_mps: float
    volume_vph: float
    opposing_vph: float
    figures: LaneGroupFigures | None  # the HCM's
    is_counted: bool
    lack: Lack | None  # why nothing may be advised for it

    @property
    def cross_product(self) -> float:
        return self.volume_vph * self.opposing_vph


def turns_across(scenario: Scenario) -> dict[MovementId, LeftTurn]:
    """All left turns and U-turns. Ask through `scenario.built`."""
    network, flows = scenario.network, scenario.built(present_flows)
    groups = scenario.built(present_capacities).lane_groups
    # A turn that spills into a shared lane has the figures of its own lanes.
    groups = sorted(groups, key=lambda group: -len(group.movements))
    figures = {movement: group for group in groups for movement in group.movements}
    candidates = {each.movements[0]: each for each in scenario.candidates("movement")}
    treatments = _treatments(scenario)
    found = {}
    for layout in scenario.built(junction_layouts).values():
        for approach in layout.approaches:
            facing = _facing(network, layout, approach)
            opposing = _movements(facing, Turn.THROUGH, Turn.RIGHT)
            for movement in _movements(approach, Turn.LEFT, Turn.U_TURN):
                if movement not in network.movements:  # as through a roundabout
                    continue
                named = candidates.get(movement) or named_turn(network, movement)
                lack = lacking_evidence(scenario, [named]).get(named.id)
                shown, in_effect = treatments.get(movement, (Treatment.PERMITTED,) * 2)
                group = _group_of(approach, movement)
                found[movement] = LeftTurn(
                    movement=movement,
                    junction=layout.id,
                    approach=approach.name,
                    candidate=candidates.get(movement),
                    id=named.id,
                    signal=network.movements[movement].connections[0].signal or "",
                    treatment=shown,
                    in_effect=in_effect,
                    lanes=len({c.from_lane for c in network.movements[movement].connections}),
                    has_own_lane=all(m.turn in (Turn.LEFT, Turn.U_TURN) for m in group.movements),
                    opposing=opposing,
                    opposing_left=next(iter(_movements(facing, Turn.LEFT)), None),
                    opposing_lanes=_through_lanes(facing),
                    opposing_speed_mps=facing.speed_mps if facing and opposing else 0,
                    volume_vph=flows[movement].volume_vph,
                    opposing_vph=sum(flows[each].volume_vph for each in opposing if each in flows),
                    figures=figures.get(movement),
                    is_counted=bool(fitted_demand(scenario)) and lack is not Lack.NOT_COUNTED,
                    lack=lack,
                )
    return found


def left_turns(scenario: Scenario) -> list[LeftTurn]:
    """Those of the study area. Lefts with no signal are listed only if they can be banned."""
    movements = scenario.network.movements
    return [
        turn
        for turn in scenario.built(turns_across).values()
        if movements[turn.movement].turn is Turn.LEFT
        and turn.junction not in scenario.settings.candidates.exclude
        and (turn.signal or turn.candidate)
    ]


def _treatments(scenario: Scenario) -> dict[MovementId, tuple[Treatment, Treatment]]:
    """Of each turn across traffic at a signal: as it is shown, and in effect."""
    found = {}
    for controller in as_controllers(scenario, scenario.network.signals):
        for head in (each for each in controller.heads if each.crosses_traffic):
            shown = treatment_of(controller, head)
            is_unopposed = head.conflicts and not meets_through_traffic(controller, head)
            found[head.movement] = shown, Treatment.PROTECTED if is_unopposed else shown
    return found


def _facing(network: Network, layout: JunctionLayout, approach: Approach) -> Approach | None:
    """By the names that the user's files give, or else by the map."""
    others = [each for each in layout.approaches if each is not approach]
    if approach.name in HEADINGS_DEG:
        opposite_deg = (HEADINGS_DEG[approach.name] + 180) % 360
        for other in others:
            if HEADINGS_DEG.get(other.name) == opposite_deg:
                return other

    def off_axis_deg(other: Approach) -> float:
        one, two = (network.links[each.link].final_bearing_deg for each in (approach, other))
        return abs((one - two) % 360 - 180)

    facing = [each for each in others if off_axis_deg(each) < _FACING_WITHIN_DEG]
    return min(facing, key=off_axis_deg, default=None)


def _movements(approach: Approach | None, *turns: Turn) -> tuple[MovementId, ...]:
    groups: Iterable[LaneGroup] = approach.lane_groups if approach else ()
    found = (each.movement for group in groups for each in group.movements if each.turn in turns)
    return tuple(dict.fromkeys(found))


def _group_of(approach: Approach, movement: MovementId) -> LaneGroup:
    using = [g for g in approach.lane_groups if any(m.movement == movement for m in g.movements)]
    return min(using, key=lambda group: len(group.movements))


def _through_lanes(approach: Approach | None) -> int:
    groups: Iterable[LaneGroup] = approach.lane_groups if approach else ()
    return sum(g.lanes for g in groups if any(each.turn is Turn.THROUGH for each in g.movements))
