"""The streets, signals and stops of any scenario, as SUMO files that are safe to run."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

from engine.formats.sumo.catalog import Catalog
from engine.formats.sumo.crossings import read_conflicts
from engine.formats.sumo.network_reader import parse_net, read_network
from engine.formats.sumo.network_writer import build_net_file, rebuild_net
from engine.formats.xml_file import parse_xml
from engine.scenario.scenario import Scenario
from engine.scenario.settings import SumoNetworkSettings
from engine.signals.adaptation import Adaptation
from engine.signals.sites import Site, find_sites
from engine.signals.spare_lanes import SpareLane


class ScenarioNet:
    """`net` has the through connections of all spare lanes, which a plan opens or closes."""

    def __init__(self, scenario: Scenario) -> None:
        settings, files = scenario.settings, scenario.source.files
        if isinstance(settings.network, SumoNetworkSettings):
            net, _ = parse_net(files[settings.network.file], settings.network.file)
        else:
            net = parse_xml(build_net_file(scenario.network), "the built network")
        catalog = Catalog({name: files[name] for name in settings.companion_files})
        spare_lanes = scenario.built(Adaptation).spare_lanes
        # A ban closes a turn's lane inside the junction, so there must be one.
        if spare_lanes or net.find("edge[@function='internal']") is None:
            _connect(net, spare_lanes)
            net = rebuild_net(net)
        catalog.admit_unrestricted_types(net)
        self.net, self.additional = net, Element("additional")
        self.additional.extend([*catalog.signal_programs, *catalog.stop_places.values()])
        # As SUMO sees it: junctions take some of each link's length.
        self.network = read_network(net, scenario.name, catalog.signal_programs)


def signal_sites(scenario: Scenario) -> dict[str, Site]:
    """What each signal controls, with the conflicts that SUMO has worked out."""
    sumo = scenario.built(ScenarioNet)
    return find_sites(sumo.network, read_conflicts(sumo.net))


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
