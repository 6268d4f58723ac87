"""The streets of `sumo_town` as GMNS tables, in feet, with a left-turn pocket from the west."""

from xml.etree.ElementTree import ElementTree, fromstring, parse

from engine.importing.importer import import_scenario
from engine.sumo.programs import start_program

_PLACES = {
    "X": (0, 0),
    "N": (0, 1),
    "W": (-1, 0),
    "E": (1, 0),
    "F": (2, 0),
    "S": (0, -1),
    "L": (1, -1),
}
_STREETS = ["XN", "XW", "XE", "XS", "EF", "EL", "LS"]
_TURNS = {"W": "NES", "N": "ESW", "E": "SWN", "S": "WNE"}  # left, through, right

TABLES = {
    "config": "dataset_name,long_length,speed,crs\ntown,mile,mph,3735\n",
    "node": "node_id,x_coord,y_coord,ctrl_type,zone_id\n"
    + "".join(
        f"{name},{1523000.5 + 660 * x},{1003000 + 660 * y},"
        f"{'signal' if name == 'X' else ''},{name if name in 'NWF' else ''}\n"
        for name, (x, y) in _PLACES.items()
    ),
    "link": "link_id,name,from_node_id,to_node_id,length,lanes,free_speed,allowed_uses\n"
    + "".join(
        f"{a} {b},{'Café Road' if set(street) < set('WXEF') else 'High Street'},"
        f"{a},{b},0.125,1,25,auto\n"
        for street in _STREETS
        for a, b in (street, street[::-1])
    )
    + "path,,N,E,0.18,0,3,walk\n",
    "movement": "mvmt_id,node_id,ib_link_id,start_ib_lane,ob_link_id,type\n"
    + "".join(
        f"{start}{end},X,{start} X,{-1 if start + end == 'WN' else 1},X {end},{turn}\n"
        for start, ends in _TURNS.items()
        for end, turn in zip(ends, ("left", "thru", "right"), strict=True)
        if start + end not in ("SW", "ES")
    ),
    "signal_timing_plan": "timing_plan_id,controller_id,cycle_length\npeak,1,80\n",
    "signal_timing_phase": "timing_phase_id,timing_plan_id,signal_phase_num,max_green,"
    "clearance,ring,barrier,position\n"
    "left,peak,5,10,5,1,1,1\nmain,peak,2,30,5,1,1,2\nside,peak,4,25,5,1,2,1\n",
    "signal_phase_mvmt": "timing_phase_id,mvmt_id,protection\nleft,WN,protected\n"
    + "".join(f"main,{each},protected\n" for each in ("WE", "WS", "EW", "EN"))
    + "".join(f"side,{each},protected\n" for each in ("NE", "NS", "NW", "SN", "SE")),
    "signal_coordination": "timing_plan_id,controller_id,coord_phase,offset\npeak,1,2,20\n",
    "demand": "origin,destination,trips\nW,N,12\nF,W,8\n",
}


def write(folder, saved=str.encode, **changed):
    """A table that is changed to None is left out."""
    folder.mkdir(exist_ok=True)
    for name, text in (TABLES | changed).items():
        if text is not None:
            (folder / f"{name}.csv").write_bytes(saved(text))
    return folder


# One crossing, C, with arms of 300 m. A movement is named by where it comes from and goes to.
CROSS_TURNS = {
    start + end: turn
    for start, ends in _TURNS.items()
    for end, turn in zip(ends, ("left", "thru", "right"), strict=True)
}


def cross_nodes(control):
    arms = (
        f"{arm},{500000 + 300 * x},{4400000 + 300 * y},,{arm}\n"
        for arm in _TURNS
        for x, y in [_PLACES[arm]]
    )
    return f"node_id,x_coord,y_coord,ctrl_type,zone_id\nC,500000,4400000,{control},\n" + "".join(
        arms
    )


def cross_movements(**controls):
    """Controls are by movement, or by approach."""
    return "mvmt_id,node_id,ib_link_id,ob_link_id,type,ctrl_type\n" + "".join(
        f"{name},C,{name[0]}C,C{name[1]},{turn},{controls.get(name, controls.get(name[0], ''))}\n"
        for name, turn in CROSS_TURNS.items()
    )


CROSS = dict.fromkeys(TABLES) | {
    "config": "short_length,long_length,speed,crs\nmeter,meter,kph,32618\n",
    "node": cross_nodes("signal"),
    "link": "link_id,from_node_id,to_node_id,directed,length,free_speed,lanes\n"
    + "".join(
        f"{a}{b},{a},{b},true,300,50,1\n" for arm in _TURNS for a, b in (arm + "C", "C" + arm)
    ),
    "movement": cross_movements(),
    "demand": "origin,destination,trips\nW,N,12\nE,W,8\n",
}
CROSS_TIMING = {
    "signal_timing_plan": "timing_plan_id,controller_id,cycle_length\n1,1,90\n",
    "signal_timing_phase": "timing_phase_id,timing_plan_id,signal_phase_num,min_green,clearance,"
    "ring,barrier,position\n2,1,2,50,5,1,1,1\n4,1,4,30,5,1,2,1\n",
    "signal_phase_mvmt": "timing_phase_id,mvmt_id,protection\n"
    + "".join(
        f"{2 if name[0] in 'WE' else 4},{name},{'permitted' if turn == 'left' else 'protected'}\n"
        for name, turn in CROSS_TURNS.items()
    ),
}


def import_cross(folder, options=None, **changed):
    return import_scenario([write(folder, **CROSS | changed)], folder.name, (), options)


def built_net(scenario):
    return fromstring(scenario.source.files["network.net.xml"])


def run_stock_sumo(net, folder, routes, end_s, additional=""):
    """Each second's vehicles, as SUMO's floating car data."""
    ElementTree(net).write(folder / "net.xml")
    (folder / "routes.xml").write_text(f"<routes>{routes}</routes>")
    (folder / "more.xml").write_text(f"<additional>{additional}</additional>")
    options = f"-n net.xml -r routes.xml -a more.xml -e {end_s} --fcd-output fcd.xml"
    options += " --collision.check-junctions --collision-output collisions.xml"
    assert start_program("sumo", options.split(), folder).wait() == 0
    assert not len(parse(folder / "collisions.xml").getroot())
    return [[car.attrib for car in step] for step in parse(folder / "fcd.xml").getroot()]
