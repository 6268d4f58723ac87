"""The options of SUMO's programs, as the programs themselves list them."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, parse, tostring

from engine.formats.xml_file import parse_xml
from engine.scratch import scratch_folder
from engine.sumo.programs import run_program


class Option(NamedTuple):
    name: str
    section: str  # such as "routing" or "output"
    names_files: bool


@cache
def known_options(program: str) -> dict[str, Option]:
    """By name, and by each synonym."""
    with scratch_folder() as folder:
        run_program(program, ["--save-template", "template.xml"], folder)
        template = parse(folder / "template.xml").getroot()
    return {
        name: Option(each.tag, section.tag, each.get("type") == "FILE")
        for section in template
        for each in section
        for name in (each.tag, *each.get("synonymes", "").split())
    }


def read_options(data: bytes, file_name: str, program: str) -> dict[str, str]:
    """What a configuration sets, by the options' full names."""
    known = known_options(program)
    return {
        known[element.tag].name if element.tag in known else element.tag: value.strip()
        for element in parse_xml(data, file_name).iter()
        if (value := element.get("value") or element.get("v") or (element.text or "").strip())
    }


def write_options(options: Mapping[str, object]) -> bytes:
    root = Element("configuration")
    for option, value in options.items():
        SubElement(root, option, value=str(value)).tail = "\n"
    return tostring(root, encoding="unicode").encode()


def listed_files(value: str) -> list[str]:
    return [name.strip() for name in value.split(",") if name.strip()]


def is_on(value: str) -> bool:
    return value.lower() in ("1", "yes", "true", "on", "x", "t")
