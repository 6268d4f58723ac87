"""Reads a `.sumocfg`. Every option that shapes traffic is taken, unless it is unsafe."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.errors import InputError
from engine.formats.xml_file import number, seconds
from engine.scenario.settings import RoutingSettings, ScenarioSettings
from engine.sumo.options import is_on, known_options, listed_files, read_options

_FILES = {
    "net": "net-file",
    "routes": "route-files",
    "additional": "additional-files",
    "weights": "weight-files",
}
# These record or display a simulation, open a port, or stand for the seed.
_IDLE_SECTIONS = {
    *("configuration", "output", "report", "gui_only", "traci_server", "emissions"),
    *("communication", "ssm_device", "fcd_device", "tripinfo_device", "vehroutes_device"),
}
_IDLE_OPTIONS = re.compile(r"seed|random|(.*\.)?(threads|output|file)|astar\..*")
_SHARE, _PERIOD = "device.rerouting.probability", "device.rerouting.period"
_STEPS, _INTERVAL = "device.rerouting.adaptation-steps", "device.rerouting.adaptation-interval"
_NOISE, _TELEPORT = "weights.random-factor", "time-to-teleport"


@dataclass(frozen=True)
class SumoConfig:
    name: str = ""
    files: Mapping[str, list[str]] = field(default_factory=dict)  # as written, by kind
    options: Mapping[str, str] = field(default_factory=dict)
    refused: tuple[str, ...] = ()  # options that are unknown, or would read what is not given

    @property
    def removing_options(self) -> list[str]:
        """With these, SUMO gives up on vehicles. So a plan could win by serving fewer."""
        limits = ("max-depart-delay", "max-num-teleports")
        return [
            name
            for name, value in self.options.items()
            if (name in limits and not value.startswith("-"))
            or (name == "time-to-teleport.remove" and is_on(value))
            or (name.endswith("collision.action") and value == "remove")
        ]

    def is_on(self, option: str) -> bool:
        return is_on(self.options.get(option, ""))

    def amount(self, option: str, default: float) -> float:
        """A negative value, which is SUMO's way to say "none", gives the default too."""
        text = self.options.get(option, "-")
        read = number if option in ("scale", _SHARE, _STEPS, _NOISE) else seconds
        return default if text.startswith("-") else read(text, f"{self.name}: {option}")

    def scenario_keys(self) -> dict[str, float]:
        """What the options say in the terms of a scenario file, where they differ from SUMO's."""
        stated = {
            "demand.begin_s": self.amount("begin", 0),
            "demand.end_s": self.amount("end", 0),
            "demand.scale": self.amount("scale", 1) if "scale" in self.options else 0,
        }
        keys = {key: value for key, value in stated.items() if value}
        if _TELEPORT in self.options:
            keys["simulation.teleport_after_s"] = self._teleport_after_s
        routing = self._routing.model_dump(exclude_defaults=True)
        return keys | {f"routing.{key}": value for key, value in routing.items()}

    def options_under(self, settings: ScenarioSettings) -> dict[str, str]:
        """Its own, but for those that a scenario's keys have changed."""
        removing, own, routing = self.removing_options, self._routing, settings.routing
        options = {name: value for name, value in self.options.items() if name not in removing}
        changed: dict[str, float] = {}
        if routing.rerouting_share != own.rerouting_share:
            changed |= {_SHARE: routing.rerouting_share, _PERIOD: routing.rerouting_period_s}
        if routing.rerouting_share and routing.rerouting_period_s != own.rerouting_period_s:
            changed[_PERIOD] = routing.rerouting_period_s
        if routing.averaging_s != own.averaging_s:
            changed |= {_STEPS: routing.averaging_s, _INTERVAL: 1}
        if routing.noise != own.noise:
            changed[_NOISE] = 1 + routing.noise
        if settings.simulation.teleport_after_s != self._teleport_after_s:
            changed[_TELEPORT] = settings.simulation.teleport_after_s or -1
        return options | {name: f"{value:.10g}" for name, value in changed.items()}

    def share_that_reroutes(self, settings: ScenarioSettings) -> float:
        """Of the vehicles that come with a route. A period alone applies only to trips."""
        return SumoConfig(self.name, {}, self.options_under(settings)).amount(_SHARE, 0)

    @property
    def _teleport_after_s(self) -> float:
        return self.amount(_TELEPORT, 0) if _TELEPORT in self.options else 300

    @property
    def _routing(self) -> RoutingSettings:
        period_s, usual = self.amount(_PERIOD, 0), RoutingSettings()
        averaging_s = self.amount(_STEPS, usual.averaging_s) * self.amount(_INTERVAL, 1)
        return RoutingSettings(
            rerouting_share=min(self.amount(_SHARE, 1), 1) if period_s else 0,
            rerouting_period_s=min(max(period_s or usual.rerouting_period_s, 1), 86_400),
            averaging_s=min(max(round(averaging_s), 1), 3600),
            noise=min(max(round(self.amount(_NOISE, 1) - 1, 9), 0), 10),
        )


def read_config(data: bytes, file_name: str) -> SumoConfig:
    given, known = read_options(data, file_name, "sumo"), known_options("sumo")
    files = {kind: listed_files(given.pop(option, "")) for kind, option in _FILES.items()}
    if len(files["net"]) != 1:
        raise InputError(f"{file_name}: should name one network, with <net-file value=...>.")
    options, refused = {}, []
    for name, value in given.items():
        option = known.get(name)
        if option and (option.section in _IDLE_SECTIONS or _IDLE_OPTIONS.fullmatch(name)):
            continue
        # SUMO would fill in ${NAME} from the environment.
        if option is None or option.names_files or "${" in value:
            refused.append(name)
        else:
            options[name] = value
    return SumoConfig(file_name, files, options, tuple(refused))
