from collections import Counter

import pytest

from engine.importing.assembly import load_scenario
from tests.support import grid


def test_a_seed_fixes_the_trips():
    demand = grid().demand
    assert demand.trips(1) == grid().demand.trips(1)
    assert demand.trips(1) != demand.trips(2)


def test_a_seed_keeps_its_trips_between_releases():
    # Stored evaluations are looked up by seed, so what a seed means must never drift.
    trips = load_scenario("grid-4x4").demand.trips(1)
    assert len(trips) == 2388
    assert sum(trip.depart_s for trip in trips) == pytest.approx(1_086_760.45)
    assert trips[0].itinerary.origin.name == "the block between B1 and B2"


def test_trips_are_spread_evenly_over_pairs_of_different_zones():
    trips = grid(size=2, trips_per_minute=1320, duration_minutes=20).demand.trips(1)
    pairs = Counter((trip.itinerary.origin, trip.itinerary.destination) for trip in trips)
    assert len(pairs) == 12 * 11
    assert all(origin != destination for origin, destination in pairs)
    assert 140 < min(pairs.values()) < max(pairs.values()) < 260
    departs_s = [trip.depart_s for trip in trips]
    assert departs_s == sorted(departs_s)
    assert 1190 < departs_s[-1] <= 1200
