"""Streams an `.osm` file, plain or compressed.

libosmium reads such files too, but gives wrong maps in silence: it keeps what JOSM has marked as
deleted, and takes a download that Overpass broke off for a whole one.
"""

import bz2
import gzip
import io
import re
import zlib
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from engine.errors import InputError
from engine.formats.bounding_box import advice_to_cut
from engine.formats.limits import check_count, check_size
from engine.formats.osm.objects import Member, Node, Relation, Way, is_restriction
from engine.formats.unpacking import decompressed
from engine.formats.xml_file import root_tag
from engine.text import decode

_CHUNK_BYTES = 2**18
_MAX_PARTS = 100_000  # of one object; OpenStreetMap itself allows 32,000
_MAX_TAG_BYTES = 10**7
_MAX_REMARK_LENGTH = 500
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")


def is_osm_xml(start: bytes, file_name: str) -> bool:
    text = bytearray()
    # The start of compressed data ends early, so take what comes before that.
    with suppress(OSError, EOFError, zlib.error), _unpacking(io.BytesIO(start)) as stream:
        while len(text) < 2**20 and (chunk := stream.read1(2**14)):
            text += chunk
    return root_tag(bytes(text), file_name) == "osm"


def _unpacking(file: io.BufferedIOBase) -> io.BufferedIOBase:
    magic = file.read(3)
    file.seek(0)
    if magic.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file)
    return bz2.BZ2File(file) if magic == b"BZh" else file


@dataclass
class _Object:
    attributes: dict[str, str]
    line: int
    tags: dict[str, str] = field(default_factory=dict)
    parts: list[dict[str, str]] = field(default_factory=list)  # a way's nodes, or members

    @property
    def is_deleted(self) -> bool:
        """An editor such as JOSM keeps what was deleted, until it is uploaded."""
        given = self.attributes
        return given.get("action") == "delete" or given.get("visible", "").lower() == "false"


class XmlFile:
    def __init__(self, path: Path, read: Callable[[Path], bytes], is_cut: bool) -> None:
        """A file that is cut to a box may have any size."""
        self._path, self._read, self._is_cut = path, read, is_cut
        self._recoded: bytes | None = None

    def positions(self) -> Iterator[tuple[int, float, float]]:
        for node in self._objects("node"):
            if not node.is_deleted and "lat" in node.attributes:
                with self._located(node):
                    yield _id(node.attributes["id"]), *_position(node)

    def nodes(self, wanted: Container[int]) -> Iterator[tuple[int, Node | None]]:
        for node in self._objects("node"):
            with self._located(node):
                if (name := _id(node.attributes["id"])) not in wanted:
                    continue
                if node.is_deleted:
                    yield name, None
                elif "lat" in node.attributes:
                    yield name, Node(*_position(node), node.tags)

    def highways(self) -> Iterator[tuple[int, Way | None]]:
        for way in self._objects("way"):
            with self._located(way):
                if way.is_deleted:
                    yield _id(way.attributes["id"]), None
                elif "highway" in way.tags:
                    nodes = tuple(_id(each["ref"]) for each in way.parts)
                    yield _id(way.attributes["id"]), Way(nodes, way.tags)

    def restrictions(self) -> Iterator[tuple[int, Relation | None]]:
        for relation in self._objects("relation"):
            with self._located(relation):
                if relation.is_deleted:
                    yield _id(relation.attributes["id"]), None
                elif is_restriction(relation.tags.get("type", "")):
                    members = tuple(
                        Member(each["type"][:1], _id(each["ref"]), each.get("role", ""))
                        for each in relation.parts
                    )
                    yield _id(relation.attributes["id"]), Relation(members, relation.tags)

    @contextmanager
    def _located(self, found: _Object) -> Iterator[None]:
        try:
            yield
        except KeyError as error:
            raise InputError(f"{self._path}, line {found.line}: {error} is missing.") from None
        except ValueError as error:
            raise InputError(f"{self._path}, line {found.line}: bad value: {error}.") from None

    def _objects(self, kind: str) -> Iterator[_Object]:
        """Objects come twice if the file turns out, part of the way through, not to be UTF-8."""
        try:
            with self._path.open("rb") if self._recoded is None else io.BytesIO(self._recoded) as f:
                yield from self._parse(_unpacking(f), kind)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{self._path}: is cut short or damaged: {error}.") from None
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            is_cut_short = cause in (
                expat.errors.XML_ERROR_NO_ELEMENTS,
                expat.errors.XML_ERROR_UNCLOSED_TOKEN,
            )
            if is_cut_short or self._recoded is not None:
                place = f"{self._path}, line {error.lineno}, column {error.offset + 1}"
                hint = " The file is cut short." if is_cut_short else ""
                raise InputError(f"{place}: broken XML: {cause}.{hint}") from None
            self._recoded = _as_utf8(decompressed(self._read(self._path), str(self._path)))
            yield from self._objects(kind)

    def _parse(self, stream: io.BufferedIOBase, kind: str) -> Iterator[_Object]:
        parser = expat.ParserCreate("utf-8")
        found: list[_Object] = []
        current: _Object | None = None
        remark = io.StringIO()

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal current
            if tag == kind:
                current = _Object(attributes, parser.CurrentLineNumber)
            elif current and tag == "tag":
                current.tags[attributes.get("k", "").strip()] = attributes.get("v", "").strip()
            elif current and tag == ("nd" if kind == "way" else "member"):
                current.parts.append(attributes)
            elif tag == "remark":
                parser.CharacterDataHandler = note_remark

        def end(tag: str) -> None:
            nonlocal current
            if current and tag == kind:
                found.append(current)
                current = None
            elif tag == "remark":
                parser.CharacterDataHandler = None
                # An Overpass server that gives up still sends a well-formed file.
                if "error" in (said := " ".join(remark.getvalue().split())):
                    raise InputError(
                        f'{self._path}: the download is incomplete. Its server says "{said}" '
                        "Download it again, or a smaller area."
                    )

        def note_remark(text: str) -> None:
            remark.write(text[: _MAX_REMARK_LENGTH - remark.tell()])

        def refuse_entity(*_: object) -> None:
            raise InputError(f"{self._path}: XML entities are not allowed.")

        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.EntityDeclHandler = refuse_entity
        while chunk := stream.read(_CHUNK_BYTES):
            parser.Parse(chunk)
            self._check_size(stream.tell(), parser, current)
            yield from found
            found.clear()
        parser.Parse(b"", True)
        yield from found

    def _check_size(self, read: int, parser: expat.XMLParserType, current: _Object | None) -> None:
        place = f"{self._path}, line {parser.CurrentLineNumber}"
        check_size(place, read - parser.CurrentByteIndex, _MAX_TAG_BYTES)
        if current:
            check_count(place, len(current.tags) + len(current.parts), _MAX_PARTS, "part")
        if not self._is_cut:
            with advice_to_cut():
                check_size(f"{self._path}, unpacked", read)


def _as_utf8(data: bytes) -> bytes:
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"'](?!utf)([\w.-]+)", data[:200], re.I)
    text = decode(data, declared[1].decode() if declared else None)
    return _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text).encode()


def _id(text: str) -> int:
    if not re.fullmatch(r"\s*-?[0-9]{1,18}\s*", text):
        raise ValueError(f"an id should be a whole number (got {text!r})")
    return int(text)


def _position(node: _Object) -> tuple[float, float]:
    lon, lat = float(node.attributes["lon"]), float(node.attributes["lat"])
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError(f'lon="{lon:g}" lat="{lat:g}" is not on the globe')
    return lon, lat
