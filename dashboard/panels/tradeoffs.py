"""What the saving costs in bans and in distance."""

from functools import partial
from itertools import pairwise

from dashboard.figures.gains import saving_by_ban_count
from dashboard.figures.ranking import saving_against
from dashboard.panels import search
from dashboard.panels.content import Content, Table, change, interval
from dashboard.panels.panel import Panel
from dashboard.panels.run_view import RunView
from engine.runs.records import Run
from engine.runs.seeds import source_phrase
from engine.wording import abridged, counted
from engine.workspace import MODELS, USUAL_SEEDS

_ENOUGH_OF_THE_GAIN = 2 / 3


def has_bans_to_order(run: Run) -> bool:
    """Where a timing was made for the bans, "What each ban adds" has their order."""
    return bool(run.result and run.result.optimized.bans and not run.result.optimized.plan.timings)


def _against(column: str, title: str, view: RunView) -> Content:
    figure = saving_against(
        view.searched.ranking, column, title, *view.curve_keys, view.model.label
    )
    source = source_phrase(view.run.settings.model, view.run.settings.seeds)
    luck = "" if view.model.is_static else " The best owe a part of their lead to luck."
    return Content(
        f"The plans that the search tried, in {source}.{luck} Click one to see it.", figure
    )


def _ban_order(view: RunView) -> Content:
    parts = view.ban_order()
    if parts is None:
        return Content("This is worked out when the Trade-offs tab is first opened.")
    model = MODELS[view.quick_model].label
    source = source_phrase(view.quick_model, USUAL_SEEDS)
    caption = f"The optimized plan's bans, by their estimated worth, measured in {source}."
    if parts[-1].change_pct < 0:
        enough = next(
            each for each in parts if each.change_pct <= _ENOUGH_OF_THE_GAIN * parts[-1].change_pct
        )
        share = enough.change_pct / parts[-1].change_pct
        caption += f" The first {counted(len(enough.bans), 'ban')} give {share:.0%} of the gain."
        if parts[1].change_pct > 0:
            caption += " They work together: the first one alone costs time."
    rows = [
        (
            len(part.bans),
            abridged(view.places(part.bans[len(below.bans) :]), 6),
            change(part.change_pct),
            interval(part.change_pct_ci95),
            change(part.added_distance_pct),
        )
        for below, part in pairwise(parts)
    ]
    clicks = [f"plan={view.keys.key(view.plan_of(part.bans))}" for part in parts]
    table = Table(
        "bans-by-worth", ["Bans", "Adding", "Change in time", "95% interval", "Distance"], rows
    )
    return Content(caption, saving_by_ban_count(parts, clicks, model), table)


PANELS = {
    "ladder": Panel(
        "The few bans that give most of the gain",
        _ban_order,
        ("ban-order",),
        height_px=320,
        applies=has_bans_to_order,
    ),
    "selected": search.PANELS["selected"],
    "by-count": Panel(
        "Saving against the number of bans",
        partial(_against, "ban_count", "Number of bans"),
        ("plan",),
    ),
    "by-distance": Panel(
        "Saving against added distance",
        partial(_against, "added_distance_pct", "Added distance (%)"),
        ("plan",),
    ),
}
