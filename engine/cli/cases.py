"""`cases`, `add-case` and `remove-case`."""

from typing import Annotated, Any

import typer

from engine.cli.options import JsonFlag, ScenarioArgument
from engine.cli.output import print_json, print_table, say
from engine.errors import InputError
from engine.importing import editing_cases
from engine.importing.assembly import assemble
from engine.importing.editing_cases import NewCase
from engine.reports.cases import case_description
from engine.scenario.cases import case_source
from engine.scenario.library import find_scenario
from engine.scenario.source import ScenarioSource, read_source, split_assignment

StoredScenario = Annotated[str, typer.Argument(metavar="SCENARIO", help="A scenario's name.")]
CaseName = Annotated[str, typer.Argument(metavar="NAME", help="The case's name.")]
_STREET = "An approach such as B2:NB, a link, or LONGITUDE,LATITUDE."


def _option(help_text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help_text, metavar=metavar)


def cases(
    scenario: ScenarioArgument,
    hours: Annotated[list[str] | None, _option("Sets its hours a year.", "NAME=HOURS")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List a scenario's cases."""
    for name, value in map(split_assignment, hours or ()):
        editing_cases.set_hours(scenario, name, value)
    _print_cases(read_source(find_scenario(scenario)), as_json)


def add_case(
    scenario: StoredScenario,
    name: CaseName,
    based_on: Annotated[str, _option("Default: each period gets one.", "CASE")] = "",
    hours: Annotated[float | None, _option("The hours a year that it stands for.")] = None,
    growth: Annotated[float | None, _option("Of the traffic, each year.", "PERCENT")] = None,
    years: Annotated[int | None, _option("Of that growth.")] = None,
    development: Annotated[str, _option(f"Where its driveway is. {_STREET}", "STREET")] = "",
    trips_in: Annotated[float | None, _option("To the development, an hour.")] = None,
    trips_out: Annotated[float | None, _option("From the development, an hour.")] = None,
    directions: Annotated[str, _option("Of those trips. Default: as all.", "N=60,E=40")] = "",
    incident: Annotated[str, _option(f"Where lanes are closed. {_STREET}", "STREET")] = "",
    lanes: Annotated[int | None, _option("Closed, from the kerb. Default: all.")] = None,
    start_minute: Annotated[float | None, _option("Of the incident. Default: 10.")] = None,
    minutes: Annotated[float | None, _option("How long it lasts. Default: 15.")] = None,
    copy_to: Annotated[str, _option("Add it to a copy of the scenario.", "NAME")] = "",
    as_json: JsonFlag = False,
) -> None:
    """Add a future year, a development or an incident to a scenario."""
    site = {"street": development, "trips_in_vph": trips_in, "trips_out_vph": trips_out}
    closure = {"street": incident, "lanes": lanes, "start_minute": start_minute}
    new = NewCase(
        name,
        based_on,
        hours,
        growth,
        years,
        development=site | {"directions": directions},
        incident=closure | {"minutes": minutes},
    )
    changed = editing_cases.add_case(scenario, new, copy_to)
    _print_cases(read_source(find_scenario(changed)), as_json)


def remove_case(scenario: StoredScenario, name: CaseName, as_json: JsonFlag = False) -> None:
    """Remove a case from a scenario. Its runs keep their own copy."""
    editing_cases.remove_case(scenario, name)
    _print_cases(read_source(find_scenario(scenario)), as_json)


def case_records(source: ScenarioSource) -> list[dict[str, Any]]:
    """`notes` and `counts` are those that the scenario itself does not have."""
    records, about = [], source.settings.about
    for case in source.settings.cases:
        try:
            scenario = assemble(case_source(source, case.name))
        except InputError as error:
            raise InputError(f"The case {case.name}: {error}") from None
        own = scenario.settings.about
        is_other_period = not case.based_on and own.account != about.account
        counts = scenario.account.counts if is_other_period else ()
        notes = [*own.warnings, *own.notes] if not case.based_on else []
        records.append(
            {
                "name": case.name,
                "based_on": case.based_on or None,
                "hours_per_year": case.hours_per_year,
                "trips": round(scenario.demand.mean_trip_count),
                "description": case_description(case, scenario),
                "notes": [each for each in notes if each not in about.warnings + about.notes],
                "counts": [each.model_dump() | {"sentence": each.sentence} for each in counts],
            }
        )
    return records


def print_case_table(records: list[dict[str, Any]]) -> None:
    for record in records:
        for sentence in (*record["notes"], *(each["sentence"] for each in record["counts"])):
            say(f"In {record['name']}: {sentence}")
    rows = [
        (each["name"], f"{each['hours_per_year']:,g}", f"{each['trips']:,}", each["description"])
        for each in records
    ]
    print_table(["Case", "Hours a year", "Trips", "What it is"], rows)


def _print_cases(source: ScenarioSource, as_json: bool) -> None:
    records = case_records(source)
    if as_json:
        print_json(records)
    elif records:
        print_case_table(records)
    else:
        say(f"{source.name} has no cases. To add one: turnplan add-case --help")
