"""Builds a Scenario from its source, with one builder for each kind of network and demand."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from engine.demand.accounting import as_placed
from engine.demand.crosswalks import pedestrians_by_turn, with_pedestrian_calls
from engine.demand.fit import MANY_FITS, expected_fit
from engine.demand.fitted import FittedDemand
from engine.demand.prior import prior_routes
from engine.demand.survey import Survey
from engine.demand.unplaced import MATCH_FIRST, NO_PLACE, UnplacedDemand
from engine.errors import SettingsError
from engine.formats.counts.pedestrians import read_pedestrians
from engine.formats.counts.stored import read_matches, read_stored
from engine.formats.limits import MAX_TRIPS, check_count
from engine.formats.matrices import read_matrices
from engine.formats.matrices.loading import load_matrices
from engine.formats.sumo.route_controls import side_journeys
from engine.formats.tntp.network import read_tntp
from engine.formats.trip_tally import TripTally
from engine.importing.added_trips import with_added_trips
from engine.network.elements import MovementId, Network, Zone
from engine.network.grid import Grid, build_grid
from engine.network.grid_settings import GridSettings
from engine.network.junction_layout import peak_hour_factors
from engine.network.places import with_names
from engine.scenario.account import Account
from engine.scenario.candidates import listed_turns
from engine.scenario.cases import case_source
from engine.scenario.demand import Demand, ListedDemand, UniformDemand
from engine.scenario.library import find_scenario
from engine.scenario.random_demand import random_demand
from engine.scenario.scenario import Scenario
from engine.scenario.settings import (
    CountDemandSettings,
    DriverSettings,
    FileDemandSettings,
    RandomDemandSettings,
    SumoNetworkSettings,
    TntpNetworkSettings,
    UniformDemandSettings,
)
from engine.scenario.source import ScenarioSource, read_source
from engine.scenario.trips import HCM_CAR, HCM_HEAVY, VehicleType
from engine.sumo.demand_reader import load_departures
from engine.sumo.model_files import ModelFiles
from engine.wording import abridged, suggestion

# In towns, drivers use all lanes alike. Impatience is off because a little of it, which SUMO's
# drivers gain as they wait, makes them refuse to merge in front of anyone in sight.
_HCM_MANNERS = {"lcKeepRight": "0", "impatience": "off"}


@dataclass
class _Parts:
    """What the builders of one scenario share, and what they find beside its network and demand."""

    source: ScenarioSource
    grid: Grid | None = None
    zones: Mapping[str, Zone] = field(default_factory=dict)  # those that the network defines
    notes: list[str] = field(default_factory=list)
    not_honoured: list[str] = field(default_factory=list)
    trips_left_out: float = 0
    doubts: list[str] = field(default_factory=list)
    account: Account | None = None
    named_by_sheets: Network | None = None  # the network, with the names that count sheets give
    pedestrians: Mapping[MovementId, float] = field(default_factory=dict)

    @cached_property
    def model(self) -> ModelFiles:
        """The SUMO files. Their first use also notes what in them is not simulated."""
        model = ModelFiles(self.source)
        for count_by_tag in model.unsimulated():
            if count_by_tag:
                self.notes.append(f"Not simulated: {_elements_phrase(count_by_tag)}.")
        self.not_honoured += model.not_honoured()
        return model


def load_scenario(
    name_or_path: str | Path, overrides: Iterable[str] = (), *, case: str = ""
) -> Scenario:
    """Load a scenario, or one case of it, by its name or TOML file.

    Each override is `KEY=VALUE`.
    """
    return assemble(case_source(read_source(find_scenario(name_or_path), overrides), case))


def assemble(source: ScenarioSource) -> Scenario:
    """Read the source's network and demand, and check that they fit its settings."""
    settings = source.settings
    parts = _Parts(source)
    network = _NETWORKS[settings.network.kind](settings.network, parts)
    network = with_names(network, dict(settings.about.junction_names))
    demand = _DEMANDS[settings.demand.kind](settings.demand, network, parts)
    network = parts.named_by_sheets or network
    if settings.network.kind != "tntp":  # a static model has no vehicles to count
        check_count(f"{source.name}'s demand", demand.mean_trip_count, MAX_TRIPS, "trip")
    if settings.network.kind == "sumo":
        network = _with_running_signals(network, demand, parts)
        network = with_pedestrian_calls(network, parts.pedestrians)
    if not isinstance(demand, UnplacedDemand):
        demand = with_added_trips(demand, network, settings)
    never_banned = _never_banned(network, parts)
    scenario = Scenario(
        source,
        network,
        demand,
        never_banned=never_banned,
        quarter_turn=parts.grid.quarter_turn if parts.grid else None,
        notes=(*settings.about.notes, *parts.notes),
        trips_left_out=parts.trips_left_out,
        listed_turns=listed_turns(network, settings.candidates.turns, source.name),
        not_honoured=tuple(parts.not_honoured),
        side_journeys=side_journeys(parts.model.catalog, network) if settings.runs_as_given else (),
        doubts=tuple(parts.doubts),
        account=parts.account or settings.about.account,
        pedestrians=parts.pedestrians,
    )
    # Built now, so that a street or turn that the network lacks is refused on loading.
    _ = scenario.detour_rules
    return scenario


def _never_banned(network: Network, parts: _Parts) -> frozenset[str]:
    """The junctions that keep their turns: the excluded ones, and as a rule a grid's corners."""
    settings = parts.source.settings.candidates
    for name in settings.exclude:
        if name not in network.junctions:
            cause = f"there is no junction {name!r}. {suggestion(name, network.junctions)}"
            raise SettingsError({"candidates.exclude": cause}, parts.source.name)
    excluded = frozenset(settings.exclude)
    if parts.grid and not settings.grid_corners:
        return excluded.union(parts.grid.corners)
    return excluded


def _elements_phrase(count_by_tag: Mapping[str, int]) -> str:
    return abridged([f"{count:,} <{tag}>" for tag, count in count_by_tag.items()])


def _grid_network(settings: GridSettings, parts: _Parts) -> Network:
    parts.grid = build_grid(settings)
    return parts.grid.network


def _sumo_network(settings: SumoNetworkSettings, parts: _Parts) -> Network:
    parts.not_honoured += settings.not_honoured
    parts.model.catalog.types.admit_unrestricted(parts.model.net)
    # The demand's period is not known yet, so `_with_running_signals` may replace the signals.
    return parts.model.network((0, 0))


def _with_running_signals(network: Network, demand: Demand, parts: _Parts) -> Network:
    """The network with the programs that SUMO's schedules (WAUT) select during the demand."""
    model = parts.model
    if any(element.tag == "WAUT" for element in model.catalog.signalling):
        recovery_s = 60 * parts.source.settings.simulation.recovery_minutes
        running = model.network((demand.begin_s, demand.end_s + recovery_s))
        network = replace(network, signals=running.signals)
    if kept := [name for name, timing in network.signals.items() if not timing.is_editable]:
        parts.notes.append(f"No ban changes the phases of {abridged(kept)}: they have own rules.")
    if model.settings.runs_as_given and model.catalog.others:
        elements = _elements_phrase(model.catalog.others)
        parts.notes.append(f"SUMO simulates these, and the other models do not: {elements}.")
    return network


def _tntp_network(settings: TntpNetworkSettings, parts: _Parts) -> Network:
    network, zones = read_tntp(settings, parts.source.files)
    parts.zones = zones
    if not network.has_coordinates:
        parts.notes.append("With no coordinates, the map is schematic, and no turn is a left turn.")
    return network


def _uniform_demand(settings: UniformDemandSettings, _: Network, parts: _Parts) -> Demand:
    assert parts.grid is not None  # the settings allow no other network
    car = _car(parts.source.settings.driver)
    end_s = 60 * settings.duration_minutes
    return UniformDemand(parts.grid.zones, settings.trips_per_minute * settings.scale, end_s, car)


def _file_demand(settings: FileDemandSettings, network: Network, parts: _Parts) -> ListedDemand:
    tally = TripTally(settings)
    catalog = parts.model.catalog
    load_departures(parts.model, network, tally)
    _tally_matrices(settings, network, parts, tally)
    demand = tally.demand(network)
    parts.notes += tally.notes()
    if unread := list(catalog.types.unread_emission_classes):
        parts.notes.append(
            f"Emission classes that need files get SUMO's default: {abridged(unread)}."
        )
    parts.not_honoured += tally.not_honoured()
    parts.trips_left_out = tally.left_out
    return demand


def _tally_matrices(
    settings: FileDemandSettings, network: Network, parts: _Parts, tally: TripTally
) -> None:
    catalog = parts.model.catalog
    matrices = [
        matrix
        for name in settings.matrices
        for matrix in read_matrices(parts.source.files[name], name, settings.pick)
    ]
    # Its id must differ from those in the route files.
    car = _car(parts.source.settings.driver, "turnplan-car")
    only_cars = ((car, 1.0),)
    shares_by_type = catalog.types.shares
    named_types = {matrix.vehicle_type for matrix in matrices if matrix.vehicle_type}
    undefined_types = named_types - shares_by_type.keys()
    if len(named_types) > 1 and undefined_types:
        names = abridged(sorted(undefined_types))
        tally.remarks.append(f"No vehicle type is defined for {names}, so those trips are cars.")
    zones = dict(parts.zones)
    for name, zone in catalog.zones.items():
        zones[name] = _zone_for_matrices(zone, parts)
    load_matrices(
        matrices,
        network,
        zones,
        lambda matrix: shares_by_type.get(matrix.vehicle_type, only_cars),
        tally,
    )


def _zone_for_matrices(zone: Zone, parts: _Parts) -> Zone:
    """Unless the files run as given, equal weights go, so that the driver chooses the link."""
    if parts.source.settings.runs_as_given:
        return zone
    if len(set(zone.entry_weights)) <= 1:
        zone = replace(zone, entry_weights=())
    if len(set(zone.exit_weights)) <= 1:
        zone = replace(zone, exit_weights=())
    return zone


def _random_demand(settings: RandomDemandSettings, network: Network, parts: _Parts) -> Demand:
    return random_demand(network, settings, _car(parts.source.settings.driver))


def _survey(settings: CountDemandSettings, network: Network, parts: _Parts) -> Survey:
    """The counts, at their places in the network."""
    files = parts.source.files
    matches = read_matches(files[settings.matches], settings.matches) if settings.matches else {}
    factors = peak_hour_factors(parts.model.junctions.layouts) if settings.has_peak else {}
    readings = read_stored(files[settings.counts], settings.counts)
    stated_vph = {MovementId(start, end): vph for start, end, vph in settings.volumes}
    return Survey(network, readings, matches, factors, stated_vph)


def _count_demand(settings: CountDemandSettings, network: Network, parts: _Parts) -> Demand:
    survey = _survey(settings, network, parts)
    parts.named_by_sheets = survey.network
    parts.notes += survey.notes()
    if settings.pedestrians:
        people = read_pedestrians(parts.source.files[settings.pedestrians], settings.pedestrians)
        parts.pedestrians = pedestrians_by_turn(survey, people)
    parts.account = as_placed(parts.source.settings.about.account, survey)
    if not survey.counted_vph.any():
        parts.doubts.append(f"{NO_PLACE} {MATCH_FIRST}")
        return UnplacedDemand(survey)
    prior = {}
    if settings.files or settings.matrices:
        given_trips = _file_demand(settings.prior, network, parts)
        prior = prior_routes(network, given_trips, survey.period.hours)
        parts.notes.append(
            "The fit starts from the given trips. Their types and stops are not kept."
        )
    check_count(settings.counts, survey.counted_vph.max(), MAX_TRIPS, "trip")
    car = _car(parts.source.settings.driver)
    demand = FittedDemand(
        survey, (car, _heavy_vehicle(car)), prior, settings.scale, parts.source.hash
    )
    parts.doubts += [*survey.warnings(), *expected_fit(demand).warnings(), MANY_FITS]
    return demand


def _heavy_vehicle(car: VehicleType) -> VehicleType:
    """A truck that takes about two cars' room and time, as the HCM reckons."""
    differences = {"length": "11", "accel": "1.3", "decel": "4", "tau": "1.6"}
    attributes = dict(car.attributes) | differences
    name = HCM_HEAVY if car.id == HCM_CAR else "heavy"
    return VehicleType(name, "truck", tuple(attributes.items()))


def _car(driver: DriverSettings, name: str = "car") -> VehicleType:
    mean = driver.speed_factor
    spread = driver.speed_factor_sd
    attributes = {
        "length": f"{driver.length_m:g}",
        "minGap": f"{driver.min_gap_m:g}",
        "accel": f"{driver.accel_mps2:g}",
        "decel": f"{driver.decel_mps2:g}",
        "sigma": f"{driver.imperfection:g}",
        "tau": f"{driver.time_gap_s:g}",
        "speedFactor": f"normc({mean:g},{spread:g},{mean - 4 * spread:g},{mean + 4 * spread:g})",
    }
    if driver.gap_acceptance == "hcm":
        return VehicleType(HCM_CAR, attributes=tuple((attributes | _HCM_MANNERS).items()))
    return VehicleType(name, attributes=tuple(attributes.items()))


_NETWORKS: dict[str, Callable[[Any, _Parts], Network]] = {
    "grid": _grid_network,
    "sumo": _sumo_network,
    "tntp": _tntp_network,
}
_DEMANDS: dict[str, Callable[[Any, Network, _Parts], Demand]] = {
    "uniform": _uniform_demand,
    "files": _file_demand,
    "random": _random_demand,
    "counts": _count_demand,
}
