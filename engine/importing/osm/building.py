"""Has netconvert build the junctions, the lanes' connections and the signals.

It gets one way for each piece of street, with tags that leave nothing to interpret. Each lane's
`origId` then lists the segments that its link is made of, however netconvert merges them.
"""

import io
import re
from collections.abc import Collection, Iterator, Sequence
from xml.etree.ElementTree import Element, ElementTree, SubElement, iterparse

from engine.formats.osm.access import EVERYONE
from engine.formats.osm.objects import Tags
from engine.formats.osm.speeds import readable_speed, stated_speed
from engine.home import sumo_home
from engine.importing.osm.arrows import markings_to_build
from engine.importing.osm.restrictions import Prohibition
from engine.importing.osm.segments import Segment, StreetGraph, is_signal
from engine.network.elements import DrivingSide
from engine.scratch import scratch_folder
from engine.sumo.programs import run_netconvert

# The urban one lowers the speeds assumed for streets that state none.
_TYPE_MAPS = ("osmNetconvert.typ.xml", "osmNetconvertUrbanDe.typ.xml")
_NAMES = ("--output.street-names", "--output.original-names")
_OPTIONS = (
    *("--geometry.remove", "--junctions.join", "--osm.turn-lanes", "--osm.skip-duplicates-check"),
    *("--keep-edges.components", "1", "--no-turnarounds.except-deadend"),
    *("--tls.guess-signals", "--tls.discard-simple", "--tls.default-type", "static"),
)
# A real peak locks up under one signal for several junctions, and on the stubs between large ones.
_FOR_COUNTS, _FOR_MADE_UP_DEMAND = "--junctions.minimal-shape", "--tls.join"
_PASSED_ON = ("name", "ref", "junction", "layer", "width")
_NOT_XML = re.compile("[\x00-\x1f\ufffe\uffff]")
# netconvert wants a number for each way. These stand out, and give way to names afterward.
_FIRST_CODE = 77_000_000_000_000_000
_CODE = re.compile(rb"-?77000000\d{9}")


def build(
    graph: StreetGraph,
    prohibitions: Sequence[Prohibition],
    joins: Collection[Collection[int]],
    side: DrivingSide,
    has_counts: bool,
) -> bytes:
    """`joins` are sets of nodes that must each become one junction."""
    codes = {
        segment: f"{sign}{code}"
        for code, piece in enumerate(graph.pieces, _FIRST_CODE)
        for sign, segment in zip(("", "-"), piece, strict=False)
    }
    turns = [each for each in prohibitions if len(each.path) == 2]
    joined = Element("nodes")
    joined.extend(Element("join", nodes=" ".join(map(str, sorted(each)))) for each in joins)
    files = {"osm": _osm(graph, turns, codes, side), "edge": _lanes(codes), "node": joined}
    options = [*_OPTIONS, *_NAMES, *(["--lefthand"] if side == "left" else [])]
    options.append(_FOR_COUNTS if has_counts else _FOR_MADE_UP_DEMAND)
    with scratch_folder() as folder:
        for kind in list(files):
            ElementTree(files.pop(kind)).write(folder / f"{kind}.xml", encoding="utf-8")
            options += [f"--{kind}-files", f"{kind}.xml"]
        for name in _TYPE_MAPS:  # by a short name: a comma in the path would split it
            (folder / name).write_bytes((sumo_home() / "data" / "typemap" / name).read_bytes())
        unmerged = sorted(codes[each] for each in _barred_mid_street(graph, turns))
        (folder / "unmerged.txt").write_text("\n".join(unmerged), encoding="utf-8")
        options += ["--geometry.remove.keep-edges.input-file", "unmerged.txt"]
        net = run_netconvert([*options, "--type-files", ",".join(_TYPE_MAPS)], folder)
    names = {code.encode(): segment.name.encode() for segment, code in codes.items()}
    return _CODE.sub(lambda match: names.get(match[0], match[0]), net)


def outline(net: bytes) -> Element:
    """The network without the lanes inside junctions, which are most of it."""
    for _, element in iterparse(io.BytesIO(net)):
        if element.get("function") == "internal" or element.get("type") == "internal":
            element.clear()
        elif element.tag == "junction":
            element[:] = element.findall("param")
        elif element.tag == "connection" and element.attrib["from"].startswith(":"):
            element.clear()
    element[:] = [each for each in element if each.attrib]  # the root ends last
    return element


def rebuild(net: Element) -> bytes:
    """Work out right of way and signals anew, for exactly these links and connections."""
    with scratch_folder() as folder:
        ElementTree(net).write(folder / "edited.net.xml", encoding="utf-8")
        options = ["--sumo-net-file", "edited.net.xml", "--tls.rebuild", "--no-turnarounds"]
        options += ["--tls.default-type", "static", "--offset.disable-normalization"]
        options += ["--no-internal-links", "false", "--output.street-names"]
        return run_netconvert(options, folder)


def _barred_mid_street(graph: StreetGraph, turns: Sequence[Prohibition]) -> Iterator[Segment]:
    """Where a street only goes on, netconvert would merge the two links, and lose the turn."""
    for start, end in (each.path for each in turns):
        if [each for each in graph.leaving[end.nodes[0]] if not each.reverses(start)] == [end]:
            yield start


def _osm(
    graph: StreetGraph, turns: Sequence[Prohibition], codes: dict[Segment, str], side: DrivingSide
) -> Element:
    root = Element("osm")
    closed = {each.path for each in turns if each.classes == EVERYONE}
    for name in sorted({node for piece in graph.pieces for node in piece[0].nodes}):
        lon, lat, tags = graph.nodes[name]
        node = SubElement(root, "node", id=str(name), lon=f"{lon:.8f}", lat=f"{lat:.8f}")
        if is_signal(tags):
            _add_tags(node, {"highway": "traffic_signals"})
    for piece in graph.pieces:
        way = SubElement(root, "way", id=codes[piece[0]])
        way.extend(Element("nd", ref=str(node)) for node in piece[0].nodes)
        markings = [markings_to_build(each, graph, closed, side) for each in piece]
        _add_tags(way, _way_tags(piece, markings, graph.tags[piece[0].way]))
    # Told of a closed turn, netconvert gives its lanes to the others.
    ordered = sorted(closed, key=lambda path: [each.name for each in path])
    for number, (start, end) in enumerate(ordered, 1):
        if end.reverses(start):
            continue
        relation = SubElement(root, "relation", id=str(number))
        SubElement(relation, "member", type="way", ref=codes[start].lstrip("-"), role="from")
        SubElement(relation, "member", type="node", ref=str(end.nodes[0]), role="via")
        SubElement(relation, "member", type="way", ref=codes[end].lstrip("-"), role="to")
        _add_tags(relation, {"type": "restriction", "restriction": "no_straight_on"})
    return root


def _way_tags(piece: Sequence[Segment], markings: Sequence[Tags], given: Tags) -> Tags:
    tags = {key: given[key] for key in _PASSED_ON if key in given}
    tags["highway"] = "unclassified" if given["highway"] == "road" else given["highway"]
    tags["oneway"] = "yes" if len(piece) == 1 else "no"
    tags["lanes"] = str(sum(len(each.lanes) for each in piece))
    endings = ("",) if len(piece) == 1 else (":forward", ":backward")
    for ending, segment, own in zip(endings, piece, markings, strict=True):
        tags[f"lanes{ending}"] = str(len(segment.lanes))
        tags |= {key + ending: value for key, value in own.items()}
        if speed := readable_speed(stated_speed(given, segment.direction)):
            tags[f"maxspeed{ending}"] = speed
    return tags


def _add_tags(element: Element, tags: Tags) -> None:
    element.extend(Element("tag", k=key, v=_NOT_XML.sub(" ", value)) for key, value in tags.items())


def _lanes(codes: dict[Segment, str]) -> Element:
    root = Element("edges")
    allowed = {lane: " ".join(sorted(lane)) for lane in {e for each in codes for e in each.lanes}}
    for segment, code in codes.items():
        edge = SubElement(root, "edge", id=code)
        for index, users in enumerate(segment.lanes):
            permission = {"allow": allowed[users]} if users else {"disallow": "all"}
            lane = SubElement(edge, "lane", permission, index=str(index))
            SubElement(lane, "param", key="origId", value=segment.name)
    return root
