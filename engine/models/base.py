"""What every model takes and gives."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

DEFAULT_TIME_LIMIT_S = 3600.0


@dataclass(frozen=True, eq=False)
class Details:
    """Arrays in the order of the network's links and movements, and of the seed's trips.

    A delay is the sum over vehicles of the time beyond driving at their desired speed, from
    entering a link until entering the next. A link's delay is that of its movements, plus that of
    the trips that end on it.
    """

    link_vehicles: NDArray[np.int32]
    link_delay_s: NDArray[np.float32]
    movement_vehicles: NDArray[np.int32]
    movement_delay_s: NDArray[np.float32]
    trip_time_s: NDArray[np.float32]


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


@dataclass(frozen=True)
class Control:
    """Lets the caller watch and stop one evaluation."""

    report: Callable[[float], None] = lambda fraction_done: None
    cancelled: threading.Event = field(default_factory=threading.Event)
    time_limit_s: float = DEFAULT_TIME_LIMIT_S


class Model(Protocol):
    """Evaluates plans of one scenario. Creating one is cheap, and threads may share it."""

    name: ClassVar[str]
    label: ClassVar[str]  # how pages and verdicts name it
    is_quick: ClassVar[bool] = False  # then details, which are large, are stored only on request

    def __init__(self, scenario: Scenario) -> None: ...

    @property
    def version(self) -> str:
        """Changes whenever results may, so that stored ones are not mixed with new ones."""

    def guess_duration_s(self) -> float:
        """A rough cost of one evaluation, for use until one has been timed."""

    def prepare(self) -> None:
        """Do the work that all plans share. The first evaluation does it otherwise."""

    def evaluate(self, plan: Plan, seed: int, control: Control | None = None) -> Outcome: ...
