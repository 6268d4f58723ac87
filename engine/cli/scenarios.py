"""`scenarios`, `import` and `show`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from engine.cli.options import JsonFlag, Overrides, ScenarioArgument, UnitOption
from engine.cli.output import print_json, print_table, say
from engine.errors import InputError
from engine.formats.assembly import load_scenario
from engine.formats.importer import import_scenario
from engine.scenario.candidates import Unit
from engine.scenario.library import scenario_paths
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.scenario.source import read_source
from engine.wording import counted


def list_scenarios(as_json: JsonFlag = False) -> None:
    """List the bundled and imported scenarios."""
    entries = []
    for name, path in scenario_paths().items():
        try:
            description = read_source(path).settings.about.description
        except InputError as error:
            description = f"Cannot be read: {error}"
        entries.append({"name": name, "description": description, "path": str(path)})
    if as_json:
        print_json(entries)
    else:
        print_table(["Name", "Description"], [(e["name"], e["description"]) for e in entries])


def import_files(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="A .sumocfg, or a .net.xml and its other files."),
    ],
    name: Annotated[str, typer.Option(help="The new scenario's name.")],
    demand: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A further route file.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Copy a SUMO scenario into Turnplan."""
    _print_scenario(import_scenario(files, name, demand or ()), "junction", as_json)


def show(
    scenario: ScenarioArgument,
    unit: UnitOption = "junction",
    overrides: Overrides = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a scenario and its candidates."""
    _print_scenario(load_scenario(scenario, overrides or ()), unit, as_json)


def _print_scenario(scenario: Scenario, unit: Unit, as_json: bool) -> None:
    network = scenario.network
    candidates: list[dict[str, Any]] = [
        vars(candidate) | {"cuts_off_trips": not scenario.is_feasible(Plan.banning([candidate]))}
        for candidate in scenario.candidates(unit)
    ]
    trips = round(scenario.demand.mean_trip_count)
    if as_json:
        print_json(
            {
                "name": scenario.name,
                "description": scenario.settings.about.description,
                "hash": scenario.source.hash,
                "driving_side": network.driving_side,
                "links": len(network.links),
                "signals": len(network.signals),
                "trips": trips,
                "notes": scenario.notes,
                "candidates": candidates,
            }
        )
        return
    say(f"{scenario.name}: {scenario.settings.about.description}".rstrip(": "))
    say(
        f"{counted(len(network.links), 'link')}, {counted(len(network.signals), 'signal')}, "
        f"{'about ' * scenario.demand.varies_with_seed}{counted(trips, 'trip')}, "
        f"{counted(len(candidates), 'candidate')}. Traffic drives on the {network.driving_side}."
    )
    for note in scenario.notes:
        say(f"Note: {note}")
    rows = [
        (
            each["id"],
            ", ".join(f"{start} > {end}" for start, end in each["movements"]),
            "cuts off trips" * each["cuts_off_trips"],
        )
        for each in candidates
    ]
    print_table(["Candidate", f"{network.banned_turn_name.title()} turns", ""], rows)
