"""Counted against modelled volumes, as engineers check a model."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import BaseModel

from engine.demand.counts import GOOD_GEH, GOOD_SHARE, geh
from engine.demand.entropy import Floats
from engine.demand.fitted import FittedDemand
from engine.network.elements import MovementId
from engine.scenario.scenario import Scenario
from engine.wording import counted

MANY_FITS = (
    "Counts do not say where trips begin and end, so each seed draws another demand that fits "
    "them. Intervals cover that doubt too."
)
FITTED = "fitted"  # in place of a model's name, where nothing has been simulated


class FitRow(BaseModel):
    site: str
    junction: str
    place: str
    movement: str
    links: list[str]
    counted_vph: float
    modelled_vph: float
    geh: float
    delay_s: float | None = None  # a vehicle, in a simulation
    is_impossible: bool = False


class Fit(BaseModel):
    model: str
    seeds: list[int]
    period: str
    share_under_5: float
    is_poor: bool
    counts: list[FitRow]
    scale: float = 1  # of the simulated demand, by which its volumes were divided

    @property
    def sentence(self) -> str:
        source = "The fitted trips give" if self.model == FITTED else "SUMO gives"
        good = sum(each.geh < GOOD_GEH for each in self.counts)
        scaled = f" It ran {self.scale:g} times the counted traffic, so its volumes are rescaled."
        return (
            f"{source} a GEH under {GOOD_GEH} at {good:,} of {counted(len(self.counts), 'count')} "
            f"({100 * self.share_under_5:.1f}%). A model passes with {GOOD_SHARE:.0%}."
            f"{scaled if self.scale != 1 else ''}"
        )

    def warnings(self) -> list[str]:
        return [f"The fit to the counts is poor. {self.sentence}"] if self.is_poor else []


def fitted_demand(scenario: Scenario) -> FittedDemand | None:
    return scenario.demand if isinstance(scenario.demand, FittedDemand) else None


def expected_fit(demand: FittedDemand) -> Fit:
    """If every vehicle gets through."""
    return _fit(demand, FITTED, [], demand.fitted_vph, None)


def simulated_fit(demand: FittedDemand, model: str, details: Mapping[int, Any]) -> Fit:
    """`details` has those of the baseline, by seed. A scale factor is taken out again."""
    network, counts = demand.survey.network, demand.survey.counts
    turns = {turn: number for number, turn in enumerate(network.movements)}
    links = {link: number for number, link in enumerate(network.links)}
    vehicles, delay_s = np.zeros((2, len(counts)))
    for seed, own in details.items():
        drawn = np.bincount(demand.columns(seed).itinerary, minlength=len(demand.routes))
        due, due_on_turn = demand.passes @ drawn, _on_turns(demand, drawn, turns)
        for number, count in enumerate(counts):
            steps = [turns[MovementId(*turn)] for turn in pairwise(count.path)]
            if not steps:
                vehicles[number] += own.link_vehicles[links[count.path[0]]]
                delay_s[number] += own.link_delay_s[links[count.path[0]]]
                continue
            passed = own.movement_vehicles[steps]
            # Several paths can share a turn. They then share its shortfall, if it has one.
            shared = due[number] * (passed / due_on_turn[steps].clip(1)).min()
            through = passed[0] if len(steps) == 1 else shared
            vehicles[number] += through
            delay_s[number] += through * (own.movement_delay_s[steps] / passed.clip(1)).sum()
    modelled_vph = vehicles / len(details) / demand.survey.period.hours / demand.scale
    return _fit(demand, model, list(details), modelled_vph, delay_s / vehicles.clip(1))


def _on_turns(demand: FittedDemand, by_route: Any, turns: Mapping[MovementId, int]) -> Floats:
    vehicles = np.zeros(len(turns))
    for route in np.flatnonzero(by_route):
        vehicles[[turns[MovementId(*t)] for t in pairwise(demand.routes[route])]] += by_route[route]
    return vehicles


def _fit(
    demand: FittedDemand, model: str, seeds: list[int], modelled_vph: Floats, delay_s: Floats | None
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
