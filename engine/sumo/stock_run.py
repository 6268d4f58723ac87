"""Stock SUMO on the user's own files, less only what is unsafe. No model of Turnplan's is used."""

from typing import NamedTuple
from xml.etree.ElementTree import iterparse, parse, tostring

from engine.formats.sumo.network_reader import parse_net
from engine.scenario.scenario import Scenario
from engine.scenario.settings import FileDemandSettings
from engine.scratch import scratch_folder
from engine.sumo.actuated.program import present_controllers
from engine.sumo.given_traffic import needed_options
from engine.sumo.model_files import ModelFiles
from engine.sumo.programs import run_program
from engine.sumo.scenario_net import ScenarioNet
from engine.sumo.simulation_files import (
    CONFIG_FILE,
    STATISTICS_OUTPUT,
    TRIPS_OUTPUT,
    SimulationFiles,
)


class Totals(NamedTuple):
    trips: float
    total_travel_time_s: float  # with the wait to enter, and with trips that are under way
    total_distance_m: float
    teleports: float


def run_stock(scenario: Scenario, seed: int) -> Totals:
    """The scenario gives the period and the scale. Raises `InputError` if SUMO refuses."""
    with scratch_folder() as folder:
        _stock_files(scenario, seed).write(folder)
        run_program("sumo", ["-c", CONFIG_FILE], folder)
        trips, time_s, distance_m = 0, 0.0, 0.0
        for _, trip in iterparse(folder / TRIPS_OUTPUT):
            if trip.tag == "tripinfo":
                trips += 1
                time_s += float(trip.attrib["duration"]) + float(trip.attrib["departDelay"])
                if float(trip.attrib["depart"]) >= 0:  # SUMO gives the others their own length
                    distance_m += max(float(trip.attrib["routeLength"]), 0)
                trip.clear()
        teleports = parse(folder / STATISTICS_OUTPUT).findall("teleports")[0].attrib["total"]
    return Totals(trips, round(time_s, 2), round(distance_m, 2), int(teleports))


def _stock_files(scenario: Scenario, seed: int) -> SimulationFiles:
    model, demand = ModelFiles(scenario.source), scenario.settings.demand
    assert isinstance(demand, FileDemandSettings)
    options: dict[str, object] = {**model.config.options, "seed": seed}
    if not model.config.name:
        teleport_s = scenario.settings.simulation.teleport_after_s
        options |= needed_options(model) | {"time-to-teleport": teleport_s or -1}
    options |= {"begin": demand.begin_s, "end": demand.end_s or -1, "scale": demand.scale}
    if not (demand.end_s or scenario.settings.simulation.teleport_after_s):
        options["end"] = scenario.end_s  # else a jam would keep it running for ever
    net, _ = parse_net(scenario.source.files[model.net_name], model.net_name)
    files = SimulationFiles(tostring(net, encoding="utf-8"), options)
    roots = model.catalog.roots.items()
    files.add_given(scenario.source, {n: tostring(root, encoding="utf-8") for n, root in roots})
    sumo = scenario.built(ScenarioNet)
    files.additional["controllers.add.xml"] = present_controllers(sumo)  # from a Synchro file
    return files
