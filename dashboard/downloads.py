"""Files that are too large to put into a page: long tables, the report, the plan and the run."""

import re

from flask import Blueprint, Response, request

from dashboard.access import for_visitors
from dashboard.components.plans_table import plan_columns, plan_rows
from dashboard.content import to_csv
from dashboard.data import workspace
from dashboard.pages.runs import runs_table
from dashboard.panels.watch import clip_of
from dashboard.report import memo_of, render_report
from dashboard.run_view import RunView
from dashboard.workbook import render_workbook
from engine.analysis.signal_sheet import signal_sheet
from engine.analysis.timing_sheet import timing_csv
from engine.errors import TurnplanError
from engine.output_files import zipped

downloads = Blueprint("downloads", __name__)
_EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@downloads.get("/runs.csv")
def all_runs() -> Response:
    table = runs_table(workspace().runs.newest_first(), is_for_page=False)
    return _file(to_csv(table.head, table.rows), "text/csv", "runs", "csv")


@downloads.get("/runs/<run_id>/plans.csv")
@for_visitors
def all_plans(run_id: str) -> Response:
    view = RunView.of(run_id, {"case": request.args.get("case", "")})
    table, columns, model = plan_rows(view), plan_columns(view), view.model.name
    if view.scenario.has_synthetic_demand:
        model += " (synthetic demand)"
    banned = [" ".join(view.ids(plan)) for plan in view.keys.plans(table["key"])]
    table = table.assign(model=model, banned=banned)
    columns[6:6] = [("model", "Model", ""), ("banned", "Banned", "")]  # where scripts expect them
    head = [heading for _, heading, _ in columns]
    rows = zip(*(table[field].tolist() for field, *_ in columns), strict=True)
    return _file(to_csv(head, rows), "text/csv", f"{view.run.title} plans", "csv")


@downloads.get("/runs/<run_id>/timing.csv")
@for_visitors
def timing_sheet(run_id: str) -> Response:
    view = RunView.of(run_id, request.args.to_dict())
    if view.searches_timings:
        sheet = timing_csv(view.scenario, view.plan)
    else:
        sheet = signal_sheet(view.scenario, view.plan).to_csv()
    return _file(sheet, "text/csv", f"{view.run.title} timing", "csv")


@downloads.get("/runs/<run_id>/report.html")
@for_visitors
def report(run_id: str) -> Response:
    run = workspace().runs.get(run_id)
    return _file(
        render_report(run, request.args.to_dict()).encode(),
        "text/html",
        f"{run.title} report",
        "html",
    )


@downloads.get("/runs/<run_id>/tables.xlsx")
@for_visitors
def tables(run_id: str) -> Response:
    run = workspace().runs.get(run_id)
    book = render_workbook(memo_of(run, request.args.to_dict()))
    return _file(book, _EXCEL, f"{run.title} tables", "xlsx")


@downloads.get("/runs/<run_id>/clip.json")
@for_visitors
def clip(run_id: str) -> Response:
    """With no content until it is recorded."""
    if packed := clip_of(RunView.of(run_id, request.args.to_dict())).read():
        return Response(packed, mimetype="application/json", headers={"Content-Encoding": "gzip"})
    return Response(status=204)


@downloads.get("/runs/<run_id>/plan.zip")
@for_visitors
def exported_plan(run_id: str) -> Response:
    run = workspace().runs.get(run_id)
    packed = zipped(workspace().exported_files(run))
    return _file(packed, "application/zip", f"{run.title} plan", "zip")


@downloads.get("/runs/<run_id>/run.turnplan")
@for_visitors
def run_file(run_id: str) -> Response:
    run = workspace().runs.get(run_id)
    return _file(workspace().run_file(run), "application/vnd.sqlite3", run.title, "turnplan")


@downloads.errorhandler(TurnplanError)
def explain(error: TurnplanError) -> Response:
    return Response(str(error), 404, mimetype="text/plain")


def _file(data: bytes, kind: str, title: str, extension: str) -> Response:
    name = re.sub(r"[^A-Za-z0-9]+", "-", title).strip("-")[-80:] or "run"
    return Response(
        data,
        mimetype=kind,
        headers={"Content-Disposition": f'attachment; filename="{name}.{extension}"'},
    )
