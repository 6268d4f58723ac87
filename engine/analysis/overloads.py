"""Where a model cannot carry its counts. A count got through, so the model is wrong there."""

from collections.abc import Iterator, Mapping

from engine.analysis.capacity import counted_capacities
from engine.demand.fit import Fault, Fit, expected_fit, fitted_demand, simulated_fit
from engine.models.outcome import Details
from engine.network.link_pieces import whole_junction
from engine.scenario.scenario import Scenario

# Both must be passed. Less is within the doubt of the HCM, and of a single day's count.
HIGHEST_V_C, _LEAST_EXCESS_VPH = 1.2, 50


def overloads(scenario: Scenario) -> list[Fault]:
    """By the HCM, with no simulation. The worst come first."""
    return sorted(_overloads(scenario), key=lambda each: -each.excess_vph)


def _overloads(scenario: Scenario) -> Iterator[Fault]:
    if not (demand := fitted_demand(scenario)):
        return
    for group in counted_capacities(scenario).lane_groups:
        counted_vph, capacity_vph = group.flow.volume_vph, group.capacity_vph
        if group.flow.is_assumed or not counted_vph:
            continue
        name = f"{group.approach} {group.turns}"
        if group.saturation_vph and not capacity_vph:
            cause = f"{name} has {counted_vph:,.0f} an hour, and never gets a green"
        elif counted_vph > max(HIGHEST_V_C * capacity_vph, capacity_vph + _LEAST_EXCESS_VPH):
            cause = f"{name} has {counted_vph:,.0f} an hour, on a capacity of {capacity_vph:,.0f}"
        else:
            continue
        yield Fault(
            junction=group.junction,
            place=demand.survey.name_of(group.junction),
            cause=cause,
            excess_vph=round(counted_vph - capacity_vph),
        )


def judged_fit(scenario: Scenario, details: Mapping[int, Details | None] = {}) -> Fit | None:
    """None without counts, or with trips beyond them.

    `details` are SUMO's of the baseline, by seed, if it has been run.
    """
    if not (demand := fitted_demand(scenario)) or demand is not scenario.demand:
        return None
    # Older releases did not record what was served.
    days = {seed: own for seed, own in details.items() if own and own.movement_served is not None}
    fit = simulated_fit(demand, days) if days else expected_fit(demand)
    return fit.with_faults(scenario.built(overloads))


def overload_warnings(scenario: Scenario) -> list[str]:
    """For a result that has no check of its own."""
    fit = judged_fit(scenario)
    return [fit.headline] if fit and fit.faults else []


def share_saved_at(
    scenario: Scenario, fit: Fit, before: list[Details | None], after: list[Details | None]
) -> float | None:
    """The share of a plan's saving that is delay at the junctions where the model is wrong.

    None if most of it has no junction. That is so of the waits of trips that never get through.
    """
    network, wrong = scenario.network, {each.junction for each in fit.faults}
    is_there = [whole_junction(network, m.junction) in wrong for m in network.movements.values()]
    there_s = anywhere_s = total_s = 0.0
    for sign, days in ((1, before), (-1, after)):
        for details in days:
            if not details or details.movement_approach_delay_s is None:
                return None
            there_s += sign * float(details.movement_approach_delay_s[is_there].sum(dtype=float))
            anywhere_s += sign * float(details.movement_approach_delay_s.sum(dtype=float))
            total_s += sign * float(details.trip_time_s.sum(dtype=float))
    return there_s / total_s if 0 < total_s < 2 * anywhere_s else None
