"""A hand-made SUMO scenario: a crossroads `X` with a loop round its south-east block.

        N
        |
    W - X - E - F
        |   |
        S - L

From W, a ban on the left turn to N can be driven round the loop. The signal is called `light`.
"""

from functools import cache

from engine.scratch import scratch_folder
from engine.sumo.programs import run_netconvert

_PLACES = {
    "X": (0, 0),
    "N": (0, 200),
    "W": (-200, 0),
    "E": (200, 0),
    "F": (400, 0),
    "S": (0, -200),
    "L": (200, -200),
}
_STREETS = ["XN", "XW", "XE", "XS", "EF", "EL", "LS"]
TRIPS = """<routes>
    <trip id="a" depart="0" from="WX" to="XN"/>
    <trip id="b" depart="5" from="NX" to="XS"/>
    <trip id="c" depart="10" from="WX" to="XN"/>
</routes>"""


@cache
def network(*options):
    signal = 'type="traffic_light" tl="light"'
    nodes = [
        f'<node id="{name}" x="{x}" y="{y}" {signal if name == "X" else ""}/>'
        for name, (x, y) in _PLACES.items()
    ]
    edges = [
        f'<edge id="{a}{b}" from="{a}" to="{b}" speed="10"/>'
        for street in _STREETS
        for a, b in (street, street[::-1])
    ]
    with scratch_folder() as folder:
        (folder / "nod.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
        (folder / "edg.xml").write_text(f"<edges>{''.join(edges)}</edges>")
        files = ["-n", "nod.xml", "-e", "edg.xml", "--no-turnarounds"]
        return run_netconvert([*files, *options], folder)


def write(folder, routes=TRIPS, additional=None, options="", netconvert=()):
    """Write the scenario into `folder`, and return the path of its configuration."""
    folder.mkdir(exist_ok=True)
    (folder / "town.net.xml").write_bytes(network(*netconvert))
    (folder / "town.rou.xml").write_text(routes, encoding="utf-8")
    if additional:
        (folder / "town.add.xml").write_text(f"<additional>{additional}</additional>")
        options += '<additional-files value="town.add.xml"/>'
    (folder / "town.sumocfg").write_text(
        '<configuration><net-file value="town.net.xml"/><route-files value="town.rou.xml"/>'
        f"{options}</configuration>"
    )
    return folder / "town.sumocfg"
