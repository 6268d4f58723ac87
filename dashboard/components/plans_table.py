"""All plans of a run. The server sorts them, and sends the rows that scroll into view."""

from typing import Any

import dash_ag_grid as dag
import pandas as pd
from dash import (
    ClientsideFunction,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    html,
    no_update,
)
from dash.development.base_component import Component

from dashboard.components.cards import card
from dashboard.figures.theme import hours
from dashboard.panels.run_view import RunView
from dashboard.serving.access import for_visitors
from engine.analysis.objectives import TOTAL_TIME


def plan_columns(view: RunView) -> list[tuple[str, str, str]]:
    """Field, heading and d3 format."""
    columns = [
        ("rank", "Rank", ",d"),
        ("ban_count", "Bans", "d"),
        ("vehicle_hours", "Vehicle-hours", ",.1f"),
        ("saving_pct", "Saved (%)", ".2f"),
        ("added_distance_pct", "Distance (%)", "+.2f"),
        ("seed_count", "Seeds", "d"),
    ]
    if (objective := view.objective) is not TOTAL_TIME:
        columns.append((objective.figure, objective.title, f",.{objective.digits}f"))
    return columns


def plan_rows(view: RunView) -> pd.DataFrame:
    ranking = view.searched.ranking
    return ranking.assign(vehicle_hours=hours(ranking["total_travel_time_s"]))


def plans_table(view: RunView) -> Component:
    columns = [
        {
            "field": field,
            "headerName": heading,
            "type": "rightAligned",
            "minWidth": 56 + 4 * len(heading),
            "flex": 1,
            "valueFormatter": {
                "function": f"params.value == null ? '' : d3.format('{pattern}')(params.value)"
            },
        }
        for field, heading, pattern in plan_columns(view)
    ]
    grid = dag.AgGrid(
        id="plans-grid",
        columnDefs=columns,
        rowModelType="infinite",
        getRowId="params.data.click",
        defaultColDef={"wrapHeaderText": True, "autoHeaderHeight": True},
        dashGridOptions={
            "rowHeight": 34,
            "cacheBlockSize": 100,
            "maxConcurrentDatasourceRequests": 1,
        },
        className="data-grid",
        style={"height": 460},
    )
    download = html.A(
        "Download CSV",
        href=view.address("plans.csv"),
        download="",
        className="download",
    )
    caption = f"In {view.model.label}, against no change. A click or Enter selects a row's plan."
    return card("All plans", caption, grid, download)


@callback(
    Output("plans-grid", "getRowsResponse"),
    Input("plans-grid", "getRowsRequest"),
    State("run-id", "data"),
    State("run-case", "data"),
)
@for_visitors
def send_rows(request: dict[str, Any] | None, run_id: str, case: str) -> Any:
    if not request:
        return no_update
    view = RunView.of(run_id, {"case": case})
    rows, fields = plan_rows(view), [field for field, *_ in plan_columns(view)]
    for order in reversed([each for each in request["sortModel"] if each["colId"] in fields]):
        rows = rows.sort_values(order["colId"], ascending=order["sort"] == "asc", kind="stable")
    block = rows.iloc[request["startRow"] : request["endRow"]]
    clicks = [f"plan={key}" for key in block["key"]]
    return {"rowData": block[fields].assign(click=clicks).to_dict("records"), "rowCount": len(rows)}


clientside_callback(
    ClientsideFunction("turnplan", "rowClick"),
    Input("plans-grid", "cellClicked"),
    prevent_initial_call=True,
)
