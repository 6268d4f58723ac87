"""A scenario's SUMO files, parsed and made safe."""

from collections import Counter
from dataclasses import replace
from xml.etree.ElementTree import Element

from engine.formats.junctions_file import Junctions, read_junctions
from engine.formats.sumo.catalog import Catalog
from engine.formats.sumo.network_reader import parse_net, read_network
from engine.formats.sumo.timings import Period
from engine.formats.utdf.records import is_in_feet
from engine.network.controller_checks import with_controllers
from engine.network.elements import Network
from engine.scenario.scenario import Scenario
from engine.scenario.settings import SumoNetworkSettings
from engine.scenario.source import ScenarioSource
from engine.sumo.config import SumoConfig, read_config
from engine.wording import abridged, counted


def stored_junctions(source: ScenarioSource) -> Junctions:
    network = source.settings.network
    if isinstance(network, SumoNetworkSettings) and network.junctions:
        return read_junctions(source.files[network.junctions], network.junctions)
    return Junctions()


class ModelFiles:
    """Whoever makes one may change its XML."""

    def __init__(self, source: ScenarioSource) -> None:
        self.settings, files, network = source.settings, source.files, source.settings.network
        self.catalog = Catalog({name: files[name] for name in self.settings.companion_files})
        self.config, self.net, self._unsafe = SumoConfig(), Element("net"), Counter[str]()
        self.net_name, self.junctions = source.name, stored_junctions(source)
        if isinstance(network, SumoNetworkSettings):
            self.net_name = network.file
            self.net, self._unsafe = parse_net(files[network.file], network.file)
            if network.config:
                self.config = read_config(files[network.config], network.config)
        # As a number, it holds whenever a model starts, and in every edit of the program.
        for logic in (*self.net.findall("tlLogic"), *self.catalog.signalling):
            if logic.get("offset") == "begin":
                logic.set("offset", f"{getattr(self.settings.demand, 'begin_s', 0):.10g}")

    def network(self, period_s: Period, net: Element | None = None) -> Network:
        """With the signal programs that run in that period. `net` takes the place of its own."""
        net = self.net if net is None else net
        network = read_network(net, self.net_name, self.catalog.signalling, period_s)
        network = with_controllers(network, self.junctions.controllers)
        is_dark = self.settings.runs_as_given and self.config.is_on("tls.all-off")
        return replace(network, signals={}) if is_dark else network

    def unsimulated(self) -> list[Counter[str]]:
        """The elements that SUMO does not get, by tag: the network's, and the other files'."""
        unread = Counter[str]() if self.settings.runs_as_given else self.catalog.others
        return [self._unsafe, self.catalog.unsafe + unread]

    def not_honoured(self) -> list[str]:
        """Elements and options, for the list that stands beside every result."""
        elements = sum(self.unsimulated(), Counter[str]())
        found = [f"{count:,} <{tag}>" for tag, count in elements.items()]
        options = [*self.config.refused, *self.config.removing_options]
        if not self.settings.runs_as_given:
            options = [*self.config.refused, *self.config.options.keys() - _READ_AS_KEYS]
        if options:
            found.append(f"{counted(len(options), 'option')} ({abridged(sorted(options), 20)})")
        return found


_READ_AS_KEYS = {
    *("begin", "end", "scale", "time-to-teleport", "weights.random-factor", "junction-taz"),
    *(f"device.rerouting.{name}" for name in ("probability", "period", "adaptation-steps")),
}


def is_model_in_feet(scenario: Scenario) -> bool:
    """Whether its Synchro file is. Ask through `scenario.built`."""
    name = getattr(scenario.settings.network, "synchro", "")
    return bool(name) and is_in_feet(scenario.source.files[name], name)
