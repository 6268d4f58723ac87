"""What drivers know of link speeds: like SUMO's, a moving average of snapshots."""

from engine.models.queue.state import NONE, Records, Traffic, kernel

# A prime, so that snapshots do not fall on the same moments of each signal cycle.
SAMPLE_PERIOD_S = 17
_SLOWEST_SHARE = 0.01


@kernel
def sample_links(traffic: Traffic, step: int, now_s: float) -> None:
    """Take a snapshot of the links whose turn it is."""
    slot = step // SAMPLE_PERIOD_S % traffic.speed_samples.shape[1]
    for link_index in range(step % SAMPLE_PERIOD_S, len(traffic.links), SAMPLE_PERIOD_S):
        link, samples = traffic.links[link_index], traffic.speed_samples[link_index]
        present = moving = 0.0
        for lane_index in range(link.first_lane, link.end_lane):
            lane = traffic.lanes[lane_index]
            count = max(lane.count, 1)  # an empty lane counts as one vehicle at the limit
            present += count
            moving += count - _standing(traffic, lane, link, now_s)
        link.speed_sum += moving / present - samples[slot]
        samples[slot] = moving / present
        share = max(link.speed_sum / len(samples), _SLOWEST_SHARE)
        traffic.known_time_s[link_index] = link.length_m / (link.speed_mps * share)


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
