"""The one place where users' XML is parsed."""

import gzip
import math
import zlib
from xml.etree.ElementTree import Element, ParseError
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from engine.errors import InputError


def parse_xml(data: bytes, file_name: str) -> Element:
    """Parse plain or gzipped XML. Entities are refused: they can read other files."""
    try:
        root: Element = fromstring(gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data)
    except ParseError as error:
        line, column = error.position
        cause = ErrorString(error.code)
        place = f"{file_name}, line {line}, column {column + 1}"
        raise InputError(f"{place}: broken XML: {cause}.") from None
    except DefusedXmlException:
        raise InputError(f"{file_name}: XML entities are not allowed.") from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{file_name}: broken gzip data: {error}.") from None
    except (LookupError, ValueError) as error:
        raise InputError(f"{file_name}: cannot be decoded ({error}). Save it as UTF-8.") from None
    return root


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
