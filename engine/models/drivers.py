"""The parameters of a vehicle type, with SUMO's defaults for its class."""

import re
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.sumo.vehicle_types import UNRESTRICTED
from engine.scenario.trips import VehicleType

_CAR = {
    "length": 5.0,
    "minGap": 2.5,
    "accel": 2.6,
    "decel": 4.5,
    "sigma": 0.5,
    "tau": 1.0,
    "maxSpeed": 55.56,
    "speedFactor": 1.0,
    "speedDev": 0.1,
    "jmTimegapMinor": 1.0,
}
_BY_CLASS: dict[str, dict[str, float]] = {
    "bus": {"length": 12, "accel": 1.2, "decel": 4, "maxSpeed": 27.78},
    "coach": {"length": 14, "accel": 2, "decel": 4, "maxSpeed": 27.78},
    "delivery": {"length": 6.5},
    "emergency": {"length": 6.5},
    "truck": {"length": 7.1, "accel": 1.3, "decel": 4, "maxSpeed": 36.11},
    "trailer": {"length": 16.5, "accel": 1.1, "decel": 4, "maxSpeed": 36.11},
    "motorcycle": {"length": 2.2, "accel": 6, "decel": 10},
    "moped": {"length": 2.1, "accel": 1.1, "decel": 7, "maxSpeed": 16.67},
    "bicycle": {"length": 1.6, "minGap": 0.5, "accel": 1.2, "decel": 3, "maxSpeed": 5.56},
    "tram": {"length": 22, "accel": 1, "decel": 3, "maxSpeed": 22.22, "sigma": 0},
}


_SPEED_DEVIATIONS = {
    **dict.fromkeys(("taxi", "coach", "delivery", "truck", "trailer"), 0.05),
    **dict.fromkeys(("bus", "tram", "emergency", "authority", "army", UNRESTRICTED), 0.0),
}


class Driver(NamedTuple):
    length_m: float
    spacing_m: float
    time_gap_s: float
    accel_mps2: float
    decel_mps2: float
    speed_factor: float  # its mean: each driver draws one, between these two bounds
    speed_factor_sd: float
    min_speed_factor: float
    max_speed_factor: float
    max_speed_mps: float
    dawdle_mps: float
    safety_gap_s: float
    following_m: float  # a follower's headway is time_gap_s + following_m / speed


def driver_of(kind: VehicleType, step_s: float = 1) -> Driver:
    values = _CAR | _BY_CLASS.get(kind.vehicle_class, {})
    values["speedDev"] = _SPEED_DEVIATIONS.get(kind.vehicle_class, values["speedDev"])
    spread = re.findall(r",\s*(\d*\.?\d+)", dict(kind.attributes).get("speedFactor", ""))
    usual = values["speedDev"], 0.2, 2.0
    values["speedDev"], least, most = [*map(float, spread), *usual[len(spread) :]][:3]
    values |= {key: _mean(kind, key, text) for key, text in kind.attributes if key in values}
    # In each step, a driver gives up a random share, up to sigma, of one step's acceleration.
    # That lowers its speed and acceleration, and makes it hang back from its leader.
    dawdle_mps2 = values["sigma"] * values["accel"] / 2
    dawdle_mps = dawdle_mps2 * step_s
    return Driver(
        length_m=values["length"],
        spacing_m=values["length"] + values["minGap"],
        time_gap_s=values["tau"] + dawdle_mps / values["decel"],
        following_m=values["length"] + values["minGap"] + dawdle_mps * values["tau"],
        accel_mps2=values["accel"] - dawdle_mps2,
        decel_mps2=values["decel"],
        speed_factor=values["speedFactor"],
        speed_factor_sd=values["speedDev"],
        min_speed_factor=min(max(least, 0.1), values["speedFactor"]),
        max_speed_factor=max(most, values["speedFactor"]),
        max_speed_mps=values["maxSpeed"],
        dawdle_mps=dawdle_mps,
        safety_gap_s=values["jmTimegapMinor"],
    )


def _mean(kind: VehicleType, key: str, text: str) -> float:
    """A number, or the mean of a distribution such as `normc(1.1,0.05,0.9,1.3)`."""
    if key == "jmTimegapMinor" and text.strip().startswith("-"):  # SUMO allows that
        return -_mean(kind, key, text.strip()[1:])
    found = re.fullmatch(r"\s*(?:normc?\()?\s*(\d*\.?\d+(?:[eE][-+]?\d+)?)\.?\s*(?:,.*)?", text)
    value = float(found[1]) if found else -1
    if value < 0 or (value == 0 and key not in ("minGap", "sigma", "speedDev", "jmTimegapMinor")):
        raise InputError(f"Vehicle type {kind.id!r}: {key} should be a positive number ({text!r}).")
    return min(value, 1) if key == "sigma" else value
