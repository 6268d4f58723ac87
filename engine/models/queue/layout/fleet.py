"""A scenario's demand as record arrays: drivers, origins, itineraries and each seed's trips."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.formats.xml_file import seconds
from engine.models.drivers import Driver, driver_of
from engine.models.queue.kernel import state
from engine.models.queue.kernel.state import NONE, Records, table
from engine.models.queue.layout.destinations import Destinations
from engine.models.queue.layout.fixed_routes import FixedRoutes
from engine.models.queue.layout.roads import MIN_LENGTH_M
from engine.network.elements import Zone
from engine.scenario.scenario import Scenario
from engine.scenario.trips import Itinerary, VehicleType
from engine.sumo.hcm_drivers.habits import YELLOW_SPREAD_S, Habits
from engine.sumo.hcm_drivers.lanes import LaneHabits
from engine.sumo.options import is_on
from engine.sumo.scenario_net import ScenarioNet

_MAX_GROUPS = 32  # the bits of a lane's `classes`
# For a driver who dawdles away as much acceleration as is left, as measured in SUMO.
_START_SPREAD_S = 3.0
_ANYWHERE = ("random", "random_free", "random_location", "center")


class Fleet:
    def __init__(self, scenario: Scenario, begin_s: float) -> None:
        self._scenario, self._begin_s = scenario, begin_s
        sumo, self._choices = scenario.built(ScenarioNet), scenario.demand.choices
        self._network = sumo.network
        self._link_index = {link: index for index, link in enumerate(sumo.network.links)}
        self._rerouted_share = sumo.config.share_that_reroutes(scenario.settings)
        kinds, shares = self._choices.vehicle_types, scenario.demand.type_shares()
        self.step_s = sumo.config.amount("step-length", 1)
        drivers = [driver_of(kind, self.step_s) for kind in kinds]
        weights = [shares.get(kind, 0) for kind in kinds]
        self.typical = Driver(*np.average(drivers, axis=0, weights=weights).tolist())
        self._drivers = Driver(*np.array(drivers).T)  # with a column for each figure
        self._hcm_types = scenario.hcm_types
        distinct = dict.fromkeys(scenario.built(LaneHabits).by_lane.values())
        self._habits = {habits: number for number, habits in enumerate(distinct, 1)}
        self.classes, self._groups = _group_classes(scenario, list(kinds))
        self.is_exempt = [name in scenario.exempt_classes for name in self.classes]
        self.fixed_routes = FixedRoutes(
            scenario, self.classes, dict(zip(kinds, self._groups, strict=True))
        )
        itineraries = self._choices.itineraries
        self._has_route = np.array([bool(each.route) for each in itineraries])
        self.chooses_routes = self._rerouted_share > 0 or not self._has_route.all()
        chosen = (each for each in itineraries if self._rerouted_share or not each.route)
        zones = (leg.destination for each in chosen for leg in each.legs(""))
        self.destinations = Destinations(sumo.network, zones, self._link_index)

    def shared_arrays(self) -> dict[str, Records]:
        """The arrays that all seeds share."""
        drivers = np.concatenate([self._driver_records(each) for each in (None, *self._habits)])
        legs: list[dict[str, Any]] = []
        itineraries = []
        for itinerary in self._choices.itineraries:
            itineraries.append(self._ends(itinerary) | {"first_leg": len(legs)})
            legs += self._legs(itinerary)
            itineraries[-1] |= {"last_leg": len(legs) - 1}
        entries = [link for zone in self._choices.origins for link in self._entries(zone)]
        return {
            "drivers": drivers,
            "entries": np.array(entries, np.uint32),
            "itineraries": table(state.ITINERARY, itineraries),
            "legs": table(state.LEG, legs),
        }

    def first_driver(self, habits: Habits) -> int:
        """Where the drivers with these habits start. There is one for each vehicle type."""
        return len(self._groups) * self._habits[habits]

    def _driver_records(self, habits: Habits | None) -> Records:
        records = np.zeros(len(self._groups), state.DRIVER)
        records["group"], records["is_exempt"] = self._groups, np.take(self.is_exempt, self._groups)
        for record, kind in zip(records, self._choices.vehicle_types, strict=True):
            own = habits if kind in self._hcm_types else None
            driver = driver_of(own.applied_to(kind) if own else kind, self.step_s)
            for name in set(Driver._fields) & set(state.DRIVER.names or ()):
                record[name] = getattr(driver, name)
            spread_s = _START_SPREAD_S * driver.dawdle_mps / (driver.accel_mps2 * self.step_s)
            record["start_spread_s"] = spread_s
            if own:
                record["yellow_use_s"] = own.yellow_use_s
                record["start_spread_s"] = max(spread_s, YELLOW_SPREAD_S / 2)
                record["critical_gap_s"], record["follow_up_s"] = own.gaps or (0, 0)
        return records

    def origins(self) -> Records:
        ends = np.cumsum([0, *(len(self._entries(zone)) for zone in self._choices.origins)])
        origins = np.zeros(len(ends) - 1, state.ORIGIN)
        origins["first_entry"], origins["end_entry"] = ends[:-1], ends[1:]
        origins["vehicle"] = NONE
        return origins

    def trips(self, seed: int) -> tuple[Records, Records]:
        """The same trips that SUMO gets for this seed, and the first of each origin."""
        columns, random = self._scenario.demand.columns(seed), np.random.default_rng([seed, 1])
        count, kind, drivers = len(columns.depart_s), columns.vehicle_type, self._drivers
        trips = np.zeros(count, state.TRIP)
        trips["depart_s"], trips["late_s"] = columns.depart_s - self._begin_s, columns.late_s
        trips["driver"], trips["itinerary"] = kind, columns.itinerary
        draws = random.random(count)
        keeps_route = self._has_route[columns.itinerary] & (draws >= self._rerouted_share)
        trips["keeps_route"] = keeps_route
        trips["reroutes"] = ~keeps_route & (draws < self._scenario.settings.routing.rerouting_share)
        spread = np.take(drivers.speed_factor_sd, kind) * random.standard_normal(count)
        bounds = np.take(drivers.min_speed_factor, kind), np.take(drivers.max_speed_factor, kind)
        trips["speed_factor"] = np.clip(np.take(drivers.speed_factor, kind) + spread, *bounds)

        small = columns.origin.astype(np.min_scalar_type(len(self._choices.origins)))
        order = np.argsort(small, kind="stable")
        is_first = np.diff(columns.origin[order], prepend=-1) != 0
        trips["next_trip"][order] = np.roll(np.where(is_first, NONE, order), -1)
        firsts = np.full(len(self._choices.origins), NONE)
        firsts[columns.origin[order[is_first]]] = order[is_first]
        return trips, firsts

    def _entries(self, zone: Zone) -> list[int]:
        return [self._link_index[link] for link in zone.entry_links if link in self._link_index]

    def _ends(self, itinerary: Itinerary) -> dict[str, Any]:
        """Where on its first link it starts, and how fast, and where on its last it ends."""
        own, origin, destination = (
            dict(itinerary.attributes),
            itinerary.origin,
            itinerary.destination,
        )
        start = self._share(own, "departPos", origin.entry_links, 0.5 if origin.is_mid_block else 0)
        usual = 0.5 if destination.is_mid_block else 1
        speed_mps = _number(own.get("departSpeed", ""))
        return {
            "route": self.fixed_routes.position(itinerary),
            "skipped_share": start,
            "short_share": 1 - self._share(own, "arrivalPos", destination.exit_links, usual),
            "depart_mps": math.inf if speed_mps is None else speed_mps,
        }

    def _share(
        self, attributes: Mapping[str, str], key: str, links: tuple[str, ...], usual: float
    ) -> float:
        """A position along a link, as a share of it. A negative one counts from the end."""
        if attributes.get(key) in _ANYWHERE:
            return 0.5
        position_m = _number(attributes.get(key, ""))
        if position_m is None or not links or links[0] not in self._network.links:
            return usual
        share = position_m / max(self._network.links[links[0]].length_m, MIN_LENGTH_M)
        return min(max(share + (share < 0), 0), 1)

    def _legs(self, itinerary: Itinerary) -> list[dict[str, Any]]:
        legs: list[dict[str, Any]] = []
        for waypoint in itinerary.waypoints:
            stop = dict(waypoint.stop)
            until_s = seconds(stop["until"], "A stop's until") if "until" in stop else -math.inf
            legs.append(
                {
                    "destination": self.destinations.index.get(Zone.of_link(waypoint.link), 0),
                    "link": self._link_index[waypoint.link],
                    "dwell_s": seconds(stop.get("duration", "0"), "A stop's duration"),
                    "until_s": until_s - self._begin_s,
                    "parks": is_on(stop.get("parking", "")) or "parkingArea" in stop,
                }
            )
        return [*legs, {"destination": self.destinations.index.get(itinerary.destination, 0)}]


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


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
