"""From an agency's files to a confirmed answer with timing. Takes the names of scenarios."""

import sys
import time

from engine.api import optimize
from engine.wording import change_with_interval
from tests.benchmarks.harness import imported, print_header, print_row

# One evaluation of Back Bay takes SUMO minutes.
FEWER = {
    "back-bay-half-hour": {
        "budget": 600,
        "max_bans": 4,
        "selection_seed_count": 1,
        "test_seed_count": 3,
    }
}

if __name__ == "__main__":
    print_header(
        "Scenario", "GEH < 5", "As it is (vehicle-hours)", "Retimed", "Bans", "They add", "Minutes"
    )
    for name in sys.argv[1:] or ("tempe-downtown", "back-bay-half-hour", "sigmax-openings"):
        scenario, started = imported(name), time.perf_counter()
        result = optimize(scenario, retime=True, unit="movement", **FEWER.get(name, {})).result
        steps = (result.retimed, result.bans_beyond_retiming)
        retimed, added = (
            change_with_interval(s.change_pct, s.change_pct_ci95) if s else "" for s in steps
        )
        print_row(
            *(
                name,
                f"{result.fit.share_under_5:.1%}",
                f"{result.comparison[0].total_travel_time_s / 3600:.0f}",
            ),
            *(
                retimed,
                len(result.optimized.bans),
                added,
                f"{(time.perf_counter() - started) / 60:.1f}",
            ),
        )
