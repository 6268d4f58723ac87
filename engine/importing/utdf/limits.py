"""What a Synchro file allows a retiming."""

import math
from collections.abc import Iterable

from engine.formats.remarks import Remarks
from engine.formats.utdf import checks
from engine.formats.utdf.controllers import TimingPlan
from engine.formats.utdf.lane_groups import phases_in
from engine.formats.utdf.records import LANES, TIMEPLANS, UtdfFile
from engine.network.controller import Controller

_LONGEST_USUAL_CYCLE_S = 150


def locked_by_the_file(file: UtdfFile, plans: Iterable[TimingPlan], remarks: Remarks) -> list[str]:
    """Their ids in the file. No search may take the time of a train, which is not simulated."""
    locked = []
    for nodes, controller in plans:
        has_hold = any(phases_in(file[LANES].of(node), "Phase", "HOLD") for node in nodes)
        is_locked = file[TIMEPLANS].of(controller.id).text("Lock Timings").lower() in ("1", "true")
        if impossible := checks.impossible_limit(controller):
            fate = "Signals that are locked, as no timing can keep their limits"
            remarks.warn_of(fate, impossible)
            locked.append(controller.id)
        elif has_hold or is_locked:
            remarks.note("Signals that are locked, by the file or for a hold phase", controller.id)
            locked.append(controller.id)
    return locked


def longest_cycle_s(controllers: Iterable[Controller]) -> int:
    """No less than the agency runs today."""
    today_s = max((each.cycle_s for each in controllers), default=0)
    return min(max(math.ceil(today_s), _LONGEST_USUAL_CYCLE_S), 600)
