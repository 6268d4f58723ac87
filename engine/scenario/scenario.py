"""A scenario, ready to evaluate: network, demand and candidates."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, TypeVar

from engine.errors import InputError
from engine.network.detours import Route
from engine.network.elements import BUS, CAR, MovementId, Network
from engine.network.places import zone_label
from engine.network.turn_graph import Journey, TurnGraph
from engine.scenario.account import Account
from engine.scenario.added_demand import WithAddedTrips
from engine.scenario.build_cache import BuildCache
from engine.scenario.candidates import (
    UNITS,
    Candidate,
    Unit,
    group_turns,
    left_turns_by_junction,
    named_turn,
    single_turn,
)
from engine.scenario.demand import Demand, ListedDemand
from engine.scenario.detour_rules import DetourRules
from engine.scenario.feasible_sets import largest_feasible
from engine.scenario.naming import MAX_LENGTH, candidate_labels, short_names
from engine.scenario.outside_detours import WithOutsideDetours
from engine.scenario.plan import Plan
from engine.scenario.settings import (
    FileDemandSettings,
    ScenarioSettings,
    SumoNetworkSettings,
    TntpNetworkSettings,
)
from engine.scenario.source import ScenarioSource, with_overrides
from engine.scenario.trips import HCM_CAR, HCM_HEAVY, VehicleType
from engine.wording import counted, natural_order, suggestion

Built = TypeVar("Built")

SYNTHETIC_DEMAND = "The demand is synthetic: its trips are made up, and so is any saving."
GUESSED_TIMINGS = "Signal timings are guessed, not those on the street."


@dataclass(frozen=True, eq=False)
class Scenario:
    source: ScenarioSource
    network: Network = field(repr=False)
    demand: Demand = field(repr=False)
    never_banned: frozenset[str] = frozenset()  # junctions
    quarter_turn: Mapping[str, str] | None = field(
        default=None, repr=False
    )  # link to link, in a grid
    notes: tuple[str, ...] = ()  # what was dropped or assumed in reading the files
    trips_left_out: float = 0  # of those in the files; the notes say why
    listed_turns: tuple[MovementId, ...] = ()  # if any, each is a candidate, whatever the unit
    not_honoured: tuple[str, ...] = ()  # what shapes traffic in the user's files, and not here
    side_journeys: tuple[Journey, ...] = ()  # beside the demand's: no plan may cut them off
    doubts: tuple[str, ...] = ()  # warnings about its counts, and the trips fitted to them
    account: Account = field(default_factory=Account, repr=False)  # as its counts are matched now
    # By turn: the people an hour who cross the street that it enters, from count sheets.
    pedestrians: Mapping[MovementId, float] = field(default_factory=dict, repr=False)
    _cache: BuildCache = field(default_factory=BuildCache, init=False, repr=False)

    def built(self, build: Callable[..., Built], *arguments: Hashable, **extras: Any) -> Built:
        """`build(self, *arguments, **extras)`, computed once. `extras` must not change it."""
        value: Built = self._cache.get(build, arguments, lambda: build(self, *arguments, **extras))
        return value

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def settings(self) -> ScenarioSettings:
        return self.source.settings

    @property
    def own_demand(self) -> Demand:
        """The demand without the trips that a development or an incident adds."""
        demand = self.uncut_demand
        return demand.own if isinstance(demand, WithAddedTrips) else demand

    @property
    def uncut_demand(self) -> Demand:
        """The demand before any trips were cut in two, for detours outside the model."""
        return self.demand.uncut if isinstance(self.demand, WithOutsideDetours) else self.demand

    @property
    def detour_rules(self) -> DetourRules:
        return self.built(_detour_rules)

    @cached_property
    def has_given_trips(self) -> bool:
        """Whether SUMO reads trips from the user's own files."""
        demand = self.own_demand
        return isinstance(demand, ListedDemand) and any(each.is_given for each in demand.streams)

    @cached_property
    def hcm_types(self) -> list[VehicleType]:
        """The vehicle types whose drivers follow the HCM."""
        if not self.can_be_simulated:
            return []
        return [kind for kind in self.demand.type_shares() if kind.id in (HCM_CAR, HCM_HEAVY)]

    @property
    def has_only_hcm_drivers(self) -> bool:
        """Whether junctions may be fitted to the HCM. That would change any other drivers too."""
        return bool(self.hcm_types) and len(self.hcm_types) == len(self.demand.type_shares())

    @property
    def could_have_hcm_drivers(self) -> bool:
        """Whether Turnplan chooses its drivers, and they keep to SUMO's gaps."""
        demand = self.settings.demand
        if isinstance(demand, FileDemandSettings) and not demand.matrices:
            return False
        return self.can_be_simulated and self.settings.driver.gap_acceptance == "sumo"

    @property
    def begin_s(self) -> float:
        """When SUMO starts. With the user's own trips, that is when their SUMO would."""
        if not self.has_given_trips:
            return int(self.demand.begin_s)
        settings = self.settings.demand
        return settings.begin_s if isinstance(settings, FileDemandSettings) else 0

    @property
    def end_s(self) -> float:
        """When the simulation stops, whether or not all trips have arrived."""
        return self.demand.end_s + 60 * self.settings.simulation.recovery_minutes

    @property
    def teleport_after_s(self) -> float:
        """How long a vehicle stands before SUMO moves it on. 0 means never."""
        usual_s = self.settings.simulation.teleport_after_s
        incident = self.settings.incident
        if usual_s and incident.street:  # drivers who wait out an incident are not stuck
            return usual_s + 60 * incident.minutes
        return usual_s

    @property
    def can_be_simulated(self) -> bool:
        return self.settings.can_be_simulated

    @property
    def redesigns_signals(self) -> bool:
        return self.can_be_simulated and self.settings.bans.effect == "redesign"

    def with_effect(self, effect: str) -> "Scenario":
        """The same scenario, with another rule for what a ban does."""
        return self if effect == self.settings.bans.effect else self.built(_with_effect, effect)

    @property
    def has_varying_trips(self) -> bool:
        return self.can_be_simulated and self.demand.varies_with_seed

    @property
    def cost_unit_s(self) -> float:
        """The input's own unit of time."""
        settings = self.settings.network
        return settings.time_unit_s if isinstance(settings, TntpNetworkSettings) else 1.0

    @property
    def turn_noun(self) -> str:
        """What is banned, such as "left turn"."""
        return "turn" if self.listed_turns else f"{self.network.banned_turn_name} turn"

    @property
    def has_synthetic_demand(self) -> bool:
        return self.settings.demand.kind == "random"

    @cached_property
    def drivers_choose_routes(self) -> bool:
        """Whether any driver chooses a route. The others keep theirs, and are led round a ban."""
        if not self.can_be_simulated or self.settings.routing.rerouting_share:
            return True
        return not all(itinerary.route for itinerary in self.demand.choices.itineraries)

    @property
    def caveats(self) -> list[str]:
        """What must be said wherever a result of this scenario is shown."""
        found = []
        if self.has_synthetic_demand:
            found.append(SYNTHETIC_DEMAND)
        network_settings = self.settings.network
        are_guessed = (
            isinstance(network_settings, SumoNetworkSettings) and network_settings.guessed_signals
        )
        if are_guessed and self.network.signals:
            found.append(GUESSED_TIMINGS)
        if self.settings.detours.avoid_streets and self.drivers_choose_routes:
            found.append("Drivers who choose their own routes may use the streets to avoid.")
        if self.not_honoured:
            found.append(f"Not honoured: {'; '.join(self.not_honoured)}.")
        return [*found, *self.settings.about.warnings, *self.doubts]

    @cached_property
    def exempt_classes(self) -> frozenset[str]:
        """The classes of vehicles in the demand that may use a banned turn."""
        if not self.settings.bans.exempt_buses:
            return frozenset()
        classes = frozenset(kind.vehicle_class for kind in self.demand.type_shares())
        return classes & {BUS}

    def candidates(self, unit: Unit = "junction") -> list[Candidate]:
        if self.listed_turns:
            listed = (single_turn(self.network, turn) for turn in self.listed_turns)
            return [each for each in listed if each.junction not in self.never_banned]
        return [
            candidate
            for junction, turns in self._left_turns.items()
            for candidate in group_turns(self.network, junction, turns, unit)
        ]

    @cached_property
    def short_names(self) -> dict[str, str]:
        """The short name of each candidate of every unit, by its id."""
        return short_names(self.network, self._candidates_of_all_units())

    def _candidates_of_all_units(self) -> Iterator[Candidate]:
        for unit in UNITS:
            yield from self.candidates(unit)

    def is_feasible(self, plan: Plan) -> bool:
        """Whether every trip keeps a route."""
        bans = self._bans_needing_a_route(plan)
        is_connected = bans <= self._harmless_bans or self._turn_graph.connects_all(bans)
        return is_connected and not self._ban_without_allowed_detour(plan.bans)

    def require_feasible(self, plan: Plan) -> None:
        """Raises an `InputError` that says why, unless every trip keeps a route."""
        if unknown := [ban for ban in plan.bans if ban not in self.network.movements]:
            from_link, to_link = min(unknown)
            raise InputError(f"{self.name} has no turn from link {from_link} to link {to_link}.")
        self._require_connected(self._bans_needing_a_route(plan))
        if stranding := self._ban_without_allowed_detour(plan.bans):
            (turn,) = self.banned_turns(Plan(frozenset([stranding])))
            (label,) = candidate_labels(self.network, [turn]).values()
            raise InputError(
                f"Some drivers have no allowed way round the ban of {label}. The scenario's "
                "[detours] say which streets and U-turns they may use."
            )

    def _bans_needing_a_route(self, plan: Plan) -> frozenset[MovementId]:
        """The plan's bans, less those for which the user has stated a detour outside the model."""
        return plan.bans - self.detour_rules.outside.keys()

    def _ban_without_allowed_detour(self, bans: frozenset[MovementId]) -> MovementId | None:
        """One of the bans that strands a fixed route, where the user's rules limit its detours."""
        rules = self.detour_rules
        has_rules = rules.avoided or rules.outside
        if not bans or not has_rules:
            return None
        routes_by_turn = self._routes_by_turn
        affected = (route for ban in sorted(bans) for route in routes_by_turn.get(ban, ()))
        return rules.stranding(affected, bans)

    @cached_property
    def _routes_by_turn(self) -> dict[tuple[str, str], list[tuple[str, Route]]]:
        """The fixed routes that a ban of each turn would break, each with its class of vehicle."""
        routed = ((kind.vehicle_class, each.route) for kind, each in self.demand.routed())
        found = defaultdict(list)
        for vehicle_class, route in dict.fromkeys(routed):
            if vehicle_class not in self.exempt_classes:
                for turn in pairwise(route):
                    found[turn].append((vehicle_class, route))
        return dict(found)

    def _require_connected(self, bans: frozenset[MovementId]) -> None:
        if bans <= self._harmless_bans:
            return
        if cut_off := list(self._turn_graph.cut_off(bans)):
            vehicle_class, origin, destination = cut_off[0]
            whose = "" if vehicle_class == CAR else f" for {vehicle_class} vehicles"
            start = zone_label(self.network, origin)
            end = zone_label(self.network, destination)
            raise InputError(
                f"This plan leaves no route{whose} from {start} to {end}. "
                f"It cuts off {counted(len(cut_off), 'origin-destination pair')} in all."
            )

    def all_bans(self, unit: Unit = "junction") -> list[Candidate]:
        """RLT: the most candidates that can be banned with every trip still possible."""
        return largest_feasible(
            self.candidates(unit), lambda chosen: self.is_feasible(Plan.banning(chosen))
        )

    def select(self, bans: str | Iterable[str], unit: Unit = "junction") -> list[Candidate]:
        """Look up `none`, `all` (at `unit`), or candidates of any unit, by id or short name."""
        parts = bans.split(",") if isinstance(bans, str) else bans
        names = list(dict.fromkeys(part.strip() for part in parts if part.strip()))
        if isinstance(bans, str) and not names:
            raise InputError("The plan is empty. Give 'none', 'all' or candidate ids.")
        if names == ["none"]:
            return []
        if names == ["all"]:
            return self.all_bans(unit)
        known = {candidate.id: candidate for candidate in self._candidates_of_all_units()}
        id_by_short_name = {short: full for full, short in self.short_names.items()}
        selected_ids = set()
        for name in names:
            full_id = name if name in known else id_by_short_name.get(name, name)
            if full_id not in known:
                raise InputError(f"{name!r} is not a candidate of {self.name}. {self._hint(name)}")
            selected_ids.add(full_id)
        return [candidate for candidate in known.values() if candidate.id in selected_ids]

    def plan(self, bans: str | Iterable[str], unit: Unit = "junction") -> Plan:
        """The plan that bans what `select` finds."""
        return Plan.banning(self.select(bans, unit))

    def banned_turns(self, plan: Plan) -> list[Candidate]:
        """Each ban alone, under its id if it is a candidate, or else as in "B2:NB-through"."""
        known = {each.movements: each for each in self.candidates("movement")}
        found = (known.get((turn,)) or named_turn(self.network, turn) for turn in plan.bans)
        return sorted(found, key=lambda each: natural_order(each.id))

    def _hint(self, wrong: str) -> str:
        """Why a name is no candidate, or which one may have been meant."""
        if wrong in self.never_banned:
            return "That junction always keeps its turns: it is a grid's corner, or excluded."
        if wrong in self.network.junctions and not self.listed_turns:
            return f"That junction has no {self.network.banned_turn_name} turn that can be banned."
        # A name without a colon is that of a whole junction, which is the first unit.
        units = UNITS if ":" in wrong else UNITS[:1]
        ids = [each.id for unit in units for each in self.candidates(unit)]
        if len(wrong) > MAX_LENGTH:  # too long for a short name
            return suggestion(wrong, ids)
        return suggestion(wrong, [self.short_names[full_id] for full_id in ids])

    @cached_property
    def _left_turns(self) -> dict[str, list[MovementId]]:
        settings = self.settings.candidates
        return left_turns_by_junction(
            self.network,
            signalized_only=settings.signalized_only and self.can_be_simulated,
            with_u_turns=settings.with_u_turns,
            excluded=self.never_banned,
        )

    @cached_property
    def _harmless_bans(self) -> frozenset[MovementId]:
        """The turns of all candidates, if all can be banned at once. Then any of them can."""
        bans = Plan.banning(self.candidates()).bans
        return bans if self._turn_graph.connects_all(bans) else frozenset()

    @cached_property
    def _turn_graph(self) -> TurnGraph:
        journeys = self.demand.journeys()
        if self.side_journeys:
            journeys = chain(journeys, self.side_journeys)
        return TurnGraph(self.network, journeys, self.exempt_classes)


def _with_effect(scenario: Scenario, effect: str) -> Scenario:
    return replace(scenario, source=with_overrides(scenario.source, [f"bans.effect={effect}"]))


def _detour_rules(scenario: Scenario) -> DetourRules:
    settings = scenario.settings.detours
    turns_by_name = {}
    if settings.stated:
        by_id = {each.id: each for each in scenario.candidates("movement")}
        by_short_name = {scenario.short_names[each.id]: each for each in by_id.values()}
        turns_by_name = by_id | by_short_name
    return DetourRules(scenario.network, settings, turns_by_name)
