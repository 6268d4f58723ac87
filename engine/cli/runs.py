"""`optimize`, `runs`, `resume`, `add-seeds` and `cancel`."""

import time
from typing import Annotated

import typer

from engine.cli.options import (
    JsonFlag,
    Overrides,
    RunArgument,
    ScenarioArgument,
    SchedulerOption,
    TimeLimit,
)
from engine.cli.output import print_json, print_table, progress_bar, say, tell
from engine.cli.run_result import print_result
from engine.errors import InputError, TurnplanError
from engine.importing.assembly import assemble
from engine.models import MODELS
from engine.runs.jobs.control import Jobs
from engine.runs.jobs.status import status_line
from engine.runs.records import Run, State
from engine.runs.settings import RunSettings, run_settings
from engine.runs.store import Store
from engine.scenario.candidates import Unit
from engine.scenario.library import find_scenario
from engine.scenario.source import read_source, split_assignment, with_pins
from engine.search import METHODS
from engine.search.lanes.outlines import STRATEGIES

_DEFAULTS = RunSettings()
_LOG_EVERY_S = 15


def _option(setting: str, *names: str, metavar: str | None = None) -> typer.models.OptionInfo:
    help_text = RunSettings.model_fields[setting].description
    option: typer.models.OptionInfo = typer.Option(*names, metavar=metavar, help=help_text)
    return option


def optimize(
    scenario: ScenarioArgument,
    method: Annotated[str, _option("method", metavar="|".join(METHODS))] = _DEFAULTS.method,
    model: Annotated[str | None, _option("model", metavar="|".join(MODELS))] = None,
    retime: Annotated[bool, _option("retime", "--retime")] = False,
    treatments: Annotated[bool, _option("treatments", "--treatments")] = False,
    objective: Annotated[str | None, _option("objective", metavar="time|net-benefit")] = None,
    max_cost: Annotated[float | None, _option("max_cost", metavar="MONEY")] = None,
    cases: Annotated[list[str] | None, _option("cases", "--case", metavar="NAME")] = None,
    all_day_bans: Annotated[bool, _option("all_day_bans", "--all-day-bans")] = False,
    seeds: Annotated[str | None, _option("seeds")] = None,
    budget: Annotated[int | None, _option("budget", metavar="EVALUATIONS")] = None,
    unit: Annotated[Unit | None, _option("unit")] = None,
    symmetric: Annotated[bool, _option("symmetric", "--symmetric")] = False,
    max_bans: Annotated[int | None, _option("max_bans", metavar="K")] = None,
    banned: Annotated[str | None, _option("banned", metavar="IDS")] = None,
    allowed: Annotated[str | None, _option("allowed", metavar="IDS")] = None,
    max_added_distance_pct: Annotated[
        float | None, _option("max_added_distance_pct", "--max-added-distance", metavar="PERCENT")
    ] = None,
    search_seed: Annotated[int, _option("search_seed")] = _DEFAULTS.search_seed,
    confirm: Annotated[bool, _option("confirm")] = True,
    shortlist: Annotated[int, _option("shortlist")] = _DEFAULTS.shortlist,
    selection_seed_count: Annotated[int | None, _option("selection_seed_count")] = None,
    test_seed_count: Annotated[int | None, _option("test_seed_count")] = None,
    max_test_seeds: Annotated[int | None, _option("max_test_seeds")] = None,
    worthwhile_pct: Annotated[
        float | None, _option("worthwhile_pct", "--worthwhile", metavar="PERCENT")
    ] = None,
    ban_threshold_pct: Annotated[
        float | None, _option("ban_threshold_pct", "--ban-threshold", metavar="PERCENT")
    ] = None,
    sumo_budget: Annotated[int | None, _option("sumo_budget", metavar="EVALUATIONS")] = None,
    options: Annotated[
        list[str] | None, _option("options", "--option", metavar="KEY=VALUE")
    ] = None,
    strategy: Annotated[
        str | None, typer.Option(metavar="|".join(STRATEGIES), help="For the lanes method.")
    ] = None,
    pins: Annotated[
        list[str] | None,
        typer.Option(
            "--pin", metavar="ID[=LANES]", help="A junction or link that must not change."
        ),
    ] = None,
    overrides: Overrides = None,
    scheduler: SchedulerOption = None,
    time_limit_s: TimeLimit = _DEFAULTS.time_limit_s,
    as_json: JsonFlag = False,
) -> None:
    """Search for the best bans, timings or treatments, then select and test them in SUMO."""
    values = {name: value for name, value in locals().items() if name in RunSettings.model_fields}
    values["options"] = dict(map(split_assignment, options or ()))
    values["options"] |= {"strategy": strategy} if strategy else {}
    loaded = assemble(with_pins(read_source(find_scenario(scenario), overrides or ()), pins or ()))
    with Store() as store:
        jobs = Jobs(store, scheduler)
        _follow(jobs, jobs.launch(loaded, run_settings(values, loaded)), as_json)


def resume(
    run: RunArgument,
    scheduler: SchedulerOption = None,
    local: Annotated[
        bool, typer.Option("--local", help="Use this machine, and not the run's own scheduler.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Go on with a run that was stopped, follow one that is running, or print a finished one."""
    with Store() as store:
        found = store.runs.get(run)
        scheduler = None if local else scheduler or found.scheduler
        if found.state.is_active and scheduler != found.scheduler:
            raise InputError(f"Run {run} is {found.state}. To move it, cancel it first.")
        jobs = Jobs(store, scheduler)
        jobs.resume(run)
        _follow(jobs, run, as_json)


def add_seeds(
    run: RunArgument,
    count: Annotated[int | None, typer.Option(help="Default: as many as should settle it.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Test a finished run's plans on more seeds."""
    with Store() as store:
        jobs = Jobs(store, store.runs.get(run).scheduler)
        jobs.add_seeds(run, count)
        _follow(jobs, run, as_json)


def cancel(run: RunArgument, as_json: JsonFlag = False) -> None:
    """Stop a run. Its evaluations are kept."""
    with Store() as store:
        ended = Jobs(store).cancel(run)
    if as_json:
        print_json(ended.to_json())
    else:
        say(f"Run {run} is {ended.state}.")


def list_runs(as_json: JsonFlag = False) -> None:
    """List all runs, newest first."""
    with Store() as store:
        runs = store.runs.newest_first()
    if as_json:
        print_json([run.to_json() for run in runs])
        return
    rows = [
        (
            *(run.id, f"{run.created_at.astimezone():%Y-%m-%d %H:%M}", run.scenario_name),
            *(run.settings.method, run.state, f"{run.evaluations:,}"),
        )
        for run in runs
    ]
    print_table(["Run", "Launched", "Scenario", "Method", "State", "Evaluations"], rows)


def _follow(jobs: Jobs, run_id: str, as_json: bool) -> None:
    how_to_resume = f"To go on: turnplan resume {run_id}"
    try:
        tell(f"Run {run_id}. Its page in the dashboard is /runs/{run_id}")
        run = _wait_with_progress(jobs, run_id)
    except KeyboardInterrupt:
        is_done = jobs.cancel(run_id).state is State.DONE
        tell(f"Cancelled. {'The run keeps the seeds that it had.' if is_done else how_to_resume}")
        raise typer.Exit(130) from None
    if run.state is State.FAILED:
        raise TurnplanError(f"{run.error}\nFinished evaluations are kept. {how_to_resume}")
    if as_json:
        print_json(run.to_json())
    elif run.result:
        with Store() as store:
            print_result(run.result, store.scenario_of(run))
        if run.result.seeds_to_settle:
            say(f"To add those seeds: turnplan add-seeds {run_id}")
        say(f"For the memo: turnplan report {run_id}")
    if run.state is not State.DONE:
        tell(f"The run was {run.state}. {how_to_resume}")
        raise typer.Exit(1)


def _wait_with_progress(jobs: Jobs, run_id: str) -> Run:
    logged = time.monotonic()

    def show(run: Run) -> None:
        nonlocal logged
        bar.update(task, completed=run.progress.fraction, description=status_line(run))
        if bar.disable and time.monotonic() - logged > _LOG_EVERY_S:
            tell(status_line(run))
            logged = time.monotonic()

    with progress_bar() as bar:
        task = bar.add_task("", total=1)
        return jobs.wait(run_id, show)
