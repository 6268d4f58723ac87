"""Files that are too large to put into a page: long tables, the report, the plan and the run."""

import io
import re
import zipfile

from flask import Blueprint, Response, request

from dashboard.access import for_visitors
from dashboard.components.plans_table import COLUMNS, plan_rows
from dashboard.content import to_csv
from dashboard.pages.runs import runs_table
from dashboard.report import render_report
from dashboard.run_view import RunView
from engine.errors import InputError, TurnplanError
from engine.models import MODELS
from engine.runs.control import get_run
from engine.runs.export import export_run
from engine.runs.run_file import SUFFIX, save_run
from engine.runs.signal_sheet import signal_sheet
from engine.runs.store import Store

downloads = Blueprint("downloads", __name__)


@downloads.get("/runs.csv")
def all_runs() -> Response:
    with Store() as store:
        table = runs_table(store.runs.newest_first(), is_for_page=False)
    return _file(to_csv(table.head, table.rows), "text/csv", "runs", "csv")


@downloads.get("/runs/<run_id>/plans.csv")
@for_visitors
def all_plans(run_id: str) -> Response:
    view = RunView(get_run(run_id), {})
    table, model = plan_rows(view), MODELS[view.run.settings.model].name
    model += " (synthetic demand)" * view.scenario.has_synthetic_demand
    figures = zip(*(table[field].tolist() for field, *_ in COLUMNS), strict=True)
    rows = (
        (*row, model, " ".join(view.ids(plan)))
        for row, plan in zip(figures, table["plan"], strict=True)
    )
    head = [*(heading for _, heading, _ in COLUMNS), "Model", "Banned"]
    return _file(to_csv(head, rows), "text/csv", f"{view.run.title} plans", "csv")


@downloads.get("/runs/<run_id>/timing.csv")
@for_visitors
def timing_sheet(run_id: str) -> Response:
    view = RunView(get_run(run_id), request.args.to_dict())
    if not view.scenario.redesigns_signals:
        raise InputError("This run does not redesign its signals, so it has no timing sheet.")
    sheet = signal_sheet(view.scenario, view.as_plan(view.plan)).to_csv()
    return _file(sheet, "text/csv", f"{view.run.title} timing", "csv")


@downloads.get("/runs/<run_id>/report.html")
@for_visitors
def report(run_id: str) -> Response:
    run = get_run(run_id)
    return _file(render_report(run).encode(), "text/html", f"{run.title} report", "html")


@downloads.get("/runs/<run_id>/plan.zip")
@for_visitors
def exported_plan(run_id: str) -> Response:
    run, packed = get_run(run_id), io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in export_run(run).files.items():
            archive.writestr(name, data)
    return _file(packed.getvalue(), "application/zip", f"{run.title} plan", "zip")


@downloads.get(f"/runs/<run_id>/run.{SUFFIX}")
@for_visitors
def run_file(run_id: str) -> Response:
    return _file(save_run(run_id), "application/vnd.sqlite3", get_run(run_id).title, SUFFIX)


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
