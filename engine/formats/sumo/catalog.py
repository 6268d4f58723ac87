"""What route and additional files define for trips to refer to: types, routes, zones, stops."""

import re
from collections import Counter
from collections.abc import Mapping
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from engine.errors import InputError
from engine.formats.sumo.safe_elements import keep_safe_elements
from engine.formats.xml_file import located, number, parse_xml, required
from engine.network.elements import CAR, Zone
from engine.scenario.demand import VehicleType

TypeShares = tuple[tuple[VehicleType, float], ...]

STOP_PLACES = ("busStop", "trainStop", "containerStop", "parkingArea", "chargingStation")
DEPARTURES = ("trip", "vehicle", "flow")
_BUILT_IN_TYPES = {
    "DEFAULT_VEHTYPE": CAR,
    "DEFAULT_BIKETYPE": "bicycle",
    "DEFAULT_TAXITYPE": "taxi",
}
# SUMO's class "ignoring" would ignore bans, too. It becomes a class that all lanes admit.
_UNRESTRICTED = "custom2"
_CLASS_NAMES = {
    "ignoring": _UNRESTRICTED,
    "public_transport": "bus",
    "transport": "truck",
    "lightrail": "tram",
}
_NAMING_FILES = ("imgFile", "osgFile", "emissionClass")  # none of them changes how a vehicle drives


class Catalog:
    """Takes only the elements that it knows. Others, such as outputs, are counted as ignored."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.types: dict[str, TypeShares] = {
            name: ((VehicleType(name, vehicle_class), 1.0),)
            for name, vehicle_class in _BUILT_IN_TYPES.items()
        }
        self.routes: dict[str, list[tuple[Element, float]]] = {}
        self.zones: dict[str, Zone] = {}
        self.stop_places: dict[tuple[str, str], Element] = {}
        self.signal_programs: list[Element] = []
        self.departures: list[tuple[str, Element]] = []  # with the name of their file
        self.ignored: Counter[str] = Counter()
        self._has_unrestricted_type, self._file_names = False, list(files)
        for file_name, data in files.items():
            root = parse_xml(data, file_name)
            if root.tag in ("net", "configuration", "sumoConfiguration"):
                raise InputError(f"{file_name}: not a route or additional file: <{root.tag}>.")
            for element in root:
                with located(file_name, element):
                    self._add(file_name, element)

    def _add(self, file_name: str, element: Element) -> None:
        if element.tag in DEPARTURES:
            self.departures.append((file_name, element))
        elif element.tag == "interval":
            span = {key: element.attrib[key] for key in ("begin", "end") if key in element.attrib}
            for child in (child for child in element if child.tag != "interval"):
                child.attrib = span | child.attrib
                self._add(file_name, child)
        elif element.tag == "vType":
            self.types[required(element, "id")] = ((_vehicle_type(element), 1.0),)
            self._has_unrestricted_type |= element.get("vClass") == "ignoring"
        elif element.tag == "vTypeDistribution":
            self.types[required(element, "id")] = self._type_mix(file_name, element)
        elif element.tag in ("route", "routeDistribution"):
            self.routes[required(element, "id")] = self.route_choices(element)
        elif element.tag == "taz":
            self.zones[required(element, "id")] = _zone(element)
        elif element.tag in STOP_PLACES:
            required(element, "lane")
            keep_safe_elements(element)
            self.stop_places[element.tag, required(element, "id")] = element
        elif element.tag == "tlLogic":
            self.ignored += keep_safe_elements(element)
            self.signal_programs.append(element)
        elif element.tag != "include" or not self._has_file(element.get("href", "")):
            self.ignored[element.tag] += 1

    def _has_file(self, reference: str) -> bool:
        """An import lists an included file among the others, perhaps with a number before it."""
        name = re.split(r"[/\\]", unquote(reference))[-1].casefold()[-60:]
        return any(each.casefold().endswith(name) for each in self._file_names)

    def admit_unrestricted_types(self, net: Element) -> None:
        """Open all of `net` to the vehicles whose type had the class "ignoring"."""
        if not self._has_unrestricted_type:
            return
        for element in (*net.iter("lane"), *net.iter("connection")):
            if "allow" in element.attrib:
                element.attrib["allow"] += f" {_UNRESTRICTED}"
            elif barred := element.attrib.pop("disallow", "").replace(_UNRESTRICTED, "").split():
                element.set("disallow", " ".join(barred))

    def type_shares(self, name: str) -> TypeShares:
        if name not in self.types:
            raise InputError(f"the vehicle type {name!r} is not defined.")
        return self.types[name]

    def named_route(self, name: str) -> list[tuple[Element, float]]:
        if name not in self.routes:
            raise InputError(f"the route {name!r} is not defined.")
        return self.routes[name]

    def route_choices(self, element: Element) -> list[tuple[Element, float]]:
        """The routes of a `route` or `routeDistribution`, each with its weight."""
        if element.tag == "route":
            return [(element, 1.0)]
        names, listed = (element.get(key, "").split() for key in ("routes", "probabilities"))
        if listed and len(listed) != len(names):
            raise InputError("needs one probability for each route.")
        choices = [
            (self.named_route(name)[0][0], number(weight, "probability"))
            for name, weight in zip(names, listed or ["1"] * len(names), strict=True)
        ]
        for route in element.findall("route"):
            target = self.named_route(route.attrib["refId"])[0][0] if route.get("refId") else route
            choices.append((target, number(route.get("probability", "1"), "probability")))
        if not sum(weight for _, weight in choices):
            raise InputError("the route distribution has no route with a probability above 0.")
        return choices

    def _type_mix(self, file_name: str, element: Element) -> TypeShares:
        members = element.findall("vType")
        for member in members:
            self._add(file_name, member)
        names = element.get("vTypes", "").split() + [member.attrib["id"] for member in members]
        types = [self.type_shares(name)[0][0] for name in names]
        own = [dict(kind.attributes).get("probability", "1") for kind in types]
        listed = element.get("probabilities", "").split()
        weights = [number(text, "probability") for text in listed + own[len(listed) :]]
        if len(weights) != len(types) or not sum(weights):
            raise InputError("needs vehicle types, and one probability for each.")
        return tuple((kind, w / sum(weights)) for kind, w in zip(types, weights, strict=True))


def _vehicle_type(element: Element) -> VehicleType:
    # Its <param> children are left out: they can switch on devices that write files.
    attributes = dict(element.attrib)
    for child in element:
        if child.tag.startswith("carFollowing-"):
            attributes |= {"carFollowModel": child.tag.partition("-")[2], **child.attrib}
    attributes = {key: text for key, text in attributes.items() if key not in _NAMING_FILES}
    name = attributes.pop("id")
    vehicle_class = attributes.pop("vClass", _BUILT_IN_TYPES.get(name, CAR))
    vehicle_class = _CLASS_NAMES.get(vehicle_class, vehicle_class)
    return VehicleType(name, vehicle_class, tuple(attributes.items()))


def _zone(element: Element) -> Zone:
    both_ways = element.get("edges", "").split()
    entries, exits = (
        tuple(both_ways + [required(child, "id") for child in element.findall(tag)])
        for tag in ("tazSource", "tazSink")
    )
    return Zone(f"zone {element.get('id')}", entries, exits)
