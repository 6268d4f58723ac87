"""`scenarios` and `show`."""

from typing import Any

from engine.analysis.overloads import judged_fit
from engine.cli.cases import case_records, print_case_table
from engine.cli.options import CaseOption, JsonFlag, Overrides, ScenarioArgument, UnitOption
from engine.cli.output import print_json, print_table, say
from engine.demand.unplaced import survey_of
from engine.errors import InputError
from engine.importing.assembly import load_scenario
from engine.importing.imported_crashes import crash_records, crash_tally
from engine.network.places import existing_restrictions, street_names
from engine.scenario.candidates import Unit, movement_names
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


def show(
    scenario: ScenarioArgument,
    unit: UnitOption = "junction",
    case: CaseOption = "",
    overrides: Overrides = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a scenario and its candidates."""
    print_scenario(load_scenario(scenario, overrides or (), case=case), unit, as_json)


def print_scenario(scenario: Scenario, unit: Unit, as_json: bool) -> None:
    network, places = scenario.network, street_names(scenario.network)
    restrictions = list(existing_restrictions(network))
    candidates: list[dict[str, Any]] = [
        vars(candidate)
        | {"short_name": scenario.short_names[candidate.id]}
        | {"place": places.get(candidate.junction, "")}
        | {"cuts_off_trips": not scenario.is_feasible(Plan.banning([candidate]))}
        for candidate in scenario.candidates(unit)
    ]
    trips = round(scenario.demand.mean_trip_count)
    cases = case_records(scenario.source)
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
                "trips_left_out": round(scenario.trips_left_out),
                "synthetic_demand": scenario.has_synthetic_demand,
                "notes": [*scenario.caveats, *scenario.notes],
                "not_honoured": list(scenario.not_honoured),
                "files": [each.model_dump() for each in scenario.account.files],
                "counts": [each.model_dump() for each in scenario.account.counts],
                "restrictions": [each._asdict() for each in restrictions],
                "candidates": candidates,
            }
            | ({"cases": cases} if cases else {})
            | _counts(scenario)
            | _crashes(scenario)
        )
        return
    say(f"{scenario.name}: {scenario.settings.about.description}".rstrip(": "))
    say(
        f"{counted(len(network.links), 'link')}, {counted(len(network.signals), 'signal')}, "
        f"{'about ' if scenario.has_varying_trips else ''}{counted(trips, 'trip')}, "
        f"{counted(len(candidates), 'candidate')}, {counted(len(restrictions), 'turn')} barred "
        f"already. Traffic drives on the {network.driving_side}."
    )
    if fit := judged_fit(scenario):
        say(fit.sentence)
    for note in (*scenario.caveats, *scenario.notes):
        say(f"Note: {note}")
    for sentence in scenario.account.sentences():
        say(sentence)
    if tally := crash_tally(scenario):
        say(tally.sentence)
    rows = [
        (
            each["short_name"],
            each["place"],
            ", ".join(movement_names(network, each["movements"]).values())
            if network.has_coordinates
            else ", ".join(f"{start} > {end}" for start, end in each["movements"]),
            "no detour: a ban cuts off trips" if each["cuts_off_trips"] else "",
        )
        for each in candidates
    ]
    print_table(["Candidate", "Place", f"{scenario.turn_noun.capitalize()}s", ""], rows)
    if cases:
        print_case_table(cases)


def _counts(scenario: Scenario) -> dict[str, Any]:
    if not (survey := survey_of(scenario)):
        return {}
    matches = [
        {"site": site.name, "junction": match.junction, "basis": match.basis, "doubt": match.doubt}
        | {"approaches": dict(approaches)}
        for site, match, approaches in survey.sites
    ]
    fit = judged_fit(scenario)
    return {"fit": fit and fit.model_dump(mode="json"), "matches": matches}


def _crashes(scenario: Scenario) -> dict[str, Any]:
    if not (tally := crash_tally(scenario)):
        return {}
    records = scenario.built(crash_records)
    matches = [
        {"site": site, "junction": match.junction, "basis": match.basis, "doubt": match.doubt}
        | {"crashes": len(records.sites.get(site, ()))}
        for site, match in records.matches.items()
    ]
    account = tally.model_dump() | {"left_out": dict(tally.left_out)}
    return {"crashes": account, "crash_matches": matches}
