"""Writes the files of one simulation. Stock `sumo -c plan.sumocfg` runs them."""

from xml.etree.ElementTree import Element, SubElement, tostring

from engine.formats.sumo.demand_writer import write_trips
from engine.formats.sumo.scenario_net import ScenarioNet
from engine.models.control import Check
from engine.models.edited_network import EditedNetwork
from engine.models.sumo.bans import BannableNet
from engine.models.sumo.signals import additional_file, with_new_programs
from engine.scenario.scenario import Scenario

CONFIG_FILE = "plan.sumocfg"
TRIPS_OUTPUT = "tripinfo.xml"
ROUTES_OUTPUT = "driven.xml"
STATISTICS_OUTPUT = "statistics.xml"


class SeedDemand:
    """One seed's trips, and the files that hold them."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.trips = scenario.demand.trips(seed)
        self.zones, self.routes = write_trips(self.trips, scenario.built(ScenarioNet).network)


def input_files(edited: EditedNetwork, seed: int, check: Check = lambda: None) -> dict[str, bytes]:
    """By name."""
    scenario, timings = edited.scenario, edited.timings(check).values()
    net, demand = scenario.built(BannableNet).under(edited), scenario.built(SeedDemand, seed)
    return {
        "plan.net.xml": with_new_programs(net, timings).encode(),
        "signals-and-stops.add.xml": additional_file(scenario.built(ScenarioNet), timings),
        "zones.add.xml": demand.zones,
        "trips.rou.xml": demand.routes,
        CONFIG_FILE: _config(scenario, seed),
    }


def _config(scenario: Scenario, seed: int) -> bytes:
    routing, simulation = scenario.settings.routing, scenario.settings.simulation
    options = {
        "net-file": "plan.net.xml",
        "additional-files": "signals-and-stops.add.xml,zones.add.xml",
        "route-files": "trips.rou.xml",
        "begin": int(scenario.demand.begin_s),
        "end": scenario.end_s,
        "seed": seed,
        "time-to-teleport": simulation.teleport_after_s or -1,
        "collision.action": "none",  # else a collision would teleport vehicles, too
        "device.rerouting.probability": routing.rerouting_share,
        "device.rerouting.period": routing.rerouting_period_s,
        "device.rerouting.adaptation-steps": routing.averaging_s,
        "weights.random-factor": 1 + routing.noise,
        "tripinfo-output": TRIPS_OUTPUT,
        "tripinfo-output.write-unfinished": "true",
        "tripinfo-output.write-undeparted": "true",
        "vehroute-output": ROUTES_OUTPUT,
        "vehroute-output.last-route": "true",
        "vehroute-output.exit-times": "true",
        "vehroute-output.internal": "true",
        "vehroute-output.write-unfinished": "true",
        "statistic-output": STATISTICS_OUTPUT,
        "xml-validation": "never",  # validation can fetch schemas from the internet
        "xml-validation.routes": "never",
        "no-step-log": "true",
        "no-warnings": "true",
    }
    root = Element("configuration")
    for option, value in options.items():
        SubElement(root, option, value=str(value)).tail = "\n"
    return tostring(root, encoding="unicode").encode()
