"""A fast, wide road with protected lefts, across a city street. netconvert builds its signal."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

from engine.sumo.programs import program_path
from tests.support import scenario_from

ENDS = {"W": (-300, 0), "E": (300, 0), "N": (0, 300), "S": (0, -300)}
FLOWS_VPH = {"WE": 500, "EW": 500, "WN": 60, "ES": 60, "NS": 120, "SN": 120, "NE": 30}


@cache
def _net(has_crossings, has_railway, control, has_u_turns):
    nodes = [f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in ENDS.items()]
    nodes.append('<node id="C" x="0" y="0" type="traffic_light"/>')
    edges = []
    for end in ENDS:
        lanes, speed = (4, 22.2) if end in "WE" else (2, 13.9)
        for a, b in ((end, "C"), ("C", end)):
            own = f'numLanes="{lanes}" speed="{speed}" disallow="rail pedestrian"'
            own += ' sidewalkWidth="2"' * has_crossings
            edges.append(f'<edge id="{a}{b}" from="{a}" to="{b}" {own}/>')
    if has_railway:
        nodes += ['<node id="R" x="-200" y="-200"/>', '<node id="X" x="-30" y="-30"/>']
        edges.append('<edge id="track" from="R" to="X" allow="rail"/>')
        edges.append('<edge id="yard" from="X" to="S" allow="passenger"/>')
    kerb = int(has_crossings)  # a pavement becomes lane 0
    turns = []
    for start, through, left, right in ("WENS", "EWSN"):
        lanes = [(right, 0, 0), *((through, n, n) for n in range(3)), (left, 3, 1)]
        turns += [
            f'<connection from="{start}C" to="C{end}" fromLane="{a + kerb}" toLane="{b + kerb}"/>'
            for end, a, b in lanes
        ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "n.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
        Path(folder, "e.xml").write_text(f"<edges>{''.join(edges)}</edges>")
        Path(folder, "c.xml").write_text(f"<connections>{''.join(turns)}</connections>")
        command = [program_path("netconvert"), "-n", "n.xml", "-e", "e.xml", "-x", "c.xml"]
        command += ["--tls.yellow.time", "5", "--tls.allred.time", "2", "--tls.cycle.time", "100"]
        command += [
            "--no-turnarounds.tls" if has_u_turns else "--no-turnarounds",
            "--tls.default-type",
            control,
        ]
        command += [
            "--crossings.guess",
            "--crossings.guess.speed-threshold",
            "30",
        ] * has_crossings
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return Path(folder, "net.net.xml").read_bytes()


def arterial(has_crossings=False, has_railway=False, control="static", has_u_turns=True, **tables):
    net = _net(has_crossings, has_railway, control, has_u_turns)
    flows = "".join(
        f'<flow id="{a}{b}" from="{a}C" to="C{b}" end="600" vehsPerHour="{vph}"/>'
        for (a, b), vph in FLOWS_VPH.items()
    )
    document = {
        "network": {"kind": "sumo", "file": "a.net.xml"},
        "demand": {"kind": "files", "files": ["a.rou.xml"]},
    }
    files = {"a.net.xml": net, "a.rou.xml": f"<routes>{flows}</routes>".encode()}
    return scenario_from(document | tables, files)
