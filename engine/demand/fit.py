"""Counted against modelled volumes, as engineers check a model."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from engine.demand.counts import GOOD_GEH, GOOD_SHARE, geh
from engine.demand.entropy import Floats
from engine.demand.fitted import FittedDemand
from engine.demand.period import after_warm_up_s
from engine.network.approaches import Approaches
from engine.network.elements import MovementId
from engine.scenario.scenario import Scenario
from engine.wording import counted

MANY_FITS = (
    "Counts do not say where trips begin and end, so each seed draws another demand that fits "
    "them. Intervals cover that doubt too."
)
FITTED = "fitted"  # in place of a model's name, where nothing has been simulated
NOT_SIMULATED = "Not simulated yet"
PASSES = "Passes"
FAILS = "Does not pass"
# A count is not served if it falls short by more than both. Less can be chance.
_UNSERVED_SHARE = 0.1
_UNSERVED_VPH = 30
_HELD_UP_S = 50  # a longer mean delay marks an approach that cannot serve its traffic
_MOST_FAULTS_NAMED = 2


class FitRow(BaseModel):
    site: str
    junction: str
    place: str
    movement: str
    links: list[str]
    counted_vph: float
    modelled_vph: float  # in a simulation: what was served within the period
    demand_vph: float | None = None  # what was sent that way
    geh: float
    delay_s: float | None = None  # the mean of a vehicle, in a simulation
    is_impossible: bool = False


class Fault(BaseModel):
    """A place where the model cannot carry what was counted."""

    junction: str
    place: str
    cause: str
    excess_vph: float


class Fit(BaseModel):
    model: str
    seeds: list[int]
    period: str
    share_under_5: float
    is_poor: bool
    counts: list[FitRow]
    scale: float = 1  # of the simulated demand, by which its volumes were divided
    faults: list[Fault] = Field([], exclude_if=lambda faults: not faults)  # the worst first
    status: str | None = None  # older releases judged all who passed at any time, and had none

    def with_faults(self, faults: Sequence[Fault]) -> "Fit":
        """A copy with these faults first, and with its status set.

        They give causes, so they replace the faults that it had at the same junctions.
        """
        explained = {fault.junction for fault in faults}
        unexplained = [fault for fault in self.faults if fault.junction not in explained]
        all_faults = [*faults, *unexplained]
        is_poor = self.is_poor or bool(all_faults)
        if self.model == FITTED:
            status = NOT_SIMULATED
        elif is_poor:
            status = FAILS
        else:
            status = PASSES
        return self.model_copy(update={"faults": all_faults, "is_poor": is_poor, "status": status})

    @property
    def sentence(self) -> str:
        if self.status in (PASSES, FAILS):
            source = "Within the period, SUMO serves volumes with"
        elif self.model == FITTED:
            source = "The fitted trips give"
        else:
            source = "SUMO gives"
        good_count = sum(row.geh < GOOD_GEH for row in self.counts)
        verb = "needs" if self.status else "passes with"
        besides = ", and must carry every count" if self.faults else ""

        sentences = []
        if self.status:
            sentences.append(f"{self.status}.")
        if self.faults:
            sentences.append(self.headline)
        sentences.append(
            f"{source} a GEH under {GOOD_GEH} at {good_count:,} of "
            f"{counted(len(self.counts), 'count')} ({100 * self.share_under_5:.1f}%)."
        )
        sentences.append(f"A model {verb} {GOOD_SHARE:.0%}{besides}.")
        if self.scale != 1:
            sentences.append(
                f"It ran {self.scale:g} times the counted traffic, so its volumes are rescaled."
            )
        return " ".join(sentences)

    @property
    def headline(self) -> str:
        """Says where the model cannot carry the counts. It is empty if there are no faults."""
        if not self.faults:
            return ""
        worst_by_junction: dict[str, Fault] = {}
        for fault in self.faults:
            worst_by_junction.setdefault(fault.junction, fault)
        worst = list(worst_by_junction.values())
        lesser = [fault for fault in self.faults if fault not in worst]
        shown = (worst + lesser)[:_MOST_FAULTS_NAMED]
        named = "; ".join(f"at {fault.place}, {fault.cause}" for fault in shown)
        unnamed_count = len(self.faults) - len(shown)
        more = f" So it is with {counted(unnamed_count, 'more movement')}." if unnamed_count else ""
        return (
            f"The model cannot carry the counted traffic at {counted(len(worst), 'junction')}, so "
            f"it is wrong there: {named}.{more}"
        )

    def warnings(self) -> list[str]:
        if self.share_under_5 >= GOOD_SHARE:
            return []
        without_faults = self.model_copy(update={"faults": [], "status": None})
        return [f"The fit to the counts is poor. {without_faults.sentence}"]


def fitted_demand(scenario: Scenario) -> FittedDemand | None:
    demand = scenario.own_demand
    return demand if isinstance(demand, FittedDemand) else None


def expected_fit(demand: FittedDemand) -> Fit:
    """The fit that the trips would have if every vehicle got through."""
    return _fit(demand, FITTED, [], demand.fitted_vph).with_faults([])


def simulated_fit(demand: FittedDemand, details: Mapping[int, Any]) -> Fit:
    """The fit of the baseline in SUMO, with the demand's scale taken out again.

    `details` has SUMO's `Details` by seed. That type lies in a higher layer.
    """
    days = [_one_day(demand, seed, day_details) for seed, day_details in details.items()]
    mean = _Day(*np.mean(days, axis=0))
    # A seed that serves more than was due has only caught up on its warm-up.
    served_vph = (mean.sent_vph - mean.unserved_vph.clip(0)).clip(0)
    fit = _fit(demand, "sumo", list(details), served_vph, mean.sent_vph, mean.delay_s)
    if demand.scale <= 1:  # a model need not carry more than was counted
        fit.faults = _faults(demand, fit.counts, mean.approach_delay_s)
    return fit.with_faults([])


def _faults(demand: FittedDemand, rows: Sequence[FitRow], approach_delay_s: Floats) -> list[Fault]:
    """The counts that are not served, the worst first."""
    unserved = [row for row in rows if _is_unserved(row)]
    # A junction beyond a bottleneck is short of traffic too, through no fault of its own.
    slow_paths = {
        count.path
        for count, delay_s in zip(demand.survey.counts, approach_delay_s, strict=True)
        if delay_s > _HELD_UP_S
    }
    held_up = [row for row in unserved if tuple(row.links) in slow_paths]
    faults = [_fault(row) for row in held_up or unserved]
    return sorted(faults, key=lambda fault: -fault.excess_vph)


class _Day(NamedTuple):
    """What one seed gave, in arrays by count. Delays are the means of a vehicle."""

    sent_vph: Floats
    unserved_vph: Floats
    delay_s: Floats  # on the count's path
    approach_delay_s: Floats  # on that, and on the links of the approach before it


def _one_day(demand: FittedDemand, seed: int, details: Any) -> _Day:
    network = demand.survey.network
    counts = demand.survey.counts
    turn_numbers = {turn: number for number, turn in enumerate(network.movements)}
    link_numbers = {link: number for number, link in enumerate(network.links)}
    approaches = Approaches(network)

    # SUMO counts the vehicles that it serves after the warm-up, so only later trips are due.
    trips = demand.columns(seed)
    from_s, to_s = after_warm_up_s(demand.begin_s, demand.end_s)
    route_count = len(demand.routes)
    sent_by_route = np.bincount(trips.itinerary, minlength=route_count)
    due_by_route = np.bincount(trips.itinerary[trips.depart_s >= from_s], minlength=route_count)
    due_by_count = demand.passes @ due_by_route
    due_by_turn = _vehicles_by_turn(demand, due_by_route, turn_numbers)

    unserved = np.zeros(len(counts))
    delay_s = np.zeros(len(counts))
    approach_delay_s = np.zeros(len(counts))
    for number, count in enumerate(counts):
        turns = [turn_numbers[MovementId(*turn)] for turn in pairwise(count.path)]
        if turns:
            # Several paths can share a turn. They then share its shortfall, if it has one.
            shortfalls = due_by_turn[turns] - details.movement_served[turns]
            unserved_share = (shortfalls / due_by_turn[turns].clip(1)).max()
            unserved[number] = due_by_count[number] * unserved_share
            vehicles = details.movement_vehicles[turns].clip(1)
            delay_s[number] = (details.movement_delay_s[turns] / vehicles).sum()
        else:  # the count is of one link
            link = link_numbers[count.path[0]]
            unserved[number] = due_by_count[number] - details.link_served[link]
            delay_s[number] = details.link_delay_s[link] / max(details.link_vehicles[link], 1)
        before = [link_numbers[each] for each in approaches.links_before(count.path[0])]
        before_s = (details.link_delay_s[before] / details.link_vehicles[before].clip(1)).sum()
        approach_delay_s[number] = delay_s[number] + before_s
    sent_vph = demand.passes @ sent_by_route / demand.survey.period.hours
    unserved_vph = unserved * 3600 / (to_s - from_s)
    return _Day(sent_vph / demand.scale, unserved_vph / demand.scale, delay_s, approach_delay_s)


def _is_unserved(row: FitRow) -> bool:
    wanted_vph = min(row.demand_vph or 0, row.counted_vph)
    return wanted_vph - row.modelled_vph > max(_UNSERVED_SHARE * wanted_vph, _UNSERVED_VPH)


def _fault(row: FitRow) -> Fault:
    served = f"SUMO serves {row.modelled_vph:,.0f}"
    cause = f"{row.movement} has {row.counted_vph:,.0f} an hour, and {served}"
    excess_vph = round(row.counted_vph - row.modelled_vph)
    return Fault(junction=row.junction, place=row.place, cause=cause, excess_vph=excess_vph)


def _vehicles_by_turn(
    demand: FittedDemand, by_route: NDArray[np.intp], turn_numbers: Mapping[MovementId, int]
) -> Floats:
    vehicles = np.zeros(len(turn_numbers))
    for route in np.flatnonzero(by_route):
        turns = [turn_numbers[MovementId(*turn)] for turn in pairwise(demand.routes[route])]
        vehicles[turns] += by_route[route]
    return vehicles


def _fit(
    demand: FittedDemand,
    model: str,
    seeds: list[int],
    modelled_vph: Floats,
    demand_vph: Floats | None = None,
    delay_s: Floats | None = None,
) -> Fit:
    survey = demand.survey
    gehs = geh(modelled_vph, survey.counted_vph)
    impossible = {count for count, _ in survey.impossible}
    rows = [
        FitRow(
            site=count.site.name,
            junction=survey.junction_of(count),
            place=survey.place_of(count),
            movement=count.column.label,
            links=list(count.path),
            counted_vph=round(survey.counted_vph[n], 1),
            modelled_vph=round(modelled_vph[n], 1),
            demand_vph=None if demand_vph is None else round(demand_vph[n], 1),
            geh=round(gehs[n], 2),
            delay_s=None if delay_s is None else round(delay_s[n], 1),
            is_impossible=count in impossible,
        )
        for n, count in enumerate(survey.counts)
        if count.vehicles or modelled_vph[n] >= 1  # turns with no traffic would flatter the share
    ]
    share = sum(each.geh < GOOD_GEH for each in rows) / len(rows)
    return Fit(
        model=model,
        seeds=seeds,
        period=str(survey.period),
        share_under_5=round(share, 4),
        is_poor=share < GOOD_SHARE,
        counts=rows,
        scale=1 if model == FITTED else demand.scale,
    )
