"""The fit of the baseline to the counts. The scenario's page shows the same three cards."""

from collections.abc import Callable

from dashboard.figures.counts import fit_map, fit_scatter
from dashboard.panels.content import Content, Table, number
from dashboard.panels.panel import Panel
from dashboard.panels.run_view import RunView
from engine.demand.fit import FITTED, Fit
from engine.network.elements import Network
from engine.runs.records import Run
from engine.wording import counted

_LISTED_FAULTS = 12


def _modelled(fit: Fit) -> str:
    if fit.model == FITTED:
        return "Fitted"
    return "Served in SUMO" if fit.status else "SUMO"


def _scatter(fit: Fit, network: Network) -> Content:
    seeds = f" With no ban, as the mean of {counted(len(fit.seeds), 'seed')}." if fit.seeds else ""
    return Content(f"{fit.sentence}{seeds}", fit_scatter(fit, _modelled(fit)))


def _map(fit: Fit, network: Network) -> Content:
    faults = [f"{each.place}: {each.cause}." for each in fit.faults[:_LISTED_FAULTS]]
    return Content("Each junction shows its worst count.", fit_map(network, fit), notes=faults)


def _table(fit: Fit, network: Network) -> Content:
    rows = [
        (
            row.place,
            row.movement,
            number(row.counted_vph, ",.0f"),
            "" if row.demand_vph is None else number(row.demand_vph, ",.0f"),
            number(row.modelled_vph, ",.0f"),
            number(row.geh),
            "" if row.delay_s is None else number(row.delay_s, ",.0f"),
            "Cannot be" if row.is_impossible else "",
        )
        for row in sorted(fit.counts, key=lambda row: (not row.is_impossible, -row.geh))
    ]
    head = [
        "Junction",
        "Movement",
        "Counted",
        "Demand",
        _modelled(fit),
        "GEH",
        "Delay on its last link (s)",
        "Note",
    ]
    caption = (
        "Vehicles an hour, the worst fit first. GEH weighs a difference by the size of the volume, "
        "and under 5 is good."
    )
    return Content(caption, table=Table("counts", head, rows))


CARDS: dict[str, Callable[[Fit, Network], Content]] = {
    "Counted against modelled": _scatter,
    "Where the model differs": _map,
    "All counts": _table,
}


def _has_fit(run: Run) -> bool:
    return bool(run.result and run.result.fit)


def _panel(title: str) -> Panel:
    def draw(view: RunView) -> Content:
        assert view.run.result
        assert view.run.result.fit
        return CARDS[title](view.run.result.fit, view.scenario.network)

    return Panel(title, draw, applies=_has_fit, is_wide=CARDS[title] is _table)


PANELS = dict(zip(("fit", "fit-map", "fit-table"), map(_panel, CARDS), strict=True))
