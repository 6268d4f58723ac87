"""Keeps of a user's XML only what describes streets, signals and stops.

SUMO reads every kind of element from every kind of file, at any depth. So a network could hold a
detector that writes a file, or an include that reads one.
"""

import re
from collections import Counter
from xml.etree.ElementTree import Element

_CHILDREN = {
    "net": {
        "location",
        "type",
        "edge",
        "tlLogic",
        "junction",
        "connection",
        "prohibition",
        "roundabout",
    },
    "type": {"restriction", "laneType"},
    "laneType": {"restriction"},
    "edge": {"lane", "stopOffset", "param"},
    "lane": {"neigh", "stopOffset", "param"},
    "tlLogic": {"phase", "param", "condition", "assignment", "function"},
    "function": {"assignment"},
    "junction": {"request", "param"},
    "connection": {"param"},
    "parkingArea": {"space"},
    "osm": {"bounds", "node", "way", "relation"},
    "node": {"tag"},
    "way": {"nd", "tag"},
    "relation": {"member", "tag"},
}
_FILE_KEY = re.compile(r"file|output", re.IGNORECASE)
# Other keys of a projection, such as +init and +nadgrids, name files.
_PROJECTION_TERM = re.compile(
    r"(\+init=)?epsg:\d+|\+(south|no_defs|wktext)"
    r"|\+(proj|zone|ellps|datum|units|to_meter|towgs84|type|axis|pm|lonc|alpha|gamma|rf|[abfkR]"
    r"|lat_(ts|\d)|lon_\d|[kxy]_0)=[\w.,+-]+",
    re.IGNORECASE,
)


def keep_safe_elements(element: Element) -> Counter[str]:
    """Prune in place, and count what was dropped."""
    known, dropped = _CHILDREN.get(element.tag, ()), Counter[str]()
    kept = [child for child in element if child.tag in known and not _names_a_file(child)]
    if len(kept) < len(element):
        dropped.update(child.tag for child in element if child.tag not in (*known, "param"))
        element[:] = kept
    for child in kept:
        if len(child):
            dropped += keep_safe_elements(child)
        if child.tag == "location":
            terms = child.get("projParameter", "!").split()
            if not all(map(_PROJECTION_TERM.fullmatch, terms)):
                child.set("projParameter", "!")
    return dropped


def _names_a_file(element: Element) -> bool:
    return element.tag == "param" and bool(_FILE_KEY.search(element.get("key", "")))
