"""Chooses among the given files, and follows a configuration to those it names."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError, SeveralModelsError
from engine.formats.gmns.tables import READ, table_name
from engine.formats.xml_file import root_tag
from engine.importing.converters import CONVERTERS
from engine.importing.given_files import GivenFiles, read_given
from engine.importing.includes import Includes
from engine.importing.kinds import by_kind, why_unknown
from engine.importing.plain_xml import files_named_by
from engine.sumo.config import SumoConfig, read_config
from engine.wording import abridged

_REPLACED = "the demand that you gave takes its place."
_SPARE = "other files give what it holds, and none of them names it. To use it, give it by itself."


@dataclass(frozen=True)
class Sorted:
    network_kind: str  # net, plain, gmns, utdf, tntp or a key of CONVERTERS
    network: list[
        Path
    ]  # one file, the GMNS tables, Synchro's sections, or TNTP's links and then its nodes
    config: SumoConfig | None
    additional: list[Path]
    routes: list[Path]
    matrices: list[Path]
    zone_tables: list[Path]
    unused: dict[Path, str]  # with the reason
    config_path: Path | None
    weights: list[Path]
    flattened: dict[Path, bytes]  # the files that include others, with those written in
    counts: list[Path]
    overlay: Path | None  # a UTDF file to lay over the network
    matches: Path | None
    included: list[Path]  # by other files
    faulty: list[Path]  # those among the unused that were meant to be read
    has_sheets: bool  # whether or not they are used


def sort_files(
    given: GivenFiles, demand: GivenFiles, refused: Mapping[Path, InputError] = {}
) -> Sorted:
    """`refused` have proved unreadable."""
    faults = dict(refused)
    named, found = (
        by_kind([path for path in paths if path not in refused], is_named, unreadable=faults)
        for paths, is_named in ((given.named, True), (given.found, False))
    )
    unknown = {path: why_unknown(path) for path in named["other"] + found["other"]}
    unknown |= {path: str(fault) for path, fault in faults.items()}
    asked = by_kind(demand.named + demand.found, True, otherwise="matrix")
    for kind in ("net", "plain", *CONVERTERS, "utdf", "tntp", "config"):
        for path in asked[kind]:
            raise InputError(f"{path}: is a network or its configuration, and not demand.")
    config, listed = None, defaultdict[str, list[Path]](list)
    names_network = any(named[kind] for kind in ("net", *CONVERTERS))
    if configs := named["config"] or ([] if names_network else found["config"]):
        if len(configs) > 1:
            raise _ambiguous("configurations", configs)
        config = read_config(read_given(configs[0]), str(configs[0]))
        listed |= _listed_by(config, configs[0], given)
    has_sheets = bool(named["counts"] or found["counts"])
    if config or names_network:  # then a folder's other files are not all meant
        found = defaultdict(
            list,
            {kind: found[kind] for kind in ("zones", "matrix") if not listed["routes"]}
            if config
            else found,
        )
    replaced: list[Path] = []
    if asked["routes"] or asked["matrix"]:
        replaced = listed.pop("routes", [])
        found["routes"], found["matrix"] = [], []
    files = {
        kind: _distinct([*listed[kind], *named[kind], *found[kind], *asked[kind]])
        for kind in ("additional", "routes", "matrix", "zones")
    }
    kind, network = "plain", listed["plain"]
    if not network:
        kind, network = _network(listed["net"], named, found, given)
    # A folder's own trips come before any counts or Synchro file that lie beside them.
    unasked = files["routes"] or files["matrix"] or kind == "tntp"
    counts = named["counts"] + asked["counts"] + ([] if unasked else found["counts"])
    matches = (named["matches"] + found["matches"])[:1]
    overlays = (
        []
        if kind == "utdf"
        else named["utdf"] + named["utdf section"] or ([] if unasked else found["utdf"])
    )
    if len(overlays) > 1:
        raise _ambiguous("Synchro files", overlays)
    includes = Includes(given)
    for path in files["additional"] + files["routes"]:
        includes.follow(path)
    taken = _distinct([*network, *includes.included])
    for own in ("additional", "routes"):
        files[own] = _distinct(taken + files[own])[len(taken) :]
        taken += files[own]
    if kind == "tntp":  # its zones are its nodes, and it takes none of SUMO's additions
        files["zones"], files["additional"] = [], []
    used = [
        *configs,
        *counts,
        *overlays,
        *matches,
        *taken,
        *listed["weights"],
        *(path for own in files.values() for path in own),
    ]
    unused = _distinct([*used, *replaced, *given.named, *given.found, *asked["zones"]])[
        len(_distinct(used)) :
    ]
    return Sorted(
        kind,
        network,
        config,
        files["additional"],
        files["routes"],
        files["matrix"],
        files["zones"],
        {path: unknown.get(path, _REPLACED if path in replaced else _SPARE) for path in unused},
        configs[0] if config else None,
        listed["weights"],
        includes.flattened,
        counts,
        next(iter(overlays), None),
        next(iter(matches), None),
        list(includes.included),
        [path for path in faults if path in given.named or path in refused],
        has_sheets,
    )


def _network(
    listed: list[Path],
    named: dict[str, list[Path]],
    found: dict[str, list[Path]],
    given: GivenFiles,
) -> tuple[str, list[Path]]:
    for files in (named | {"net": _distinct(listed + named["net"])}, found):
        # A built network is meant, where the map that it was built from lies beside it.
        for kind in ("net", *CONVERTERS, "tntp"):
            if len(files[kind]) > 1:
                raise _ambiguous("networks", files[kind])
            if files[kind]:
                nodes = named["tntp nodes"] or found["tntp nodes"]
                return kind, files[kind] + sorted(nodes, key=_node_file_order)[: kind == "tntp"]
        if plain := _plain_network(files, given):
            return "plain", plain
        if tables := [path for path in files["gmns"] if table_name(path.name) in ("node", "link")]:
            if len({path.parent.resolve() for path in tables}) > 1 and len(tables) > 2:
                raise _ambiguous("networks", tables)
            nearby = given.beside(tables[0]) + (files["gmns"] if files is not found else [])
            return "gmns", list(
                {name: p for p in nearby if (name := table_name(p.name)) in READ}.values()
            )
    if synchro := named["utdf"] or found["utdf"]:
        if len(synchro) > 1:
            advice = "Or name each as a period of the day: a case such as AM=FILE."
            file_names = [path.name for path in synchro]
            raise SeveralModelsError(f"{_ambiguous('networks', synchro)} {advice}", file_names)
        return "utdf", synchro
    if sections := named["utdf section"] or found["utdf section"]:
        return "utdf", sections
    for path in given.named + given.found:
        if "Export it" in (advice := why_unknown(path)):
            raise InputError(f"{path}: {advice}")
    names = abridged([str(path) for path in given.named + given.found]) or "an empty folder"
    formats = f"Synchro (UTDF), SUMO, {', '.join(CONVERTERS)}, GMNS and TNTP"
    raise InputError(f"There is no network in {names}. Turnplan reads {formats} networks.")


def _node_file_order(path: Path) -> tuple[bool, bool]:
    """A table of nodes before GeoJSON of nodes, and that before GeoJSON of links."""
    return "json" in path.name.lower(), "node" not in path.name.lower()


def _ambiguous(what: str, paths: Sequence[Path]) -> InputError:
    names = abridged(list(map(str, paths)))
    return InputError(f"It is ambiguous which of these {what} is meant: {names}. Give one.")


def _distinct(paths: Iterable[Path]) -> list[Path]:
    first: dict[str, Path] = {}
    for path in paths:
        first.setdefault(os.path.realpath(path), path)
    return list(first.values())


def _listed_by(config: SumoConfig, path: Path, given: GivenFiles) -> dict[str, list[Path]]:
    return _network_named(config.files["net"][0], path, given) | {
        kind: [given.referred_to(name, path) for name in names]
        for kind, names in config.files.items()
        if kind != "net"
    }


def _network_named(name: str, path: Path, given: GivenFiles) -> dict[str, list[Path]]:
    """A network that has not been built is stood in for by the plain files of the same name."""
    try:
        return {"net": [given.referred_to(name, path)]}
    except InputError:
        stem = re.sub(r"net\.xml(\.gz)?$", "", re.split(r"[/\\]", name)[-1])
        parts = re.compile(re.escape(stem) + r"(netccfg|(nod|edg|con|tll|typ)\.xml(\.gz)?)")
        nearby = _distinct([*given.named, *given.found, *given.beside(path)])
        kinds = by_kind([each for each in nearby if parts.fullmatch(each.name)], is_named=True)
        if not (plain := _plain_network(kinds, given)):
            raise
        return {"plain": plain}


def _plain_network(files: Mapping[str, list[Path]], given: GivenFiles) -> list[Path]:
    """netconvert's configuration and the files that it names, or else all plain files."""
    for path in (configs := files["netconvert config"]):
        if len(configs) > 1:
            raise _ambiguous("configurations", configs)
        if names := files_named_by(read_given(path), str(path)):
            return [path, *(given.referred_to(name, path) for name in names)]
    signals = [path for path in files["additional"] if _holds_plain_signals(path)]
    return files["plain"] + signals if files["plain"] else []


def _holds_plain_signals(path: Path) -> bool:
    return root_tag(read_given(path), str(path)) == "tlLogics"
