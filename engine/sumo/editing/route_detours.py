"""Writes a plan's detours into the user's route and additional files."""

import copy
from collections.abc import Callable, Mapping, Sequence
from itertools import count, pairwise
from xml.etree.ElementTree import Element, tostring

from engine.errors import InputError
from engine.formats.sumo.catalog import Catalog, RouteChoices
from engine.formats.sumo.itineraries import driven_part
from engine.formats.xml_file import describe
from engine.network.detours import Route
from engine.network.elements import CAR

# Of a route, for the classes that a vehicle can have, and its stops.
Detour = Callable[[Route, Sequence[str], Route], Route]
_VEHICLES, _ON_FOOT = ("vehicle", "flow"), ("walk", "tranship")
_JOINING = ("departEdge", "arrivalEdge")


def with_detours(files: Mapping[str, bytes], detour: Detour) -> dict[str, bytes]:
    """Every vehicle and every draw among routes stays, so a seed still gives the same day."""
    editor = _RouteEditor(Catalog(files), detour)
    return {
        name: tostring(root, encoding="unicode").encode() for name, root in editor.edited().items()
    }


class _RouteEditor:
    """A named route takes a car's detour. Whoever needs another way gets its own copy."""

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
        for user in (each for each in top.iter() if each.tag in (*_VEHICLES, *_ON_FOOT)):
            choices = self._catalog.routes_of(user)
            ways = self._ways(choices, user)
            own = set(user.iter("route"))
            pairs = [(route, way) for (route, _), way in zip(choices, ways, strict=True)]
            self._links |= {route: way for route, way in pairs if route in own}
            if any(way != self._links[route] for route, way in pairs):
                wanted = *choices, *ways
                if wanted not in self._copies:
                    made.append(self._copy(choices, ways))
                    self._copies[wanted] = made[-1].attrib["id"]
                user.set("route", self._copies[wanted])
                user[:] = [each for each in user if not each.tag.startswith("route")]
        return made

    def _ways(self, choices: RouteChoices, user: Element) -> list[Route]:
        """Also moves the places at which a vehicle joins and leaves its route."""
        routes = [route for route, _ in choices]
        ways = list(map(_links_of, routes))
        if user.tag in _ON_FOOT or ways == [self._way(route, user) for route in routes]:
            return ways
        joining = {key: int(user.attrib[key]) for key in _JOINING if user.get(key, "").isdecimal()}
        if joining and any(map(_repeats, routes)):
            if len(routes) > 1:
                raise InputError(
                    f"{describe(user)}: cannot be led round a ban, since it has departEdge or "
                    "arrivalEdge, and draws among routes that repeat."
                )
            return [self._joined_lap(routes[0], user, joining)]
        ways = [self._way(route, user, is_cut=True) for route in routes]
        for key in joining:
            del user.attrib[key]
        return ways

    def _way(self, route: Element, vehicle: Element, is_cut: bool = False) -> Route:
        links = _links_of(route)
        closing = links[:1] if _repeats(route) else ()  # it turns into its next lap
        part = driven_part(vehicle, links) if is_cut and not closing else links
        way = self._detoured(part + closing, route, vehicle)
        return way[: len(way) - len(closing)]

    def _joined_lap(self, route: Element, vehicle: Element, joining: Mapping[str, int]) -> Route:
        """A lap cannot be cut. So it keeps those links, and the vehicle gets their new indices."""
        links = _links_of(route)
        closed, way, moved = links + links[:1], links[:1], {0: 0}
        kept = {0, len(links), *(index % len(links) for index in joining.values())}
        for start, end in pairwise(sorted(kept)):
            way += self._detoured(closed[start : end + 1], route, vehicle)[1:]
            moved[end] = len(way) - 1
        for key, index in joining.items():
            lap, position = divmod(index, len(links))
            vehicle.set(key, str(lap * (len(way) - 1) + moved[position]))
        return way[:-1]

    def _detoured(self, links: Route, route: Element, vehicle: Element) -> Route:
        types = self._catalog.types.shares.get(vehicle.get("type", "DEFAULT_VEHTYPE"), ())
        stops = tuple(link for e in (route, vehicle) for link, _ in self._catalog.stops_of(e))
        return self._detour(links, [kind.vehicle_class for kind, _ in types] or [CAR], stops)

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


def _repeats(route: Element) -> bool:
    return route.get("repeat", "0") != "0"


def _links_of(route: Element) -> Route:
    return tuple(route.get("edges", "").split())
