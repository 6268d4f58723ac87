"""How the best plan changes from one seed of the search to the next."""

from dashboard.figures.maps import small_ban_maps
from dashboard.figures.seeds import across_seeds
from dashboard.figures.theme import hours
from dashboard.panels.content import Content
from dashboard.panels.panel import Panel, is_static
from dashboard.panels.run_view import RunView
from engine.analysis.ranking import ban_frequencies
from engine.runs.records import Run
from engine.scenario.plan import Plan
from engine.wording import abridged

_MAX_MAPS = 16
_ONE_SEED = " This run searched on one seed; run it again with more to see how much they differ."


def _best_maps(view: RunView) -> Content:
    best = view.searched.best_by_seed["key"].map(view.keys.plan)
    shares = ban_frequencies(list(best), view.candidates)
    shared = list(shares.index[shares > 0.5])
    plans = {f"Seed {seed}": view.ids(plan) for seed, plan in best.head(_MAX_MAPS).items()}
    places = abridged(view.places(shared), 40) or "nothing"
    caption = f"In {view.model.label}. Most of them ban: {places}."
    figure = small_ban_maps(view.scenario.network, view.candidates, plans, shared)
    return Content(caption + (_ONE_SEED if len(view.run.settings.seeds) == 1 else ""), figure)


def _hours_by_seed(view: RunView, plan: Plan) -> dict[int, float]:
    """Where seeds took turns, a quick model fills in those that the plan missed."""
    trials, settings = view.searched.trials, view.run.settings
    times_s = (
        trials[trials["key"] == view.keys.key(plan)]
        .set_index("seed")["total_travel_time_s"]
        .dropna()
        .to_dict()
    )
    missing = [seed for seed in settings.seeds if seed not in times_s]
    if missing and view.model.is_quick:
        times_s |= view.times_s(plan, missing)
    return {seed: hours(times_s[seed]) for seed in sorted(times_s)}


def _across(view: RunView) -> Content:
    best, result = view.searched.best_by_seed, view.run.result
    overall = result.best.plan if result else view.leader
    is_winner = overall == view.labelled_plans.get("optimized")
    locked_up = [each.label for each in result.comparison if each.is_locked_up] if result else []
    series: dict[str, dict[int, float]] = {
        label: _hours_by_seed(view, view.labelled_plans[label])
        for label in ("PLT", "RLT")
        if label in view.labelled_plans and label not in locked_up
    }
    series["Each seed's own best"] = hours(best["total_travel_time_s"]).to_dict()
    series[f"Seed {best.index[0]}'s best"] = _hours_by_seed(
        view, view.keys.plan(best["key"].iloc[0])
    )
    series["optimized" if is_winner else "Overall best"] = _hours_by_seed(view, overall)
    caption = "One seed's best plan does worse on the others, because a part of its lead was luck."
    if len(view.run.settings.seeds) == 1:
        caption = _ONE_SEED.strip()
    return Content(caption, across_seeds(series, f"Vehicle-hours in {view.model.label}"))


def _has_seeds(run: Run) -> bool:
    return not is_static(run)


PANELS = {
    "seed-maps": Panel("The best plan of each seed", _best_maps, height_px=540, applies=_has_seeds),
    "seed-lines": Panel("Across the search's seeds", _across, height_px=540, applies=_has_seeds),
}
