"""What a Synchro file allows a retiming."""

from collections.abc import Iterable

from engine.formats.remarks import Remarks
from engine.formats.utdf import checks
from engine.formats.utdf.controllers import TimingPlan
from engine.formats.utdf.lane_groups import phases_in
from engine.formats.utdf.records import LANES, TIMEPLANS, UtdfFile

_LOCKED = "Signals that are locked, by the file or for a hold phase"


def locked_by_the_file(file: UtdfFile, plans: Iterable[TimingPlan], remarks: Remarks) -> list[str]:
    """Their ids in the file."""
    locked = []
    for plan in plans:
        if must_stay(file, plan, remarks):
            locked.append(plan.controller.id)
        elif has_locked_timings(file, plan):
            remarks.note(_LOCKED, plan.controller.id)
            locked.append(plan.controller.id)
    return locked


def has_locked_timings(file: UtdfFile, plan: TimingPlan) -> bool:
    return file[TIMEPLANS].of(plan.nodes[0]).text("Lock Timings").lower() in ("1", "true")


def must_stay(file: UtdfFile, plan: TimingPlan, remarks: Remarks) -> bool:
    """No search may take the time of a train, which is not simulated."""
    if impossible := checks.impossible_limit(plan.controller):
        remarks.warn_of("Signals that are locked, as no timing can keep their limits", impossible)
        return True
    if any(phases_in(file[LANES].of(node), "Phase", "HOLD") for node in plan.nodes):
        remarks.note(_LOCKED, plan.controller.id)
        return True
    return False
