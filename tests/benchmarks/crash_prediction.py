"""Do the expected crashes predict? Fits on some of Tempe's years, and reports on the others."""

import csv
import tempfile
from pathlib import Path

import numpy as np
from scipy.stats import spearmanr

from engine.importing.assembly import assemble
from engine.importing.imported_crashes import with_crashes
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.left_turns.table import left_turn_rows
from engine.runs.study.scope import expected_crashes
from tests.benchmarks.harness import SHARED, empty_home

DATA = SHARED / "data"
SPLITS = (
    ((2012, 2013), (2014, 2015)),
    ((2014, 2015), (2012, 2013)),
    ((2012, 2013, 2014), (2015,)),
)


def rows_with(scenario, years, folder):
    """The table of counted lefts, with the crashes of these years."""
    with (DATA / "crashes" / "tempe-2012-2015.csv").open(newline="") as file:
        head, *crashes = csv.reader(file)
    path = Path(folder) / "crashes.csv"
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([head, *(row for row in crashes if int(row[0]) in years)])
    scenario = assemble(with_crashes(scenario, ImportOptions(crashes=[path])))
    return counted_rows(scenario)


def counted_rows(scenario):
    rows = left_turn_rows(expected_crashes(scenario))
    return {row.turn.id: row for row in rows if row.turn.is_counted and row.turn.volume_vph}


def top_fifth_share(scores, crashes):
    """Ties share their places, so that no order of the turns decides."""
    scores, crashes = np.array(scores, float), np.array(crashes)
    places = len(scores) / 5
    limit = np.sort(scores)[::-1][int(places)]
    above, tied = scores > limit, scores == limit
    held = crashes[above].sum() + (places - above.sum()) * crashes[tied].mean()
    return held / crashes.sum()


def main():
    tempe = import_scenario([DATA / "utdf" / "tempe.csv"], "tempe")
    national = counted_rows(tempe)
    for fitted_years, later_years in SPLITS:
        with tempfile.TemporaryDirectory() as folder:
            fitted, later = (
                rows_with(tempe, years, folder) for years in (fitted_years, later_years)
            )
        ids = [name for name, row in fitted.items() if row.crashes_observed is not None]
        crashes = [later[name].crashes_observed or 0 for name in ids]
        expected = len(later_years) * sum(fitted[name].crashes_per_year for name in ids)
        print(
            f"Fitted on {fitted_years}: {len(ids)} lefts have {sum(crashes)} crashes in "
            f"{later_years}, and {expected:.0f} were expected."
        )
        rankings = {
            "Cross product": [fitted[name].turn.cross_product for name in ids],
            "National averages": [national[name].crashes_per_year for name in ids],
            "Past crashes": [fitted[name].crashes_observed for name in ids],
            "Expected crashes": [fitted[name].crashes_per_year for name in ids],
        }
        for title, scores in rankings.items():
            rho, share = spearmanr(scores, crashes).statistic, top_fifth_share(scores, crashes)
            print(f"  {title:18} rho {rho:.2f}, top fifth {share:.0%}")


if __name__ == "__main__":
    with empty_home():
        main()
