"""Reads the inputs that a `.sumocfg` names. Outputs and all other options are not taken."""

from dataclasses import dataclass

from engine.errors import InputError
from engine.formats.xml_file import number, parse_xml, seconds

_SYNONYMS = {
    **dict.fromkeys(("n", "net"), "net-file"),
    **dict.fromkeys(("r", "routes"), "route-files"),
    **dict.fromkeys(("a", "additional"), "additional-files"),
    "b": "begin",
    "e": "end",
}
_FILES = {"net": "net-file", "routes": "route-files", "additional": "additional-files"}
# An option, its key in the scenario file, and what a negative value stands for.
_SETTINGS = (
    ("begin", "demand.begin_s", None),
    ("end", "demand.end_s", None),
    ("scale", "demand.scale", None),
    ("time-to-teleport", "simulation.teleport_after_s", 0.0),
    ("device.rerouting.probability", "routing.rerouting_share", None),
    ("device.rerouting.period", "routing.rerouting_period_s", None),
)


@dataclass(frozen=True)
class SumoConfig:
    files: dict[str, list[str]]  # as written: the net, the routes and the additional ones
    settings: dict[str, float]  # by key of the scenario file
    ignored_options: list[str]


def read_config(data: bytes, file_name: str) -> SumoConfig:
    options = {
        _SYNONYMS.get(element.tag, element.tag): value.strip()
        for element in parse_xml(data, file_name).iter()
        if (value := element.get("value") or element.get("v") or (element.text or "").strip())
    }
    files = {
        kind: [name.strip() for name in options.pop(option, "").split(",") if name.strip()]
        for kind, option in _FILES.items()
    }
    if len(files["net"]) != 1:
        raise InputError(f"{file_name}: should name one network, with <net-file value=...>.")
    settings: dict[str, float] = {}
    for option, key, if_negative in _SETTINGS:
        if text := options.pop(option, ""):
            read = seconds if key.endswith("_s") else number
            amount = if_negative if text.startswith("-") else read(text, f"{file_name}: {option}")
            settings |= {} if amount is None else {key: amount}
    if settings.get("routing.rerouting_period_s", 0) == 0:  # SUMO then routes only on departure
        settings.pop("routing.rerouting_period_s", None)
        if settings.pop("routing.rerouting_share", None):
            options["device.rerouting.probability, which needs a period"] = ""
    return SumoConfig(files, settings, list(options))
