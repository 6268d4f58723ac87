"""How full the lanes of a movement are."""

from collections.abc import Mapping

from engine.network.elements import CAR, Movement, MovementId, Turn

Flows = Mapping[MovementId, float]

THROUGH_VPH, _TURNING_VPH = 1800, 1500  # of a lane in an hour of green


def green_needed(movement: Movement, flows_vph: Flows) -> float:
    """The share of an hour that each of its lanes needs to be green."""
    lane_vph = THROUGH_VPH if movement.turn is Turn.THROUGH else _TURNING_VPH
    return flows_vph.get(movement.id, 0) / lane_vph / len(car_lanes(movement) or [0])


def car_lanes(movement: Movement) -> dict[int, int]:
    """The lane that each leads to."""
    own = (c for c in movement.connections if c.vehicle_classes is None or CAR in c.vehicle_classes)
    return {each.from_lane: each.to_lane for each in own}
