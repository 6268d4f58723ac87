"""How the search went."""

import pandas as pd

from dashboard import links
from dashboard.content import Content
from dashboard.figures.maps import ban_map, frequency_map
from dashboard.figures.ranking import closing_bounds, convergence, ranked_curve
from dashboard.figures.theme import PLAN_COLOURS, SELECTED, hours
from dashboard.panels.panel import Panel
from dashboard.run_view import RunView
from engine.analysis.ranking import ban_frequencies
from engine.runs.records import Run
from engine.runs.searching import search_space
from engine.runs.seeds import source_phrase
from engine.runs.store import Store
from engine.search import METHODS
from engine.wording import counted


def _default_top(view: RunView) -> int:
    return min(50, max(len(view.searched.contenders) // 4, 1))


def batches_of(view: RunView) -> pd.DataFrame:
    with Store() as store:
        return store.trials.batches(view.run.id)


def _curve(view: RunView) -> Content:
    settings, ranking = view.run.settings, view.searched.ranking
    scaled = ", scaled to the average seed" * METHODS[settings.method].rotates_seeds
    luck = f"{scaled}. The best owe a part of their lead to luck"
    caption = (
        f"{counted(len(ranking), 'plan')} in {source_phrase(settings.model, settings.seeds)}"
        f"{luck * (not view.is_static)}. Click a plan to see it."
    )
    return Content(caption, ranked_curve(ranking, view.marked, view.plan, view.model_label))


def _selected(view: RunView) -> Content:
    ranking, ids = view.searched.ranking, view.ids(view.plan)
    caption = f"{view.plan_name[0].upper()}{view.plan_name[1:]} has {counted(len(ids), 'ban')}."
    for row in ranking[ranking["plan"].isin([view.plan])].itertuples():
        total = f"{hours(row.total_travel_time_s):,.1f} vehicle-hours in {view.model_label}"
        caption += f" It ranks {row.rank:,} of {len(ranking):,}, with {total}."
    colour = PLAN_COLOURS.get(view.plan_label, SELECTED)
    run_id = view.run.id
    actions = {
        "Try changes to it": view.what_if(ids),
        "Compare it": links.address("compare", items=f"{run_id},{run_id}:x{view.plan.hex()}"),
    }
    return Content(
        caption, ban_map(view.scenario.network, view.candidates, ids, colour=colour), links=actions
    )


def _heat_map(view: RunView) -> Content:
    ranking = view.searched.contenders
    top = view.whole_number("top", _default_top(view), len(ranking))
    shares = ban_frequencies(ranking["plan"].head(top), view.candidates)
    plans = counted(len(ranking), "plan")
    plans += " within the limits" * (len(ranking) < len(view.searched.ranking))
    caption = f"Among the best {top:,} of {plans} in {view.model_label}."
    return Content(caption, frequency_map(view.scenario.network, view.candidates, shares))


def _convergence(view: RunView) -> Content:
    name = METHODS[view.run.settings.method].batch_name
    caption = f"The best and the worst plan of each {name.lower()}."
    return Content(caption, convergence(batches_of(view), name, view.model_label))


def _bounds(view: RunView) -> Content:
    batches = batches_of(view)
    states = pd.DataFrame(list(batches["state"]), columns=["lower_s", "upper_s", "nodes"])
    states.index = pd.Index(states["nodes"].fillna(batches["number"]))
    caption = (
        "The lower bound is a local minimum of a relaxation that is not convex. So bounds that "
        "meet do not prove the plan optimal."
    )
    return Content(caption, closing_bounds(states, view.model_label))


def _has_bounds(run: Run) -> bool:
    return METHODS[run.settings.method].needs_relaxation


def _probabilities(view: RunView) -> Content:
    batches = batches_of(view)
    if batches.empty:
        return Content("The first generation has not been completed.")
    generation = view.whole_number("generation", len(batches), len(batches))
    space = search_space(view.scenario, view.run.settings)
    chances = dict.fromkeys(space.fixed, 1.0)
    for group, chance in zip(
        space.groups, batches["state"].iloc[generation - 1]["probabilities"], strict=True
    ):
        chances |= dict.fromkeys(group, chance)
    shares = pd.Series(
        {each.id: chances.get(index, 0.0) for index, each in enumerate(view.candidates)}
    )
    figure = frequency_map(view.scenario.network, view.candidates, shares, "Chance of a ban")
    return Content(f"After generation {generation} of {len(batches)}.", figure)


PANELS = {
    "curve": Panel("All plans, ranked", _curve, follows=("plan",)),
    "selected": Panel("The selected plan", _selected, follows=("plan",)),
    "heat-map": Panel("Where the best plans ban turns", _heat_map, follows=("top",), height_px=380),
    "convergence": Panel(
        "Convergence",
        _convergence,
        applies=lambda run: not (METHODS[run.settings.method].is_exhaustive or _has_bounds(run)),
    ),
    "bounds": Panel("The bounds", _bounds, applies=_has_bounds),
    "probabilities": Panel(
        "PBIL's probabilities",
        _probabilities,
        follows=("generation",),
        applies=lambda run: run.settings.method == "pbil",
    ),
}
