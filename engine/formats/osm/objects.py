"""OpenStreetMap's nodes, ways and relations, whichever kind of file they come from."""

import math
from collections.abc import Container, Iterator, Mapping
from typing import NamedTuple, Protocol

Tags = Mapping[str, str]
_METRES_PER_DEGREE = 111_320


class Node(NamedTuple):
    lon: float
    lat: float
    tags: Tags

    def offset_m(self, other: "Node") -> complex:
        """The step to a node nearby: east, and north as the imaginary part."""
        east_deg = (other.lon - self.lon) * math.cos(math.radians(self.lat))
        return complex(east_deg, other.lat - self.lat) * _METRES_PER_DEGREE


class Way(NamedTuple):
    nodes: tuple[int, ...]
    tags: Tags


class Member(NamedTuple):
    kind: str  # n, w or r
    ref: int
    role: str


class Relation(NamedTuple):
    members: tuple[Member, ...]
    tags: Tags

    def refs(self, role: str, kind: str) -> list[int]:
        return [each.ref for each in self.members if (each.role, each.kind) == (role, kind)]


class MapFile(Protocol):
    """Each call reads through the file anew, and holds none of it. None is a deleted object."""

    def positions(self) -> Iterator[tuple[int, float, float]]:
        """Each node's id, longitude and latitude."""

    def nodes(self, wanted: Container[int]) -> Iterator[tuple[int, Node | None]]: ...

    def highways(self) -> Iterator[tuple[int, Way | None]]: ...

    def restrictions(self) -> Iterator[tuple[int, Relation | None]]: ...


def is_restriction(relation_type: str) -> bool:
    return relation_type.partition(":")[0] == "restriction"
