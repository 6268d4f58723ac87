"""What a reader of a result must know beside its verdict."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from engine.analysis.signal_sheet import oversaturation
from engine.demand.fit import fitted_demand
from engine.errors import TurnplanError
from engine.models import JUDGE, MODELS
from engine.models.outcome import Outcome
from engine.network.elements import CAR
from engine.network.grid_settings import GridSettings
from engine.network.timing import NEMA
from engine.reports.side_effects import side_effects
from engine.runs.results import PLT, Screening
from engine.runs.settings import RunSettings
from engine.runs.store.evaluations import Evaluation
from engine.runs.store.trials import TrialTable
from engine.runs.study.cases import StudyCase
from engine.runs.study.record import StudyRecord
from engine.runs.study.testing import Cell
from engine.scenario.candidates import Unit
from engine.scenario.naming import candidate_labels
from engine.scenario.notes import Note, Severity
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.retiming.safe_design import can_be_redesigned
from engine.signals.retiming.signals import left_alone_notes
from engine.sumo.left_turn_trial import OPPOSING_VPH, hcm_lefts_vph, simulated_lefts_vph
from engine.sumo.scenario_net import retimable_signals
from engine.wording import abridged, counted, listed, signed_pct

_MAX_PEAK_H = 2
_FAR_APART = 1.3  # as the ratio of two models' totals
_CLOSE_TO_THE_HCM = 0.15


def run_notes(
    record: StudyRecord, trials: Mapping[str, TrialTable], periods_left_out: Sequence[str]
) -> list[Note]:
    """`trials` are by case. A note that is not true of all periods names its cases."""
    cases_of: dict[Note, list[str]] = {}
    for case in record.cases:
        found = _of_period(record, case) if case.name == case.period else []
        found += _cautions(_of_case(record, case, trials[case.name]))
        for note in dict.fromkeys(found):
            cases_of.setdefault(note, []).append(case.name)
    periods = {period.name for period in record.periods}
    drivers = own_drivers_against_hcm(record.cases[0].scenario) if record.settings.confirm else []
    notes = _cautions(drivers)
    for note, names in cases_of.items():
        notes.append(note if periods.issubset(names) else _in_cases(note, names))
    warnings = _stuck_vehicles(record.tested.total.cells)
    if record.settings.treatments and record.settings.method != RunSettings().method:
        warnings.append("Treatments have a search of their own, so the method was not used.")
    return notes + _cautions(warnings + _other_hours(record, periods_left_out))


def _cautions(texts: Iterable[str]) -> list[Note]:
    return [Note(text=text) for text in texts]


def _in_cases(note: Note, cases: Sequence[str]) -> Note:
    lead = f"{listed(cases)}: {note.lead}" if note.lead else ""
    return note.model_copy(update={"text": f"{listed(cases)}: {note.text}", "lead": lead})


def _of_period(record: StudyRecord, period: StudyCase) -> list[Note]:
    scenario, settings, finds = period.scenario, record.settings, record.finds[period.name]
    fit = record.checks[period.name].fit
    found = _cautions(fit.warnings() if fit and fit.model == JUDGE else [])
    # An unconfirmed run advises nothing, but its best plan is shown and exported.
    shown = (record.advised or record.today) if settings.confirm else record.alternatives[-1]
    if settings.given:
        shown = record.alternatives[-1]
    found += side_effects(scenario, shown.plans[period.name], bool(record.treated))
    found += [*_cautions(scenario.caveats), *finds.warnings]
    if MODELS[settings.model].is_static or scenario.redesigns_signals:
        found += _cautions(_averaged_flows(scenario))
    found += not_redesigned(scenario)
    if not settings.given:
        found += no_detours(scenario, settings.unit)
    if (screening := finds.screening) and screening.is_poor:
        went_on = ""
        if count := screening.sumo_search_evaluations:
            went_on = f" The search went on in SUMO, for {counted(count, 'further evaluation')}."
        advice = "A longer search on SUMO may find better bans."
        found.append(Note(text=f"{agreement_sentence(screening)}{went_on} {advice}"))
    return found


def _of_case(record: StudyRecord, case: StudyCase, trials: TrialTable) -> list[str]:
    model, best = record.settings.model, record.alternatives[-1].plans[case.period]
    found = oversaturation(case.scenario, Plan(), "no bans")
    if best != Plan():
        found += oversaturation(case.scenario, best, "the best plan")
    if failure := record.checks[case.name].redesign_failure:
        found.append(f"What retiming alone saves is not known. {failure}")
    found += unconverged(model, trials.outcomes(model))
    if (today := record.tested.by_case[case.name].cells.get(PLT)) and today.model != model:
        answers = (trials.answer(model, Plan(), seed) for seed in record.settings.seeds)
        screened_s = [a.outcome.total_travel_time_s for a in answers if isinstance(a, Evaluation)]
        if screened_s and not MODELS[model].is_static:
            judged_s = fmean(day.total_travel_time_s for day in today.days)
            found += far_from_sumo(model, fmean(screened_s), judged_s)
    for label, cell in record.tested.by_case[case.name].cells.items():
        if cell.is_spared:
            found.append(f"{label} locks up in the queue model, so SUMO was not spent on it.")
    if errors := [error for _, error in trials.failures()]:
        found.append(
            f"{counted(len(errors), 'evaluation')} failed, and those plans are left out. "
            f"The first: {errors[0]}"
        )
    return found


def far_from_sumo(model: str, model_s: float, sumo_s: float) -> list[str]:
    """The totals are those of the network as it is."""
    if max(model_s, sumo_s) <= _FAR_APART * min(model_s, sumo_s):
        return []
    return [
        f"With no change, {MODELS[model].label} gives {model_s / 3600:,.0f} vehicle-hours and SUMO "
        f"{sumo_s / 3600:,.0f}. Trust SUMO's figures. A search in that model may miss a good plan."
    ]


def _stuck_vehicles(cells: Mapping[str, Cell]) -> list[str]:
    found = []

    def counts(figure: str) -> str:
        days = {label: cell.days for label, cell in cells.items() if not cell.is_spared}
        totals = {label: sum(getattr(day, figure) for day in own) for label, own in days.items()}
        return ", ".join(f"{label} {total:,}" for label, total in totals.items() if total)

    if unfinished := counts("unfinished"):
        found.append(
            f"Some trips had not finished when the simulation ended ({unfinished}, over all "
            "seeds). Their time counts up to the end, so these totals are too low. "
            "simulation.recovery_minutes gives them longer."
        )
    if teleports := counts("teleports"):
        found.append(
            f"Stuck vehicles were teleported ({teleports}, over all seeds). That can hide gridlock."
        )
    return found


def _other_hours(record: StudyRecord, left_out: Sequence[str]) -> list[str]:
    """A ban that holds all day also holds in the periods that the run left out."""
    has_all_day_bans = record.advised and any(p.all_day_bans for p in record.advised.plans.values())
    if has_all_day_bans and left_out:
        return [
            f"The run did not cover {listed(left_out)}. A ban that holds all day may do harm then."
        ]
    return []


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


def no_detours(scenario: Scenario, unit: Unit) -> list[Note]:
    """Counted networks are often a corridor, where that is so of most candidates."""
    candidates = scenario.candidates(unit) if fitted_demand(scenario) else []
    if not (stuck := [c for c in candidates if not scenario.is_feasible(Plan.banning([c]))]):
        return []
    settings = scenario.settings
    may_add = getattr(settings.network, "synchro", "") and not settings.candidates.with_u_turns
    advice = " An import with --u-turns or --median-openings may give them one." if may_add else ""
    advice += " You can also state one that lies outside the model."
    if unit == "junction":
        advice += " Single turns there may have one: try --unit movement."
    names = abridged(list(candidate_labels(scenario.network, stuck).values()), 4)
    fact = f"No detour exists for {len(stuck)} of {len(candidates)} candidates, so they stay"
    return [
        Note(
            text=f"{fact}: {names}.{advice}",
            severity=Severity.ASSUMPTION,
            junctions=tuple(dict.fromkeys(each.junction for each in stuck)),
            lead=f"{fact}.{advice}",
        )
    ]


def not_redesigned(scenario: Scenario) -> list[Note]:
    """The signals that keep their timing by the rules of retiming, to which no grid is held."""
    if not scenario.redesigns_signals or isinstance(scenario.settings.network, GridSettings):
        return []
    reasons = scenario.built(retimable_signals).left_alone_under(frozenset())
    for signal, control in scenario.network.signals.items():
        if control.is_editable and not can_be_redesigned(control):
            reasons[signal] = NEMA
    return list(left_alone_notes(reasons, "redesigned"))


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
