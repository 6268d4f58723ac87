"""Made-up junctions with one movement loaded past its capacity, and what the models serve."""

import re
import subprocess
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.analysis.capacity import present_capacities
from engine.models import create_model
from engine.scenario.plan import Plan
from engine.sumo.programs import program_path
from tests.support import write_simulation
from tests.synchro_town import LEFT_OF, RIGHT_OF, Model, imported

FROM = {"EB": 90, "WB": 91, "NB": 11, "SB": 21}
TO = {"EB": 91, "WB": 90, "NB": 21, "SB": 11}
SIGNAL, SIGNS, ROUNDABOUT = 0, 3, 4
WARM_UP_S, END_S = 600, 3600
_OVERLOAD = 1.3


def crossroads(kind, lanes=2, speed=35, own_lanes="LR", side_lanes=1, heavy_pct=2):
    """With no traffic yet. On the main street, `own_lanes` are the turns that have a lane."""
    model = Model()
    model.nodes |= {1: (kind, 0, 0), 90: (1, -1500, 0), 91: (1, 1500, 0)}
    model.nodes |= {11: (1, 0, -1500), 21: (1, 0, 1500)}
    model.street("Main St", [90, 1, 91], lanes=lanes, speed=speed)
    model.street("Side St", [11, 1, 21], lanes=side_lanes, speed=30)
    for approach in FROM:
        model.approach(1, approach, (0, 0, 0))
        own = own_lanes if approach in ("EB", "WB") else ""
        for turn in "LTR":
            values = {"PHF": 1, "Allow RTOR": 0, "HeavyVehicles": heavy_pct}
            model.set("Lanes", 1, approach + turn, values | ({"Lanes": 1} if turn in own else {}))
        model.set("Lanes", 1, f"{approach}T", {"Shared": ("L" not in own) + 2 * ("R" not in own)})
    return model


def signal(green_s=60, arrow_s=0, is_permitted=True, **streets):
    """Pretimed, with a cycle of 100 s. An arrow leads, in the main street's `green_s`."""
    model = crossroads(SIGNAL, **streets)
    for approach, phase, arrow in (("EB", 2, 5), ("WB", 6, 1), ("NB", 8, ""), ("SB", 4, "")):
        model.set("Lanes", 1, f"{approach}T", {"Phase1": phase})
        model.set("Lanes", 1, f"{approach}R", {"PermPhase1": phase})
        left = {"Phase1": arrow if arrow_s else ""}
        left["PermPhase1"] = phase if is_permitted or not arrow else ""
        model.set("Lanes", 1, f"{approach}L", left)
    arrows = dict.fromkeys((1, 5), arrow_s + 5) if arrow_s else {}
    main_s = green_s + 5 - arrows.get(1, 0)
    model.controller(1, arrows | {2: main_s, 6: main_s, 4: 95 - green_s, 8: 95 - green_s})
    return model


def stop(stopping=("NB", "SB"), **streets):
    model = crossroads(SIGNS, **streets)
    for approach in FROM:
        model.set("Lanes", 1, f"{approach}T", {"SignControl": int(approach in stopping)})
    return model


def wide_signal(green_s, **streets):
    """The side street has two lanes, a lane for each turn, and traffic."""
    model = signal(green_s, side_lanes=2, **streets)
    pocket, through = {"Lanes": 1, "Volume": 20}, {"Shared": 0, "Volume": 150}
    return having(model, NBL=pocket, NBT=through, NBR=pocket, SBL=pocket, SBT=through, SBR=pocket)


def without_north_leg(model):
    del model.nodes[21], model.cells["Links"][21]
    gone = {"Links": ["SB"], "Lanes": ["SBL", "SBT", "SBR", "NBT", "EBL", "WBR"]}
    for section, columns in gone.items():
        for row in model.cells[section][1].values():
            for column in columns:
                row.pop(column, None)
    return model


def having(model, section="Lanes", **cells):
    """Such as EBT={"Width": 9}. A number is a volume."""
    for column, values in cells.items():
        model.set(section, 1, column, values if isinstance(values, dict) else {"Volume": values})
    return model


def with_u_turn(model):
    """Eastbound, in place of the left turn."""
    cells = {
        record: row.pop("EBL") for record, row in model.cells["Lanes"][1].items() if "EBL" in row
    }
    model.set("Lanes", 1, "EBU", cells | {"Dest Node": FROM["EB"]})
    return model


class Case(NamedTuple):
    kind: str
    name: str
    model: Callable[[], Model]
    loaded: dict[str, float]  # each movement's share of the overload
    tolerance_pct: float


def _throughs():
    def case(name, model, loaded=None):
        return Case("Through", name, model, loaded or {"EBT": 1}, 5)

    for speed, lanes, green_s in ((25, 1, 30), (35, 2, 60), (45, 3, 40), (45, 1, 20), (30, 2, 15)):
        name = f"{lanes} lanes, {speed} mph, {green_s} s"
        yield case(name, lambda s=speed, n=lanes, g=green_s: signal(g, lanes=n, speed=s))
    narrow = {"Width": 9, "IdealFlow": 1750, "CBD": 1}
    yield case("downtown, narrow", lambda: having(signal(), EBT=narrow))
    yield case("stated flow", lambda: having(signal(40, speed=40), EBT={"SatFlow": 3200}))
    yield case("6% uphill", lambda: having(signal(40), "Links", EB={"Grade": 6}))
    yield case("15% heavy", lambda: signal(40, heavy_pct=15))
    yield case("less lost time", lambda: having(signal(25), EBT={"Lost Time Adjust": -1}))
    for speed, lanes, green_s in ((25, 1, 15), (45, 1, 55), (30, 2, 42)):
        yield case(
            f"in {lanes} lanes that lefts may share, {speed} mph, {green_s} s",
            lambda s=speed, n=lanes, g=green_s: signal(g, lanes=n, speed=s, own_lanes=""),
        )
    yield case("with rights", lambda: signal(40, own_lanes="L"), {"EBT": 0.85, "EBR": 0.15})


def _protected():
    for speed, arrow_s in ((25, 10), (35, 15), (45, 25)):
        yield Case(
            "Protected",
            f"left, {speed} mph, {arrow_s} s",
            lambda s=speed, a=arrow_s: signal(arrow_s=a, is_permitted=False, speed=s),
            {"EBL": 1},
            5,
        )
    dual = {"Lanes": 2}
    yield Case(
        "Protected",
        "dual left",
        lambda: having(signal(arrow_s=20, is_permitted=False, side_lanes=2), EBL=dual),
        {"EBL": 1},
        5,
    )
    yield Case("Protected", "right", signal, {"EBR": 1}, 5)


def _lefts():
    streets = ((200, 1, 25), (500, 1, 45), (800, 1, 35), (400, 2, 35), (900, 2, 35), (900, 2, 25))
    streets += ((1400, 2, 35), (1400, 2, 45), (200, 3, 45), (800, 3, 25), (1400, 3, 45))
    for opposing, lanes, speed in streets:
        yield Case(
            "Permitted left",
            f"against {opposing}, {lanes} lanes, {speed} mph",
            lambda o=opposing, n=lanes, s=speed: having(signal(lanes=n, speed=s), WBT=o),
            {"EBL": 1},
            12,
        )
    for opposing, lanes, speed, green_s in (
        *((400, 2, 35, 60), (900, 2, 35, 60), (1400, 2, 35, 60)),
        *((600, 1, 30, 50), (1000, 2, 45, 50), (1200, 3, 45, 50)),
    ):
        yield Case(
            "Permitted left, across a wide junction",
            f"against {opposing}, {lanes} lanes, {speed} mph, {green_s} s",
            lambda o=opposing, n=lanes, s=speed, g=green_s: having(
                wide_signal(g, lanes=n, speed=s), WBT=o
            ),
            {"EBL": 1},
            12,
        )
    for opposing, lanes, speed in ((300, 1, 25), (900, 2, 35), (1400, 3, 45)):
        yield Case(
            "Protected-permitted left",
            f"against {opposing}, {lanes} lanes, {speed} mph",
            lambda o=opposing, n=lanes, s=speed: having(
                signal(arrow_s=15, lanes=n, speed=s), WBT=o
            ),
            {"EBL": 1},
            12,
        )
    for opposing, lanes, share in (
        (200, 1, 0.3),
        (600, 1, 0.2),
        (400, 2, 0.15),
        (900, 2, 0.1),
        (1400, 3, 0.1),
    ):
        yield Case(
            "Left from a shared lane",
            f"{share:.0%} against {opposing}, {lanes} lanes",
            lambda o=opposing, n=lanes: having(signal(lanes=n, own_lanes="R"), WBT=o),
            {"EBL": share, "EBT": 1 - share},
            12,
        )
    for opposing, lanes, share, green_s in (
        (200, 2, 0.3, 30),
        (400, 2, 0.25, 42),
        (700, 2, 0.15, 42),
        (1200, 2, 0.2, 50),
        (400, 1, 0.15, 42),
        (900, 1, 0.1, 60),
    ):
        oncoming = {"WBT": round(opposing * (1 - share / 2)), "WBL": round(opposing * share / 2)}
        yield Case(
            "Lefts from shared lanes, both ways",
            f"{share:.0%} against {opposing}, {lanes} lanes, {green_s} s",
            lambda o=oncoming, n=lanes, g=green_s: having(signal(g, lanes=n, own_lanes=""), **o),
            {"EBL": share, "EBT": 1 - share},
            12,
        )


def _other_turns():
    for people, lanes in ((200, 1), (500, 2), (1000, 1)):
        yield Case(
            "Across pedestrians",
            f"right, {people} an hour, into {lanes} lanes",
            lambda p=people, n=lanes: having(signal(side_lanes=n), EBR={"Peds": p}),
            {"EBR": 1},
            15,
        )
    crossed = {"Peds": 800}
    yield Case(
        "Across pedestrians",
        "left, 800 an hour",
        lambda: having(signal(), EBL=crossed, WBT=200),
        {"EBL": 1},
        15,
    )
    yield Case(
        "U-turn",
        "protected",
        lambda: with_u_turn(signal(arrow_s=20, is_permitted=False, lanes=3)),
        {"EBU": 1},
        15,
    )
    yield Case(
        "U-turn",
        "against 600",
        lambda: having(with_u_turn(signal(lanes=3)), WBT=600),
        {"EBU": 1},
        15,
    )
    for crossing in (100, 400, 800):
        yield Case(
            "Turn on red",
            f"into {crossing}",
            lambda c=crossing: having(signal(25), EBR={"Allow RTOR": 1}, SBT=c),
            {"EBR": 1},
            15,
        )


def _signs():
    for turn, each_way, lanes in (
        *(("NBR", 200, 1), ("NBR", 700, 1), ("NBR", 1000, 2), ("NBT", 200, 1), ("NBT", 500, 2)),
        *(("NBL", 200, 1), ("NBL", 450, 1), ("NBL", 500, 2), ("EBL", 400, 1), ("EBL", 1000, 2)),
    ):
        yield Case(
            "Two-way stop",
            f"{turn}, {each_way} each way, {lanes} lanes",
            lambda v=each_way, n=lanes: having(stop(lanes=n, own_lanes="L"), EBT=v, WBT=v),
            {turn: 1},
            15,
        )
    for each_way, speed in ((300, 30), (450, 45)):
        yield Case(
            "Two-way stop",
            f"NBL at a T, {each_way} each way, {speed} mph",
            lambda v=each_way, s=speed: having(
                without_north_leg(stop(lanes=1, speed=s, own_lanes="")),
                NBL={"Lanes": 1, "Shared": 2, "SignControl": 1},
                EBT=v,
                WBT=v,
            ),
            {"NBL": 1},
            15,
        )
    for others in (50, 150, 300):
        yield Case(
            "All-way stop",
            f"{others} on each other leg",
            lambda v=others: having(stop(FROM, lanes=1, own_lanes=""), WBT=v, NBT=v, SBT=v),
            {"EBT": 1},
            15,
        )
    for circulating, lanes in ((100, 1), (400, 1), (800, 1), (400, 2), (1000, 2)):
        yield Case(
            "Roundabout",
            f"{circulating} circulating, {lanes} lanes",
            lambda c=circulating, n=lanes: having(
                crossroads(ROUNDABOUT, lanes=n, side_lanes=n, own_lanes=""), SBT=c
            ),
            {"EBT": 1},
            15,
        )


CASES = [*_throughs(), *_protected(), *_lefts(), *_other_turns(), *_signs()]


def roads_of(movement):
    approach = movement[:2]
    heading = {"L": LEFT_OF[approach], "T": approach, "R": RIGHT_OF[approach]}.get(movement[2])
    return f"{FROM[approach]}_1", f"1_{TO[heading] if heading else FROM[approach]}"


def overloaded(case, folder, name="loaded", overrides=()):
    """The scenario, and the HCM's capacity of the loaded lane group."""
    capacity_vph, first = 1000, next(iter(case.loaded))
    for round_name in (f"{name}-trial", name):
        volumes = {turn: round(_OVERLOAD * capacity_vph * s) for turn, s in case.loaded.items()}
        model = having(case.model(), **volumes)
        scenario = imported(model, folder, round_name, overrides=overrides)
        groups = scenario.built(present_capacities).lane_groups
        (group,) = (g for g in groups if g.approach == first[:2] and first[2] in g.turns)
        capacity_vph = group.capacity_vph
    return scenario, capacity_vph


class InSumo(NamedTuple):
    served_vph: float
    collisions: int
    emergency_brakings: int
    others_lost_s: float  # by the mean vehicle that is not in the loaded movements


def served_in_sumo(scenario, case, folder, seed=1):
    """Stock `sumo` runs the files, and its own outputs are read here."""
    write_simulation(scenario, Plan(), seed, folder)
    options = [
        "-e",
        str(END_S),
        "--vehroute-output.internal",
        "false",
        "--collision.action",
        "warn",
    ]
    options += ["--collision.check-junctions", "--collision.mingap-factor", "0"]
    command = [program_path("sumo"), "-c", "plan.sumocfg", *options]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    loaded, served, others = [roads_of(turn) for turn in case.loaded], 0, set()
    pattern = r'<vehicle id="(\w+)"[^>]*>\s*<route edges="([^"]*)" exitTimes="([^"]*)"'
    for name, route, times in re.findall(pattern, (folder / "driven.xml").read_text()):
        links = route.split()
        if (links[0].split("~")[0], links[-1].split("~")[0]) in loaded:
            served += WARM_UP_S <= float(times.split()[links.index(loaded[0][0])]) < END_S
        else:
            others.add(name)
    losses = re.findall(
        r'<tripinfo id="(\w+)".*? timeLoss="([^"]*)"', (folder / "tripinfo.xml").read_text()
    )
    lost_s = [float(time_s) for name, time_s in losses if name in others]
    safety = (folder / "statistics.xml").read_text()
    collisions, brakings = (
        int(re.search(f'{key}="(\\d+)"', safety)[1]) for key in ("collisions", "emergencyBraking")
    )
    return InSumo(_hourly(served), collisions, brakings, float(np.mean(lost_s or [0])))


def served_in_queue_model(scenario, case, seeds=(1, 2, 3, 4)):
    entry = roads_of(next(iter(case.loaded)))[0]
    exits = {roads_of(turn)[1] for turn in case.loaded}
    numbers = [
        number
        for number, turn in enumerate(scenario.network.movements)
        if turn.from_link == entry and (turn.to_link.split("~")[0] in exits or "@" in turn.to_link)
    ]
    model, served = create_model("queue", scenario), 0
    for seed in seeds:
        passages = model.observe(Plan(), seed).passages
        times_s = passages["time_s"][np.isin(passages["movement"], numbers)]
        served += ((times_s >= WARM_UP_S) & (times_s < END_S)).sum()
    return _hourly(served / len(seeds))


def _hourly(vehicles):
    return vehicles * 3600 / (END_S - WARM_UP_S)
