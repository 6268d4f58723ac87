"""`check`."""

from typing import Annotated

import typer

from engine.cli.options import JsonFlag, Overrides, ScenarioArgument
from engine.cli.output import print_json, print_table, progress_bar, say
from engine.formats.assembly import load_scenario
from engine.runs.evaluation.baseline_check import check_baseline
from engine.runs.seeds import parse_seeds
from engine.runs.store import Store


def check(
    scenario: ScenarioArgument,
    seeds: Annotated[
        str, typer.Option(help="Such as 1-3. Default: one if the totals are identical, else five.")
    ] = "",
    overrides: Overrides = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare the baseline with stock SUMO on your own files."""
    loaded = load_scenario(scenario, overrides or ())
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
