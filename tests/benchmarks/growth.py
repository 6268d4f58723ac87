"""How the time of an import, of `show` and of a search grows with the number of signals.

Takes the sides of two square Synchro grids. Those of 14 and 45 have 196 and 2,025 signals.
"""

import sys
from itertools import product

from tests.benchmarks.harness import empty_home, print_header, print_row, timed
from tests.support import turnplan_json
from tests.synchro_town import Model

BLOCK_FT = 800
SEARCH = ["--retime", "--unit", "movement", "--budget", 40, "--no-confirm"]


def synchro_grid(side):
    """Each street ends a block beyond its last signal."""
    model, places = Model(), range(side + 2)
    inside = places[1:-1]

    def node(column, row):
        return 1 + column + row * len(places)

    for column, row in product(places, places):
        if column in inside or row in inside:
            is_edge = column not in inside or row not in inside
            model.nodes[node(column, row)] = (int(is_edge), column * BLOCK_FT, row * BLOCK_FT)
    for n in inside:
        model.street(f"Street {n}", [node(column, n) for column in places])
        model.street(f"Avenue {n}", [node(n, row) for row in places])
    for column, row in product(inside, inside):
        for heading, phase in (("EB", 2), ("WB", 6), ("NB", 8), ("SB", 4)):
            model.approach(node(column, row), heading, (30, 240, 30), phase, pocket=150)
        model.controller(node(column, row), {2: 35, 4: 35, 6: 35, 8: 35})
    return model


def times_s(side):
    with empty_home() as folder:
        path = synchro_grid(side).write(folder)
        return {
            "`import`": timed(turnplan_json, "import", path, "--name", "city"),
            "`show`": timed(turnplan_json, "show", "city"),
            "A search of 40 evaluations": timed(turnplan_json, "optimize", "city", *SEARCH),
        }


def main(small_side=14, large_side=45):
    sides = int(small_side), int(large_side)
    small, large = map(times_s, sides)
    print_header("Seconds", *(f"{side**2:,} signals" for side in sides), "Ratio")
    for step in small:
        ratio = large[step] / small[step]
        print_row(step, f"{small[step]:.1f}", f"{large[step]:.1f}", f"{ratio:.1f}×")


if __name__ == "__main__":
    main(*sys.argv[1:])
