"""An incident: for a while, traffic passes the middle of a link in fewer lanes, or not at all."""

from engine.models.queue.kernel.compiling import kernel
from engine.models.queue.kernel.state import Records

_LONG_WAIT_S = 20.0


@kernel
def wait_at_incident_s(rules: Records, arrival_s: float) -> float:
    """For the next vehicle to reach it. Until it is over, vehicles pass one headway apart."""
    if arrival_s < rules.incident_start_s or arrival_s >= rules.incident_end_s:
        return 0.0
    passing_s = min(max(arrival_s, rules.incident_clear_s), rules.incident_end_s)
    rules.incident_clear_s = passing_s + rules.incident_headway_s
    return passing_s - arrival_s


@kernel
def is_held_up(rules: Records, link_index: int, now_s: float) -> bool:
    """Whether a queue stands before it."""
    is_there = link_index == rules.incident_link and now_s < rules.incident_end_s
    return is_there and rules.incident_clear_s > max(now_s, rules.incident_start_s) + _LONG_WAIT_S
