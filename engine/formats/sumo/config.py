"""Reads the inputs that a `.sumocfg` names. Outputs and all other options are not taken."""

from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from engine.errors import InputError
from engine.formats.xml_file import parse_xml, seconds
from engine.scenario.source import read_file

_SYNONYMS = {
    **dict.fromkeys(("n", "net"), "net-file"),
    **dict.fromkeys(("r", "routes"), "route-files"),
    **dict.fromkeys(("a", "additional"), "additional-files"),
    "b": "begin",
    "e": "end",
}


@dataclass(frozen=True)
class SumoConfig:
    net_file: Path
    route_files: list[Path]
    additional_files: list[Path]
    begin_s: float
    end_s: float | None
    ignored_options: list[str]


def read_config(path: Path) -> SumoConfig:
    options = {
        _SYNONYMS.get(element.tag, element.tag): value.strip()
        for element in parse_xml(read_file(path), str(path)).iter()
        if (value := element.get("value") or element.get("v") or (element.text or "").strip())
    }

    def files(option: str) -> list[Path]:
        names = (name.strip() for name in options.pop(option, "").split(","))
        return [_named_file(path, option, name) for name in names if name]

    net_files = files("net-file")
    if len(net_files) != 1:
        raise InputError(f"{path}: should name one network, with <net-file value=...>.")
    end = options.pop("end", "-1")
    return SumoConfig(
        net_files[0],
        files("route-files"),
        files("additional-files"),
        seconds(options.pop("begin", "0"), f"{path}: begin"),
        None if end.startswith("-") else seconds(end, f"{path}: end"),
        list(options),
    )


def _named_file(config: Path, option: str, name: str) -> Path:
    # SUMO's tools write spaces as %20, and on Windows they write backslashes.
    for spelling in (name, unquote(name).replace("\\", "/")):
        if (config.parent / spelling).is_file():
            return config.parent / spelling
    raise InputError(f"{config}: {option} names {name}, which does not exist.")
