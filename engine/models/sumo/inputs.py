"""Writes the files of one simulation. Stock `sumo -c plan.sumocfg` runs them."""

from functools import lru_cache
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from engine.formats.sumo.demand_writer import write_trips
from engine.formats.sumo.supply import Supply
from engine.models.base import Check
from engine.models.editing import Editor
from engine.models.sumo.bans import BannableNet
from engine.models.sumo.signals import additional_file
from engine.scenario.demand import Trip
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

CONFIG_FILE = "plan.sumocfg"
TRIPS_OUTPUT = "tripinfo.xml"
ROUTES_OUTPUT = "driven.xml"
STATISTICS_OUTPUT = "statistics.xml"


class Inputs:
    """Does once all the work that is the same for every plan."""

    def __init__(self, scenario: Scenario, supply: Supply) -> None:
        self._supply = supply
        self._scenario = scenario
        self.editor = Editor(scenario, supply)
        self._net = BannableNet(supply, scenario.exempt_classes)
        self._demand = lru_cache(maxsize=16)(self._write_demand)

    def files(self, plan: Plan, seed: int, check: Check = lambda: None) -> dict[str, bytes]:
        zones, routes, _ = self._demand(seed)
        edits = self.editor.edits(plan, check)
        return {
            "plan.net.xml": self._net.with_plan(plan, edits),
            "signals-and-stops.add.xml": additional_file(self._supply, edits),
            "zones.add.xml": zones,
            "trips.rou.xml": routes,
            CONFIG_FILE: self._config(seed),
        }

    def write(self, plan: Plan, seed: int, folder: Path, check: Check = lambda: None) -> list[Trip]:
        """Write the files into `folder`, and return the trips in them."""
        for name, data in self.files(plan, seed, check).items():
            (folder / name).write_bytes(data)
        return self._demand(seed)[2]

    def _write_demand(self, seed: int) -> tuple[bytes, bytes, list[Trip]]:
        trips = self._scenario.demand.trips(seed)
        return *write_trips(trips, self._supply.network), trips

    def _config(self, seed: int) -> bytes:
        routing, simulation = self._scenario.settings.routing, self._scenario.settings.simulation
        options = {
            "net-file": "plan.net.xml",
            "additional-files": "signals-and-stops.add.xml,zones.add.xml",
            "route-files": "trips.rou.xml",
            "begin": int(self._scenario.demand.begin_s),
            "end": self._scenario.end_s,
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
