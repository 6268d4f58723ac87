"""SUMO's delay against the HCM's, over all lane groups of the public Synchro files."""

import sys

import numpy as np
import scipy

from engine.analysis.capacity import present_capacities
from engine.models import JUDGE
from engine.runs.evaluation.before_after import USUAL_SEEDS
from engine.runs.evaluation.count_check import check_counts
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.store import Store
from engine.scenario.plan import Plan
from tests.benchmarks.harness import imported, print_header, print_row

NAMES = ("vistro", "uw", "bullhead", "sigmax", "bell-road", "chattanooga-synchro", "tempe-downtown")
_FEWEST_VPH = 20


def delays_s(store, scenario, seeds):
    """For each counted lane group with traffic: the group, and SUMO's mean delay."""
    (outcomes,) = evaluate_plans(store, scenario, [Plan()], seeds, JUDGE, with_details=True)
    delay_s, vehicles = (
        dict(
            zip(
                scenario.network.movements,
                sum(getattr(each.details, name) for each in outcomes.values()),
                strict=True,
            )
        )
        for name in ("movement_approach_delay_s", "movement_vehicles")
    )
    for group in scenario.built(present_capacities).lane_groups:
        passed = sum(vehicles[each] for each in group.movements)
        is_measured = group.flow.volume_vph >= _FEWEST_VPH and not group.flow.is_assumed
        if is_measured and passed and group.capacity_vph and not group.has_priority:
            yield group, sum(delay_s[each] for each in group.movements) / passed


def main(names):
    print_header(
        *(
            "Network",
            "Lane groups",
            "Mean delay: HCM",
            "SUMO",
            "Median difference",
            "Within 10 s or 25%",
        ),
        *("ρ", "GEH under 5", "The check"),
    )
    with Store() as store:
        for name in names:
            scenario = imported(name)
            seeds = USUAL_SEEDS[: 1 if len(scenario.network.signals) > 40 else 2]
            groups, simulated_s = zip(*delays_s(store, scenario, seeds), strict=True)
            hcm_s, flows = np.array([(each.delay_s, each.flow.volume_vph) for each in groups]).T
            differences_s, fit = simulated_s - hcm_s, check_counts(store, scenario, seeds)
            print_row(
                name,
                len(groups),
                *(f"{np.average(each, weights=flows):.0f} s" for each in (hcm_s, simulated_s)),
                f"{np.median(differences_s):+.1f} s",
                f"{np.mean(abs(differences_s) <= np.maximum(10, hcm_s / 4)):.0%}",
                f"{scipy.stats.spearmanr(hcm_s, simulated_s).statistic:.2f}",
                f"{fit.share_under_5:.1%} of {len(fit.counts)}",
                f"{fit.status}. {fit.headline}".strip(),
            )


if __name__ == "__main__":
    main(sys.argv[1:] or NAMES)
