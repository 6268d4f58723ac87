"""The user's own route and additional files, with only those changes that a scenario needs."""

import math
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, tostring

from engine.errors import InputError
from engine.formats.sumo.catalog import PERSONS_AND_LOADS, STOP_PLACES, Catalog
from engine.formats.sumo.route_controls import RouteControls
from engine.formats.sumo.vehicle_types import UNRESTRICTED
from engine.formats.trip_tally import TripTally
from engine.formats.xml_file import describe, seconds
from engine.network.detours import calls_along
from engine.scenario.scenario import Scenario
from engine.scenario.settings import FileDemandSettings
from engine.sumo.demand_reader import (
    DAY_S,
    Repair,
    flow_headway_s,
    load_departures,
    out_of_order,
)
from engine.sumo.model_files import ModelFiles

_DEFINITIONS = ("vType", "vTypeDistribution", "route", "routeDistribution", "taz", *STOP_PLACES)


class GivenTraffic:
    """`files` are by their names in the scenario, and `options` are those that they need."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, model = scenario, ModelFiles(scenario.source)
        self._catalog, demand = model.catalog, scenario.settings.demand
        self._dropped: set[Element] = set(self._catalog.detectors)
        self._dropped -= set(
            self._catalog.detectors_of([*model.net.iter("tlLogic"), *self._catalog.signalling])
        )
        self._dropped.update(_repeated_definitions(self._catalog))
        self.options = model.config.options_under(scenario.settings)
        if isinstance(demand, FileDemandSettings):
            self._repair(model, demand)
            self._end_demand(demand)
            self.options |= needed_options(model)
        else:  # other demand takes the place of theirs
            self._dropped.update(placed.element for placed in self._catalog.departures)
            self._dropped.update(self._top_level(*PERSONS_AND_LOADS))
        self.controls = RouteControls(self._catalog)
        self.types = {
            kind.id: kind for own in self._catalog.types.shares.values() for kind, _ in own
        }
        self.files = {name: self._written(root) for name, root in self._catalog.roots.items()}

    def _top_level(self, *tags: str) -> list[Element]:
        return [each for root in self._catalog.roots.values() for each in root if each.tag in tags]

    def _repair(self, model: ModelFiles, demand: FileDemandSettings) -> None:
        network, tally = self._scenario.network, TripTally(demand)
        repairs = load_departures(model, network, tally)
        tally.possible_streams(network)
        if not model.config.is_on("ignore-route-errors"):
            self._dropped.update(tally.without_route)
        for position, (element, repair) in enumerate(repairs):
            if repair is Repair.DROP:
                self._dropped.add(element)
            elif repair is Repair.RENAME:
                element.set("id", f"{element.get('id')}-again-{position}")
            else:
                self._reroute(element)
        if repairs or tally.without_route:  # SUMO refuses even an unused route with unknown links
            for root in self._catalog.roots.values():
                for route in root.iterfind(".//route[@edges]"):
                    known = [
                        link for link in route.attrib["edges"].split() if link in network.links
                    ]
                    route.set("edges", " ".join(known) or next(iter(network.links)))

    def _reroute(self, vehicle: Element) -> None:
        """Have SUMO route it like a trip. A round trip would then shrink to its ends."""
        vehicle.set("reroute", "true")
        (route, _), *others = self._catalog.routes_of(vehicle)
        links = tuple(route.get("edges", "").split())
        has_stops = any(parent.find("stop") is not None for parent in (vehicle, route))
        if not (others or has_stops) and (far_side := calls_along(links, ())):
            vehicle.attrib.setdefault("via", links[far_side[0]])

    def _end_demand(self, demand: FileDemandSettings) -> None:
        """SUMO has one end for both, but here the simulation can go on after the demand."""
        if self._scenario.end_s == demand.end_s:
            return
        end_s = demand.end_s or math.inf
        vehicles = (placed.element for placed in self._catalog.departures)
        for element in (*vehicles, *self._top_level(*PERSONS_AND_LOADS)):
            text = element.get("depart") or element.get("begin", "")
            begin_s = seconds(text, "depart") if text[:1].isdigit() else demand.begin_s
            if begin_s >= end_s:
                self._dropped.add(element)
            elif element.tag.lower().endswith("flow"):
                _end_flow(element, begin_s, end_s)

    def _written(self, root: Element) -> bytes:
        for parent in (root, *root.findall("interval")):
            parent[:] = [each for each in parent if each not in self._dropped]
        for kind in root.iterfind(".//vType[@vClass='ignoring']"):
            kind.set("vClass", UNRESTRICTED)
            if "(" not in kind.get("speedFactor", ""):  # the one default in which the two differ
                kind.attrib.setdefault("speedDev", "0")
        return tostring(root, encoding="unicode").encode()


def needed_options(model: ModelFiles) -> dict[str, str]:
    """What route files need where they came without a configuration."""
    options, catalog = {}, model.catalog
    names = {
        (key, value)
        for _, _, each in catalog.departures
        for key, value in each.items()
        if re.search("Junctions?$|Taz$", key)
    }
    if any("Junction" in key or value not in catalog.zones for key, value in names):
        options["junction-taz"] = "true"
    begin_s = getattr(model.settings.demand, "begin_s", 0)
    if not model.config.name and any(
        next(out_of_order(root, begin_s), None) is not None for root in catalog.roots.values()
    ):
        options["route-steps"] = "0"  # read them whole
    return options


def _end_flow(flow: Element, begin_s: float, end_s: float) -> None:
    headway_s, _ = flow_headway_s(flow)
    count = float(flow.get("number", "nan"))
    if headway_s and not math.isnan(count):  # it states no end, and must not
        if begin_s + count * headway_s > end_s:
            del flow.attrib["number"]
            flow.set("end", f"{end_s:.10g}")
        return
    own_s = seconds(flow.attrib["end"], "end") if "end" in flow.attrib else None
    if own_s is None:
        flow.set("end", f"{end_s if end_s < math.inf else begin_s + DAY_S:.10g}")
    elif own_s > end_s:
        if flow.attrib.pop("number", None) and count:
            flow.set("period", f"{(own_s - begin_s) / count:.10g}")
        flow.set("end", f"{end_s:.10g}" if count != 0 else f"{begin_s:.10g}")


def _repeated_definitions(catalog: Catalog) -> Iterator[Element]:
    """A router copies the types that it was given. SUMO takes each id only once."""
    first: dict[tuple[str, str | None], tuple[str, Element]] = {}
    for file_name, root in catalog.roots.items():
        for element in (each for each in root if each.tag in _DEFINITIONS):
            key = element.tag, element.get("id")
            first_file, earlier = first.setdefault(key, (file_name, element))
            if earlier is not element:
                if not _agree(earlier, element):
                    raise InputError(
                        f"{file_name}: {describe(element)}: differs from one with the same id in "
                        f"{first_file}. Rename or remove one of them."
                    )
                yield element


def _agree(one: Element, other: Element) -> bool:
    """In all that both state. A router writes 5 as 5.00, and leaves out or adds defaults."""

    def plain(text: str) -> str:
        return re.sub(r"(\.\d*?[1-9])0+\b|\.0+\b", r"\1", text)

    shared = one.attrib.keys() & other.attrib.keys() - {"color"}
    return all(plain(one.attrib[key]) == plain(other.attrib[key]) for key in shared)
