"""What every model takes and gives."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from engine.errors import CancelledError, EvaluationError
from engine.network.elements import MovementId
from engine.scenario.candidates import Unit
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

DEFAULT_TIME_LIMIT_S = 3600.0
Check = Callable[[], None]  # raises if the work should stop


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


@dataclass(frozen=True)
class Control:
    """Lets the caller watch and stop one evaluation."""

    report: Callable[[float], None] = lambda fraction_done: None
    cancelled: threading.Event = field(default_factory=threading.Event)
    time_limit_s: float = DEFAULT_TIME_LIMIT_S

    def checker(self) -> Check:
        """The time limit counts from now."""
        deadline = time.monotonic() + self.time_limit_s

        def check() -> None:
            if self.cancelled.is_set():
                raise CancelledError("Cancelled.")
            if time.monotonic() > deadline:
                raise EvaluationError(f"Stopped at the time limit of {self.time_limit_s:g} s.")

        return check


class Model(Protocol):
    """Evaluates plans of one scenario. Creating one is cheap, and threads may share it."""

    name: ClassVar[str]
    label: ClassVar[str]  # how pages and verdicts name it
    is_quick: ClassVar[bool] = False  # then details, which are large, are stored only on request
    is_static: ClassVar[bool] = False  # then seeds change nothing
    needs_lanes: ClassVar[bool] = True
    redesigns_signals: ClassVar[bool] = False  # whatever the scenario says that a ban does
    scores_layouts: ClassVar[bool] = False  # else a layout is built before the model sees it
    usual_unit: ClassVar[Unit] = "junction"
    usual_options: ClassVar[Mapping[str, Mapping[str, Any]]] = {}  # by method
    has_theta: ClassVar[bool] = False  # drivers choose routes by a logit
    has_relaxation: ClassVar[bool] = False  # then it is `Relaxable`

    def __init__(self, scenario: Scenario) -> None: ...

    @property
    def version(self) -> str:
        """Changes whenever results may, so that stored ones are not mixed with new ones."""

    def guess_duration_s(self) -> float:
        """A rough cost of one evaluation, for use until one has been timed."""

    def prepare(self) -> None:
        """Do the work that all plans share. The first evaluation does it otherwise."""

    def evaluate(self, plan: Plan, seed: int, control: Control | None = None) -> Outcome: ...


class Linearization(NamedTuple):
    cost: float
    gradient: NDArray[np.float64]
    # The cost elsewhere and its gradient, if only the flows change, and along their tangent.
    on_tangent: Callable[[NDArray[np.float64]], tuple[float, NDArray[np.float64]]]
    flow_vph: NDArray[np.float64]
    flow_derivatives: NDArray[np.float64]


class Relaxation(Protocol):
    """A model's total time as a smooth function of how far, from 0 to 1, each ban applies."""

    def fix(self, is_banned: NDArray[np.bool_]) -> None:
        """Say which bans are certain from now on."""

    def cost(self, degrees: NDArray[np.float64]) -> float: ...

    def linearize(self, degrees: NDArray[np.float64]) -> Linearization: ...


class Relaxable(Protocol):
    def relaxation(
        self,
        groups: Sequence[Sequence[MovementId]],
        fixed: frozenset[MovementId],
        check: Callable[[], None],
    ) -> Relaxation:
        """With one degree for each group of turns, and the `fixed` ones banned."""
