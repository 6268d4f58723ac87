"""Writes a plan's detours into the user's route and additional files."""

import copy
from collections.abc import Callable, Mapping
from itertools import count
from xml.etree.ElementTree import Element, tostring

from engine.formats.sumo.catalog import Catalog, RouteChoices
from engine.formats.sumo.itineraries import driven_part
from engine.network.detours import Route
from engine.network.elements import CAR

Detour = Callable[[Route, str, Route], Route]  # of a route, for a class of vehicle and its stops
_JOINING = ("departEdge", "arrivalEdge")


def with_detours(files: Mapping[str, bytes], detour: Detour) -> dict[str, bytes]:
    """Every vehicle and every draw among routes stays, so a seed still gives the same day."""
    editor = _RouteEditor(Catalog(files), detour)
    return {
        name: tostring(root, encoding="unicode").encode() for name, root in editor.edited().items()
    }


class _RouteEditor:
    """A named route takes a car's detour. A vehicle that needs another gets its own copy."""

    def __init__(self, catalog: Catalog, detour: Detour) -> None:
        self._catalog, self._detour, self._numbers = catalog, detour, count(1)
        self._links: dict[Element, Route] = {}  # what each route will have
        self._copies: dict[object, str] = {}  # their ids, within one file

    def edited(self) -> dict[str, Element]:
        for choices in self._catalog.routes.values():
            for route, _ in choices:
                self._links[route] = self._way(route, Element("vehicle"))
        for root in self._catalog.roots.values():
            self._copies.clear()
            root[:] = [each for top in root for each in (*self._copies_for(top), top)]
        for route, links in self._links.items():
            route.set("edges", " ".join(links))
        return self._catalog.roots

    def _copies_for(self, top: Element) -> list[Element]:
        made = []
        for vehicle in (each for each in top.iter() if each.tag in ("vehicle", "flow")):
            choices = self._catalog.routes_of(vehicle)
            ways = [self._way(route, vehicle) for route, _ in choices]
            if any(way != _links_of(route) for way, (route, _) in zip(ways, choices, strict=True)):
                for key in _JOINING:  # its way is cut to that part
                    if vehicle.get(key, "").isdecimal():
                        del vehicle.attrib[key]
            if "route" not in vehicle.attrib:
                own = set(vehicle.iter("route"))
                self._links |= {
                    r: way for (r, _), way in zip(choices, ways, strict=True) if r in own
                }
            elif ways != [self._links[route] for route, _ in choices]:
                wanted = vehicle.attrib["route"], *ways
                if wanted not in self._copies:
                    made.append(self._copy(choices, ways))
                    self._copies[wanted] = made[-1].attrib["id"]
                vehicle.set("route", self._copies[wanted])
        return made

    def _way(self, route: Element, vehicle: Element) -> Route:
        links = _links_of(route)
        types = self._catalog.types.shares.get(vehicle.get("type", "DEFAULT_VEHTYPE"), ())
        classes = [kind.vehicle_class for kind, _ in types]
        stops = tuple(link for e in (route, vehicle) for link, _ in self._catalog.stops_of(e))
        closing = links[:1] if route.get("repeat", "0") != "0" else ()  # it turns into its next lap
        ways = (self._detour(links + closing, name, stops) for name in classes or [CAR])
        if all(way == links + closing for way in ways):
            return links
        part = driven_part(vehicle, links) + closing
        way = self._detour(part, CAR if CAR in classes or not classes else classes[0], stops)
        return way[: len(way) - len(closing)]

    def _copy(self, choices: RouteChoices, ways: list[Route]) -> Element:
        routes = [copy.deepcopy(route) for route, _ in choices]
        for route, (_, weight), way in zip(routes, choices, ways, strict=True):
            route.attrib |= {
                "id": self._new_id(),
                "edges": " ".join(way),
                "probability": str(weight),
            }
        if len(routes) == 1:
            return routes[0]
        distribution = Element("routeDistribution", id=self._new_id())
        distribution.extend(routes)
        return distribution

    def _new_id(self) -> str:
        return f"turnplan-detour-{next(self._numbers)}"


def _links_of(route: Element) -> Route:
    return tuple(route.get("edges", "").split())
