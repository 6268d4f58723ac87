"""Route and additional files, made safe, and what they define: types, routes, zones, stops."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from engine.errors import InputError
from engine.formats.sumo.safe_elements import DETECTORS, disarm_traffic_file
from engine.formats.sumo.vehicle_types import VehicleTypes
from engine.formats.sumo.zones import read_zone
from engine.formats.xml_file import located, number, parse_xml, required
from engine.network.elements import Zone

STOP_PLACES = ("busStop", "trainStop", "containerStop", "parkingArea", "chargingStation")
DEPARTURES = ("trip", "vehicle", "flow")
PERSONS_AND_LOADS = ("person", "personFlow", "container", "containerFlow")
_FOR_FLOWS = ("route", "routeDistribution", "vType", "vTypeDistribution")
_SIGNALLING = ("tlLogic", "WAUT", "wautJunction")

RouteChoices = list[tuple[Element, float]]  # each `route`, with its weight


class Placed(NamedTuple):
    file_name: str
    parent: Element
    element: Element


class Catalog:
    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.roots: dict[str, Element] = {}
        self.types = VehicleTypes()
        self.routes: dict[str, RouteChoices] = {}
        self.zones: dict[str, Zone] = {}
        self.stop_places: dict[tuple[str, str], Element] = {}
        self.signalling: list[Element] = []  # programs, and the schedules that switch them
        self.detectors: list[Element] = []
        self.departures: list[Placed] = []
        self.unsafe: Counter[str] = Counter()  # elements that were taken out, by tag
        self.others: Counter[str] = Counter()  # those that only SUMO itself understands
        for file_name, data in files.items():
            root = self.roots[file_name] = parse_xml(data, file_name)
            if root.tag in ("net", "configuration", "sumoConfiguration"):
                raise InputError(f"{file_name}: not a route or additional file: <{root.tag}>.")
            root[:] = [each for each in root if not _includes_one_of(files, each)]
            self.unsafe += disarm_traffic_file(root)
            for element in root:
                with located(file_name, element):
                    self._add(Placed(file_name, root, element))

    def _add(self, placed: Placed) -> None:
        element = placed.element
        if element.tag in DEPARTURES:
            self.departures.append(placed)
        elif element.tag == "interval":
            span = {key: element.attrib[key] for key in ("begin", "end") if key in element.attrib}
            for child in (child for child in element if child.tag != "interval"):
                child.attrib = span | child.attrib if child.tag == "flow" else child.attrib
                self._add(Placed(placed.file_name, element, child))
        elif element.tag == "vType":
            self.types.add_type(element)
        elif element.tag == "vTypeDistribution":
            self.types.add_distribution(element)
        elif element.tag in ("route", "routeDistribution"):
            self.routes |= {e.attrib["id"]: [(e, 1.0)] for e in element.findall("route[@id]")}
            self.routes[required(element, "id")] = self._choices(element)
        elif element.tag == "taz":
            self.zones[required(element, "id")] = read_zone(element)
        elif element.tag in STOP_PLACES:
            required(element, "lane")
            self.stop_places[_place_kind(element.tag), required(element, "id")] = element
        elif element.tag in _SIGNALLING:
            self.signalling.append(element)
        elif element.tag in DETECTORS:
            self.detectors.append(element)
        elif element.tag != "param":
            self.others[element.tag] += 1
            if element.tag == "calibrator":  # it can define what its flows use
                for child in (each for each in element if each.tag in _FOR_FLOWS):
                    self._add(Placed(placed.file_name, element, child))

    def detectors_of(self, programs: Iterable[Element]) -> list[Element]:
        """Those that a parameter or a condition of these signal programs mentions."""
        text = " ".join(v for logic in programs for e in logic.iter() for v in e.attrib.values())
        return [each for each in self.detectors if each.get("id", "") in text]

    def routes_of(self, vehicle: Element) -> RouteChoices:
        """Empty for a trip, which has none."""
        if "route" in vehicle.attrib:
            return self._named_route(vehicle.attrib["route"])
        own = [child for child in vehicle if child.tag in ("route", "routeDistribution")]
        return self._choices(own[0]) if own else []

    def stops_of(self, parent: Element) -> Iterator[tuple[str, Element]]:
        """Each with its link. Those inside a junction are on none, and are passed over."""
        for stop in parent.findall("stop"):
            if not (link := self._stop_link(stop)).startswith(":"):
                yield link, stop

    def stop_place(self, kind: str, name: str) -> Element | None:
        return self.stop_places.get((_place_kind(kind), name))

    def _stop_link(self, stop: Element) -> str:
        for kind in (kind for kind in STOP_PLACES if kind in stop.attrib):
            place = self.stop_place(kind, stop.attrib[kind])
            if place is None:
                raise InputError(f"the {kind} {stop.attrib[kind]!r} is not defined.")
            return place.attrib["lane"].rpartition("_")[0]
        return stop.get("edge") or required(stop, "lane").rpartition("_")[0]

    def _named_route(self, name: str) -> RouteChoices:
        if name not in self.routes:
            raise InputError(f"the route {name!r} is not defined.")
        return self.routes[name]

    def _choices(self, element: Element) -> RouteChoices:
        if element.tag == "route":
            return self._named_route(name) if (name := element.get("refId")) else [(element, 1.0)]
        names, listed = (element.get(key, "").split() for key in ("routes", "probabilities"))
        if listed and len(listed) != len(names):
            raise InputError("needs one probability for each route.")
        choices = [
            (self._named_route(name)[0][0], number(weight, "probability"))
            for name, weight in zip(names, listed or ["1"] * len(names), strict=True)
        ]
        for route in element.findall("route"):
            weight = number(route.get("probability", "1"), "probability")
            choices.append((self._choices(route)[0][0], weight))
        if not sum(weight for _, weight in choices):
            raise InputError("the route distribution has no route with a probability above 0.")
        return choices


def _place_kind(tag: str) -> str:
    return "busStop" if tag == "trainStop" else tag  # to SUMO they are one


def _includes_one_of(file_names: Iterable[str], element: Element) -> bool:
    """A scenario can list an included file among the others, perhaps with a number before it."""
    if element.tag != "include":
        return False
    name = re.split(r"[/\\]", unquote(element.get("href", "")))[-1].casefold()[-60:]
    return any(each.casefold().endswith(name) for each in file_names)
