"""Small made-up networks in TNTP's format."""

from itertools import permutations, product

from tests.support import scenario_from


def links_text(rows, zones, first_through_node=1):
    head = f"<NUMBER OF ZONES> {zones}\n<FIRST THRU NODE> {first_through_node}\n"
    head += f"<NUMBER OF LINKS> {len(rows)}\n<END OF METADATA>\n~ from to capacity length time\n"
    return head + "".join("\t" + "\t".join(map(str, row)) + "\t;\n" for row in rows)


def trips_text(trips):
    lines = (f"Origin {start}\n {end} : {count};\n" for (start, end), count in trips.items())
    return "<NUMBER OF ZONES> 9\n<END OF METADATA>\n" + "".join(lines)


def scenario(links, trips, nodes=None, network=None, **tables):
    files = {"net.tntp": links, "trips.tntp": trips_text(trips)}
    files |= {"node.tntp": nodes} if nodes else {}
    named = {"kind": "tntp", "file": "net.tntp", "nodes": "node.tntp" * bool(nodes)}
    demand = {"kind": "files", "matrices": ["trips.tntp"]}
    document = {"network": named | (network or {}), "demand": demand, **tables}
    return scenario_from(document, {name: text.encode() for name, text in files.items()})


def braess(**tables):
    """The textbook paradox: 4,000 drivers need 80 minutes each, and 65 without the shortcut."""
    growing, constant = (100, 1, 1e-6, 1e6, 1), (100, 1, 45, 0, 1)
    rows = [(1, 3, *growing), (3, 2, *constant), (1, 4, *constant), (4, 2, *growing)]
    return scenario(links_text([*rows, (3, 4, 100, 1, 0, 0, 1)], 2), {(1, 2): 4000}, **tables)


def grid_files():
    """Nodes 1 to 9 in three rows, from the south-west."""
    places = {1 + x + 3 * y: (x, y) for y, x in product(range(3), repeat=2)}
    rows = [
        (a, b, 900 + 70 * (a * b % 5), 1, 2 + (a + 2 * b) % 3, 0.15, 4)
        for (a, (x0, y0)), (b, (x1, y1)) in permutations(places.items(), 2)
        if abs(x1 - x0) + abs(y1 - y0) == 1
    ]
    nodes = "Node X Y ;\n" + "".join(f"{node} {x} {y} ;\n" for node, (x, y) in places.items())
    trips = {(a, b): 100 + 20 * ((a + 3 * b) % 4) for a, b in permutations(places, 2)}
    return links_text(rows, 9), trips, nodes


def grid(**tables):
    turns = [[2, 5, 4], [4, 5, 8], [8, 5, 6], [6, 5, 2], [1, 2, 5], [9, 8, 5]]
    return scenario(*grid_files(), **{"candidates": {"turns": turns}} | tables)
