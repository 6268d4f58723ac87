"""Streams an `.osm.pbf` file, through libosmium."""

from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.formats.osm.objects import Member, Node, Relation, Way, is_restriction


def is_pbf(start: bytes) -> bool:
    return start[4:15] == b"\x0a\x09OSMHeader"


class PbfFile:
    def __init__(self, path: Path) -> None:
        self._path = path

    def positions(self) -> Iterator[tuple[int, float, float]]:
        for node in self._objects("NODE"):
            at = node.location
            yield node.id, at.lon_without_check(), at.lat_without_check()

    def nodes(self, wanted: Container[int]) -> Iterator[tuple[int, Node | None]]:
        # Not osmium's IdFilter: its bitmap grows with the range of the ids, to over a gigabyte.
        for node in self._objects("NODE"):
            if node.id in wanted and node.location.valid():
                yield node.id, Node(node.lon, node.lat, self._tags(node))

    def highways(self) -> Iterator[tuple[int, Way | None]]:
        for way in self._objects("WAY", "highway"):
            yield way.id, Way(tuple(each.ref for each in way.nodes), self._tags(way))

    def restrictions(self) -> Iterator[tuple[int, Relation | None]]:
        for relation in self._objects("RELATION", "type"):
            if is_restriction((tags := self._tags(relation))["type"]):
                members = tuple(Member(each.type, each.ref, each.role) for each in relation.members)
                yield relation.id, Relation(members, tags)

    def _tags(self, tagged: Any) -> dict[str, str]:
        try:
            return dict(tagged.tags) if len(tagged.tags) else {}
        except UnicodeDecodeError:
            raise self._broken(f"a tag of object {tagged.id} is not UTF-8") from None

    def _objects(self, kind: str, key: str = "") -> Iterator[Any]:
        import osmium  # slow to import, rarely needed

        try:
            # By its full path, as libosmium would download a name that starts like an address.
            file = osmium.io.File(self._path.resolve(), "pbf")
            objects = osmium.FileProcessor(file, getattr(osmium.osm, kind))
            if objects.header.has_multiple_object_versions:
                raise InputError(
                    f"{self._path}: holds the map's history. Take one moment of it, with "
                    "osmium time-filter."
                )
            yield from objects.with_filter(osmium.filter.KeyFilter(key)) if key else objects
        except (RuntimeError, ValueError, IndexError) as error:
            raise self._broken(str(error)) from None

    def _broken(self, cause: str) -> InputError:
        return InputError(
            f"{self._path}: this PBF file is cut short or damaged ({cause}). Download it again."
        )
