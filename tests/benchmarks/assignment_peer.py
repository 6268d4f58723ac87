"""Run by `assignment_speed`, in a Python that has AequilibraE. Prints its time and objective."""

import json
import os
import sys
import time

os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"

import numpy as np
import pandas as pd
from aequilibrae.matrix import AequilibraeMatrix
from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass


def main(path, gap, is_blocked):
    case = np.load(path)
    links = pd.DataFrame(case["costs"], columns=["free", "capacity", "b", "power"])
    links["free"] = links["free"].clip(lower=1e-9)  # it refuses links of no time
    links[["a_node", "b_node"]] = case["ends"]
    links = links.assign(link_id=links.index + 1, direction=1)
    pairs = case["trips"][:, :2].astype(int)
    zones = np.arange(1, pairs.max() + 1)

    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(zones), matrix_names=["trips"], memory_only=True)
    matrix.index[:] = zones
    matrix.matrices[:] = 0
    matrix.matrices[pairs[:, 0] - 1, pairs[:, 1] - 1, 0] = case["trips"][:, 2]
    matrix.computational_view(["trips"])
    graph = Graph()
    graph.network = links
    graph.prepare_graph(zones)
    graph.set_graph("free")
    graph.set_blocked_centroid_flows(is_blocked == "1")

    assignment = TrafficAssignment()
    assignment.set_classes([TrafficClass("car", graph, matrix)])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "b", "beta": "power"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("free")
    assignment.set_algorithm("bfw")
    assignment.set_cores(1)
    assignment.max_iter, assignment.rgap_target = 10_000, float(gap)
    started = time.process_time()
    assignment.execute()
    time_s = time.process_time() - started

    flow = assignment.results()["PCE_tot"].reindex(links["link_id"]).fillna(0).to_numpy()
    rise = links["b"] * (flow / links["capacity"]) ** links["power"] / (links["power"] + 1)
    print(json.dumps([time_s, float((flow * links["free"] * (1 + rise)).sum())]))


if __name__ == "__main__":
    main(*sys.argv[1:])
