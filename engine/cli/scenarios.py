"""`scenarios` and `show`."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from engine import disk_cache
from engine.analysis.overloads import judged_fit
from engine.cli.cases import case_records, print_case_table
from engine.cli.options import CaseOption, JsonFlag, Overrides, ScenarioArgument, UnitOption
from engine.cli.output import print_json, print_table, say
from engine.demand.unplaced import survey_of
from engine.errors import InputError
from engine.importing.assembly import assemble
from engine.importing.imported_crashes import crash_records, crash_tally
from engine.network.elements import Network
from engine.network.places import existing_restrictions, street_names
from engine.scenario.candidates import Unit, movement_names
from engine.scenario.cases import case_source
from engine.scenario.library import find_scenario, scenario_paths
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.scenario.source import ScenarioSource, read_source
from engine.wording import counted

_SUMMARIES = "summaries"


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
    source = case_source(read_source(find_scenario(scenario), overrides or ()), case)
    if kept := disk_cache.read(_SUMMARIES, _key(source, unit)):
        _print(Summary(**json.loads(kept)), as_json)
    else:
        print_scenario(assemble(source), unit, as_json)


class Summary(NamedTuple):
    """All that `show` prints. It is kept, since a city takes a while to read."""

    record: dict[str, Any]  # the JSON
    sentences: list[str]
    head: list[str]
    candidate_rows: list[list[str]]


def print_scenario(scenario: Scenario, unit: Unit, as_json: bool) -> None:
    record = _record(scenario, unit)
    head = ["Candidate", "Place", f"{scenario.turn_noun.capitalize()}s", ""]
    rows = [_candidate_row(scenario.network, candidate) for candidate in record["candidates"]]
    summary = Summary(record, list(_sentences(scenario, record)), head, rows)
    _print(summary, as_json)
    disk_cache.write(
        _SUMMARIES, _key(scenario.source, unit), json.dumps(summary._asdict()).encode()
    )


def _key(source: ScenarioSource, unit: Unit) -> str:
    return repr([source.name, source.hash, source.settings.document(), unit])


def _print(summary: Summary, as_json: bool) -> None:
    if as_json:
        print_json(summary.record)
        return
    for sentence in summary.sentences:
        say(sentence)
    print_table(summary.head, summary.candidate_rows)
    if cases := summary.record.get("cases"):
        print_case_table(cases)


def _record(scenario: Scenario, unit: Unit) -> dict[str, Any]:
    network, places = scenario.network, street_names(scenario.network)
    candidates = [
        vars(candidate)
        | {"short_name": scenario.short_names[candidate.id]}
        | {"place": places.get(candidate.junction, "")}
        | {"cuts_off_trips": not scenario.is_feasible(Plan.banning([candidate]))}
        for candidate in scenario.candidates(unit)
    ]
    record = {
        "name": scenario.name,
        "description": scenario.settings.about.description,
        "hash": scenario.source.hash,
        "driving_side": network.driving_side,
        "links": len(network.links),
        "signals": len(network.signals),
        "trips": round(scenario.demand.mean_trip_count),
        "trips_left_out": round(scenario.trips_left_out),
        "synthetic_demand": scenario.has_synthetic_demand,
        "notes": [*scenario.caveats, *scenario.notes],
        "not_honoured": list(scenario.not_honoured),
        "files": [each.model_dump() for each in scenario.account.files],
        "counts": [each.model_dump() for each in scenario.account.counts],
        "restrictions": [each._asdict() for each in existing_restrictions(network)],
        "candidates": candidates,
    }
    if cases := case_records(scenario.source):
        record["cases"] = cases
    return record | _counts(scenario) | _crashes(scenario)


def _sentences(scenario: Scenario, record: dict[str, Any]) -> Iterator[str]:
    about = "about " if scenario.has_varying_trips else ""
    yield f"{record['name']}: {record['description']}".rstrip(": ")
    yield (
        f"{counted(record['links'], 'link')}, {counted(record['signals'], 'signal')}, "
        f"{about}{counted(record['trips'], 'trip')}, "
        f"{counted(len(record['candidates']), 'candidate')}, "
        f"{counted(len(record['restrictions']), 'turn')} barred already. "
        f"Traffic drives on the {record['driving_side']}."
    )
    if fit := judged_fit(scenario):
        yield fit.sentence
    yield from (f"Note: {note}" for note in record["notes"])
    yield from scenario.account.sentences()
    if tally := crash_tally(scenario):
        yield tally.sentence


def _candidate_row(network: Network, candidate: dict[str, Any]) -> list[str]:
    if network.has_coordinates:
        turns = list(movement_names(network, candidate["movements"]).values())
    else:
        turns = [f"{start} > {end}" for start, end in candidate["movements"]]
    note = "no detour: a ban cuts off trips" if candidate["cuts_off_trips"] else ""
    return [candidate["short_name"], candidate["place"], ", ".join(turns), note]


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
