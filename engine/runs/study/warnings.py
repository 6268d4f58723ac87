"""What a reader of a result must know beside its verdict."""

from collections.abc import Iterable, Sequence

from engine.analysis.signal_sheet import oversaturation
from engine.demand.fit import fitted_demand
from engine.errors import TurnplanError
from engine.models import MODELS
from engine.models.outcome import Outcome
from engine.network.elements import CAR
from engine.network.grid_settings import GridSettings
from engine.network.timing import NEMA
from engine.runs.records import Comparison, Screening
from engine.runs.study.trials import Context
from engine.scenario.candidates import Unit
from engine.scenario.naming import candidate_labels
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.retiming.safe_design import can_be_redesigned
from engine.signals.retiming.signals import left_alone_warnings
from engine.sumo.left_turn_trial import OPPOSING_VPH, hcm_lefts_vph, simulated_lefts_vph
from engine.sumo.scenario_net import retimable_signals
from engine.wording import abridged, counted, signed_pct

_MAX_PEAK_H = 2
_CLOSE_TO_THE_HCM = 0.15


def run_warnings(
    context: Context, comparison: Sequence[Comparison], screening: Screening | None
) -> list[str]:
    """All that should be said beside the run's verdict."""
    scenario, model, best = context.scenario, context.run.settings.model, comparison[-1].plan
    found = (
        _averaged_flows(scenario) if MODELS[model].is_static or scenario.redesigns_signals else []
    )
    found += not_redesigned(scenario)
    if context.run.settings.confirm:
        found += own_drivers_against_hcm(scenario)
    found += no_detours(scenario, context.run.settings.unit)
    found += oversaturation(scenario, Plan(), "no bans")
    if best != Plan():
        found += oversaturation(scenario, best, "the best plan")
    found += unconverged(model, context.table.outcomes(model))
    if screening and screening.is_poor:
        went_on = ""
        if count := screening.sumo_search_evaluations:
            went_on = f" The search went on in SUMO, for {counted(count, 'further evaluation')}."
        advice = "A longer search on SUMO may find better bans."
        found.append(f"{agreement_sentence(screening)}{went_on} {advice}")
    if spared := [each for each in comparison if each.model != comparison[0].model]:
        found.append(
            f"{spared[0].label} locks up in the queue model, so SUMO was not spent on it. "
            "Its figures are that model's."
        )
    comparison = [each for each in comparison if each not in spared]
    if unfinished := [f"{c.label} {c.unfinished:,}" for c in comparison if c.unfinished]:
        found.append(
            f"Some trips had not finished when the simulation ended ({', '.join(unfinished)}, over "
            "all seeds). Their time counts up to the end, so these totals are too low. "
            "simulation.recovery_minutes gives them longer."
        )
    if teleports := [f"{c.label} {c.teleports:,}" for c in comparison if c.teleports]:
        found.append(
            f"Stuck vehicles were teleported ({', '.join(teleports)}, over all seeds). "
            "That can hide gridlock."
        )
    if errors := [error for _, error in context.table.failures()]:
        found.append(
            f"{counted(len(errors), 'evaluation')} failed, and those plans are left out. "
            f"The first: {errors[0]}"
        )
    return found


def own_drivers_against_hcm(scenario: Scenario) -> list[str]:
    """A user's own vehicles stay as they are, so the result says how their left turns compare."""
    shares = scenario.demand.type_shares() if scenario.can_be_simulated else {}
    cars = [kind for kind in shares if kind.vehicle_class == CAR]
    if not cars or scenario.settings.demand.kind != "files" or scenario.has_only_hcm_drivers:
        return []
    try:
        own_vph = simulated_lefts_vph(max(cars, key=shares.__getitem__))
    except TurnplanError as error:
        return [f"How your drivers' left turns compare with the HCM's is not known. {error}"]
    share = own_vph / hcm_lefts_vph()
    effect = "That is close to it."
    if abs(share - 1) > _CLOSE_TO_THE_HCM:
        effect = f"So savings from bans are likely {'overstated' if share < 1 else 'understated'}."
    return [
        f"On a test junction, against {OPPOSING_VPH} vehicles an hour, your usual cars make "
        f"{own_vph:,.0f} permitted {scenario.turn_noun}s an hour: {share:.0%} of the "
        f"{hcm_lefts_vph():,.0f} that the Highway Capacity Manual gives. {effect}"
    ]


def no_detours(scenario: Scenario, unit: Unit) -> list[str]:
    """Counted networks are often a corridor, where that is so of most candidates."""
    candidates = scenario.candidates(unit) if fitted_demand(scenario) else []
    if not (stuck := [c for c in candidates if not scenario.is_feasible(Plan.banning([c]))]):
        return []
    settings = scenario.settings
    may_add = getattr(settings.network, "synchro", "") and not settings.candidates.with_u_turns
    advice = " An import with --u-turns or --median-openings may give them one." if may_add else ""
    if unit == "junction":
        advice += " Single turns there may have one: try --unit movement."
    names = abridged(list(candidate_labels(scenario.network, stuck).values()), 4)
    return [
        f"No detour exists for {len(stuck)} of {len(candidates)} candidates, so they stay: "
        f"{names}.{advice}"
    ]


def not_redesigned(scenario: Scenario) -> list[str]:
    """The signals that keep their timing by the rules of retiming, to which no grid is held."""
    if not scenario.redesigns_signals or isinstance(scenario.settings.network, GridSettings):
        return []
    reasons = scenario.built(retimable_signals).left_alone_under(frozenset())
    for signal, control in scenario.network.signals.items():
        if control.is_editable and not can_be_redesigned(control):
            reasons[signal] = NEMA
    return list(left_alone_warnings(reasons, "redesigned"))


def agreement_sentence(screening: Screening) -> str:
    model, plans = MODELS[screening.model].label, counted(len(screening.plans), "plan")
    if screening.rho is None:
        return f"With {plans} to compare, it cannot be told how well {model} agrees with SUMO."
    screen_s = sum(each.screen_time_s for each in screening.plans)
    level_pct = 100 * (screen_s / sum(each.sumo_time_s for each in screening.plans) - 1)
    return (
        f"On the {plans} that both saw, {model} agreed {'poorly' if screening.is_poor else 'well'} "
        f"with SUMO: rank correlation {screening.rho:.2f}, and totals {signed_pct(level_pct)} "
        "on average."
    )


def unconverged(model: str, outcomes: Iterable[Outcome]) -> list[str]:
    total, failed, widest_gap = 0, 0, 0.0
    for outcome in outcomes:
        total += 1
        if outcome.equilibrium and not outcome.equilibrium.converged:
            failed, widest_gap = failed + 1, max(widest_gap, outcome.equilibrium.gap)
    if not failed:
        return []
    return [
        f"{MODELS[model].label.capitalize()} did not converge in {failed:,} of "
        f"{counted(total, 'evaluation')}, with a gap of up to {widest_gap:.1e}. "
        "Raise assignment.most_iterations."
    ]


def _averaged_flows(scenario: Scenario) -> list[str]:
    """For those who use hourly flows, if the demand is too long to be one peak."""
    period_h = (scenario.demand.end_s - scenario.demand.begin_s) / 3600
    if period_h <= _MAX_PEAK_H or scenario.settings.demand.kind != "files":
        return []
    return [
        f"Flows are averaged over the demand's {period_h:.1f} hours, which hides any peak. "
        "To plan for one, set demand.begin_s and demand.end_s."
    ]
