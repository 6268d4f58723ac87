"""Counted against modelled volumes, as engineers check a model."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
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
NOT_SIMULATED, PASSES, FAILS = "Not simulated yet", "Passes", "Does not pass"
# A count is not served if it falls short by more than both. Less can be chance.
_UNSERVED_SHARE, _UNSERVED_VPH = 0.1, 30
_HELD_UP_S = 50  # a vehicle, on an approach that cannot serve its traffic
_NAMED = 2  # faults, in a sentence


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
    delay_s: float | None = None  # a vehicle, in a simulation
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
        """These come first, since they say why. Its own at the same junctions follow from them."""
        known = {each.junction for each in faults}
        every = [*faults, *(each for each in self.faults if each.junction not in known)]
        is_poor = self.is_poor or bool(every)
        status = NOT_SIMULATED if self.model == FITTED else FAILS if is_poor else PASSES
        return self.model_copy(update={"faults": every, "is_poor": is_poor, "status": status})

    @property
    def sentence(self) -> str:
        source = "The fitted trips give" if self.model == FITTED else "SUMO gives"
        if self.status in (PASSES, FAILS):
            source = "Within the period, SUMO serves volumes with"
        good = sum(each.geh < GOOD_GEH for each in self.counts)
        scaled = f" It ran {self.scale:g} times the counted traffic, so its volumes are rescaled."
        needs = "needs" if self.status else "passes with"
        besides = ", and must carry every count" if self.faults else ""
        sentences = [
            f"{self.status}." if self.status else "",
            self.headline,
            f"{source} a GEH under {GOOD_GEH} at {good:,} of {counted(len(self.counts), 'count')} "
            f"({100 * self.share_under_5:.1f}%). A model {needs} "
            f"{GOOD_SHARE:.0%}{besides}.{scaled if self.scale != 1 else ''}",
        ]
        return " ".join(filter(None, sentences))

    @property
    def headline(self) -> str:
        """Empty unless there are faults."""
        if not self.faults:
            return ""
        worst_by_junction: dict[str, Fault] = {}
        for fault in self.faults:
            worst_by_junction.setdefault(fault.junction, fault)
        worst = list(worst_by_junction.values())
        shown = [*worst, *(each for each in self.faults if each not in worst)][:_NAMED]
        named = "; ".join(f"at {each.place}, {each.cause}" for each in shown)
        others = len(self.faults) - len(shown)
        more = f" So it is with {counted(others, 'more movement')}." if others else ""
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
    """If every vehicle gets through."""
    return _fit(demand, FITTED, [], demand.fitted_vph).with_faults([])


def simulated_fit(demand: FittedDemand, details: Mapping[int, Any]) -> Fit:
    """`details` has SUMO's of the baseline, by seed. A scale factor is taken out again."""
    days = [_one_day(demand, seed, own) for seed, own in details.items()]
    demand_vph, unserved_vph, delay_s, approach_delay_s = np.mean(days, axis=0)
    # A seed that serves more than was due has only caught up on its warm-up.
    served_vph = (demand_vph - unserved_vph.clip(0)).clip(0)
    fit = _fit(demand, "sumo", list(details), served_vph, demand_vph, delay_s)
    unserved = [row for row in fit.counts if demand.scale <= 1 and _is_unserved(row)]
    # A junction beyond a bottleneck is short of traffic too, through no fault of its own.
    slow_paths = {
        count.path
        for count, own_s in zip(demand.survey.counts, approach_delay_s, strict=True)
        if own_s > _HELD_UP_S
    }
    held_up = [row for row in unserved if tuple(row.links) in slow_paths]
    fit.faults = sorted(map(_fault, held_up or unserved), key=lambda each: -each.excess_vph)
    return fit.with_faults([])


def _one_day(demand: FittedDemand, seed: int, details: Any) -> tuple[Floats, ...]:
    """By count: the traffic that is sent, and that which is not served.

    Then a vehicle's delay on its last link, and on its whole approach.
    """
    network, counts = demand.survey.network, demand.survey.counts
    turns = {turn: number for number, turn in enumerate(network.movements)}
    links = {link: number for number, link in enumerate(network.links)}
    trips, (from_s, to_s) = demand.columns(seed), after_warm_up_s(demand.begin_s, demand.end_s)
    sent, due = (
        np.bincount(routes, minlength=len(demand.routes))
        for routes in (trips.itinerary, trips.itinerary[trips.depart_s >= from_s])
    )
    due_at_count, due_on_turn = demand.passes @ due, _on_turns(demand, due, turns)
    approaches = Approaches(network)
    unserved, delay_s, approach_delay_s = np.zeros((3, len(counts)))
    for number, count in enumerate(counts):
        if steps := [turns[MovementId(*turn)] for turn in pairwise(count.path)]:
            # Several paths can share a turn. They then share its shortfall, if it has one.
            short = due_on_turn[steps] - details.movement_served[steps]
            unserved[number] = due_at_count[number] * (short / due_on_turn[steps].clip(1)).max()
            vehicles = details.movement_vehicles[steps].clip(1)
            delay_s[number] = (details.movement_delay_s[steps] / vehicles).sum()
        else:
            link = links[count.path[0]]
            unserved[number] = due_at_count[number] - details.link_served[link]
            delay_s[number] = details.link_delay_s[link] / max(details.link_vehicles[link], 1)
        before = [links[each] for each in approaches.links_before(count.path[0])]
        before_s = (details.link_delay_s[before] / details.link_vehicles[before].clip(1)).sum()
        approach_delay_s[number] = delay_s[number] + before_s
    sent_vph = demand.passes @ sent / demand.survey.period.hours
    unserved_vph = unserved * 3600 / (to_s - from_s)
    return sent_vph / demand.scale, unserved_vph / demand.scale, delay_s, approach_delay_s


def _is_unserved(row: FitRow) -> bool:
    wanted_vph = min(row.demand_vph or 0, row.counted_vph)
    return wanted_vph - row.modelled_vph > max(_UNSERVED_SHARE * wanted_vph, _UNSERVED_VPH)


def _fault(row: FitRow) -> Fault:
    served = f"SUMO serves {row.modelled_vph:,.0f}"
    cause = f"{row.movement} has {row.counted_vph:,.0f} an hour, and {served}"
    excess_vph = round(row.counted_vph - row.modelled_vph)
    return Fault(junction=row.junction, place=row.place, cause=cause, excess_vph=excess_vph)


def _on_turns(demand: FittedDemand, by_route: Any, turns: Mapping[MovementId, int]) -> Floats:
    vehicles = np.zeros(len(turns))
    for route in np.flatnonzero(by_route):
        vehicles[[turns[MovementId(*t)] for t in pairwise(demand.routes[route])]] += by_route[route]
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
    errors, impossible = geh(modelled_vph, survey.counted_vph), dict(survey.impossible)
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
            geh=round(errors[n], 2),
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
