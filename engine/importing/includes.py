"""Writes into a SUMO file what it includes, so that its copy stands alone."""

import os
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from engine.errors import InputError
from engine.formats.limits import MAX_ELEMENTS, check_count
from engine.formats.unpacking import decompressed
from engine.formats.xml_file import parse_xml
from engine.importing.given_files import GivenFiles, read_given

_READ_THEIR_FILE = ("rerouter", "variableSpeedSign", "calibrator")
_NO_WRAPPERS = {"interval", "vType", "vTypeDistribution", "route", "vehicle", "flow", "tlLogic"}
_MAX_DEPTH = 8


class Includes:
    def __init__(self, given: GivenFiles) -> None:
        self._given, self._count = given, 0
        self.included: list[Path] = []
        self.flattened: dict[Path, bytes] = {}  # only those files that include others

    def follow(self, path: Path) -> None:
        data, before = decompressed(read_given(path), str(path)), len(self.included)
        if any(tag.encode() in data.replace(b"\0", b"") for tag in ("include", *_READ_THEIR_FILE)):
            root = self._parsed(path, ())
            if len(self.included) > before:
                self.flattened[path] = tostring(root, encoding="unicode").encode()

    def _parsed(self, path: Path, within: tuple[str, ...]) -> Element:
        if os.path.realpath(path) in within or len(within) > _MAX_DEPTH:
            raise InputError(f"{path}: its includes go round in a circle, or too deep.")
        root = parse_xml(read_given(path), str(path))
        elements, within = list(root.iter()), (*within, os.path.realpath(path))
        self._count += len(elements)
        check_count(str(path), self._count, MAX_ELEMENTS, "XML element")
        for parent in elements:
            if parent.tag in _READ_THEIR_FILE and parent.get("file"):
                parent.append(Element("include", href=parent.attrib.pop("file")))
            if parent.find("include") is not None:
                parent[:] = [e for child in parent for e in self._content(child, path, within)]
        return root

    def _content(self, element: Element, path: Path, within: tuple[str, ...]) -> list[Element]:
        if element.tag != "include":
            return [element]
        self.included.append(other := self._given.referred_to(element.get("href", ""), path))
        root = self._parsed(other, within)
        return [root] if root.tag in _NO_WRAPPERS else list(root)
