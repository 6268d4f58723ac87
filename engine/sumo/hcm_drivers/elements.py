"""The habits of each lane as stock SUMO's elements, for an additional file.

A calibrator gives each vehicle that enters a lane one of that lane's vehicle types, and a variable
speed sign sets a turn's speed. Neither adds or removes a vehicle.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from xml.etree.ElementTree import Element, SubElement

from engine.network.elements import LanePair
from engine.scenario.trips import VehicleType
from engine.sumo.hcm_drivers.habits import YELLOW_SPREAD_S, Habits, whole_seconds
from engine.sumo.hcm_drivers.lanes import LaneId

_FOREVER_S = "100000000"


def habit_elements(
    by_lane: Mapping[LaneId, Habits], names: Mapping[VehicleType, str]
) -> Iterator[Element]:
    """`names` has the types' ids in the route files. A lane's types are `ID@NUMBER`."""
    numbers: dict[Habits, int] = {}
    for habits in by_lane.values():
        numbers.setdefault(habits._replace(gaps=None), len(numbers))
    for kind, name in names.items():
        variants = []
        for habits, number in numbers.items():
            distribution = _distribution(habits, kind, f"{name}@{number}")
            variants += [each.attrib["id"] for each in distribution]
            yield distribution
        # Calibrators tell a heavy vehicle from a car by this set, whichever type it has by then.
        yield Element("vTypeDistribution", id=f"{name}@any", vTypes=" ".join(variants))
        for position, ((link, lane), habits) in enumerate(by_lane.items()):
            calibrator = Element("calibrator", id=f"{name}@lane{position}", lane=f"{link}_{lane}")
            calibrator.attrib.update(pos="0", period=_FOREVER_S, vTypes=f"{name} {name}@any")
            own_type = f"{name}@{numbers[habits._replace(gaps=None)]}"
            SubElement(calibrator, "flow", begin="0", end=_FOREVER_S, type=own_type)
            yield calibrator


def _distribution(habits: Habits, kind: VehicleType, name: str) -> Element:
    distribution = Element("vTypeDistribution", id=name)
    shared = {"vClass": kind.vehicle_class, **dict(habits.applied_to(kind).attributes)}
    yellows = whole_seconds(habits.yellow_use_s, YELLOW_SPREAD_S if habits.yellow_use_s else 1)
    choices = product(yellows.items(), whole_seconds(habits.stop_s, 1).items())
    for position, ((yellow_s, yellow_share), (stop_s, stop_share)) in enumerate(choices):
        own = {"probability": f"{yellow_share * stop_share:.3g}"}
        own["jmDriveAfterYellowTime"] = str(yellow_s)
        if stop_s:
            own["jmStopSignWait"] = own["jmAllwayStopWait"] = str(1 + stop_s)
        SubElement(distribution, "vType", {"id": f"{name}.{position}"} | shared | own)
    return distribution


def turn_speed_elements(
    speeds_mps: Mapping[LanePair, float], inner_lanes: Mapping[LanePair, Sequence[str]]
) -> Iterator[Element]:
    by_speed: dict[float, list[str]] = defaultdict(list)
    for path, speed_mps in speeds_mps.items():
        by_speed[round(speed_mps, 1)] += inner_lanes.get(path, ())
    for speed_mps, lanes in sorted(by_speed.items()):
        if lanes:
            sign = Element("variableSpeedSign", id=f"turns-at-{speed_mps:g}", lanes=" ".join(lanes))
            SubElement(sign, "step", time="0", speed=f"{speed_mps:g}")
            yield sign
