"""Builds a Scenario from its source, with one builder for each kind of network and demand."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from engine.errors import SettingsError
from engine.formats.sumo.catalog import Catalog
from engine.formats.sumo.demand_reader import read_demand
from engine.formats.sumo.network_reader import read_network
from engine.formats.xml_file import parse_xml
from engine.network.elements import Network
from engine.network.grid import Grid, build_grid
from engine.network.grid_settings import GridSettings
from engine.scenario.demand import Demand, UniformDemand, VehicleType
from engine.scenario.library import find_scenario
from engine.scenario.scenario import Scenario
from engine.scenario.settings import (
    DriverSettings,
    SumoDemandSettings,
    SumoNetworkSettings,
    UniformDemandSettings,
    parse_settings,
)
from engine.scenario.source import ScenarioSource, read_source
from engine.wording import suggestion


@dataclass
class _Draft:
    """What the builders of one scenario share."""

    source: ScenarioSource
    grid: Grid | None = None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def catalog(self) -> Catalog:
        files = self.source.files
        catalog = Catalog({name: files[name] for name in self.source.settings.companion_files})
        if catalog.ignored:
            kinds = ", ".join(f"{count:,} <{tag}>" for tag, count in catalog.ignored.items())
            self.notes.append(f"Not simulated: {kinds}.")
        return catalog


def load_scenario(name_or_path: str | Path, overrides: Iterable[str] = ()) -> Scenario:
    """Load a scenario by its name or TOML file. Each override is `KEY=VALUE`."""
    return assemble(read_source(find_scenario(name_or_path), overrides))


def with_scaled_demand(scenario: Scenario, factor: float) -> Scenario:
    tables = scenario.settings.tables()
    tables["demand"]["scale"] = round(scenario.settings.demand.scale * factor, 6)
    return assemble(replace(scenario.source, settings=parse_settings(tables, scenario.name)))


def assemble(source: ScenarioSource) -> Scenario:
    settings, draft = source.settings, _Draft(source)
    network = _NETWORKS[settings.network.kind](settings.network, draft)
    demand = _DEMANDS[settings.demand.kind](settings.demand, network, draft)
    for wrong in (name for name in settings.candidates.exclude if name not in network.junctions):
        cause = f"there is no junction {wrong!r}. {suggestion(wrong, network.junctions)}"
        raise SettingsError({"candidates.exclude": cause}, source.name)
    grid = draft.grid
    never_banned = frozenset(settings.candidates.exclude).union(grid.corners if grid else ())
    quarter_turn = grid.quarter_turn if grid else None
    return Scenario(source, network, demand, never_banned, quarter_turn, tuple(draft.notes))


def _grid_network(settings: GridSettings, draft: _Draft) -> Network:
    draft.grid = build_grid(settings)
    return draft.grid.network


def _sumo_network(settings: SumoNetworkSettings, draft: _Draft) -> Network:
    root = parse_xml(draft.source.files[settings.file], settings.file)
    draft.catalog.admit_unrestricted_types(root)
    return read_network(root, settings.file, draft.catalog.signal_programs)


def _uniform_demand(settings: UniformDemandSettings, _: Network, draft: _Draft) -> Demand:
    assert draft.grid is not None  # the settings allow no other network
    car = _car(draft.source.settings.driver)
    end_s = 60 * settings.duration_minutes
    return UniformDemand(draft.grid.zones, settings.trips_per_minute * settings.scale, end_s, car)


def _sumo_demand(settings: SumoDemandSettings, network: Network, draft: _Draft) -> Demand:
    demand, notes = read_demand(draft.catalog, network, settings)
    draft.notes += notes
    return demand


def _car(driver: DriverSettings) -> VehicleType:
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
    return VehicleType("car", attributes=tuple(attributes.items()))


_NETWORKS: dict[str, Callable[[Any, _Draft], Network]] = {
    "grid": _grid_network,
    "sumo": _sumo_network,
}
_DEMANDS: dict[str, Callable[[Any, Network, _Draft], Demand]] = {
    "uniform": _uniform_demand,
    "sumo": _sumo_demand,
}
