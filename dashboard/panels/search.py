"""How the search went."""

from dataclasses import replace

import pandas as pd

from dashboard.figures.maps import ban_map, frequency_map
from dashboard.figures.ranking import closing_bounds, convergence, has_lock_ups, ranked_curve
from dashboard.figures.theme import PLAN_COLOURS, SELECTED
from dashboard.panels.content import Content
from dashboard.panels.lanes import plan_lanes
from dashboard.panels.panel import Panel
from dashboard.panels.run_view import RunView
from dashboard.serving import links
from engine.analysis.ranking import ban_frequencies
from engine.runs.records import Run
from engine.runs.seeds import source_phrase
from engine.wording import capitalized, counted
from engine.workspace import METHODS


def _curve(view: RunView) -> Content:
    settings, ranking = view.run.settings, view.searched.ranking
    if ranking.empty:
        return Content("This run kept no record of the plans that it tried.")
    caption = f"{counted(len(ranking), 'plan')} in {source_phrase(settings.model, settings.seeds)}"
    if not view.model.is_static:
        scaled = ", scaled to the average seed" if view.searched.is_rotated else ""
        caption += f"{scaled}. The best owe a part of their lead to luck"
    if has_lock_ups(ranking, view.objective):
        caption += ". Those that lock up lie above the picture"
    figure = ranked_curve(ranking, *view.curve_keys, view.model.label, view.objective)
    return Content(f"{caption}. Click a plan to see it.", figure)


def _selected(view: RunView) -> Content:
    ranking, ids, key = view.searched.ranking, view.ids(view.plan), view.keys.key(view.plan)
    name, network = capitalized(view.plan_name), view.scenario.network
    if (label := view.distinct_labels.get(view.plan_label, view.plan_label)) in (
        "PLT",
        "RLT",
    ):  # as the curve beside it calls them
        name = label
    items = f"{view.run.id},{view.item_key()}"
    actions = {"Compare it": links.address("compare", items=items, case=view.run.case)}
    if view.keys.banned(replace(view.plan, timings=frozenset())) is None:
        content = plan_lanes(view.scenario, view.plan, name)
    else:
        actions = {"Try changes to it": view.what_if()} | actions
        figure = ban_map(
            network, view.candidates, ids, colour=PLAN_COLOURS.get(view.plan_label, SELECTED)
        )
        retimes = (
            f", and retimes {counted(len(view.plan.timings), 'signal')}"
            if view.plan.timings
            else ""
        )
        content = Content(f"{name} has {counted(len(ids), 'ban')}{retimes}.", figure)
    caption = content.caption
    for _, row in ranking[ranking["key"] == key].iterrows():
        value = f"{view.objective.phrase(row[view.objective.figure])} in {view.model.label}"
        caption += f" It ranks {row['rank']:,} of {len(ranking):,}, with {value}."
    return Content(caption, content.figure, links=actions)


def _heat_map(view: RunView) -> Content:
    """Plans that differ only in their timings count once, or one set of bans would fill it."""
    contenders = view.searched.contenders
    keys = contenders["ban_key"].drop_duplicates()
    top = view.whole_number("top", min(50, max(len(keys) // 4, 1)), len(keys))
    shares = ban_frequencies(view.keys.plans(keys.head(top)), view.candidates)
    plans = counted(len(keys), "plan")
    plans += " within the limits" if len(contenders) < len(view.searched.ranking) else ""
    caption = f"Among the best {top:,} of {plans} in {view.model.label}."
    if len(keys) < len(contenders):
        caption += " Each set of bans counts once, with its best timing."
    return Content(caption, frequency_map(view.scenario.network, view.candidates, shares))


def _convergence(view: RunView) -> Content:
    name = view.run.settings.search.batch_name
    caption = f"The best and the worst plan of each {name.lower()}."
    return Content(caption, convergence(view.batches(), name, view.model.label))


def _bounds(view: RunView) -> Content:
    batches = view.batches()
    states = pd.DataFrame(list(batches["state"]), columns=["lower_s", "upper_s", "nodes"])
    states.index = pd.Index(states["nodes"].fillna(batches["number"]))
    caption = (
        "The lower bound is a local minimum of a relaxation that is not convex. So bounds that "
        "meet do not prove the plan optimal."
    )
    return Content(caption, closing_bounds(states, view.model.label))


def _has_bounds(run: Run) -> bool:
    return run.settings.method == "branch-and-bound"


def _probabilities(view: RunView) -> Content:
    batches = view.batches()
    if batches.empty:
        return Content("The first generation has not been completed.")
    generation = view.whole_number("generation", len(batches), len(batches))
    shares = pd.Series(view.by_candidate(batches["state"].iloc[generation - 1]["probabilities"]))
    figure = frequency_map(view.scenario.network, view.candidates, shares, "Chance of a ban")
    return Content(f"After generation {generation} of {len(batches)}.", figure)


PANELS = {
    "curve": Panel("All plans, ranked", _curve, follows=("plan",)),
    "selected": Panel("The selected plan", _selected, ("plan",), is_in_report=False),
    "heat-map": Panel(
        "Where the best plans ban turns",
        _heat_map,
        follows=("top",),
        height_px=380,
        changes="bans",
    ),
    "convergence": Panel(
        "Convergence",
        _convergence,
        applies=lambda run: not (run.settings.search.is_exhaustive or _has_bounds(run)),
        changes="bans",
    ),
    "bounds": Panel("The bounds", _bounds, applies=_has_bounds),
    "probabilities": Panel(
        "PBIL's probabilities",
        _probabilities,
        follows=("generation",),
        applies=lambda run: run.settings.search is METHODS["pbil"],
    ),
}
