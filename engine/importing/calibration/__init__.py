"""Makes better guesses of a map's signals and lanes, once counts say where the traffic is.

A map has no timings, lacks some signals, and often says little about lanes. Under a real peak,
netconvert's guesses lock up a downtown that evidently works. Each change is named.
"""

from collections import defaultdict
from itertools import pairwise
from xml.etree.ElementTree import tostring

from engine.demand.fitted import FittedDemand
from engine.formats.remarks import Remarks
from engine.formats.sumo.network_reader import parse_net
from engine.importing.calibration.junctions import with_signals_and_lanes
from engine.importing.calibration.lane_use import with_shared_lanes
from engine.importing.calibration.splits import share_out_green
from engine.network.elements import MovementId
from engine.sumo.building.network_writer import rebuild_net
from engine.sumo.uneven_turns import uneven_connections


def suited_to_traffic(data: bytes, demand: FittedDemand, remarks: Remarks) -> bytes:
    """The same network, with the same turns."""
    flows_vph: dict[MovementId, float] = defaultdict(float)
    for route, vehicles in zip(demand.routes, demand.mean_flows.tolist(), strict=True):
        for turn in pairwise(route):
            flows_vph[MovementId(*turn)] += vehicles / demand.survey.period.hours
    net = parse_net(data, "the built network")[0]
    net = with_shared_lanes(with_signals_and_lanes(net, flows_vph, remarks), flows_vph, remarks)
    if uneven := uneven_connections(net):
        for connection in uneven:
            connection.set("contPos", "0")  # all its lanes wait at the stop line
        net = rebuild_net(net, has_internal_lanes=True)
    share_out_green(net, flows_vph)
    remarks.say("The guessed signals share their green out by the fitted traffic.")
    return tostring(net, encoding="unicode").encode()
