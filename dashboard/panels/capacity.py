"""Volume over capacity before and after the selected plan, in a run's static model."""

from functools import partial

import pandas as pd

from dashboard.figures.saturation import saturation_map
from dashboard.figures.theme import hours
from dashboard.panels.content import Content, Table, change, number
from dashboard.panels.panel import Panel, is_static
from dashboard.panels.run_view import RunView
from engine.wording import counted

_MAX_ROWS = 12


def _saturations(view: RunView) -> pd.DataFrame:
    links = view.scenario.network.links
    before, after = (each.link_saturation for each in view.in_quick_model.pooled_details())
    table = pd.DataFrame({"before": before, "after": after}, index=list(links))
    return table[[not link.is_connector for link in links.values()]]


def _map(side: str, view: RunView) -> Content:
    ratios = _saturations(view)[side]
    plan = view.plan_name if side == "after" else "no bans"
    over = counted(int((ratios > 1).sum()), "link")
    caption = f"With {plan}, in {view.model.label}. Over capacity: {over}."
    return Content(caption, saturation_map(view.scenario.network, ratios))


def _most_loaded(view: RunView) -> Content:
    table, links = _saturations(view), view.scenario.network.links
    worst = table.loc[table.max(axis=1).nlargest(_MAX_ROWS).index]
    rows = [
        (
            links[name].street or name,
            f"{links[name].from_junction} to {links[name].to_junction}",
            *(number(ratio, ".2f") for ratio in ratios),
        )
        for name, *ratios in worst.itertuples()
    ]
    head = ["Link", "Junctions", "Before", "After"]
    return Content(
        f"Volume over capacity, in {view.model.label}.", table=Table("most-loaded", head, rows)
    )


def _split(view: RunView) -> Content:
    found = view.in_quick_model
    rows = [
        (name, number(hours(before_s)), number(hours(after_s)), number(hours(before_s - after_s)))
        for name, (before_s, after_s) in found.time_parts_s().items()
    ]
    gap = max(each.equilibrium.gap for each in found.outcomes() if each.equilibrium)
    total = change(found.change().change_pct).text
    caption = (
        f"Vehicle-hours in {view.model.label}, which change by {total} with {view.plan_name}. "
        f"The relative gap is at most {gap:.1e}."
    )
    return Content(caption, table=Table("saving", ["", "Before", "After", "Saved"], rows))


def _map_panel(title: str, side: str) -> Panel:
    return Panel(title, partial(_map, side), ("plan",), height_px=500, applies=is_static)


PANELS = {
    "saturation-before": _map_panel("Volume over capacity, before", "before"),
    "saturation-after": _map_panel("Volume over capacity, after", "after"),
    "most-loaded": Panel("The most loaded links", _most_loaded, ("plan",), applies=is_static),
    "saving-split": Panel("Free-flow time and delay", _split, ("plan",), applies=is_static),
}
