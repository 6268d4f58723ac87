"""How one driver moves. Everything here follows from the vehicle type and from kinematics."""

import math

from engine.models.queue.kernel.compiling import kernel
from engine.models.queue.kernel.state import Records, Traffic

# SUMO's drivers cannot see along a major road until they are this close to it.
_SIGHT_DISTANCE_M = 4.5


@kernel
def desired_speed_mps(vehicle: Records, driver: Records, limit_mps: float) -> float:
    return min(limit_mps * vehicle.speed_factor, driver.max_speed_mps)


@kernel
def cruise_speed_mps(vehicle: Records, driver: Records, limit_mps: float) -> float:
    desired_mps = desired_speed_mps(vehicle, driver, limit_mps)
    return max(desired_mps - driver.dawdle_mps, desired_mps / 2)


@kernel
def crossing_speed_mps(vehicle: Records, driver: Records, path: Records) -> float:
    """The highest speed at which the driver takes this path."""
    if path.must_stop:
        return 0.0
    speed_mps = cruise_speed_mps(vehicle, driver, path.speed_mps)
    if path.gives_way:
        return min(speed_mps, math.sqrt(2 * driver.decel_mps2 * _SIGHT_DISTANCE_M))
    return speed_mps


@kernel
def speed_change_loss_s(cruise_mps: float, slow_mps: float, rate_mps2: float) -> float:
    """The time lost in changing between two speeds, against cruising the same distance."""
    return max(cruise_mps - slow_mps, 0.0) ** 2 / (2 * rate_mps2 * cruise_mps)


@kernel
def braking_loss_s(traffic: Traffic, driver: Records, from_mps: float, to_mps: float) -> float:
    """SUMO's drivers are down to the lower speed half a step early."""
    drop_mps = from_mps - to_mps
    return (
        drop_mps * (drop_mps / driver.decel_mps2 + traffic.rules[0].step_s) / (2 * from_mps + 1e-9)
    )


@kernel
def following(driver: Records, leader_mps: float, top_mps: float) -> tuple[float, float]:
    """The headway and speed at the stop line of the next vehicle in a queue.

    It stood one spacing further back than its leader, so it has had that much more room to speed
    up. Headways thus fall toward `time gap + spacing / speed`, and the rest is the start-up loss.
    """
    reached_mps = math.sqrt(leader_mps**2 + 2 * driver.accel_mps2 * driver.spacing_m)
    speed_mps = min(reached_mps, top_mps)
    mean_mps = (leader_mps + (speed_mps if top_mps > 0 else reached_mps)) / 2
    return driver.time_gap_s + driver.following_m / mean_mps, speed_mps


@kernel
def moving_up_s(driver: Records) -> float:
    """The headway of a driver who moves up one place, from rest to rest."""
    rates = 1 / driver.accel_mps2 + 1 / driver.decel_mps2
    return driver.time_gap_s + math.sqrt(2 * driver.spacing_m * rates)


@kernel
def speed_after_waiting_mps(driver: Records, speed_mps: float, wait_s: float) -> float:
    """A short wait is absorbed by slowing down; a longer one is a full stop."""
    return max(speed_mps - math.sqrt(2 * driver.decel_mps2 * speed_mps * wait_s), 0.0)


@kernel
def drive(
    driver: Records, distance_m: float, from_mps: float, top_mps: float
) -> tuple[float, float]:
    """The time for a distance, speeding up on the way, and the speed at its end."""
    squared = from_mps**2 + 2 * driver.accel_mps2 * distance_m
    if squared >= top_mps**2:
        loss_s = speed_change_loss_s(top_mps, from_mps, driver.accel_mps2)
        return distance_m / top_mps + loss_s, top_mps
    return (math.sqrt(squared) - from_mps) / driver.accel_mps2, math.sqrt(squared)
