"""Made-up Synchro models. Run this to write the bundled town's files anew."""

import csv
import io
import math
import random
import re
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.scenario.library import bundled_folder, example_day_cases, example_day_files

APPROACHES = {"NB": (0, 1), "SB": (0, -1), "EB": (1, 0), "WB": (-1, 0)}
LEFT_OF = {"NB": "WB", "WB": "SB", "SB": "EB", "EB": "NB"}
RIGHT_OF = {left: own for own, left in LEFT_OF.items()}
MOVEMENTS = [approach + turn for approach in APPROACHES for turn in "LTR"]
COLUMNS = {
    "Links": list(APPROACHES),
    "Lanes": MOVEMENTS,
    "Timeplans": ["DATA"],
    "Phases": [f"D{number}" for number in range(1, 9)],
}
BRP = (111, 112, 211, 212, 121, 122, 221, 222)


class Model:
    """Streets along the compass. `cells[section][node][record][column]` can be changed freely."""

    def __init__(self):
        self.settings = {"UTDFVERSION": 8, "Metric": 0, "yellowTime": 3.5, "allRedTime": 1.0}
        self.nodes = {}  # type, x, y
        self.columns = {section: list(own) for section, own in COLUMNS.items()}
        self.cells = {name: defaultdict(lambda: defaultdict(dict)) for name in COLUMNS}
        self._ahead = {}

    def street(self, name, nodes, lanes=1, speed=30, median=0):
        for one, other in pairwise(nodes):
            for start, end in ((one, other), (other, one)):
                (_, x1, y1), (_, x2, y2) = self.nodes[start], self.nodes[end]
                distance = math.dist((x1, y1), (x2, y2))
                step = round((x2 - x1) / distance), round((y2 - y1) / distance)
                heading = next(name for name, own in APPROACHES.items() if own == step)
                self._ahead[start, heading] = end
                values = {"Up ID": start, "Lanes": lanes, "Name": name, "Distance": round(distance)}
                self.set("Links", end, heading, values | {"Speed": speed, "Median": median})

    def set(self, section, node, column, values):
        if column not in self.columns[section]:
            self.columns[section].append(column)
        for record, value in values.items():
            self.cells[section][node][record][column] = value

    def approach(self, node, heading, volumes, phase="", left_phase="", pocket=0, sign=""):
        """Its through lanes are shared with the right turn, and with a left that has no pocket."""
        link = {record: own[heading] for record, own in self.cells["Links"][node].items()}
        exits = LEFT_OF[heading], heading, RIGHT_OF[heading]
        for turn, exit_heading, volume in zip("LTR", exits, volumes, strict=True):
            values = {
                "Up Node": link["Up ID"],
                "Dest Node": self._ahead[node, exit_heading],
                "Lanes": 0,
            }
            values |= {
                "Volume": volume,
                "Growth": 100,
                "PHF": 0.92,
                "HeavyVehicles": 2,
                "Allow RTOR": 1,
            }
            self.set("Lanes", node, heading + turn, values)
        through = {"Lanes": link["Lanes"], "Shared": 2 if pocket else 3, "Phase1": phase}
        self.set("Lanes", node, f"{heading}T", through | {"SignControl": sign})
        left = {"Phase1": left_phase, "PermPhase1": "" if left_phase else phase}
        if pocket:
            left |= {"Lanes": 1, "Shared": 0, "Storage": pocket, "StLanes": 1}
            self.set("Links", node, heading, {"Lanes": link["Lanes"] + 1})
        self.set("Lanes", node, f"{heading}L", left)

    def controller(self, node, splits, offset=0, control=0):
        """`splits` is by phase. The offset is the start of phase 2."""
        cycle = sum(
            max(sum(splits.get(n, 0) for n in ring) for ring in side)
            for side in (((1, 2), (5, 6)), ((3, 4), (7, 8)))
        )
        plan = {"Control Type": control, "Cycle Length": cycle, "Referenced To": 3}
        self.set(
            "Timeplans",
            node,
            "DATA",
            plan | {"Reference Phase": 2, "Offset": offset, "Node 0": node, "Node 1": 0},
        )
        for number, brp in enumerate(BRP, 1):
            self.set("Phases", node, f"D{number}", {"BRP": brp})
        for ring in ((1, 2, 3, 4), (5, 6, 7, 8)):
            start = offset - splits.get(1, 0)
            for number in filter(splits.__contains__, ring):
                is_left, split = number % 2, splits[number]
                values = {"MinGreen": 5 if is_left else 10, "MaxGreen": split - 5, "VehExt": 3}
                values |= {
                    "Yellow": 4,
                    "AllRed": 1,
                    "Recall": 3 if number in (2, 6) or not control else 0,
                }
                values |= {"Walk": "" if is_left else 7, "DontWalk": "" if is_left else 11}
                values |= {"Start": start % cycle, "End": (start + split) % cycle}
                self.set("Phases", node, f"D{number}", values)
                start += split

    def text(self, leaving_out=()):
        rows = {
            "Network": [["Network Settings"], ["RECORDNAME", "DATA"], *self.settings.items()],
            "Nodes": [
                ["Node Data"],
                ["INTID", "TYPE", "X", "Y"],
                *([n, *own] for n, own in self.nodes.items()),
            ],
        }
        for section, columns in self.columns.items():
            rows[section] = [[f"{section} Data"], ["RECORDNAME", "INTID", *columns]] + [
                [record, node, *(own.get(column, "") for column in columns)]
                for node, records in sorted(self.cells[section].items())
                for record, own in records.items()
            ]
        return as_csv(
            row
            for name, own in rows.items()
            if name not in leaving_out
            for row in ([f"[{name}]"], *own, [])
        )

    def write(self, folder, leaving_out=()):
        path = Path(folder) / "model.csv"
        path.write_text(self.text(leaving_out), encoding="utf-8")
        return path


def imported(model, folder, name="model", **options):
    return import_scenario([model.write(folder)], name, options=ImportOptions(**options))


def imported_day(name="town", **options):
    """The bundled town's three periods, with its crashes."""
    crashes = next(path for path in example_day_files() if path.stem == "crashes")
    options = {"cases": example_day_cases(crashes.parent), "crashes": [crashes]} | options
    return import_scenario([], name, options=ImportOptions(**options))


def turn(scenario, start, node, end):
    """The movement along three nodes, or None."""
    roads = f"{start}_{node}", f"{node}_{end}"
    for own, movement in scenario.network.movements.items():
        if (
            movement.junction == str(node)
            and tuple(re.split("[~+]", link)[0] for link in own) == roads
        ):
            return movement
    return None


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def corridor(signals=2, control=0, median=12):
    """Main St, with nodes 1, 2 and so on 1,500 ft apart. Its lefts have pockets and arrows."""
    model, main = Model(), list(range(1, signals + 1))
    model.nodes |= {n: (0, 1500 * n, 0) for n in main} | {
        90: (1, 0, 0),
        91: (1, 1500 * signals + 1500, 0),
    }
    model.street("Main St", [90, *main, 91], lanes=2, speed=40, median=median)
    for n, name in zip(main, ("Oak Ave", "Elm Ave", "Pine Ave"), strict=False):
        model.nodes |= {10 + n: (1, 1500 * n, -600), 20 + n: (1, 1500 * n, 600)}
        model.street(name, [10 + n, n, 20 + n])
        model.approach(n, "EB", (60, 300 + 50 * n, 30), 2, 5, pocket=150)
        model.approach(n, "WB", (40, 250, 20), 6, 1, pocket=150)
        model.approach(n, "NB", (25, 80, 35), 8)
        model.approach(n, "SB", (15, 70, 45), 4)
        model.controller(n, {1: 15, 2: 35, 4: 30, 5: 18, 6: 32, 8: 30}, 20 * n, control)
    return model


# By node: the left, through and right volumes of NB, SB, EB and WB.
_SMALLTOWN = {
    1: ((70, 170, 60), (55, 190, 75), (85, 1010, 70), (60, 880, 50)),
    2: ((95, 290, 85), (80, 270, 90), (70, 985, 90), (65, 815, 75)),
    3: ((60, 140, 55), (45, 130, 60), (75, 1020, 65), (70, 850, 45)),
    4: ((40, 215, 45), (30, 240, 35), (35, 150, 40), (45, 135, 30)),
    5: ((45, 340, 50), (35, 350, 40), (35, 145, 45), (50, 125, 35)),
    6: ((40, 185, 35), (25, 170, 35), (30, 150, 40), (30, 130, 25)),
}


def smalltown(volumes_by_node=_SMALLTOWN):
    """Main St has three signals, and Park St runs a block to its north."""
    model = Model()
    for n, name in enumerate(("Oak Ave", "Elm Ave", "Pine Ave"), 1):
        x = 700 * n
        model.nodes |= {n: (0, x, 0), n + 3: (3 if n == 3 else 0, x, 500)}
        model.nodes |= {10 + n: (1, x, -700), 20 + n: (1, x, 1100)}
        model.street(name, [10 + n, n, n + 3, 20 + n], speed=25)
    model.nodes |= {31: (1, -300, 0), 32: (1, 3100, 0), 33: (1, 100, 500), 34: (1, 2700, 500)}
    model.street("Main St", [31, 1, 2, 3, 32], lanes=2, speed=35, median=12)
    model.street("Park St", [33, 4, 5, 6, 34], speed=25)
    model.nodes = dict(sorted(model.nodes.items()))
    for node, volumes in volumes_by_node.items():
        for heading, own, phase, left in zip(
            APPROACHES, volumes, (8, 4, 2, 6), (3, 7, 5, 1), strict=True
        ):
            if node == 6:
                model.approach(node, heading, own, sign=int(heading in ("EB", "WB")))
            elif node > 3:
                model.approach(node, heading, own, phase)
            else:
                has_arrow = node == 2 or heading in ("EB", "WB")
                model.approach(node, heading, own, phase, left if has_arrow else "", pocket=150)
    for node, offset in ((1, 0), (3, 50)):
        model.controller(node, {1: 16, 2: 50, 4: 34, 5: 16, 6: 50, 8: 34}, offset, control=3)
    model.controller(2, {1: 14, 2: 42, 3: 14, 4: 30, 5: 14, 6: 42, 7: 14, 8: 30}, 20, control=3)
    for node in (4, 5):
        model.controller(node, {2: 24, 4: 26, 6: 24, 8: 26}, 10 * node % 50)
    return model


def smalltown_counts():
    """Two afternoon hours at Main St & Elm Ave, a little above the model's volumes."""
    chance, rows = random.Random(1), [["Location:", "Main St & Elm Ave"], ["Date:", "10/14/2025"]]
    streets = ("Elm Ave", "Elm Ave", "Main St", "Main St")
    sides = ("From South", "From North", "From West", "From East")
    for title, share in (("Cars", 1.0), ("Trucks", 0.025)):
        rows += [[], [title]]
        rows += [
            ["", *(cell for name in own for cell in (name, "", "", ""))] for own in (streets, sides)
        ]
        rows.append(["Start Time", *("Left", "Thru", "Right", "Peds") * 4])
        for quarter, level in enumerate((0.78, 0.85, 0.96, 1.0, 1.08, 0.98, 0.86, 0.76)):
            means = [share * level * vph / 4 for own in _SMALLTOWN[2] for vph in (*own, 12)]
            cells = [max(round(chance.gauss(mean, mean**0.5 / 2)), 0) for mean in means]
            rows.append([f"{4 + quarter // 4}:{15 * quarter % 60:02} PM", *cells])
    return as_csv(rows)


def smalltown_at(level, changed):
    """With its traffic at this level, and other volumes for some movements, by node and column."""
    volumes = {
        node: [
            [
                changed.get((node, heading + turn), round(level * vph))
                for turn, vph in zip("LTR", of_approach, strict=True)
            ]
            for heading, of_approach in zip(APPROACHES, of_node, strict=True)
        ]
        for node, of_node in _SMALLTOWN.items()
    }
    return smalltown(volumes)


# At the peaks, commuters fill Elm Ave northbound. The arrow of the few southbound lefts at Main St
# then takes green that they need, and those lefts have a short way round by Park St.
_COMMUTERS = {(2, "NBT"): 360, (5, "NBT"): 400, (2, "SBL"): 45, (3, "NBL"): 35}
_DAY = {
    "am": smalltown_at(0.8, _COMMUTERS),
    "midday": smalltown_at(0.55, {(2, "SBL"): 60, (3, "NBL"): 25}),
    "pm": smalltown_at(0.85, _COMMUTERS),
}


def smalltown_crashes():
    """Three years. The northbound left at Main St & Pine Ave has 24, and no other left has 2."""
    chance, rows = random.Random(1), []
    streets = [(main, cross) for main in ("Main St", "Park St") for cross in ("Oak", "Elm", "Pine")]
    compass = {"North": "South", "South": "North", "East": "West", "West": "East"}

    def add(main, cross, manner, first, second, injury_share):
        day = f"{chance.randint(1, 12)}/{chance.randint(1, 28)}/{2022 + len(rows) % 3}"
        severity = "Possible injury" if chance.random() < injury_share else "No injury"
        rows.append([day, main, f"{cross} Ave", severity, manner, *first, *second])

    def add_left(main, cross, heading):
        add(
            main, cross, "Left turn", (heading, "Turning left"), (compass[heading], "Straight"), 0.5
        )

    for main, cross in streets:
        for heading in chance.choices(list(compass), k=9 if main == "Main St" else 3):
            add(main, cross, "Rear end", (heading, "Straight"), (heading, "Stopped"), 0.3)
    for _ in range(24):
        add_left("Main St", "Pine", "North")
    add_left("Main St", "Elm", "East")
    add_left("Park St", "Oak", "West")
    head = ["Date", "Street", "Cross street", "Severity", "Manner"]
    return as_csv([[*head, "Direction 1", "Action 1", "Direction 2", "Action 2"], *rows])


def bundled_texts():
    return {"smalltown-counts.csv": smalltown_counts(), "smalltown-utdf.csv": smalltown().text()}


def texts_of_the_day():
    periods = {f"{name}.csv": model.text() for name, model in _DAY.items()}
    return periods | {"crashes.csv": smalltown_crashes()}


if __name__ == "__main__":
    for name, texts in (("smalltown", bundled_texts()), ("smalltown/day", texts_of_the_day())):
        (folder := bundled_folder() / name).mkdir(exist_ok=True)
        for file_name, content in texts.items():
            (folder / file_name).write_text(content, encoding="utf-8")
