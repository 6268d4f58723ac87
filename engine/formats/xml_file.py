"""The one place where users' XML is parsed."""

import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import Element, ParseError, fromstring
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from engine.errors import InputError
from engine.formats.limits import MAX_ELEMENTS, check_count
from engine.formats.unpacking import decompressed
from engine.text import decode

_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*\?>")


def parse_xml(data: bytes, file_name: str) -> Element:
    """Parse plain or compressed XML. Entities are refused: they can read other files."""
    text = _text(decompressed(data, file_name))
    check_count(file_name, text.count("<") - text.count("</"), MAX_ELEMENTS, "XML element")
    with _explained(file_name):
        _first_tag(text)  # entities are declared before it, so the rest can take the fast parser
        return fromstring(text)


def root_tag(data: bytes, file_name: str) -> str | None:
    """None if the file is not XML. Only its start is read."""
    text = _text(decompressed(data, file_name, 2**20))
    with _explained(file_name):
        return _first_tag(text) if text.lstrip().startswith("<") else None


def _text(data: bytes) -> str:
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data[:200])
    encoding = declared[1].decode() if declared and b"utf" not in declared[1].lower() else None
    return _DECLARATION.sub(r"\1", decode(data, encoding), count=1)


def _first_tag(text: str) -> str:
    _, root = next(iterparse(io.StringIO(text[: 2**21]), events=["start"]))
    return str(root.tag)


@contextmanager
def _explained(file_name: str) -> Iterator[None]:
    try:
        yield
    except ParseError as error:
        line, column = error.position
        place = f"{file_name}, line {line}, column {column + 1}"
        raise InputError(f"{place}: broken XML: {ErrorString(error.code)}.") from None
    except DefusedXmlException:
        raise InputError(f"{file_name}: XML entities are not allowed.") from None


@contextmanager
def located(file_name: str, element: Element) -> Iterator[None]:
    """Add the file and the element to an error about that element."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{file_name}: {describe(element)}: {error}") from None


def describe(element: Element) -> str:
    """Name an element so that the user can search for it, such as `<trip id="7">`."""
    keys = [key for key in ("id", "from", "to") if key in element.attrib]
    shown = keys[:1] if "id" in keys else keys
    return f"<{element.tag}" + "".join(f' {key}="{element.get(key)}"' for key in shown) + ">"


def required(element: Element, key: str) -> str:
    value = element.get(key, "").strip()
    if not value:
        raise InputError(f"{key} is missing.")
    return value


def number(text: str, key: str) -> float:
    """A finite number that is not negative."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"{key} should be a number of 0 or more (got {text!r}).")
    return value


def seconds(text: str, key: str) -> float:
    """A time in seconds, as `hh:mm:ss` or as `dd:hh:mm:ss`."""
    parts = text.split(":")
    if len(parts) not in (3, 4):
        return number(text, key)
    units_s = (1, 60, 3600, 86_400)
    return sum(number(part, key) * unit for part, unit in zip(parts[::-1], units_s, strict=False))
