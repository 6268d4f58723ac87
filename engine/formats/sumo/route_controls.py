"""What rerouters, calibrators and persons ask of the streets, beside the vehicles' own trips."""

from collections.abc import Iterator
from itertools import pairwise, product
from xml.etree.ElementTree import Element

from engine.formats.sumo.catalog import STOP_PLACES, Catalog
from engine.network.detours import Route
from engine.network.elements import CAR, Network, Zone
from engine.network.places import junction_zones
from engine.network.turn_graph import Journey, TurnGraph

_REDIRECTIONS = ("destProbReroute", "routeProbReroute")
_CLASS_OF_MODE = {"car": CAR, "bicycle": "bicycle", "taxi": "taxi"}


class RouteControls:
    """The links on which SUMO changes a vehicle's route, or adds and removes vehicles."""

    def __init__(self, catalog: Catalog) -> None:
        self._redirecting: set[str] = set()
        self._signs: dict[str, set[str]] = {}  # by closed link: where drivers learn of it
        for rerouter in _all(catalog, "rerouter"):
            if any(each.tag in _REDIRECTIONS for each in rerouter.iter()):
                self._redirecting.update(_links_of(rerouter))
            for closing in rerouter.iter("closingReroute"):
                self._signs.setdefault(closing.get("id", ""), set()).update(_links_of(rerouter))
        self._counted = {
            calibrator.get("edge") or calibrator.get("lane", "").rpartition("_")[0]
            for calibrator in _all(catalog, "calibrator")
            if calibrator.find("flow[@vehsPerHour]") is not None
        }
        self.avoided = frozenset(self._redirecting.union(self._signs))  # by a detour, if it can

    def kept_along(self, route: Route) -> list[int]:
        """The positions that a detour must not skip, or the plan would change the demand."""
        signs = {sign for link in route for sign in self._signs.get(link, ())}
        groups = self._redirecting, self._counted, signs
        return [n for n, link in enumerate(route) if any(link in group for group in groups)]


def side_journeys(catalog: Catalog, network: Network) -> tuple[Journey, ...]:
    """Those that are possible with no ban. SUMO would stop at a lost one, or cut it short."""
    if not catalog.others:
        return ()
    journeys = dict.fromkeys([*_controlled(catalog), *_of_persons(catalog, network)])
    lost = set(TurnGraph(network, journeys).cut_off())
    return tuple(each for each in journeys if each not in lost)


def _controlled(catalog: Catalog) -> Iterator[Journey]:
    controls, legs = RouteControls(catalog), list[tuple[str, ...]]()
    for rerouter in _all(catalog, "rerouter"):
        ends = [each.get("id", "") for each in rerouter.iter("destProbReroute")]
        legs += product(_links_of(rerouter), ends)
    for route in filter(None, dict.fromkeys(map(_links_of, _all(catalog, "route")))):
        if kept := controls.kept_along(route):
            legs += pairwise(route[position] for position in (0, *kept, -1))
    return (Journey(CAR, Zone.of_link(start), Zone.of_link(end)) for start, end in legs)


def _of_persons(catalog: Catalog, network: Network) -> Iterator[Journey]:
    """The stages for which SUMO finds a vehicle's route."""
    zones = junction_zones(network) | catalog.zones

    def place(stage: Element, end: str) -> Zone | None:
        if end == "to" and (kind := next((k for k in STOP_PLACES if k in stage.attrib), None)):
            stop = catalog.stop_place(kind, stage.attrib[kind])
            return None if stop is None else Zone.of_link(stop.attrib["lane"].rpartition("_")[0])
        link = stage.get(end) or stage.get("edge") or stage.get("lane", "").rpartition("_")[0]
        if links := (link,) if link else _links_of(stage):
            return Zone.of_link(links[0 if end == "from" else -1])
        return zones.get(stage.get(f"{end}Taz") or stage.get(f"{end}Junction", ""))

    for person in (*_all(catalog, "person"), *_all(catalog, "personFlow")):
        end = None
        for stage in (each for each in person if each.tag != "param"):
            start, end = place(stage, "from") or end, place(stage, "to")
            if start and end:
                yield from (Journey(name, start, end) for name in _classes(catalog, person, stage))


def _classes(catalog: Catalog, person: Element, stage: Element) -> list[str]:
    if stage.tag == "ride":
        return ["taxi"] if stage.get("lines", "").startswith("taxi") else []
    if stage.tag != "personTrip":
        return []
    modes, types = (stage.get(key, person.get(key, "")).split() for key in ("modes", "vTypes"))
    kinds = (kind for name in types for kind, _ in catalog.types.shares.get(name, ()))
    classes = [_CLASS_OF_MODE[mode] for mode in modes if mode in _CLASS_OF_MODE]
    return classes + [kind.vehicle_class for kind in kinds]


def _all(catalog: Catalog, tag: str) -> Iterator[Element]:
    return (each for root in catalog.roots.values() for each in root.iter(tag))


def _links_of(element: Element) -> Route:
    return tuple(element.get("edges", "").replace(";", " ").split())
