"""`evaluate`."""

from statistics import fmean
from typing import Annotated, Any

import typer

from engine.analysis.overloads import overload_warnings
from engine.analysis.paired import paired_change
from engine.analysis.signal_sheet import oversaturation
from engine.cli.options import (
    CaseOption,
    JsonFlag,
    Overrides,
    ScenarioArgument,
    TimeLimit,
    UnitOption,
)
from engine.cli.output import print_json, print_table, progress_bar, say
from engine.importing.assembly import load_scenario
from engine.models import JUDGE, MODELS, scenario_for_model, usual_model
from engine.models.control import DEFAULT_TIME_LIMIT_S
from engine.models.outcome import Outcome
from engine.reports.run_warnings import unconverged
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.seeds import parse_seeds
from engine.runs.store import Store
from engine.runs.store.evaluations import FIGURES
from engine.scenario.plan import Plan
from engine.wording import abridged, change_with_interval

_STATIC_COLUMNS, _SIMULATED_COLUMNS = ("Total cost", "Gap"), ("Unfinished", "Teleports")


def evaluate(
    scenario: ScenarioArgument,
    ban: Annotated[
        list[str],
        typer.Option(metavar="PLAN", help="none, all, or candidate ids joined by commas."),
    ],
    model: Annotated[str | None, typer.Option(help=f"One of: {', '.join(MODELS)}.")] = None,
    seeds: Annotated[str, typer.Option(help="Days of traffic, such as 1-3,7.")] = "1",
    unit: UnitOption = "junction",
    case: CaseOption = "",
    overrides: Overrides = None,
    time_limit_s: TimeLimit = DEFAULT_TIME_LIMIT_S,
    as_json: JsonFlag = False,
) -> None:
    """Evaluate plans on the same trips."""
    loaded, seed_list = load_scenario(scenario, overrides or (), case=case), parse_seeds(seeds)
    model = model or usual_model(loaded, JUDGE)
    loaded = scenario_for_model(model, loaded)
    selections = [loaded.select(text, unit) for text in ban]
    plans = [Plan.banning(selection) for selection in selections]
    with Store() as store, progress_bar() as bar:
        task = bar.add_task("Evaluating", total=len(set(plans)) * len(seed_list))
        outcomes = evaluate_plans(
            store,
            loaded,
            plans,
            seed_list,
            model,
            time_limit_s=time_limit_s,
            on_tick=lambda done: bar.update(task, completed=done),
        )
    entries = [
        _entry([candidate.id for candidate in selection], model, by_seed)
        | {
            "warnings": overload_warnings(loaded)
            + loaded.caveats
            + unconverged(model, by_seed.values())
            + oversaturation(loaded, Plan.banning(selection))
        }
        for selection, by_seed in zip(selections, outcomes, strict=True)
    ]
    if as_json:
        print_json(entries)
        return
    headers = ["Bans", f"Vehicle-hours in {MODELS[model].label}", "Against the first"]
    headers += ["Vehicle-km", *(_STATIC_COLUMNS if "gap" in entries[0] else _SIMULATED_COLUMNS)]
    for sentence in (headline := overload_warnings(loaded)):
        say(sentence)
    print_table(headers, [_row(entry, entries[0]) for entry in entries])
    for caveat in dict.fromkeys(text for entry in entries for text in entry["warnings"]):
        if caveat not in headline:
            say(f"Warning: {caveat}")


def _entry(bans: list[str], model: str, by_seed: dict[int, Outcome]) -> dict[str, Any]:
    static = next(iter(by_seed.values())).equilibrium
    measures = {k: v for k, v in vars(static).items() if v is not None} if static else {}
    return {
        "bans": bans,
        "model": model,
        "total_travel_time_s": fmean(each.total_travel_time_s for each in by_seed.values()),
        "total_distance_m": fmean(each.total_distance_m for each in by_seed.values()),
        **measures,
        "seeds": [
            {"seed": seed} | {figure: getattr(outcome, figure) for figure in FIGURES}
            for seed, outcome in by_seed.items()
        ],
    }


def _row(entry: dict[str, Any], first: dict[str, Any]) -> list[str]:
    def column(of: dict[str, Any], figure: str) -> list[float]:
        return [seed[figure] for seed in of["seeds"]]

    change = paired_change(*(column(each, "total_travel_time_s") for each in (first, entry)))
    return [
        abridged(entry["bans"], 4) or "none",
        f"{entry['total_travel_time_s'] / 3600:,.1f}",
        "" if entry is first else change_with_interval(change.change_pct, change.ci95_pct),
        f"{entry['total_distance_m'] / 1000:,.0f}",
        *(
            (f"{entry['total_cost']:,.2f}", f"{entry['gap']:.1e}")
            if "gap" in entry
            else (f"{sum(column(entry, name)):,}" for name in ("unfinished", "teleports"))
        ),
    ]
