"""What the saving costs in bans and in distance."""

from functools import partial
from itertools import pairwise

from dashboard.content import Content, Table, change, interval
from dashboard.figures.gains import ladder_curve
from dashboard.figures.ranking import saving_against
from dashboard.panels import search
from dashboard.panels.panel import Panel
from dashboard.run_view import RunView, ladder_of
from engine.models import MODELS
from engine.runs.evidence import usual_seeds
from engine.runs.records import Run
from engine.runs.seeds import source_phrase
from engine.wording import abridged, counted

_MOST_OF_THE_GAIN = 2 / 3


def has_ladder(run: Run) -> bool:
    return bool(run.result and run.result.comparison[-1].bans)


def _against(column: str, title: str, view: RunView) -> Content:
    figure = saving_against(
        view.searched.ranking, column, title, view.marked, view.plan, view.model_label
    )
    source = source_phrase(view.run.settings.model, view.run.settings.seeds)
    luck = " The best owe a part of their lead to luck." * (not view.is_static)
    return Content(
        f"The plans that the search tried, in {source}.{luck} Click one to see it.", figure
    )


def _ladder(view: RunView) -> Content:
    rungs = ladder_of(view.run)
    if rungs is None:
        return Content("This is worked out when the Trade-offs tab is first opened.")
    model = MODELS[view.quick_model].label
    source = source_phrase(view.quick_model, usual_seeds(view.quick_model))
    caption = f"The optimized plan's bans, by their estimated worth, measured in {source}."
    if rungs[-1].change_pct < 0:
        enough = next(
            each for each in rungs if each.change_pct <= _MOST_OF_THE_GAIN * rungs[-1].change_pct
        )
        share = enough.change_pct / rungs[-1].change_pct
        caption += f" The first {counted(len(enough.bans), 'ban')} give {share:.0%} of the gain."
        if rungs[1].change_pct > 0:
            caption += " They work together: the first one alone costs time."
    rows = [
        (
            len(rung.bans),
            abridged(view.places(rung.bans[len(below.bans) :]), 6),
            change(rung.change_pct),
            interval(rung.change_pct_ci95),
            change(rung.added_distance_pct),
        )
        for below, rung in pairwise(rungs)
    ]
    clicks = [f"plan=x{view.packed(rung.bans).hex()}" for rung in rungs]
    table = Table(
        "bans-by-worth", ["Bans", "Adding", "Change in time", "95% interval", "Distance"], rows
    )
    return Content(caption, ladder_curve(rungs, clicks, model), table)


PANELS = {
    "ladder": Panel(
        "The few bans that give most of the gain",
        _ladder,
        ("ladder",),
        height_px=320,
        applies=has_ladder,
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
