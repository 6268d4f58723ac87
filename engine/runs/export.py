"""A run's plan as files for others: a SUMO scenario, the list of bans, and what they mean."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError
from engine.formats.ban_list import ban_rows, bans_csv, bans_geojson
from engine.formats.sumo.supply import Supply, sumo_supply
from engine.models import JUDGE, create_model
from engine.models.relaid import built
from engine.models.sumo.inputs import CONFIG_FILE, TRIPS_OUTPUT, Inputs
from engine.runs.lane_designs import ban_names, design_sheet
from engine.runs.records import Result, Run
from engine.runs.signal_sheet import signal_sheet
from engine.runs.store import Store
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.adaptation import Edits
from engine.wording import counted, suggestion


@dataclass(frozen=True)
class Export:
    files: dict[str, bytes]
    bans: list[str]
    standing: str  # how far the run vouches for this plan
    seed: int
    total_travel_time_s: float | None  # if SUMO has been run on this plan and seed


def export_run(run: Run, plan: str | None = None, seed: int | None = None) -> Export:
    """`plan` is `optimized`, or what `--ban` takes. By default it is the run's answer."""
    if not run.result:
        raise InputError(f"Run {run.id} has no plan to export: it is {run.state}.")
    result, settings = run.result, run.settings
    if result.designs:
        return _export_design(run, result, plan, seed)
    with Store() as store:
        scenario = store.scenario_of(run)
        answer = result.recommended.bans if result.is_final else result.best.bans
        ids = result.comparison[-1].bans if plan == "optimized" else plan or answer
        bans = scenario.select(ids, settings.unit)
        chosen = Plan.banning(bans)
        scenario.require_feasible(chosen)
        seed = result.comparison[0].seeds[0] if seed is None else seed
        total_s = _measured_s(store, scenario, chosen, seed)
    is_advised = result.is_final and chosen == scenario.plan(result.recommended.bans)
    standing = (
        "This is the plan that the run recommends."
        if is_advised
        else "The run does not recommend this plan."
    )
    if not result.is_final:
        standing = "This plan has not been confirmed on fresh seeds."
    network, how_to_use = scenario.network, []
    rows = list(
        ban_rows(scenario, bans, " ".join([standing] * (not is_advised) + scenario.caveats))
    )
    files = {"bans.csv": bans_csv(rows)}
    if scenario.can_be_simulated:
        supply = sumo_supply(scenario)
        inputs = Inputs(scenario, supply)
        files = inputs.files(chosen, seed) | files
        how_to_use = [*_changes(supply, inputs.editor.edits(chosen)), _how_to_run(seed, total_s)]
    if scenario.redesigns_signals:
        files["timing.csv"] = signal_sheet(scenario, chosen).to_csv()
    if network.projection:
        files["bans.geojson"] = bans_geojson(rows, network, network.projection)
    paragraphs = [
        f"These files ban {counted(len(rows), 'turn')}, which bans.csv lists. {standing}",
        *how_to_use,
        *["The network is not tied to the globe, so there is no GeoJSON."]
        * (not network.projection),
    ]
    files["README.txt"] = _read_me(run, scenario, paragraphs)
    return Export(files, [each.id for each in bans], standing, seed, total_s)


def _export_design(run: Run, result: Result, strategy: str | None, seed: int | None) -> Export:
    designs = {each.strategy: each for each in result.designs or ()}
    strategy = list(designs)[-1] if strategy in (None, "optimized") else strategy
    if strategy not in designs:
        raise InputError(
            f"This run has no design {strategy!r}. {suggestion(str(strategy), designs)}"
        )
    design, seed = designs[strategy], result.comparison[0].seeds[0] if seed is None else seed
    with Store() as store:
        scenario = store.scenario_of(run)
        total_s = _measured_s(store, scenario, design.as_plan(), seed)
    own, bans = built(scenario, design.as_plan())
    standing = f"This is the {strategy} design, with μ = {design.reserve_capacity:.3f}."
    files = Inputs(own, sumo_supply(own)).files(bans, seed)
    files["design.csv"] = design_sheet(scenario, design.as_plan())
    files["README.txt"] = _read_me(
        run, scenario, [f"{standing} design.csv lists it.", _how_to_run(seed, total_s)]
    )
    return Export(files, ban_names(scenario, design.as_plan()), standing, seed, total_s)


def _measured_s(store: Store, scenario: Scenario, plan: Plan, seed: int) -> float | None:
    if not scenario.can_be_simulated:
        return None
    model_id = store.evaluations.model_id(scenario.source.hash, create_model(JUDGE, scenario))
    stored = store.evaluations.find(model_id, plan, seed, with_details=False)
    return stored.outcome.total_travel_time_s if stored else None


def _read_me(run: Run, scenario: Scenario, paragraphs: list[str]) -> bytes:
    assert run.result
    findings = dict.fromkeys([run.result.verdict, *scenario.caveats, *run.result.warnings])
    whole = [f"Turnplan run {run.id}, on {run.scenario_name}.", *findings, *paragraphs]
    return "\n".join(
        textwrap.fill(each, 96, break_long_words=False) + "\n" for each in whole
    ).encode()


def _changes(supply: Supply, edits: Edits) -> Iterator[str]:
    if edits.new_signals:
        yield f"{counted(len(edits.new_signals), 'signal')} redesigned, as timing.csv lists."
    for signal, program in edits.programs.items():
        before = supply.network.signals[signal].phases
        times = (", ".join(f"{each.duration_s:g}" for each in own) for own in (before, program))
        yield "Signal {}: phases of {} s become {} s.".format(signal, *times)
    for _, through, connection in edits.through_lanes:
        lane = connection.from_lane + 1
        yield f"Link {through.from_link}: lane {lane} from the kerb now leads to {through[1]}."


def _how_to_run(seed: int, total_s: float | None) -> str:
    known = f" Turnplan measured {total_s:.2f} s." if total_s is not None else ""
    return (
        f"Run `sumo -c {CONFIG_FILE}` to simulate the trips of seed {seed}. The total travel time "
        f"is the sum of duration and departDelay in {TRIPS_OUTPUT}.{known}"
    )


def write_export(export: Export, folder: Path) -> None:
    """Never replaces a file that holds something else."""
    for name, data in export.files.items():
        path = folder / name
        if path.is_symlink() or (path.exists() and (path.is_dir() or path.read_bytes() != data)):
            raise InputError(f"{path} exists already. Export to another folder, or remove it.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in export.files.items():
            (folder / name).write_bytes(data)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
