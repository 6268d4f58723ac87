"""Converts an OpenStreetMap extract to a SUMO network, through netconvert."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from engine.errors import InputError
from engine.formats import limits
from engine.formats.bounding_box import advice_to_cut
from engine.formats.coordinates import from_lon_lat
from engine.formats.osm.pbf_file import is_pbf
from engine.formats.osm.xml_stream import is_osm_xml
from engine.formats.sumo.network_reader import read_projection
from engine.importing.converted import Converted, GivenNetwork
from engine.importing.osm.building import build, outline, rebuild
from engine.importing.osm.enforcing import close_routes, junctions_to_join, shortened
from engine.importing.osm.extract import Extract, read_extract
from engine.importing.osm.report import Report
from engine.importing.osm.restrictions import Prohibition, read_restriction
from engine.importing.osm.segments import StreetGraph
from engine.importing.osm.tracing import BuiltNetwork
from engine.network.elements import CAR

CUTS_OUT = True


def recognizes(start: bytes, file_name: str) -> bool:
    """A damaged file is known by its name, so that its error can say what is wrong."""
    is_named = file_name.lower().endswith(".osm.pbf")
    return is_pbf(start) or is_osm_xml(start, file_name) or is_named


def convert(given: GivenNetwork) -> Converted:
    file_name, extract = str(given.paths[0]), read_extract(given)
    graph = StreetGraph(extract, given.side)
    if not any(CAR in each.users for each in graph.segments.values()):
        raise InputError(f"{file_name}: has no streets that are open to cars.")
    with advice_to_cut():
        limits.check_count(file_name, len(graph.segments), limits.MAX_LINKS, "link")
    restrictions = {
        name: read_restriction(relation, extract, graph)
        for name, relation in extract.restrictions.items()
    }
    prohibitions = [each for own in restrictions.values() for each in own.prohibitions]
    try:
        net, twins = _obedient_network(graph, prohibitions, given)
    except InputError as error:
        raise InputError(f"{file_name}: {error}") from None
    built = BuiltNetwork(root := outline(net), graph, prohibitions)
    report = Report(extract, graph, built, restrictions, twins)
    crossings = _level_crossings(extract, root)
    settings = {"signals.level_crossings": crossings} if crossings else {}
    return Converted(
        net, {}, True, report.notes(), report.not_honoured(), settings=settings, is_from_map=True
    )


def _level_crossings(extract: Extract, net: Element) -> list[list[float]]:
    """In the network's coordinates. It has no tracks, but trains pre-empt the signals nearby."""
    nodes = (
        each for each in extract.nodes.values() if each.tags.get("railway") == "level_crossing"
    )
    places, projection = sorted((node.lon, node.lat) for node in nodes), read_projection(net)
    if not (places and projection):
        return []
    return [[round(x_m, 1), round(y_m, 1)] for x_m, y_m in from_lon_lat(places, projection)]


def _obedient_network(
    graph: StreetGraph, prohibitions: Sequence[Prohibition], given: GivenNetwork
) -> tuple[bytes, int]:
    """The network, and its number of twin links."""
    joins: list[set[int]] = []
    while True:
        net = build(graph, prohibitions, joins, given.side, given.has_counts)
        built = BuiltNetwork(root := outline(net), graph, prohibitions)
        barred = shortened(built.offending_turns() | built.offences(prohibitions), built)
        if joins or not (joins := junctions_to_join(barred, built, graph)):
            break
        del net, root, built  # the largest things here
    if not barred:
        return net, 0
    twins = close_routes(root, barred, built)
    return rebuild(root), twins
