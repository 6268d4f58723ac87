"""The streets, signals and stops of any scenario, as SUMO files that are safe to run."""

from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement

from engine.formats.sumo.catalog import Catalog
from engine.formats.sumo.network_reader import parse_net, read_network
from engine.formats.sumo.network_writer import build_net_file, rebuild_net
from engine.formats.xml_file import parse_xml
from engine.network.elements import Network
from engine.scenario.scenario import Scenario
from engine.scenario.settings import SumoNetworkSettings
from engine.signals.adaptation import Adaptation
from engine.signals.spare_lanes import SpareLane


@dataclass(frozen=True)
class Supply:
    net: Element  # with the through connections of all spare lanes, which a plan opens or closes
    additional: Element
    network: Network  # as SUMO sees it: junctions take some of each link's length
    adaptation: Adaptation


def sumo_supply(scenario: Scenario) -> Supply:
    settings, files = scenario.settings, scenario.source.files
    if isinstance(settings.network, SumoNetworkSettings):
        net, _ = parse_net(files[settings.network.file], settings.network.file)
    else:
        net = parse_xml(build_net_file(scenario.network), "the built network")
    catalog = Catalog({name: files[name] for name in settings.companion_files})
    adaptation = Adaptation(scenario)
    # A ban closes a turn's lane inside the junction, so there must be one.
    if adaptation.spare_lanes or net.find("edge[@function='internal']") is None:
        _connect(net, adaptation.spare_lanes)
        net = rebuild_net(net)
    catalog.admit_unrestricted_types(net)
    additional = Element("additional")
    additional.extend([*catalog.signal_programs, *catalog.stop_places.values()])
    network = read_network(net, scenario.name, catalog.signal_programs)
    return Supply(net, additional, network, adaptation)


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
