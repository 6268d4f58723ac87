"""The streets, signals and stops of any scenario, as SUMO files that are safe to run."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element, tostring

from engine.formats.sumo.catalog import Catalog
from engine.formats.sumo.network_reader import read_network
from engine.formats.sumo.network_writer import build_net_file
from engine.formats.sumo.programs import run_netconvert
from engine.formats.xml_file import parse_xml
from engine.network.elements import Network
from engine.scenario.scenario import Scenario
from engine.scenario.settings import SumoNetworkSettings
from engine.scratch import scratch_folder


@dataclass(frozen=True)
class Supply:
    net: Element
    additional: Element
    network: Network  # as SUMO sees it: junctions take some of each link's length


def sumo_supply(scenario: Scenario) -> Supply:
    settings, files = scenario.settings, scenario.source.files
    if isinstance(settings.network, SumoNetworkSettings):
        net = _with_internal_lanes(parse_xml(files[settings.network.file], settings.network.file))
    else:
        net = parse_xml(build_net_file(scenario.network), "the built network")
    catalog = Catalog({name: files[name] for name in settings.companion_files})
    catalog.admit_unrestricted_types(net)
    additional = Element("additional")
    additional.extend([*catalog.signal_programs, *catalog.stop_places.values()])
    for root in (net, additional):
        _drop_file_parameters(root)
    return Supply(net, additional, read_network(net, scenario.name, catalog.signal_programs))


def _with_internal_lanes(net: Element) -> Element:
    """A ban closes a turn's lane inside the junction, so there must be one."""
    if net.find("edge[@function='internal']") is not None:
        return net
    with scratch_folder() as folder:
        (folder / "given.net.xml").write_bytes(tostring(net, encoding="utf-8"))
        options = ["--sumo-net-file", "given.net.xml", "--no-internal-links", "false"]
        return parse_xml(run_netconvert(options, folder), "the rebuilt network")


def _drop_file_parameters(root: Element) -> None:
    """An actuated signal writes its detectors' counts to the path in such a parameter."""
    for program in root.iter("tlLogic"):
        for parameter in program.findall("param[@key='file']"):
            program.remove(parameter)
