"""Takes out of a user's XML what would make SUMO read or write other files.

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
_FILE_KEY = re.compile(r"(?<!pro)file|output", re.IGNORECASE)
# These change no vehicle's way.
_RECORDS_AND_DRAWINGS = {
    *("edgeData", "laneData", "meandata-edge", "meandata-lane", "timedEvent", "vTypeProbe"),
    *("instantInductionLoop", "poly", "poi", "location", "metadata"),
}
# Outside the network's own file, these would change it behind the back of a ban.
_NETWORK_PARTS = {"edge", "lane", "junction", "connection", "prohibition", "roundabout"}
DETECTORS = {
    *("inductionLoop", "e1Detector", "laneAreaDetector", "e2Detector"),
    *("entryExitDetector", "e3Detector"),
}
# They write files, or would take a vehicle out of those that Turnplan reads.
_RECORDING_DEVICE = re.compile(
    r"(has|device)\.(ssm|tripinfo|vehroute|fcd|fcd-replay|btreceiver|btsender)\."
)
_BUILT_IN_EMISSIONS = re.compile(r"(?!phem)[\w+-]+(/[\w+-][\w.+-]*)?", re.IGNORECASE)
# Other keys of a projection, such as +init and +nadgrids, name files.
_PROJECTION_TERM = re.compile(
    r"(\+init=)?epsg:\d+|\+(south|no_defs|wktext)"
    r"|\+(proj|zone|ellps|datum|units|to_meter|towgs84|type|axis|pm|lonc|alpha|gamma|rf|[abfkR]"
    r"|lat_(ts|\d)|lon_\d|[kxy]_0)=[\w.,+-]+",
    re.IGNORECASE,
)


def keep_safe_elements(element: Element) -> Counter[str]:
    """Keep only what describes streets and signals, and count what was dropped."""
    known, dropped = _CHILDREN.get(element.tag, ()), Counter[str]()
    kept = [child for child in element if child.tag in known and not _names_a_file(child)]
    if len(kept) < len(element):
        dropped.update(child.tag for child in element if child.tag not in (*known, "param"))
        element[:] = kept
    for child in kept:
        if len(child):
            dropped += keep_safe_elements(child)
        if child.tag == "location":
            _disarm_projection(child)
    return dropped


def disarm_traffic_file(parent: Element) -> Counter[str]:
    """For a route or additional file: all else stays. Counts what had a bearing on traffic."""
    dropped = Counter[str]()
    for child in parent:
        child.tag = child.tag.rpartition("}")[2]
    parent.attrib = {key: text for key, text in parent.items() if _is_safe_attribute(key, text)}
    if parent.tag in (*DETECTORS, "routeProbe"):
        parent.set("file", "NUL")  # they must name one, and SUMO takes this for none
    unsafe = _RECORDS_AND_DRAWINGS | _NETWORK_PARTS | {"include"} if len(parent) else set()
    dropped.update(e.tag for e in parent if e.tag in unsafe and e.tag not in _RECORDS_AND_DRAWINGS)
    parent[:] = [each for each in parent if each.tag not in unsafe and not _is_unsafe_param(each)]
    for child in parent:
        dropped.update(disarm_traffic_file(child))
    return dropped


def disarm_data_file(root: Element) -> None:
    """For plain XML and edge weights, whose readers know no element that writes."""
    for parent in root.iter():
        parent[:] = [each for each in parent if each.tag.rpartition("}")[2] != "include"]
        if parent.tag == "location":
            _disarm_projection(parent)


def is_safe_projection(definition: str) -> bool:
    return all(map(_PROJECTION_TERM.fullmatch, definition.split()))


def _disarm_projection(location: Element) -> None:
    if not is_safe_projection(location.get("projParameter", "!")):
        location.set("projParameter", "!")


def is_built_in_emission_class(name: str) -> bool:
    """Others are the names of files."""
    return bool(_BUILT_IN_EMISSIONS.fullmatch(name))


def _is_safe_attribute(key: str, text: str) -> bool:
    if key == "emissionClass":
        return is_built_in_emission_class(text)
    return key[0] != "{" and not _FILE_KEY.search(key)


def _is_unsafe_param(element: Element) -> bool:
    is_device = element.tag == "param" and _RECORDING_DEVICE.match(element.get("key", ""))
    return bool(is_device) or _names_a_file(element)


def _names_a_file(element: Element) -> bool:
    return element.tag == "param" and bool(_FILE_KEY.search(element.get("key", "")))
