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
from engine.runs.results import Result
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
    """The files of one plan of a run.

    `plan` is a plan, an alternative's label, a design's name, or what `--ban` takes.
    The default is the run's answer. Unless one `case` is asked for, each period gets a folder.
    """
    if not run.result:
        raise InputError(f"Run {run.id} has no plan to export: it is {run.state}.")
    periods = [each.name for each in run.result.cases or () if each.name == each.period]
    if case or len(periods) < 2:
        return _export_case(store, run.in_case(case), plan, seed)
    exports = {period: _export_case(store, run.in_case(period), plan, seed) for period in periods}
    files = {}
    bans = []
    for period, export in exports.items():
        for name, data in export.files.items():
            files[f"{period}/{name}"] = data
        bans += export.bans
    distinct_bans = list(dict.fromkeys(bans))
    first = exports[periods[0]]
    return Export(files, distinct_bans, first.standing, first.seed, total_travel_time_s=None)


def _export_case(store: Store, run: Run, asked: str | Plan | None, seed: int | None) -> Export:
    assert run.result
    result = run.result
    scenario = store.scenario_of(run)
    plan, bans = _plan_and_bans(store, run, scenario, asked)
    edited = apply_plan(scenario, plan)
    if seed is None:
        seed = result.comparison[0].seeds[0]

    is_advised = result.is_final and plan == result.recommended.plan
    if is_advised:
        standing = "This is the plan that the run recommends."
    elif result.is_final:
        standing = "The run does not recommend this plan."
    else:
        standing = "This plan has not been confirmed on fresh seeds."
    cautions = scenario.caveats if is_advised else [standing, *scenario.caveats]
    rows = list(ban_rows(scenario, bans, " ".join(cautions)))

    files = {"bans.csv": bans_csv(rows)}
    paragraphs = [f"These files ban {counted(len(rows), 'turn')}, which bans.csv lists. {standing}"]
    paragraphs += _hours_of_bans(run, plan)
    if left_turns := _left_turns_csv(run, scenario, plan):
        files["left-turns.csv"] = left_turns
        paragraphs.append("left-turns.csv lists each left turn whose treatment changes.")
    for detour in scenario.detour_rules.outside_under(plan.bans).values():
        paragraphs.append(
            f"Trips over {detour.stated.turn} take your stated detour, {detour.stated.by}. Here "
            "each is two trips, and SUMO's total lacks the part of the way between them."
        )
    if designs := [design for design in result.designs or () if design.plan == plan]:
        design = designs[-1]
        sentence = f"This is the {design.strategy} design, with μ = {design.reserve_capacity:.3f}."
        files["design.csv"] = design_sheet(scenario, plan)
        standing = f"{sentence} {standing}"
        paragraphs.append(f"{sentence} design.csv lists it.")

    total_s = None
    if scenario.can_be_simulated:
        total_s, sentence_on_total = _measured_total(store, run, scenario, plan, seed)
        paragraphs += _safety_warnings(run, scenario, plan)
        files = simulation_files(edited, seed).by_name() | files
        paragraphs += _signal_and_lane_changes(edited)
        paragraphs.append(_how_to_run(seed) + sentence_on_total)

    if edited.scenario.redesigns_signals:
        files["timing.csv"] = signal_sheet(scenario, plan).to_csv()
    elif plan.timings:
        files["timing.csv"] = timing_csv(scenario, plan)
    if scenario.network.signals and not plan.lanes:
        files["controllers.csv"] = controllers_csv(scenario, plan)
        paragraphs.append(
            "controllers.csv has each phase of each signal, today and where it changes."
        )
    changed_cells = []
    if not plan.lanes and (synchro := synchro_file(edited)):
        files[FILE_NAME] = synchro.data
        changed_cells = synchro.changed_cells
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


def _plan_and_bans(
    store: Store, run: Run, scenario: Scenario, asked: str | Plan | None
) -> tuple[Plan, list[Candidate]]:
    """The plan that was asked for, and its bans as candidates."""
    assert run.result
    result = run.result
    plans_by_name: dict[str, Plan] = {each.strategy: each.plan for each in result.designs or ()}
    plans_by_name["optimized"] = result.optimized.plan
    plans_by_name |= {each.label: each.plan for each in result.comparison}
    if asked == "retimed" and not result.retimed:
        raise InputError(f"Run {run.id} did not search the timing. Run it again with --retime.")

    if isinstance(asked, Plan):
        plan = asked
    elif not asked:
        plan = _default_plan(result)
    elif asked in plans_by_name:
        plan = plans_by_name[asked]
    else:
        try:
            bans = scenario.select(asked, run.settings.unit)
        except InputError as error:
            raise InputError(f"{error} The run also has: {', '.join(plans_by_name)}.") from None
        return Plan.banning(bans), bans
    return plan, store.trials(run.id, run.case).keys.bans_of(plan, scenario)


def _default_plan(result: Result) -> Plan:
    """A run with designs exports its best one, whether or not that is recommended."""
    if result.designs:
        return result.optimized.plan
    if result.is_final:
        return result.recommended.plan
    return result.best.plan


def _left_turns_csv(run: Run, scenario: Scenario, plan: Plan) -> bytes | None:
    """The left turns whose treatment the plan changes. None if there are none."""
    assert run.result
    alternatives = [each for each in run.result.comparison if each.plan == plan]
    if not alternatives or not alternatives[-1].left_turns:
        return None
    labels = junction_labels(scenario.network)
    head = ("Id", "Junction", "Streets", "Approach", "Case", "Before", "After")
    rows = [
        (
            turn.id,
            turn.junction,
            labels[turn.junction],
            turn.approach,
            turn.case,
            turn.before,
            turn.after,
        )
        for turn in alternatives[-1].left_turns
    ]
    return write_csv([head, *rows])


def _hours_of_bans(run: Run, plan: Plan) -> list[str]:
    """A sentence for each ban that does not hold all day."""
    assert run.result
    alternatives = [each for each in run.result.comparison if each.plan == plan]
    if not alternatives or not alternatives[0].part_time:
        return []
    return [
        f"The ban {name} holds only in {listed(periods)}, so its lane stays marked for the turn."
        for name, periods in alternatives[0].part_time.items()
    ]


def unsafe_timings(scenario: Scenario, plan: Plan) -> list[str]:
    """A sentence for each signal whose timing fails the check. A design of lanes is not checked."""
    if plan.lanes:
        return []
    sentences = []
    for timing in sorted(plan.timings, key=lambda each: each.signal):
        if faults := scenario.built(retimable_signals).faults(timing, plan.bans):
            sentences.append(f"The timing of signal {timing.signal} is not safe: {faults[0]}.")
    return sentences


def _safety_warnings(run: Run, scenario: Scenario, plan: Plan) -> list[str]:
    """Warns of unsafe timings in a run of an earlier release, and refuses them in any other."""
    sentences = unsafe_timings(scenario, plan)
    if sentences and run.versions.get("turnplan") == __version__:
        raise InputError(sentences[0])
    return [f"WARNING: {each} Do not enter it. Run the study again." for each in sentences]


def _read_me(run: Run, scenario: Scenario, paragraphs: list[str]) -> bytes:
    assert run.result
    advice = []
    if run.result.treatments:
        advice = [line.sentence for line in run.result.treatments.advice if line.is_advised]
    findings = dict.fromkeys([run.result.verdict, *advice, *scenario.caveats, *run.result.warnings])
    case = f", in the case {run.case}" if run.case else ""
    title = f"Turnplan run {run.id}, on {run.scenario_name}{case}."
    wrapped = [
        textwrap.fill(paragraph, 96, break_long_words=False) + "\n"
        for paragraph in (title, *findings, *paragraphs)
    ]
    return "\n".join(wrapped).encode()


def _signal_and_lane_changes(edited: EditedNetwork) -> Iterator[str]:
    """Sentences on the new timings, and on what the bans do to the other signals and to lanes."""
    changed = set(edited.timings().values())
    is_redesign = edited.scenario.redesigns_signals
    in_timing_csv = changed if is_redesign else edited.plan.timings
    if in_timing_csv:
        verb = "redesigned" if is_redesign else "retimed"
        yield f"{counted(len(in_timing_csv), 'signal')} {verb}, as timing.csv lists."
    for timing in sorted(changed - in_timing_csv, key=lambda each: each.signal):
        today = edited.scenario.network.signals[timing.signal]
        if isinstance(today, Timing) and isinstance(timing, Timing):
            before = _phase_durations(today)
            after = _phase_durations(timing)
            yield f"Signal {timing.signal}: phases of {before} s become {after} s."
        elif isinstance(today, Controller) and isinstance(timing, Controller):
            numbers_before = {phase.number for phase in today.phases}
            numbers_after = {phase.number for phase in timing.phases}
            for number in sorted(numbers_before - numbers_after):
                yield f"Signal {timing.signal}: phase {number} goes, with its banned turn."
    for _, through, connection in edited.through_lanes():
        lane = connection.from_lane + 1
        yield f"Link {through.from_link}: lane {lane} from the kerb now leads to {through.to_link}."


def _phase_durations(timing: Timing) -> str:
    return ", ".join(f"{phase.duration_s:g}" for phase in timing.phases)


def _measured_total(
    store: Store, run: Run, scenario: Scenario, plan: Plan, seed: int
) -> tuple[float | None, str]:
    """The plan's total travel time in SUMO, if that is known, and a sentence on it."""
    if outcome := Evaluator(store, create_model(JUDGE, scenario)).stored(plan, seed):
        total_s = outcome.total_travel_time_s
        return total_s, f" Turnplan measured {total_s:.2f} s."
    runs_answer = store.trials(run.id, run.case).answer(JUDGE, plan, seed)
    if isinstance(runs_answer, Evaluation):
        total_s = runs_answer.outcome.total_travel_time_s
        caution = "That was with an earlier version, so SUMO may give another total now."
        return total_s, f" Turnplan measured {total_s:.2f} s. {caution}"
    return None, ""


def _how_to_run(seed: int) -> str:
    return (
        f"Run `sumo -c {CONFIG_FILE}` to simulate the trips of seed {seed}. The total travel time "
        f"is the sum of duration and departDelay in {TRIPS_OUTPUT}."
    )


def write_export(export: Export, folder: Path) -> None:
    write_files(folder, export.files, "Export to another folder, or remove it.")
