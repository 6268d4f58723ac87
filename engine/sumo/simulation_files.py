"""The files of one simulation. Stock `sumo -c plan.sumocfg` runs them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import tostring

from engine.formats.sumo.safe_elements import disarm_data_file
from engine.formats.xml_file import parse_xml
from engine.scenario.source import ScenarioSource
from engine.sumo.options import write_options

CONFIG_FILE = "plan.sumocfg"
TRIPS_OUTPUT = "tripinfo.xml"
STATISTICS_OUTPUT = "statistics.xml"
_NET_FILE = "plan.net.xml"
_ALWAYS = {
    "tripinfo-output": TRIPS_OUTPUT,
    "tripinfo-output.write-unfinished": "true",
    "tripinfo-output.write-undeparted": "true",
    "statistic-output": STATISTICS_OUTPUT,
    "xml-validation": "never",  # validation can fetch schemas from the internet
    "xml-validation.routes": "never",
    "no-step-log": "true",
    "no-warnings": "true",
}


@dataclass
class SimulationFiles:
    """Each kind is by name, in the order of loading."""

    net: bytes
    options: dict[str, object]
    additional: dict[str, bytes] = field(default_factory=dict)
    routes: dict[str, bytes] = field(default_factory=dict)
    weights: dict[str, bytes] = field(default_factory=dict)

    def add_given(self, source: ScenarioSource, traffic: Mapping[str, bytes]) -> None:
        """`traffic` has the source's additional and route files, made safe."""
        network = source.settings.network
        for name, data in traffic.items():
            is_additional = name in getattr(network, "additional_files", ())
            (self.additional if is_additional else self.routes)[self._free_name(name)] = data
        for name in getattr(network, "weight_files", ()):
            disarm_data_file(root := parse_xml(source.files[name], name))
            self.weights[self._free_name(name)] = tostring(root, encoding="unicode").encode()

    def by_name(self) -> dict[str, bytes]:
        lists = {"additional": self.additional, "route": self.routes, "weight": self.weights}
        named = {f"{kind}-files": ",".join(files) for kind, files in lists.items() if files}
        config = write_options({"net-file": _NET_FILE} | named | self.options | _ALWAYS)
        others = self.additional | self.routes | self.weights
        return {_NET_FILE: self.net, **others, CONFIG_FILE: config}

    def write(self, folder: Path) -> None:
        for name, data in self.by_name().items():
            (folder / name).write_bytes(data)

    def _free_name(self, name: str) -> str:
        """Like the user's, with no folder, and no comma or space, at which SUMO would split it."""
        stem = re.sub(r"[^\w.-]", "_", re.sub(r"(\.xml)?(\.gz|\.bz2)?$", "", name), flags=re.ASCII)
        return f"given-{len(self.additional | self.routes | self.weights) + 1}-{stem[-60:]}.xml"
