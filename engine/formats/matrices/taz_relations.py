"""SUMO's tazRelation files."""

from engine.errors import InputError
from engine.formats.matrices.matrix import Matrix
from engine.formats.xml_file import located, number, parse_xml, required, seconds
from engine.text import decode


def recognizes(start: bytes) -> bool:
    return decode(start).lstrip().startswith("<")


def read(data: bytes, file_name: str, pick: str) -> list[Matrix]:
    matrices = []
    for interval in parse_xml(data, file_name).findall("interval[tazRelation]"):
        with located(file_name, interval):
            begin_s, end_s = (seconds(required(interval, key), key) for key in ("begin", "end"))
            if end_s <= begin_s:
                raise InputError("should end after it begins.")
        matrices.append(Matrix(file_name, (begin_s, end_s), vehicle_type=interval.get("id", "")))
        for relation in interval.findall("tazRelation"):
            with located(file_name, relation):
                ends = required(relation, "from"), required(relation, "to")
                count = number(required(relation, "count"), "count")
            matrices[-1].add(*ends, count)
    if not matrices:
        raise InputError(f"{file_name}: has no <interval> with a <tazRelation> in it.")
    return matrices
