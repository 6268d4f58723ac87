"""`import`, `cut` and `example`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from engine.area.cutting import save_area
from engine.cli.options import AREA_HELP, JsonFlag, MarginOption, Overrides, ScenarioArgument
from engine.cli.output import say
from engine.cli.scenarios import print_scenario
from engine.demand.fit import fitted_demand
from engine.errors import InputError
from engine.importing.assembly import load_scenario
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.output_files import write_files
from engine.runs.evaluation.baseline_check import can_be_checked
from engine.scenario.library import example_day_cases, example_day_files, example_files


def import_files(
    name: Annotated[str, typer.Option(help="The new scenario's name.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE...",
            help="Synchro (UTDF), SUMO, OpenStreetMap, GMNS or TNTP files, a folder or a zip.",
        ),
    ] = None,
    demand: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A matrix of trips, or a SUMO route file."),
    ] = None,
    counts: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Counts to fit the demand to: a file, a folder or a zip."
        ),
    ] = None,
    period: Annotated[
        str, typer.Option(metavar="16:30-17:30", help="Of the counts. Default: their peak hour.")
    ] = "",
    cases: Annotated[
        list[str] | None,
        typer.Option(
            "--case",
            metavar="NAME=FILE|NAME=07:00-08:00",
            help="A period of the day, from a Synchro file or from the count sheets.",
        ),
    ] = None,
    matches: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of count sites and their junctions."),
    ] = None,
    crashes: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="An agency's list of crashes.")
    ] = None,
    crash_matches: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of crash sites and their junctions."),
    ] = None,
    u_turns: Annotated[
        str,
        typer.Option(metavar="WHERE", help="Junctions that allow U-turns: all, ids or a street."),
    ] = "",
    median_openings: Annotated[
        str, typer.Option(metavar="WHERE", help="Junctions that get median openings near them.")
    ] = "",
    area: Annotated[
        str, typer.Option(metavar="WHERE", help=f"Keep only a study area. {AREA_HELP}")
    ] = "",
    margin: MarginOption = None,
    random_demand: Annotated[
        float | None, typer.Option(metavar="TRIPS_PER_HOUR", help="Use synthetic demand instead.")
    ] = None,
    left_hand: Annotated[
        bool, typer.Option("--left-hand", help="Traffic drives on the left.")
    ] = False,
    scale: Annotated[float | None, typer.Option(help="Multiplies the number of trips.")] = None,
    pick: Annotated[
        str, typer.Option(metavar="NAME", help="The column, sheet or matrix with the trips.")
    ] = "",
    study: Annotated[
        str, typer.Option(metavar="NAME", help="Take a bundled study's settings: long-2010.")
    ] = "",
    bbox: Annotated[
        str,
        typer.Option(metavar="WEST,SOUTH,EAST,NORTH", help="The part of an OpenStreetMap file."),
    ] = "",
    encoding: Annotated[
        str, typer.Option(metavar="NAME", help="Of files that are not Unicode, such as cp1251.")
    ] = "",
    overrides: Overrides = None,
    as_json: JsonFlag = False,
) -> None:
    """Make a scenario of your own network and demand."""
    options = ImportOptions(
        *(random_demand, left_hand, scale, pick, overrides or (), study, bbox, encoding),
        counts=counts or (),
        matches=matches,
        period=period,
        cases=cases or (),
        crashes=crashes or (),
        crash_matches=crash_matches,
        u_turns=u_turns,
        median_openings=median_openings,
    )
    if not (files or cases):
        raise InputError("Give the files to import.")
    if margin is not None and not area:
        raise InputError("--margin is for a study area. Give --area too.")
    part = partial(save_area, area=area, name=name, margin_m=margin) if area else None
    scenario = import_scenario(files or (), name, demand or (), options, part)
    print_scenario(scenario, "junction", as_json)
    if can_be_checked(scenario) and not as_json:
        say(f"To compare its baseline with SUMO on your own files: turnplan check {name}")
    if fitted_demand(scenario) and not as_json:
        say(f"To compare the counts with what SUMO simulates: turnplan check {name}")


def cut(
    scenario: ScenarioArgument,
    area: Annotated[str, typer.Option(metavar="WHERE", help=AREA_HELP)],
    name: Annotated[str, typer.Option(help="The new scenario's name.")],
    margin: MarginOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Make a scenario of a study area within another."""
    print_scenario(save_area(load_scenario(scenario), area, name, margin), "junction", as_json)


def example(
    folder: Annotated[Path, typer.Argument(help="Where to put them.")] = Path(),
    day: Annotated[
        bool, typer.Option("--day", help="Write its three periods and its crashes instead.")
    ] = False,
) -> None:
    """Write out a made-up town's Synchro file and count sheet, to try the import."""
    sources = example_day_files() if day else example_files()
    files = {source.name: source.read_bytes() for source in sources}
    write_files(folder, files, "Give another folder, or remove it.")
    if day:
        cases = " ".join(f'--case "{case}"' for case in example_day_cases(folder))
        arguments = f'{cases} --crashes "{folder / "crashes.csv"}" --name smalltown-day'
    else:
        counts, model = (folder / name for name in files)
        arguments = f'"{model}" --counts "{counts}" --name smalltown'
    say(f"To import them: turnplan import {arguments}")
