"""The streets of `sumo_town` as GMNS tables, in feet, with a left-turn pocket from the west."""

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
