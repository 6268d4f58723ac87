"""The four things that can be done with a left turn, and which of them a controller does."""

from enum import StrEnum

from engine.network.controller import Controller, SignalHead
from engine.network.elements import Turn
from engine.network.indications import concurrent_phases


class Treatment(StrEnum):
    """In the order of how well each keeps a left from oncoming traffic."""

    PERMITTED = "permitted"
    PROTECTED_PERMITTED = "protected-permitted"
    PROTECTED = "protected"
    BANNED = "banned"

    @property
    def protection(self) -> int:
        return list(Treatment).index(self)

    @property
    def has_arrow(self) -> bool:
        return self in (Treatment.PROTECTED_PERMITTED, Treatment.PROTECTED)

    @property
    def gives_way(self) -> bool:
        return self in (Treatment.PERMITTED, Treatment.PROTECTED_PERMITTED)


def treatment_of(controller: Controller, left: SignalHead) -> Treatment:
    """A file may call a phase protected in which conflicting through traffic runs too."""
    shared_phases = {
        number
        for head in controller.heads
        if head.turn is Turn.THROUGH and head.movement in left.conflicts
        for number in head.phases
    }
    if not set(left.protected) - shared_phases:
        return Treatment.PERMITTED
    if left.permitted or shared_phases.intersection(left.protected):
        return Treatment.PROTECTED_PERMITTED
    return Treatment.PROTECTED


def meets_through_traffic(controller: Controller, left: SignalHead) -> bool:
    """Whether the two can have green together. Under split phasing, a permitted left meets none."""
    beside = {
        other.number for one, other in concurrent_phases(controller) if one.number in left.phases
    }
    return not left.phases or any(
        head.turn is Turn.THROUGH
        and (not head.phases or beside.union(left.phases) & set(head.phases))
        for head in controller.heads
        if head.movement in left.conflicts
    )
