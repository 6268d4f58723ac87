"""`check`."""

from collections.abc import Sequence
from typing import Annotated

import typer

from engine.cli.options import CaseOption, JsonFlag, Overrides, ScenarioArgument
from engine.cli.output import print_json, print_table, progress_bar, say, tell
from engine.demand.counts import GOOD_GEH
from engine.demand.fit import fitted_demand
from engine.errors import InputError
from engine.importing.assembly import load_scenario
from engine.runs.evaluation.baseline_check import check_baseline
from engine.runs.evaluation.count_check import check_counts
from engine.runs.seeds import parse_seeds
from engine.runs.store import Store
from engine.scenario.scenario import Scenario


def check(
    scenario: ScenarioArgument,
    seeds: Annotated[
        str, typer.Option(help="Such as 1-3. Default: one if the totals are identical, else five.")
    ] = "",
    case: CaseOption = "",
    overrides: Overrides = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare the baseline with your counts, or with stock SUMO on your own files."""
    loaded = load_scenario(scenario, overrides or (), case=case)
    if loaded.demand is not loaded.own_demand:
        raise InputError("Your files know no development or incident. Check a period instead.")
    if others := [each.name for each in loaded.settings.cases[1:] if not each.based_on]:
        first = loaded.settings.cases[0].name
        tell(f"This checks {first}. With --case, check the others too: {', '.join(others)}.")
    if fitted_demand(loaded):
        _check_counts(loaded, parse_seeds(seeds) if seeds else (), as_json)
        return
    with Store() as store, progress_bar() as bar:
        task = bar.add_task("Simulating", total=None)
        found = check_baseline(
            store,
            loaded,
            parse_seeds(seeds) if seeds else (),
            lambda seed: bar.update(task, description=f"Simulating seed {seed}"),
        )
    if as_json:
        stock, own = found.means()
        print_json(
            {
                "scenario": loaded.name,
                "seeds": list(found.seeds),
                "sumo": stock._asdict(),
                "turnplan": own._asdict(),
                "identical": found.is_identical,
                "agrees": found.agrees,
                "verdict": found.verdict,
                "not_honoured": list(found.not_honoured),
            }
        )
    else:
        print_table(list(found.headings), found.rows())
        say(found.verdict)
        for each in found.not_honoured:
            say(f"Not honoured: {each}.")
    if not found.agrees:
        raise typer.Exit(1)


def _check_counts(scenario: Scenario, seeds: Sequence[int], as_json: bool) -> None:
    with Store() as store, progress_bar() as bar:
        bar.add_task("Simulating", total=None)
        fit = check_counts(store, scenario, seeds)
    if as_json:
        whole = {"scenario": scenario.name, "agrees": not fit.is_poor, "verdict": fit.sentence}
        whole["status"] = fit.status
        print_json(whole | {"fit": fit.model_dump(mode="json"), "notes": scenario.caveats})
    else:
        worst = sorted(fit.counts, key=lambda row: -row.geh)
        shown = [row for row in worst if row.geh >= GOOD_GEH] or worst[:5]
        rows = (
            (
                *(r.place, r.movement),
                *(f"{vph:,.0f}" for vph in (r.counted_vph, r.demand_vph, r.modelled_vph)),
                f"{r.geh:.1f}",
            )
            for r in shown
        )
        print_table(["Worst fits", "Movement", "Counted", "Demand", "Served", "GEH"], rows)
        for sentence in (fit.sentence, *scenario.caveats):
            say(sentence)
    if fit.is_poor:
        raise typer.Exit(1)
