"""Which phases serve each movement of a Synchro file, and which its detectors call."""

from collections.abc import Sequence

from engine.formats.utdf.lane_groups import FREE_PHASE, Channel, LaneGroup, host_of
from engine.importing.signal_heads import Service
from engine.network.controller import Otherwise
from engine.network.elements import DrivingSide


def service_of(
    group: LaneGroup,
    approach: Sequence[LaneGroup],
    side: DrivingSide,
    unit_m: float,
    shares_controller: bool = False,
) -> Service:
    """A movement with no phase of its own goes with the lane that it shares, or the one ahead."""
    name = group.id if shares_controller else group.column
    is_along_kerb = group.turn[0] == ("R" if side == "right" else "L")
    protected, permitted, detected = group.protected, group.permitted, group
    if not (protected or permitted):
        ahead = (each for each in approach if each.turn == "T")
        others = filter(None, (host_of(group, approach), *ahead))
        detected = next((each for each in others if each.protected or each.permitted), group)
        permitted = detected.protected + detected.permitted
    if group.channel is Channel.STOP:
        return Service(name, protected, (), Otherwise.STOPS_AND_GOES)
    if FREE_PHASE in protected + permitted or group.channel is Channel.FREE:
        return Service(name, protected, (), Otherwise.FLOWS)
    if group.channel is Channel.YIELD:
        return Service(name, protected, (), Otherwise.YIELDS)
    calls = tuple(n for n in detected.detected_phases if n in protected + permitted)
    if not calls and detected is not group:
        calls = detected.protected
    turns_on_red = group.turns_on_red and is_along_kerb
    return Service(
        name,
        protected,
        permitted,
        Otherwise.STOPS_AND_GOES if turns_on_red else Otherwise.WAITS,
        calls,
        round(detected.detector_reach * unit_m, 2),
    )
