"""Lays a scenario's demand out as record arrays: drivers, origins, destinations and vehicles."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.formats.sumo.scenario_net import ScenarioNet
from engine.formats.xml_file import seconds
from engine.models.drivers import Driver, driver_of
from engine.models.queue import state
from engine.models.queue.fixed_routes import FixedRoutes
from engine.models.queue.state import NONE, Records, table
from engine.models.queue.vectors import WIDTH
from engine.network.elements import Zone
from engine.scenario.demand import Itinerary, VehicleType
from engine.scenario.scenario import Scenario

_MAX_GROUPS = 32  # the bits of a lane's `classes`


class Fleet:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._link_index = {link: index for index, link in enumerate(scenario.network.links)}
        shares = scenario.demand.type_shares()
        drivers = [driver_of(kind) for kind in shares]
        self.typical = Driver(*np.average(drivers, axis=0, weights=list(shares.values())).tolist())
        self.classes, groups = _group_classes(scenario, list(shares))
        self.is_exempt = [name in scenario.exempt_classes for name in self.classes]
        rows = [
            each._asdict() | {"group": group, "is_exempt": self.is_exempt[group]}
            for each, group in zip(drivers, groups, strict=True)
        ]
        self._drivers = table(state.DRIVER, rows)
        self._driver_index = {kind: index for index, kind in enumerate(shares)}
        self.fixed_routes = FixedRoutes(scenario)
        journeys = list(scenario.demand.journeys())
        self._origins = _numbered(journey.origin for journey in journeys)
        self._destinations = _numbered(journey.destination for journey in journeys)

    def shared_arrays(self, links: Records) -> dict[str, Records]:
        """The arrays that all seeds share. Also tells `links` which destinations lie on them."""
        exits = sorted(
            (link, destination)
            for zone, destination in self._destinations.items()
            for link in self._indices(zone.exit_links)
        )
        exit_links = [link for link, _ in exits]
        links["first_exit"] = np.searchsorted(exit_links, range(len(links)), "left")
        links["end_exit"] = np.searchsorted(exit_links, range(len(links)), "right")
        origins = []
        entries: list[int] = []
        for zone in self._origins:
            first = len(entries)
            entries += self._indices(zone.entry_links)
            origins.append(
                {
                    "first_entry": first,
                    "end_entry": len(entries),
                    "is_mid_block": zone.is_mid_block,
                    "head": NONE,
                }
            )
        width = -(-len(self._destinations) // WIDTH) * WIDTH
        return {
            **self.fixed_routes.arrays,
            "drivers": self._drivers,
            "origins": table(state.ORIGIN, origins),
            "entries": np.array(entries, np.uint32),
            "exits": np.array([destination for _, destination in exits], np.uint32),
            "waiting": np.zeros(len(origins), np.uint32),
            "time_to_go_s": np.full((len(self.classes), len(links), width), np.inf, np.float32),
        }

    def seed_arrays(self, seed: int) -> dict[str, Records]:
        """The same trips that SUMO gets for this seed."""
        trips = self._scenario.demand.trips(seed)
        legs: list[dict[str, Any]] = []
        spans: dict[tuple[Zone, Any], tuple[int, int]] = {}
        rows = []
        for depart_s, kind, itinerary in trips:
            key = itinerary.destination, itinerary.waypoints
            if key not in spans:
                spans[key] = len(legs), len(legs) + len(itinerary.waypoints)
                legs += self._legs(itinerary)
            rows.append(
                (depart_s, self._driver_index[kind], self._origins[itinerary.origin], *spans[key])
            )
        vehicles = np.zeros(len(trips), state.VEHICLE)
        for name, column in zip(
            ("depart_s", "driver", "origin", "leg", "last_leg"),
            zip(*rows, strict=True),
            strict=False,
        ):
            vehicles[name] = column
        draws = np.random.RandomState([seed, 1]).rand(len(trips))
        settings, fixed = self._scenario.settings, self.fixed_routes
        keeps_route = draws >= self._scenario.built(ScenarioNet).config.share_that_reroutes(
            settings
        )
        routes = [fixed.position(trip.vehicle_type, trip.itinerary) for trip in trips]
        vehicles["fixed_route"] = np.where(keeps_route, routes, NONE)
        chooses = vehicles["fixed_route"] == NONE
        vehicles["reroutes"] = chooses & (draws < settings.routing.rerouting_share)
        vehicles["behind"], vehicles["ended_s"] = NONE, math.inf
        return {"vehicles": vehicles, "legs": table(state.LEG, legs)}

    def _legs(self, itinerary: Itinerary) -> list[dict[str, Any]]:
        legs: list[dict[str, Any]] = []
        for waypoint in itinerary.waypoints:
            stop = dict(waypoint.stop)
            legs.append(
                {
                    "destination": self._destinations[Zone.of_link(waypoint.link)],
                    "dwell_s": seconds(stop.get("duration", "0"), "A stop's duration"),
                    "until_s": seconds(stop.get("until", "0"), "A stop's until"),
                }
            )
        end = itinerary.destination
        return [*legs, {"destination": self._destinations[end], "is_mid_block": end.is_mid_block}]

    def _indices(self, links: tuple[str, ...]) -> list[int]:
        return [self._link_index[link] for link in links if link in self._link_index]


def _numbered(zones: Iterable[Zone]) -> Mapping[Zone, int]:
    return {zone: index for index, zone in enumerate(dict.fromkeys(zones))}


def _group_classes(scenario: Scenario, types: list[VehicleType]) -> tuple[list[str], list[int]]:
    """Classes that may use the same lanes share a routing table. Returns one class a group."""
    network = scenario.network
    limits = {lane.vehicle_classes for link in network.links.values() for lane in link.lanes}
    limits |= {c.vehicle_classes for each in network.movements.values() for c in each.connections}
    limits.add(scenario.exempt_classes)
    rights = [
        frozenset(each for each in limits if each and kind.vehicle_class in each) for kind in types
    ]
    representative = dict(zip(rights, (kind.vehicle_class for kind in types), strict=True))
    if len(representative) > _MAX_GROUPS:
        raise InputError(f"The queue model takes at most {_MAX_GROUPS} kinds of lane rights.")
    return list(representative.values()), [list(representative).index(each) for each in rights]
