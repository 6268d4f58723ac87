"""Copies a user's SUMO scenario into the data folder, under a name."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.formats.assembly import assemble
from engine.formats.sumo.config import SumoConfig, read_config
from engine.formats.xml_file import parse_xml
from engine.scenario.library import check_new_name, save_scenario
from engine.scenario.scenario import Scenario
from engine.scenario.settings import parse_settings
from engine.scenario.source import ScenarioSource, read_file


def import_scenario(paths: Sequence[Path], name: str, demand: Sequence[Path] = ()) -> Scenario:
    """Import a `.sumocfg`, or a network with its route and additional files.

    Nothing is stored unless all of it can be read, and the user's files are never changed.
    """
    check_new_name(name)
    config = _gather(paths, demand)
    originals = [config.net_file, *config.additional_files, *config.route_files]
    names = _unique_names(originals)
    document = _document(config, names, paths[0].name)
    files = {names[path]: read_file(path) for path in originals}
    scenario = assemble(ScenarioSource(name, parse_settings(document, str(paths[0])), files))
    notes = list(scenario.notes)
    if config.ignored_options:
        notes.append(f"Options not taken from the file: {', '.join(config.ignored_options)}.")
    recovery_minutes = scenario.settings.simulation.recovery_minutes
    notes.append(f"Trips get up to {recovery_minutes:g} minutes after the end of demand to finish.")
    save_scenario(name, document, files)
    return replace(scenario, notes=tuple(notes))


def _gather(paths: Sequence[Path], demand: Sequence[Path]) -> SumoConfig:
    """Tell the files apart by their content, not by their names."""
    configs, routes, additional = [], list(demand), []
    for path in paths:
        tag = parse_xml(read_file(path), str(path)).tag
        if tag == "net":
            configs.append(SumoConfig(path, [], [], 0, None, []))
        elif tag.lower().endswith("configuration") or path.suffix.lower() == ".sumocfg":
            configs.append(read_config(path))
        elif tag in ("routes", "trips", "flows"):
            routes.append(path)
        elif tag in ("additional", "additionals", "add", "tazs"):
            additional.append(path)
        else:
            raise InputError(
                f"{path}: not a SUMO file that Turnplan reads: it starts with <{tag}>."
            )
    if len(configs) != 1:
        raise InputError(f"Give one .sumocfg or one .net.xml file (got {len(configs)}).")
    config = configs[0]
    routes = list({path.resolve(): path for path in config.route_files + routes}.values())
    additional = list({p.resolve(): p for p in config.additional_files + additional}.values())
    if not routes and not additional:
        raise InputError(f"{paths[0]}: there are no trips. Add a route file with --demand.")
    return replace(config, route_files=routes, additional_files=additional)


def _unique_names(paths: Sequence[Path]) -> dict[Path, str]:
    names: dict[Path, str] = {}
    for path in dict.fromkeys(paths):
        is_taken = path.name.casefold() in map(str.casefold, names.values())
        names[path] = f"{len(names)}-{path.name}" if is_taken else path.name
    return names


def _document(config: SumoConfig, names: dict[Path, str], origin: str) -> dict[str, Any]:
    network: dict[str, Any] = {"kind": "sumo", "file": names[config.net_file]}
    if config.additional_files:
        network["additional_files"] = [names[path] for path in config.additional_files]
    demand: dict[str, Any] = {"kind": "sumo", "files": [names[path] for path in config.route_files]}
    demand["begin_s"] = config.begin_s
    if config.end_s is not None:
        demand["end_s"] = config.end_s
    # Without an end, SUMO would run until the network is empty.
    recovery_minutes = 60 if config.end_s is None else 15
    return {
        "format": 1,
        "description": f"Imported from {origin}.",
        "network": network,
        "demand": demand,
        "simulation": {"recovery_minutes": recovery_minutes},
        "routing": {"rerouting_share": 0.0},  # as in SUMO, drivers keep the route they set out on
    }
