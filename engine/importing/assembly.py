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

# In towns, drivers use all lanes alike. And a little impatience, which SUMO's gain as they wait,
# makes them refuse to merge in front of anyone in sight.
_HCM_MANNERS = {"lcKeepRight": "0", "impatience": "off"}


@dataclass
class _Draft:
    """What the builders of one scenario share."""

    source: ScenarioSource
    grid: Grid | None = None
    zones: Mapping[str, Zone] = field(default_factory=dict)  # those that the network defines
    notes: list[str] = field(default_factory=list)
    not_honoured: list[str] = field(default_factory=list)
    trips_left_out: float = 0
    doubts: list[str] = field(default_factory=list)
    account: Account | None = None
    named_by_sheets: Network | None = None
    pedestrians: Mapping[MovementId, float] = field(default_factory=dict)

    @cached_property
    def model(self) -> ModelFiles:
        model = ModelFiles(self.source)
        for elements in filter(None, model.unsimulated()):
            kinds = [f"{count:,} <{tag}>" for tag, count in elements.items()]
            self.notes.append(f"Not simulated: {abridged(kinds)}.")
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
    settings, draft = source.settings, _Draft(source)
    network = _NETWORKS[settings.network.kind](settings.network, draft)
    network = with_names(network, dict(settings.about.junction_names))
    demand = _DEMANDS[settings.demand.kind](settings.demand, network, draft)
    network = draft.named_by_sheets or network
    if settings.network.kind != "tntp":  # a static model has no vehicles to count
        check_count(f"{source.name}'s demand", demand.mean_trip_count, MAX_TRIPS, "trip")
    if settings.network.kind == "sumo":
        network = _with_running_signals(network, demand, draft)
        network = with_pedestrian_calls(network, draft.pedestrians)
    if not isinstance(demand, UnplacedDemand):
        demand = with_added_trips(demand, network, settings)
    for wrong in (name for name in settings.candidates.exclude if name not in network.junctions):
        cause = f"there is no junction {wrong!r}. {suggestion(wrong, network.junctions)}"
        raise SettingsError({"candidates.exclude": cause}, source.name)
    grid = draft.grid
    never_banned = frozenset(settings.candidates.exclude).union(
        grid.corners if grid and not settings.candidates.grid_corners else ()
    )
    quarter_turn = grid.quarter_turn if grid else None
    notes = (*settings.about.notes, *draft.notes)
    listed = listed_turns(network, settings.candidates.turns, source.name)
    scenario = Scenario(
        source,
        network,
        demand,
        never_banned,
        quarter_turn,
        notes,
        draft.trips_left_out,
        listed,
        tuple(draft.not_honoured),
        side_journeys(draft.model.catalog, network) if settings.runs_as_given else (),
        tuple(draft.doubts),
        draft.account or settings.about.account,
        draft.pedestrians,
    )
    _ = scenario.detour_rules  # which names any street or turn that the network lacks
    return scenario


def _grid_network(settings: GridSettings, draft: _Draft) -> Network:
    draft.grid = build_grid(settings)
    return draft.grid.network


def _sumo_network(settings: SumoNetworkSettings, draft: _Draft) -> Network:
    draft.not_honoured += settings.not_honoured
    draft.model.catalog.types.admit_unrestricted(draft.model.net)
    return draft.model.network((0, 0))


def _with_running_signals(network: Network, demand: Demand, draft: _Draft) -> Network:
    """Which programs a schedule selects depends on when the demand is."""
    model, recovery_minutes = draft.model, draft.source.settings.simulation.recovery_minutes
    if any(element.tag == "WAUT" for element in model.catalog.signalling):
        running = model.network((demand.begin_s, demand.end_s + 60 * recovery_minutes))
        network = replace(network, signals=running.signals)
    if kept := [name for name, timing in network.signals.items() if not timing.is_editable]:
        draft.notes.append(f"No ban changes the phases of {abridged(kept)}: they have own rules.")
    if model.settings.runs_as_given and (others := model.catalog.others):
        kinds = [f"{count:,} <{tag}>" for tag, count in others.items()]
        draft.notes.append(f"SUMO simulates these, and the other models do not: {abridged(kinds)}.")
    return network


def _tntp_network(settings: TntpNetworkSettings, draft: _Draft) -> Network:
    network, draft.zones = read_tntp(settings, draft.source.files)
    if not network.has_coordinates:
        draft.notes.append("With no coordinates, the map is schematic, and no turn is a left turn.")
    return network


def _uniform_demand(settings: UniformDemandSettings, _: Network, draft: _Draft) -> Demand:
    assert draft.grid is not None  # the settings allow no other network
    car = _car(draft.source.settings.driver)
    end_s = 60 * settings.duration_minutes
    return UniformDemand(draft.grid.zones, settings.trips_per_minute * settings.scale, end_s, car)


def _file_demand(settings: FileDemandSettings, network: Network, draft: _Draft) -> ListedDemand:
    tally, files, catalog = TripTally(settings), draft.source.files, draft.model.catalog
    load_departures(draft.model, network, tally)
    matrices = [
        m for name in settings.matrices for m in read_matrices(files[name], name, settings.pick)
    ]
    # Its id must differ from those in the route files.
    cars = ((_car(draft.source.settings.driver, "turnplan-car"), 1.0),)
    types = catalog.types.shares
    if len(named := {each.vehicle_type for each in matrices} - {""}) > 1 and named - types.keys():
        unknown = abridged(sorted(named - types.keys()))
        tally.remarks.append(f"No vehicle type is defined for {unknown}, so those trips are cars.")
    zones = {name: _zone_for_matrices(zone, draft) for name, zone in catalog.zones.items()}
    load_matrices(
        matrices,
        network,
        {**draft.zones, **zones},
        lambda m: types.get(m.vehicle_type, cars),
        tally,
    )
    demand = tally.demand(network)
    draft.notes += tally.notes()
    if unread := list(catalog.types.unread_emission_classes):
        draft.notes.append(
            f"Emission classes that need files get SUMO's default: {abridged(unread)}."
        )
    draft.not_honoured += tally.not_honoured()
    draft.trips_left_out = tally.left_out
    return demand


def _zone_for_matrices(zone: Zone, draft: _Draft) -> Zone:
    """Unless the files run as given, equal weights leave the choice of link to the driver."""
    if draft.source.settings.runs_as_given:
        return zone
    entries, exits = (w if len(set(w)) > 1 else () for w in (zone.entry_weights, zone.exit_weights))
    return replace(zone, entry_weights=entries, exit_weights=exits)


def _random_demand(settings: RandomDemandSettings, network: Network, draft: _Draft) -> Demand:
    return random_demand(network, settings, _car(draft.source.settings.driver))


def _count_demand(settings: CountDemandSettings, network: Network, draft: _Draft) -> Demand:
    files, prior = draft.source.files, {}
    matches = read_matches(files[settings.matches], settings.matches) if settings.matches else {}
    factors = peak_hour_factors(draft.model.junctions.layouts) if settings.has_peak else {}
    readings = read_stored(files[settings.counts], settings.counts)
    stated_vph = {MovementId(start, end): vph for start, end, vph in settings.volumes}
    survey = Survey(network, readings, matches, factors, stated_vph)
    draft.named_by_sheets = survey.network
    draft.notes += survey.notes()
    if settings.pedestrians:
        people = read_pedestrians(files[settings.pedestrians], settings.pedestrians)
        draft.pedestrians = pedestrians_by_turn(survey, people)
    draft.account = as_placed(draft.source.settings.about.account, survey)
    if not survey.counted_vph.any():
        draft.doubts.append(f"{NO_PLACE} {MATCH_FIRST}")
        return UnplacedDemand(survey)
    if settings.files or settings.matrices:
        own = _file_demand(settings.prior, network, draft)
        prior = prior_routes(network, own, survey.period.hours)
        draft.notes.append(
            "The fit starts from the given trips. Their types and stops are not kept."
        )
    check_count(settings.counts, survey.counted_vph.max(), MAX_TRIPS, "trip")
    car = _car(draft.source.settings.driver)
    demand = FittedDemand(
        survey, (car, _heavy_vehicle(car)), prior, settings.scale, draft.source.hash
    )
    draft.doubts += [*survey.warnings(), *expected_fit(demand).warnings(), MANY_FITS]
    return demand


def _heavy_vehicle(car: VehicleType) -> VehicleType:
    """It takes about two cars' room and time, as the HCM reckons."""
    own = {"length": "11", "accel": "1.3", "decel": "4", "tau": "1.6"}
    name = HCM_HEAVY if car.id == HCM_CAR else "heavy"
    return VehicleType(name, "truck", tuple((dict(car.attributes) | own).items()))


def _car(driver: DriverSettings, name: str = "car") -> VehicleType:
    mean, spread = driver.speed_factor, driver.speed_factor_sd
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


_NETWORKS: dict[str, Callable[[Any, _Draft], Network]] = {
    "grid": _grid_network,
    "sumo": _sumo_network,
    "tntp": _tntp_network,
}
_DEMANDS: dict[str, Callable[[Any, Network, _Draft], Demand]] = {
    "uniform": _uniform_demand,
    "files": _file_demand,
    "random": _random_demand,
    "counts": _count_demand,
}
