"""Joins the parts of the trips that left the model for a stated detour."""

from dataclasses import replace

import numpy as np

from engine.models.outcome import Details, Outcome
from engine.scenario.outside_detours import CutTrips


def with_whole_trips(outcome: Outcome, cut: CutTrips) -> Outcome:
    return replace(
        outcome,
        total_travel_time_s=outcome.total_travel_time_s + float(cut.unsimulated_s.sum()),
        total_distance_m=outcome.total_distance_m + float(cut.unsimulated_m.sum()),
        trips=len(cut.unsimulated_s),
        details=outcome.details and _joined(outcome.details, cut),
    )


def _joined(details: Details, cut: CutTrips) -> Details:
    times_s = np.bincount(cut.whole_trip, details.trip_time_s) + cut.unsimulated_s
    details = replace(details, trip_time_s=times_s.astype(details.trip_time_s.dtype))
    if details.trip_is_bus is not None:
        details = replace(details, trip_is_bus=np.bincount(cut.whole_trip, details.trip_is_bus) > 0)
    if (counts := details.trip_link_counts) is not None and details.trip_links is not None:
        by_trip = np.argsort(np.repeat(cut.whole_trip, counts), kind="stable")
        whole_counts = np.bincount(cut.whole_trip, counts).astype(counts.dtype)
        details = replace(
            details, trip_links=details.trip_links[by_trip], trip_link_counts=whole_counts
        )
    return details
