"""A junction as the Highway Safety Manual describes it: its legs, volumes and turn lanes."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from engine.crashes.hsm import JunctionCrashes, junction_crashes, junction_type
from engine.left_turns.year import Year
from engine.network.elements import Network, Turn
from engine.network.junction_layout import Approach, JunctionControl, JunctionLayout, Sign
from engine.sumo.scenario_net import junction_layouts

_SAME_LEG_DEG = 35


class PredictedJunction(NamedTuple):
    crashes: JunctionCrashes
    entering_daily: float
    is_signalized: bool


def predicted_junctions(year: Year) -> dict[str, PredictedJunction]:
    """By junction, with no calibration."""
    network = year.scenario.network
    found = {}
    for name, layout in year.scenario.built(junction_layouts).items():
        movements = {
            each.movement
            for approach in layout.approaches
            for group in approach.lane_groups
            for each in group.movements
        }
        entering, leaving = defaultdict[str, float](float), defaultdict[str, float](float)
        for movement in sorted(movements):
            entering[movement.from_link] += year.daily(movement)
            leaving[movement.to_link] += year.daily(movement)
        if legs := _legs(network, entering, leaving):
            found[name] = PredictedJunction(
                _predicted(layout, legs),
                sum(entering.values()),
                layout.control is JunctionControl.SIGNAL,
            )
    return found


def _legs(
    network: Network, entering: Mapping[str, float], leaving: Mapping[str, float]
) -> dict[float, float]:
    """The two-way daily volume of each, by its bearing from the junction."""
    arms = [(network.links[n].final_bearing_deg + 180, daily) for n, daily in entering.items()]
    arms += [(network.links[n].first_bearing_deg, daily) for n, daily in leaving.items()]
    legs: dict[float, float] = defaultdict(float)
    for bearing_deg, daily in arms:
        alike = (leg for leg in legs if abs((leg - bearing_deg + 180) % 360 - 180) < _SAME_LEG_DEG)
        legs[next(alike, bearing_deg)] += daily
    return legs


def _predicted(layout: JunctionLayout, legs: Mapping[float, float]) -> JunctionCrashes:
    major_deg = max(legs, key=legs.__getitem__)
    crossing = (
        daily
        for bearing_deg, daily in legs.items()
        if abs((bearing_deg - major_deg + 90) % 180 - 90) > _SAME_LEG_DEG
    )
    turn_lanes = Counter(
        turn
        for approach in layout.approaches
        if approach.sign is Sign.NONE
        for turn in _turns_with_lanes(approach)
    )
    return junction_crashes(
        junction_type(len(legs), layout.control is JunctionControl.SIGNAL),
        legs[major_deg],
        max(crossing, default=0),
        turn_lanes[Turn.LEFT],
        turn_lanes[Turn.RIGHT],
    )


def _turns_with_lanes(approach: Approach) -> set[Turn]:
    """Those that have a lane to themselves."""
    by_group = ({m.turn for m in group.movements} - {Turn.U_TURN} for group in approach.lane_groups)
    return {turn for turns in by_group if len(turns) == 1 for turn in turns}
