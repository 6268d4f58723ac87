"""The streets, signals and stops of any scenario, as SUMO files that are safe to run."""

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement

from engine.demand.crosswalks import with_pedestrian_calls
from engine.demand.fitted import FittedDemand
from engine.formats.sumo.crossings import read_conflicts, read_rings, read_signs
from engine.formats.xml_file import parse_xml
from engine.network.controller import Controller
from engine.network.fixed_time import SignalControl
from engine.network.junction_layout import JunctionLayout, approaches_by_link
from engine.scenario.scenario import Scenario
from engine.scenario.settings import SumoNetworkSettings
from engine.signals.bans.adaptation import Adaptation
from engine.signals.bans.spare_lanes import SpareLane
from engine.signals.derived_controllers import derived_controller
from engine.signals.derived_layouts import completed, derived_layouts
from engine.signals.retiming.signals import RetimableSignals
from engine.signals.sites import Site, find_sites
from engine.sumo.building.network_writer import build_net_file, rebuild_net
from engine.sumo.editing.junction_parts import with_junctions_of
from engine.sumo.hcm_drivers.habits import car_of
from engine.sumo.hcm_drivers.junctions import (
    forbid_queue_jumping,
    give_way_by_lane,
    lengthen_waiting_places,
)
from engine.sumo.model_files import ModelFiles


class ScenarioNet:
    """`net` has the through connections of all spare lanes, which a plan opens or closes."""

    def __init__(self, scenario: Scenario) -> None:
        model = ModelFiles(scenario.source)
        self.stated_layouts = model.junctions.layouts
        if not isinstance(scenario.settings.network, SumoNetworkSettings):
            model.net = parse_xml(build_net_file(scenario.network), "the built network")
        self.config, self._types, self._own = model.config, model.catalog.types, model.net
        self._is_given = scenario.settings.runs_as_given
        self.spare_lanes = scenario.built(Adaptation).spare_lanes
        self._has_internal_lanes = model.net.find("edge[@function='internal']") is not None
        # A ban closes a turn's lane inside the junction, so there must be one.
        is_rebuilt = self.spare_lanes or not self._has_internal_lanes
        self.net = self._rebuilt(has_internal_lanes=True) if is_rebuilt else self._own
        self._widened = self.net
        if self._is_given and self.spare_lanes and not self._has_internal_lanes:
            self._widened = self._rebuilt(has_internal_lanes=False)
        self._types.admit_unrestricted(self._own)
        if scenario.has_only_hcm_drivers:
            for net in {id(each): each for each in (self.net, self._own, self._widened)}.values():
                lengthen_waiting_places(net, scenario.network, car_of(scenario.hcm_types).spacing_m)
                give_way_by_lane(net, scenario.network)
                forbid_queue_jumping(net, scenario.network)
        catalog, programs = model.catalog, [*self.net.findall("tlLogic"), *model.catalog.signalling]
        self.additional = Element("additional")
        self.additional.extend(catalog.detectors_of(programs))
        self.additional.extend([*catalog.signalling, *catalog.stop_places.values()])
        # As SUMO sees it: junctions take some of each link's length.
        network = model.network((scenario.demand.begin_s, scenario.end_s), self.net)
        self.network = with_pedestrian_calls(network, scenario.pedestrians)

    @property
    def drives_internal_lanes(self) -> bool:
        """Whether vehicles cross junctions on lanes in SUMO. Else they jump."""
        is_off = self.config.is_on("no-internal-links") or self.config.is_on("mesosim")
        return not self._is_given or (self._has_internal_lanes and not is_off)

    def widened_at(self, junctions: Collection[str]) -> Element:
        """For SUMO: a net with their spare lanes. Where files run as given, no other changes."""
        if not self._is_given:
            return self.net
        return with_junctions_of(self._own, self._widened, junctions) if junctions else self._own

    def _rebuilt(self, has_internal_lanes: bool) -> Element:
        net = copy.deepcopy(self._own)
        _connect(net, self.spare_lanes)
        if self._is_given:  # so that its junctions fit the user's own links
            for junction in net.findall("junction[@shape]"):
                junction.set("customShape", "true")
        net = rebuild_net(net, has_internal_lanes)
        self._types.admit_unrestricted(net)
        return net


def signal_sites(scenario: Scenario) -> dict[str, Site]:
    """What each signal controls, with the conflicts that SUMO has worked out."""
    sumo = scenario.built(ScenarioNet)
    return find_sites(sumo.network, read_conflicts(sumo.net))


def junction_layouts(scenario: Scenario) -> dict[str, JunctionLayout]:
    """By junction: as the user's files state it, or else as the network's lanes show it."""
    network, demand = scenario.network, scenario.own_demand
    survey = demand.survey if isinstance(demand, FittedDemand) else None
    counted, names = (survey.counted_junctions, survey.approach_names) if survey else (set(), {})
    sumo = scenario.built(ScenarioNet)
    derived = derived_layouts(network, read_signs(sumo.net), read_rings(sumo.net), counted, names)
    layouts = {each.id: each for each in derived}
    for stated in sumo.stated_layouts:
        layouts[stated.id] = replace(stated, is_counted=stated.is_counted or stated.id in counted)
    ideal_flow_vph = scenario.settings.signals.saturation_flow_vph
    return {
        name: completed(layout, network, scenario.pedestrians, ideal_flow_vph)
        for name, layout in layouts.items()
    }


def as_controllers(scenario: Scenario, controls: Mapping[str, SignalControl]) -> list[Controller]:
    """Each SUMO program is put in a controller's terms. One with rules of its own is left out."""
    controllers = []
    for signal, control in controls.items():
        if isinstance(control, Controller):
            controllers.append(control)
        elif control.is_editable:
            site = scenario.built(signal_sites).get(signal)
            conflicts = site.conflicting_movements if site else {}
            controllers.append(derived_controller(control, scenario.network, conflicts))
    return controllers


def retimable_signals(scenario: Scenario) -> RetimableSignals:
    network, rules = scenario.built(ScenarioNet).network, scenario.settings.signals
    approaches = approaches_by_link(scenario.built(junction_layouts).values())
    return RetimableSignals(network, scenario.built(signal_sites), rules, approaches)


def _connect(net: Element, spare_lanes: Sequence[SpareLane]) -> None:
    """Copy the connection beside each. Given as a change, it would make netconvert retime."""
    connections = {
        tuple(map(each.get, ("from", "to", "fromLane", "toLane"))): each
        for each in net.findall("connection")
    }
    for _, through, new in spare_lanes:
        beside = connections[(*through, str(new.from_lane - 1), str(new.to_lane - 1))]
        own = {"fromLane": str(new.from_lane), "toLane": str(new.to_lane)}
        shared = {
            key: text for key, text in beside.items() if key not in ("via", "shape", "length")
        }
        connections[(*through, *own.values())] = SubElement(net, "connection", shared | own)
