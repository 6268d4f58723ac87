"""Converts GMNS tables to a SUMO network."""

from dataclasses import replace
from xml.etree.ElementTree import tostring

from engine.formats.gmns.movements import Movements
from engine.formats.gmns.streets import Streets
from engine.formats.gmns.tables import BY_TIME_OF_DAY, Tables, table_name
from engine.formats.gmns.timing import timing_plans
from engine.formats.gmns.values import control_in
from engine.formats.gmns.zones import find_zones
from engine.formats.junctions_file import Junctions
from engine.formats.remarks import Remarks
from engine.importing.converted import Converted, GivenNetwork
from engine.importing.gmns.signals import Signals, shared_signals
from engine.network.streets import Node
from engine.signals.coordination import longest_cycle_s
from engine.sumo.building.network import BuiltNetwork
from engine.sumo.building.plain import ALL_TURNS, sumo_id
from engine.wording import abridged


def convert(given: GivenNetwork) -> Converted:
    files = {table_name(path.name) or "": (str(path), given.read(path)) for path in given.paths}
    tables, remarks = Tables(files), Remarks()
    streets = Streets(tables, remarks)
    movements = Movements(tables, streets, given.side, remarks)
    zones, centroids = find_zones(streets.node_rows, movements.listed, remarks)
    nodes = {
        name: Node(streets.places[name], control_in(row, "node", remarks), name in centroids)
        for name, row in streets.node_rows.items()
    }
    listed, assumed = (
        [way for way in ways if way.start.end not in centroids]
        for ways in (movements.listed, movements.assumed())
    )
    node_of = {way.id: way.start.end for way in listed if way.id}
    plans = timing_plans(tables, node_of, remarks)
    for node, signal in shared_signals(plans, node_of).items():
        nodes[node] = replace(nodes[node], signal=sumo_id(signal))
    signals = Signals(plans, given.side, remarks)
    built = BuiltNetwork(nodes, list(streets), listed + assumed, signals, given.side, remarks)
    if streets.measures.projection:
        built.net.findall("location")[0].set("projParameter", streets.measures.projection)
    cut = [street for street in streets if len(street.sections) > 1]
    off_scale = [street for street in streets if not street.is_to_scale]
    for fate, count in {
        ALL_TURNS: len({way.start.id for way in assumed}),
        "Links cut where their lanes change, into pieces such as ID~1 and then ID": len(cut),
        "Links drawn over a fifth off their stated length, which is used": len(off_scale),
        "Zone centroids, closed to through traffic": len(centroids),
        "Signals with no usable timing plan, given a guessed one": len(signals.guessed),
    }.items():
        remarks.count(fate, count)
    for table in tables.empty:
        remarks.note("Tables with no rows", table)
    if tables.closed_uses:
        uses = abridged(sorted(map(repr, tables.closed_uses)), 20)
        remarks.say(f"These allowed_uses are taken to bar cars: {uses}.")
    for table in BY_TIME_OF_DAY:
        for _ in tables.rows(table):
            remarks.lose("change", f"by time of day, in {table}")
    controllers = tuple(signals.controllers.values())
    return Converted(
        tostring(built.net, encoding="unicode").encode(),
        built.zones(zones),
        bool(signals.guessed),
        remarks.notes,
        remarks.not_honoured,
        settings={"signals.max_cycle_s": longest_cycle_s(controllers)} if controllers else {},
        junctions=Junctions(controllers=controllers),
    )
