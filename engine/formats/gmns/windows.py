"""Reads the timing plans of signal4gmns, which gives each movement a window of green."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from engine.formats.gmns.rings import TimingPlan
from engine.formats.gmns.tables import Tables
from engine.formats.gmns.values import id_in, protection_letters
from engine.formats.records import Record
from engine.formats.remarks import Remarks
from engine.network.controller import Controller, Mode, RingPhase, by_place

_MAX_YELLOW_S = 4

Window = tuple[int, int]  # its start and its end in the cycle


def window_plans(
    tables: Tables, rows: Sequence[Record], node_of: Mapping[str, str], remarks: Remarks
) -> Iterator[TimingPlan]:
    """The same ids are used at every node."""
    served = tables.grouped("signal_phase_mvmt", "mvmt_id")
    known = tables.grouped("movement", "mvmt_id")
    by_node = defaultdict(list)
    for row in rows:
        if (movement := id_in(row, "mvmt_id")) in node_of:
            by_node[id_in(row, "timing_plan_id"), node_of[movement]].append(row)
        elif movement not in known:
            remarks.lose("green window", "of an unknown movement", movement)
    for row in tables.rows("signal_coordination"):
        if row.number("offset"):
            remarks.lose("offset", "of a plan of green windows", f"line {row.row.line}")
    for (plan, node), own in by_node.items():
        letters: dict[Window, dict[str, str]] = defaultdict(dict)
        for row in own:
            start_s, end_s = map(round, row.point("start_green_time", "end_green_time"))
            if not 0 <= start_s <= end_s:
                raise row.error("the green ends before it starts.")
            if end_s > start_s:
                letters[start_s, end_s] |= _letters(row, served[id_in(row, "mvmt_id")], node_of)
        if letters:
            stated_s = own[0].number("cycle_length") or own[0].number("cycle_time") or 0
            cycle_s = max(round(stated_s), *(end_s for _, end_s in letters))
            windows = sorted(letters)
            phases = by_place(_phases(windows, cycle_s))
            controller = Controller(
                signal=node,
                id=node,
                mode=Mode.PRETIMED,
                cycle_s=cycle_s,
                offset_s=phases[0].start_s,
                phases=phases,
            )
            yield TimingPlan(
                plan, controller, dict(enumerate(map(letters.__getitem__, windows), 1))
            )


def _letters(row: Record, served: Sequence[Record], node_of: Mapping[str, str]) -> dict[str, str]:
    keys = ("timing_plan_id", "stage_no")
    own = [each for each in served if all(id_in(each, k) in ("", id_in(row, k)) for k in keys)]
    return protection_letters(own or served, node_of) or {id_in(row, "mvmt_id"): "G"}


def _phases(windows: Sequence[Window], cycle_s: int) -> Iterator[RingPhase]:
    """One for each window, in the first ring that has room. A gap after it is its red clearance."""
    rings: list[list[Window]] = []
    for window in windows:
        ring = next((ring for ring in rings if ring[-1][1] <= window[0]), None)
        if ring is None:
            rings.append(ring := [])
        ring.append(window)
    for ring_number, ring in enumerate(rings, 1):
        next_starts_s = [*(start_s for start_s, _ in ring[1:]), ring[0][0] + cycle_s]
        for position, (start_s, end_s) in enumerate(ring):
            yellow_s = min(_MAX_YELLOW_S, (end_s - start_s) // 2)
            if end_s - start_s == cycle_s:  # a green that fills the cycle never ends
                yellow_s = 0
            red_s = next_starts_s[position] - end_s if len(rings) == 1 else 0
            yield RingPhase(
                number=windows.index((start_s, end_s)) + 1,
                barrier=1,
                ring=ring_number,
                position=position + 1,
                start_s=start_s,
                split_s=end_s - start_s + red_s,
                min_green_s=0,
                max_green_s=end_s - start_s - yellow_s,
                yellow_s=yellow_s,
                red_s=red_s,
            )
