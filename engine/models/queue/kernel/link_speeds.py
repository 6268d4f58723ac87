"""What drivers know of link speeds: like SUMO's, a moving average of snapshots."""

from engine.models.queue.kernel.calendar import schedule
from engine.models.queue.kernel.compiling import kernel, unsigned
from engine.models.queue.kernel.incident import is_held_up
from engine.models.queue.kernel.state import NONE, Records, Traffic

# A prime, so that snapshots do not fall on the same moments of each signal cycle.
SAMPLE_PERIOD_S = 23
_SLOWEST_SHARE = 0.01


@kernel
def start_sampling(traffic: Traffic, link_index: int) -> None:
    link = traffic.links[link_index]
    link.is_sampled, link.idle_samples = True, 0
    if traffic.speed_samples.shape[1]:  # else nobody chooses a route
        step = traffic.rules[0].step
        due_s = float(step + (link_index - step) % SAMPLE_PERIOD_S)
        schedule(traffic, traffic.link_calendar, link_index, due_s)


@kernel
def sample_link(traffic: Traffic, link_index: int, now_s: float) -> None:
    """Take a snapshot, and go on until all that are averaged show an empty link."""
    link, samples = traffic.links[link_index], traffic.speed_samples[link_index]
    present, standing, is_empty = 0, 0.0, True
    for lane_index in range(link.first_lane, link.end_lane):
        lane = traffic.lanes[lane_index]
        present += max(lane.count, 1)  # an empty lane counts as one vehicle at the limit
        if lane.count:
            standing, is_empty = standing + _standing(traffic, lane, link, now_s), False
    if not is_empty and is_held_up(traffic.rules[0], link_index, now_s):
        standing = present
    slot = unsigned(now_s) // unsigned(SAMPLE_PERIOD_S) % unsigned(len(samples))
    link.speed_sum += 1 - standing / present - samples[slot]
    samples[slot] = 1 - standing / present
    share = max(link.speed_sum / len(samples), _SLOWEST_SHARE)
    traffic.known_time_s[link_index] = link.length_m / (link.speed_mps * share)
    link.idle_samples = link.idle_samples + 1 if is_empty else 0
    link.is_sampled = link.idle_samples < len(samples)
    if link.is_sampled:
        schedule(traffic, traffic.link_calendar, link_index, now_s + SAMPLE_PERIOD_S)


@kernel
def _standing(traffic: Traffic, lane: Records, link: Records, now_s: float) -> float:
    """Vehicles that have reached the queue, less those that have started to leave it."""
    rules = traffic.rules[0]
    spacing_s = rules.spacing_m / link.speed_mps
    queued, index = 0, lane.head
    while index != NONE and traffic.vehicles[index].ready_s - queued * spacing_s <= now_s + 1:
        queued, index = queued + 1, traffic.vehicles[index].behind
    if now_s - lane.last_left_s > 2 * (rules.time_gap_s + spacing_s):
        return queued
    # The start wave sets off one vehicle a time gap, while one a headway crosses the line.
    rolling_per_s = 1 / rules.time_gap_s - 1 / (rules.time_gap_s + spacing_s)
    return max(queued - (now_s - lane.moving_since_s) * rolling_per_s, 0.0)
