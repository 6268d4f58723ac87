"""Builds a network from SUMO's plain XML: nodes, edges, connections, signals and types."""

from collections import defaultdict
from xml.etree.ElementTree import ElementTree

from engine.errors import InputError
from engine.formats.sumo.safe_elements import disarm_data_file, is_safe_projection
from engine.formats.xml_file import parse_xml
from engine.importing.converted import Converted, GivenNetwork
from engine.scratch import scratch_folder
from engine.sumo.options import known_options, listed_files, read_options, write_options
from engine.sumo.programs import run_netconvert
from engine.wording import abridged, counted

# By the file's first tag.
_FILE_OPTIONS = {
    "nodes": "node-files",
    "edges": "edge-files",
    "connections": "connection-files",
    "tlLogics": "tllogic-files",
    "additional": "tllogic-files",
    "types": "type-files",
}


def files_named_by(config: bytes, file_name: str) -> list[str]:
    """The plain files that a `.netccfg` lists."""
    options = read_options(config, file_name, "netconvert")
    names = dict.fromkeys(_FILE_OPTIONS.values())
    return [name for option in names for name in listed_files(options.get(option, ""))]


def convert(given: GivenNetwork) -> Converted:
    """One of the files may be netconvert's configuration."""
    options, refused, files = dict[str, str](), list[str](), defaultdict[str, list[str]](list)
    has_programs = False
    with scratch_folder() as folder:
        for number, path in enumerate(given.paths):
            root = parse_xml(data := given.read(path), str(path))
            if root.tag not in _FILE_OPTIONS:
                options, refused = _safe_options(data, str(path))
                continue
            disarm_data_file(root)
            has_programs |= root.find("tlLogic") is not None
            files[_FILE_OPTIONS[root.tag]].append(name := f"{number}-{root.tag}.xml")
            ElementTree(root).write(folder / name, encoding="utf-8")
        where = abridged([path.name for path in given.paths])
        for kind in ("node", "edge"):
            if not files[f"{kind}-files"]:
                raise InputError(f"{where}: a plain network needs its {kind}s. Give that file too.")
        options |= {option: ",".join(names) for option, names in files.items()}
        options |= {"lefthand": "true"} if given.side == "left" else {}
        (folder / "plain.netccfg").write_bytes(write_options(options))
        try:
            net = run_netconvert(["-c", "plain.netccfg"], folder)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    lost = [f"{counted(len(refused), 'option')} of netconvert ({abridged(refused)})"]
    note = f"The network is built by netconvert from {where}."
    return Converted(net, {}, not has_programs, [note], lost if refused else ())


def _safe_options(config: bytes, file_name: str) -> tuple[dict[str, str], list[str]]:
    """Those that shape the network, and the names of those among them that cannot be taken."""
    known, options, refused = known_options("netconvert"), {}, []
    for name, value in read_options(config, file_name, "netconvert").items():
        option = known.get(name)
        is_naming = name.startswith(("output.street-names", "output.original-names", "prefix"))
        is_idle = option and option.section in ("configuration", "output", "report")
        if name in _FILE_OPTIONS.values() or (is_idle and not is_naming):
            continue
        is_path = option is None or option.names_files or option.section == "input"
        if is_path or "${" in value or (name == "proj" and not is_safe_projection(value)):
            refused.append(name)
        else:
            options[name] = value
    return options, refused
