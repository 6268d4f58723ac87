"""The rules that real Synchro files keep, and a sheet held against a file.

The files are read here anew, with none of the engine's code.
"""

import csv
import io
import math
import random
from collections import defaultdict

from engine.api import Plan
from engine.sumo.scenario_net import retimable_signals

KEPT = ("MinGreen", "Yellow", "AllRed", "Walk", "DontWalk", "MinSplit", "VehExt")
LEAST_OF_AN_ARROW_S = {"MinGreen": 5, "Yellow": 3}
SHEET_COLUMNS = {
    "Minimum green (s)": "MinGreen",
    "Maximum green (s)": "MaxGreen",
    "Yellow (s)": "Yellow",
    "Red clearance (s)": "AllRed",
    "Walk (s)": "Walk",
    "Pedestrian clearance (s)": "DontWalk",
}


def cells_of(data):
    """By section, node, record and column. Blank cells are left out."""
    found, section, head = defaultdict(lambda: defaultdict(lambda: defaultdict(dict))), "", []
    for row in filter(any, csv.reader(io.StringIO(data.decode("utf-8-sig", "replace")))):
        if row[0].startswith("["):
            section = row[0].strip("[]")
        elif row[0] in ("RECORDNAME", "INTID"):
            head = row
        elif section in ("Links", "Lanes", "Timeplans", "Phases") and row[2:]:
            named = zip(head[2:], row[2:], strict=False)
            found[section][row[1]][row[0]] = {column: text for column, text in named if text}
    return found


def number(text):
    return float(text.lstrip("*") or 0)


class FilePlan:
    """One controller's cells."""

    def __init__(self, cells, node):
        self.plan = {
            record: own.get("DATA", "") for record, own in cells["Timeplans"][node].items()
        }
        self.cycle_s, self._rows = number(self.plan["Cycle Length"]), cells["Phases"][node]
        self.phases = [int(column[1:]) for column, s in self._rows["MaxGreen"].items() if number(s)]
        nodes = {node, *(self.plan.get(f"Node {n}", "0") for n in range(8))} - {"0", ""}
        self.lanes = [cells["Lanes"][each] for each in nodes]

    def has(self, record, phase):
        return f"D{phase}" in self._rows[record]

    def at(self, record, phase):
        return number(self._rows[record].get(f"D{phase}", ""))

    def split_s(self, phase):
        if not self.has("End", phase):
            return round(sum(self.at(each, phase) for each in ("MaxGreen", "Yellow", "AllRed")), 1)
        return (
            round((self.at("End", phase) - self.at("Start", phase)) % self.cycle_s, 1)
            or self.cycle_s
        )

    def is_same_time(self, one_s, other_s):
        return abs((one_s - other_s + 1) % self.cycle_s - 1) < 0.11

    def named_in(self, *kinds):
        records = [f"{kind}{n}" for kind in kinds for n in range(1, 5)]
        texts = (text for own in self.lanes for record in records for text in own[record].values())
        return {int(text) for text in texts} - {0, -1}


def broken_rules(before, after):
    """Of a controller that was retimed."""
    yield from _broken_rings(after)
    yield from _wrong_times(after)
    for phase in after.phases:
        if after.split_s(phase) < after.at("MinSplit", phase) or after.split_s(phase) % 1:
            yield f"phase {phase} has a split of {after.split_s(phase)}"
        if phase in before.phases:
            changed = (r for r in KEPT if before.at(r, phase) != after.at(r, phase))
        else:  # a new arrow
            changed = (
                r for r, least_s in LEAST_OF_AN_ARROW_S.items() if after.at(r, phase) < least_s
            )
        yield from (f"{record} of phase {phase}" for record in changed)
    for kinds in (("Phase", "PermPhase"), ("DetectPhase",)):
        missing_before = before.named_in(*kinds) - set(before.phases)
        for phase in after.named_in(*kinds) - set(after.phases) - missing_before:
            yield f"{kinds[0]} names the missing phase {phase}"
    served = before.named_in("Phase", "PermPhase") - after.named_in("Phase", "PermPhase")
    yield from (f"phase {phase} serves nothing" for phase in served & set(after.phases))
    if after.plan.get("Master") == "1" and number(after.plan["Offset"]):
        yield "the master has an offset"


def _broken_rings(own):
    groups = defaultdict(lambda: defaultdict(list))
    for phase in sorted(own.phases, key=lambda each: own.at("BRP", each)):
        barrier, ring, _ = str(int(own.at("BRP", phase)))
        groups[barrier][ring].append(phase)
    barrier_s = start_s = own.at("Start", min(own.phases, key=lambda each: own.at("BRP", each)))
    for rings in groups.values():
        ends_s = set()
        for ring in rings.values():
            time_s = barrier_s
            for phase in ring:
                if own.has("Start", phase) and not own.is_same_time(time_s, own.at("Start", phase)):
                    yield f"phase {phase} does not start as the one before it ends"
                time_s += own.split_s(phase)
            ends_s.add(round(time_s, 1))
        if len(ends_s) > 1:
            yield "the rings do not meet at a barrier"
        barrier_s = max(ends_s)
    if not math.isclose(barrier_s - start_s, own.cycle_s):
        yield "the rings do not add up to the cycle"


def _wrong_times(own):
    offset_s = number(own.plan["Offset"])
    references = [n for n in divmod(int(own.plan["Reference Phase"]), 100) if n in own.phases]
    for phase in (each for each in own.phases if own.has("End", each)):
        yield_s = own.at("End", phase) - own.at("Yellow", phase) - own.at("AllRed", phase)
        is_coordinated = own.plan["Control Type"] == "3" and phase in references
        walks = own.at("Recall", phase) >= (1 if is_coordinated else 2)
        times_s = {"Start": own.at("Start", phase), "Yield": yield_s}
        times_s["Yield170"] = yield_s - walks * own.at("DontWalk", phase)
        times_s |= {f"Local{record}": time_s - offset_s for record, time_s in times_s.items()}
        for record, time_s in times_s.items():
            if own.has(record, phase) and not own.is_same_time(time_s, own.at(record, phase)):
                yield f"{record} of phase {phase}"
        if not own.is_same_time(own.at("Start", phase) + own.at("MaxGreen", phase), yield_s):
            yield f"MaxGreen of phase {phase}"
    record = {"0": "Start", "1": "Yield", "2": "End", "3": "Start"}.get(own.plan["Referenced To"])
    moments_s = [own.at(record, n) for n in references if record and own.has(record, n)]
    if moments_s and not any(own.is_same_time(offset_s, each) for each in moments_s):
        yield "the offset is at no moment of its reference phases"


def differences(sheet, when, cells):
    """Between the rows of controllers.csv for one timing, and a file."""
    for row in (each for each in sheet if each["Timing"] == when):
        own, phase = FilePlan(cells, row["Controller"]), int(row["Phase"])
        stated = {column: own.at(record, phase) for column, record in SHEET_COLUMNS.items()}
        stated |= {"Split (s)": own.split_s(phase), "Cycle (s)": own.cycle_s}
        stated["Offset (s)"] = number(own.plan["Offset"])
        for column, value in stated.items():
            if number(row[column]) != value:
                yield f"{row['Signal']} phase {phase}, {column}: {row[column]} for {value}"


def faults_of_an_export(original, utdf, controllers_csv):
    sheet = list(csv.DictReader(io.StringIO(controllers_csv.decode("utf-8-sig"))))
    before, after = cells_of(original), cells_of(utdf)
    stated = [row for row in sheet if row["Controller"] in before["Timeplans"]]
    yield from differences(stated, "present", before)
    yield from differences(stated, "new", after)
    for node in {row["Controller"] for row in stated if row["Timing"] == "new"}:
        faults = broken_rules(FilePlan(before, node), FilePlan(after, node))
        yield from (f"{node}: {fault}" for fault in faults)


def random_retiming(scenario, seed, bans=frozenset()):
    """Each signal that may be retimed gets one of its sequences, with random splits."""
    signals, chance, timings = scenario.built(retimable_signals), random.Random(seed), []
    for signal in signals.needs:
        if sequences := signals.sequences(signal, signals.closed(signal, bans)):
            sequence = chance.choice(sequences)
            fitting = [s for s in signals.rules.cycles_s if s >= sequence.shortest_cycle_s]
            weights = [chance.random() for _ in sequence.states]
            greens_s = sequence.fitted(weights, chance.choice(fitting)).tolist()
            timings.append(sequence.timing(greens_s, chance.randrange(200)))
    return Plan(bans, timings=frozenset(timings))
