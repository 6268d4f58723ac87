"""SUMO's `edgeRelation` (turns) and `edgeData` (links)."""

import re
from collections import defaultdict
from collections.abc import Iterator

from engine.demand.period import LONGEST_PERIOD_S
from engine.demand.readings import Column, Reading, Site
from engine.errors import InputError
from engine.formats.limits import MAX_ELEMENTS, check_count
from engine.formats.xml_file import located, number, parse_xml, required, seconds


def recognizes(start: bytes) -> bool:
    pattern = rb"<interval\b.*?<(edgeRelation\s|edge\s[^>]*\b(entered|count)\s*=)"
    return bool(re.search(pattern, start.replace(b"\0", b""), re.DOTALL))


def read(data: bytes, file_name: str, site: Site) -> Iterator[Reading]:
    """What an interval does not list had no traffic in it."""
    by_interval: dict[tuple[float, float], dict[tuple[str, ...], float]] = {}
    for interval in parse_xml(data, file_name).iter("interval"):
        with located(file_name, interval):
            begin_s, end_s = (seconds(required(interval, key), key) for key in ("begin", "end"))
            if end_s <= begin_s:
                raise InputError("it must end after it begins.")
            if end_s - begin_s > LONGEST_PERIOD_S:
                raise InputError(f"its {end_s - begin_s:,.0f} s are more than a week.")
        own = by_interval.setdefault((begin_s, end_s), defaultdict(float))
        for element in interval:
            with located(file_name, element):
                if element.tag == "edgeRelation":
                    ends = required(element, "from"), required(element, "to")
                    links = ends[0], *element.get("via", "").split(), ends[1]
                    own[links] += number(required(element, "count"), "count")
                elif element.tag == "edge" and not required(element, "id").startswith(":"):
                    key = "count" if "count" in element.attrib else "entered"
                    vehicles = number(required(element, key), key)
                    vehicles += number(element.get("departed", "0"), "departed")
                    own[element.attrib["id"],] += vehicles
    counted = dict.fromkeys(links for own in by_interval.values() for links in own)
    check_count(file_name, len(counted) * len(by_interval), MAX_ELEMENTS, "count")
    for (begin_s, end_s), own in by_interval.items():
        for links in counted:
            yield Reading(site, Column(links=links), own.get(links, 0), 0, begin_s, end_s - begin_s)
