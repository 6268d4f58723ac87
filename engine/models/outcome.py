"""What a model gives for one plan on one seed."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from numpy.typing import NDArray


class Need(IntEnum):
    """How much of an evaluation is wanted. Each includes those before it."""

    TOTALS = 0
    FLOWS = 1  # the outcome's details
    PASSAGES = 2


@dataclass(frozen=True, eq=False)
class Details:
    """Arrays in the order of the network's links and movements, and of the seed's trips.

    A delay is the sum over vehicles of the time beyond driving at their desired speed, from
    entering a link until entering the next. A link's delay is that of its movements, plus that of
    the trips that end on it.

    A static model's counts are fractions, and each of its trips stands for a pair of zones.
    """

    link_vehicles: NDArray[Any]
    link_delay_s: NDArray[Any]
    movement_vehicles: NDArray[Any]
    movement_delay_s: NDArray[Any]
    trip_time_s: NDArray[Any]
    trip_weights: NDArray[Any] | None = None  # how many trips each stands for
    link_saturation: NDArray[Any] | None = None  # volume over capacity
    # From the queue model. The passages, on request, are those of vehicles over stop lines:
    # `trip`, `movement`, `time_s`, and `delay_s` on that link.
    link_entry_wait_s: NDArray[Any] | None = None  # of the trips that start there
    passages: NDArray[Any] | None = None
    # From SUMO, with counts: the vehicles between the end of the warm-up and that of the demand.
    movement_served: NDArray[Any] | None = None
    link_served: NDArray[Any] | None = None
    # The rest is only from SUMO, on test seeds.
    movement_approach_delay_s: NDArray[Any] | None = None  # since the junction before
    movement_queue_m: NDArray[Any] | None = None  # its lane group's 95th percentile
    movement_queue_vehicles: NDArray[Any] | None = None  # what older releases had in its place
    trip_link_counts: NDArray[Any] | None = None
    trip_links: NDArray[Any] | None = None  # the links that each trip entered, all in a row
    trip_is_bus: NDArray[Any] | None = None
    total_stops: NDArray[Any] | None = None  # each of these has one number
    total_fuel_kg: NDArray[Any] | None = None
    total_co2_kg: NDArray[Any] | None = None

    def arrays(self) -> dict[str, Any]:
        return {name: array for name, array in vars(self).items() if array is not None}


@dataclass(frozen=True)
class Equilibrium:
    """What a static model adds to an outcome. Costs are in the units of the input."""

    total_cost: float
    gap: float
    converged: bool
    free_flow_time_s: float  # the rest of the total time is delay
    beckmann: float | None = None
    reserve_capacity: float | None = None  # the largest multiple of the demand that fits
    even_reserve: float | None = None  # the same by a soft maximum of the saturations


@dataclass(frozen=True)
class Outcome:
    """`total_travel_time_s` covers all demand: driving, waiting to enter, and unfinished trips."""

    total_travel_time_s: float
    total_distance_m: float
    trips: int
    unfinished: int
    teleports: int
    banned_turn_uses: int
    details: Details | None = field(default=None, compare=False, repr=False)
    equilibrium: Equilibrium | None = None

    @property
    def reserve_capacity(self) -> float | None:
        return self.equilibrium.reserve_capacity if self.equilibrium else None
