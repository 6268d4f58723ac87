"""Small maps for the OpenStreetMap tests, and ways to look at what is built from them."""

from itertools import pairwise
from pathlib import Path
from xml.sax.saxutils import quoteattr

from engine.formats.bounding_box import BoundingBox
from engine.formats.sumo.network_reader import parse_net, read_network
from engine.importing.converted import GivenNetwork
from engine.importing.osm import converter as osm

SIGNAL = {"highway": "traffic_signals"}


def tags_of(text):
    """From `key=value, key=value`."""
    return dict(each.split("=", 1) for each in text.split(", ") if each)


def _tags(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())


def node(name, x_m, y_m, tags=None, attributes=""):
    place = f'lon="{7 + x_m / 71_555:.7f}" lat="{50 + y_m / 111_320:.7f}"'
    return f'<node id="{name}" {place} {attributes}>{_tags(tags or {})}</node>\n'


def way(name, nodes, tags="", attributes=""):
    refs = "".join(f'<nd ref="{each}"/>' for each in nodes)
    own = _tags({"highway": "secondary"} | tags_of(tags))
    return f'<way id="{name}" {attributes}>{refs}{own}</way>\n'


def restriction(start, via, end, tags, name=1, attributes=""):
    """A list as `via` holds ways, and a number is a node."""
    members = [("way", each, "from") for each in (start if isinstance(start, list) else [start])]
    members += [("way", e, "via") for e in via] if isinstance(via, list) else [("node", via, "via")]
    members += [("way", each, "to") for each in (end if isinstance(end, list) else [end])]
    listed = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*each) for each in members)
    own = _tags({"type": "restriction"} | tags_of(tags))
    return f'<relation id="{name}" {attributes}>{listed}{own}</relation>\n'


def document(*parts):
    return f'<osm version="0.6">\n{"".join(parts)}</osm>\n'.encode()


def crossroads(*more, west="", north="", east="", south=""):
    """Ways 11 to 14 run to the signal at node 1, from the west, north, east and south."""
    ends = {11: (-200, 0, west), 12: (0, 200, north), 13: (200, 0, east), 14: (0, -200, south)}
    return document(
        node(1, 0, 0, SIGNAL),
        *(node(name, x_m, y_m) for name, (x_m, y_m, _) in ends.items()),
        *(way(name, [name, 1], tags) for name, (*_, tags) in ends.items()),
        *more,
    )


class Built:
    def __init__(self, folder, data, side="right", bbox="", name="map.osm"):
        (path := folder / name).write_bytes(data)
        box = BoundingBox.parse(bbox) if bbox else None
        converted = osm.convert(GivenNetwork([path], Path.read_bytes, side, box))
        self.notes, self.not_honoured = " ".join(converted.notes), converted.not_honoured
        self.net = parse_net(converted.net, name)[0]
        self.network = read_network(self.net, name)

    def exits(self, link, vehicle="passenger"):
        movements = self.network.movements.values()
        return {m.id.to_link for m in movements if m.id.from_link == link and m.admits(vehicle)}

    def can_drive(self, route, vehicle="passenger"):
        """Along these links, or their twins."""
        here = {route[0]}
        for _, link in pairwise(route):
            onward = (end for start in here for end in self.exits(start, vehicle))
            here = {end for end in onward if end.partition("~")[0] == link}
        return bool(here)

    def lanes(self, link):
        """From the kerb: c is open to cars, b to buses but not cars, and - to neither."""
        lanes = self.network.links[link].lanes if link in self.network.links else ()
        return "".join(
            "c" if lane.admits("passenger") else "b" if lane.admits("bus") else "-"
            for lane in lanes
        )
