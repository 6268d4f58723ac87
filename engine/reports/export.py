"""A run's plan as files for others: a SUMO scenario, the list of bans, and what they mean."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from engine import __version__
from engine.analysis.controller_changes import controllers_csv
from engine.analysis.signal_sheet import signal_sheet
from engine.analysis.timing_sheet import timing_csv
from engine.errors import InputError
from engine.formats.ban_list import ban_rows, bans_csv, bans_geojson
from engine.formats.csv_writer import write_csv
from engine.models import JUDGE, create_model
from engine.models.edited_network import EditedNetwork, apply_plan
from engine.models.sumo.inputs import simulation_files
from engine.network.controller import Controller
from engine.network.places import junction_labels
from engine.network.timing import Timing
from engine.output_files import write_files
from engine.reports.design_sheet import design_sheet
from engine.reports.synchro import FILE_NAME, synchro_file
from engine.runs.evaluation.evaluator import Evaluator
from engine.runs.records import Run
from engine.runs.store import Store
from engine.runs.store.evaluations import Evaluation
from engine.scenario.candidates import Candidate
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.sumo.scenario_net import retimable_signals
from engine.sumo.simulation_files import CONFIG_FILE, TRIPS_OUTPUT
from engine.wording import counted, listed


@dataclass(frozen=True)
class Export:
    files: dict[str, bytes]
    bans: list[str]
    standing: str  # how far the run vouches for this plan
    seed: int
    total_travel_time_s: float | None  # if SUMO has been run on this plan and seed


def export_run(
    store: Store, run: Run, plan: str | Plan | None = None, seed: int | None = None, case: str = ""
) -> Export:
    """`plan` is a plan, an alternative's label, a design's name, or what `--ban` takes.

    The default is the run's answer. Unless one `case` is asked for, each period gets a folder.
    """
    if not run.result:
        raise InputError(f"Run {run.id} has no plan to export: it is {run.state}.")
    periods = [each.name for each in run.result.cases or () if each.name == each.period]
    if case or len(periods) < 2:
        return _export_case(store, run.in_case(case), plan, seed)
    exports = {name: _export_case(store, run.in_case(name), plan, seed) for name in periods}
    first = exports[periods[0]]
    files = {f"{n}/{name}": data for n, own in exports.items() for name, data in own.files.items()}
    bans = list(dict.fromkeys(ban for own in exports.values() for ban in own.bans))
    return Export(files, bans, first.standing, first.seed, None)


def _export_case(store: Store, run: Run, plan: str | Plan | None, seed: int | None) -> Export:
    assert run.result
    result, scenario = run.result, store.scenario_of(run)
    chosen, bans = _chosen(store, run, scenario, plan)
    edited, seed = (
        apply_plan(scenario, chosen),
        result.comparison[0].seeds[0] if seed is None else seed,
    )
    is_advised = result.is_final and chosen == result.recommended.plan
    standing = "This is the plan that the run recommends."
    if not result.is_final:
        standing = "This plan has not been confirmed on fresh seeds."
    elif not is_advised:
        standing = "The run does not recommend this plan."
    note = " ".join(scenario.caveats if is_advised else [standing, *scenario.caveats])
    rows, total_s = list(ban_rows(scenario, bans, note)), None
    files = {"bans.csv": bans_csv(rows)}
    paragraphs = [f"These files ban {counted(len(rows), 'turn')}, which bans.csv lists. {standing}"]
    paragraphs += _hours_of_bans(run, chosen)
    if changes := _left_turns_csv(run, scenario, chosen):
        files["left-turns.csv"] = changes
        paragraphs.append("left-turns.csv lists each left turn whose treatment changes.")
    for detour in scenario.detour_rules.outside_under(chosen.bans).values():
        paragraphs.append(
            f"Trips over {detour.stated.turn} take your stated detour, {detour.stated.by}. Here "
            "each is two trips, and SUMO's total lacks the part of the way between them."
        )
    for design in [each for each in result.designs or () if each.plan == chosen][-1:]:
        named = f"This is the {design.strategy} design, with μ = {design.reserve_capacity:.3f}."
        files["design.csv"], standing = design_sheet(scenario, chosen), f"{named} {standing}"
        paragraphs.append(f"{named} design.csv lists it.")
    if scenario.can_be_simulated:
        total_s, measured = _measured(store, run, scenario, chosen, seed)
        paragraphs += _safety_faults(run, scenario, chosen)
        files = simulation_files(edited, seed).by_name() | files
        paragraphs += [*_changes(edited), _how_to_run(seed) + measured]
    if edited.scenario.redesigns_signals:
        files["timing.csv"] = signal_sheet(scenario, chosen).to_csv()
    elif chosen.timings:
        files["timing.csv"] = timing_csv(scenario, chosen)
    if scenario.network.signals and not chosen.lanes:
        files["controllers.csv"] = controllers_csv(scenario, chosen)
        paragraphs.append(
            "controllers.csv has each phase of each signal, today and where it changes."
        )
    changed_cells = []
    if not chosen.lanes and (synchro := synchro_file(edited)):
        files[FILE_NAME], changed_cells = synchro.data, synchro.changed_cells
        paragraphs.append(synchro.paragraph)
    if projection := scenario.network.projection:
        files["bans.geojson"] = bans_geojson(rows, scenario.network, projection)
    else:
        paragraphs.append("The network is not tied to the globe, so there is no GeoJSON.")
    files["README.txt"] = _read_me(run, scenario, paragraphs)
    if changed_cells:
        lines = ["", f"The cells of {FILE_NAME} that changed:", *changed_cells, ""]
        files["README.txt"] += "\n".join(lines).encode()
    return Export(files, [each.id for each in bans], standing, seed, total_s)


def _chosen(
    store: Store, run: Run, scenario: Scenario, name: str | Plan | None
) -> tuple[Plan, list[Candidate]]:
    """A run with designs exports its best one unasked, whether or not that is recommended."""
    assert run.result
    result = run.result
    named: dict[str | None, Plan] = {each.strategy: each.plan for each in result.designs or ()}
    answer = result.recommended if result.is_final else result.best
    named |= {
        "optimized": result.optimized.plan,
        None: result.optimized.plan if named else answer.plan,
    }
    named |= {each.label: each.plan for each in result.comparison}
    if name == "retimed" and not result.retimed:
        raise InputError(f"Run {run.id} did not search the timing. Run it again with --retime.")
    if plan := name if isinstance(name, Plan) else named.get(name or None):
        return plan, store.trials(run.id, run.case).keys.bans_of(plan, scenario)
    try:
        bans = scenario.select(str(name), run.settings.unit)
    except InputError as error:
        raise InputError(f"{error} The run also has: {', '.join(filter(None, named))}.") from None
    return Plan.banning(bans), bans


def _left_turns_csv(run: Run, scenario: Scenario, plan: Plan) -> bytes | None:
    assert run.result
    row = next((each for each in reversed(run.result.comparison) if each.plan == plan), None)
    if not (row and row.left_turns):
        return None
    labels = junction_labels(scenario.network)
    lines = (
        (
            each.id,
            each.junction,
            labels[each.junction],
            each.approach,
            each.case,
            each.before,
            each.after,
        )
        for each in row.left_turns
    )
    return write_csv([("Id", "Junction", "Streets", "Approach", "Case", "Before", "After"), *lines])


def _hours_of_bans(run: Run, plan: Plan) -> list[str]:
    assert run.result
    row = next((each for each in run.result.comparison if each.plan == plan), None)
    return [
        f"The ban {name} holds only in {listed(periods)}, so its lane stays marked for the turn."
        for name, periods in ((row and row.part_time) or {}).items()
    ]


def unsafe_timings(scenario: Scenario, plan: Plan) -> list[str]:
    """A sentence for each signal whose timing fails the check. A design of lanes is not checked."""
    if plan.lanes:
        return []
    return [
        f"The timing of signal {timing.signal} is not safe: {fault}."
        for timing in sorted(plan.timings, key=lambda each: each.signal)
        for fault in scenario.built(retimable_signals).faults(timing, plan.bans)[:1]
    ]


def _safety_faults(run: Run, scenario: Scenario, plan: Plan) -> list[str]:
    """A run of an earlier release keeps its files, with a warning. Any other is refused."""
    sentences = unsafe_timings(scenario, plan)
    if sentences and run.versions.get("turnplan") == __version__:
        raise InputError(sentences[0])
    return [f"WARNING: {each} Do not enter it. Run the study again." for each in sentences]


def _read_me(run: Run, scenario: Scenario, paragraphs: list[str]) -> bytes:
    assert run.result
    lines = run.result.treatments.advice if run.result.treatments else ()
    advice = [line.sentence for line in lines if line.is_advised]
    findings = dict.fromkeys([run.result.verdict, *advice, *scenario.caveats, *run.result.warnings])
    case = f", in the case {run.case}" if run.case else ""
    whole = [f"Turnplan run {run.id}, on {run.scenario_name}{case}.", *findings, *paragraphs]
    return "\n".join(
        textwrap.fill(each, 96, break_long_words=False) + "\n" for each in whole
    ).encode()


def _changes(edited: EditedNetwork) -> Iterator[str]:
    timings, present = set(edited.timings().values()), edited.scenario.network.signals
    is_redesign = edited.scenario.redesigns_signals
    if new := timings if is_redesign else edited.plan.timings:
        verb = "redesigned" if is_redesign else "retimed"
        yield f"{counted(len(new), 'signal')} {verb}, as timing.csv lists."
    for timing in sorted(timings - new, key=lambda each: each.signal):
        today = present[timing.signal]
        if isinstance(today, Timing) and isinstance(timing, Timing):
            before, after = (
                ", ".join(f"{p.duration_s:g}" for p in t.phases) for t in (today, timing)
            )
            yield f"Signal {timing.signal}: phases of {before} s become {after} s."
        elif isinstance(today, Controller) and isinstance(timing, Controller):
            for number in sorted(
                {p.number for p in today.phases} - {p.number for p in timing.phases}
            ):
                yield f"Signal {timing.signal}: phase {number} goes, with its banned turn."
    for _, through, connection in edited.through_lanes():
        lane = connection.from_lane + 1
        yield f"Link {through.from_link}: lane {lane} from the kerb now leads to {through[1]}."


def _measured(
    store: Store, run: Run, scenario: Scenario, plan: Plan, seed: int
) -> tuple[float | None, str]:
    """The plan's total in SUMO, if that is known, and a sentence on it."""
    if now := Evaluator(store, create_model(JUDGE, scenario)).stored(plan, seed):
        return now.total_travel_time_s, f" Turnplan measured {now.total_travel_time_s:.2f} s."
    if isinstance(then := store.trials(run.id, run.case).answer(JUDGE, plan, seed), Evaluation):
        total_s = then.outcome.total_travel_time_s
        older = "That was with an earlier version, so SUMO may give another total now."
        return total_s, f" Turnplan measured {total_s:.2f} s. {older}"
    return None, ""


def _how_to_run(seed: int) -> str:
    return (
        f"Run `sumo -c {CONFIG_FILE}` to simulate the trips of seed {seed}. The total travel time "
        f"is the sum of duration and departDelay in {TRIPS_OUTPUT}."
    )


def write_export(export: Export, folder: Path) -> None:
    write_files(folder, export.files, "Export to another folder, or remove it.")
