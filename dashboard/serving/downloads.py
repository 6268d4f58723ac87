"""Files that are too large to put into a page: long tables, the report, the plan and the run."""

import hashlib
import io
import re
from collections.abc import Callable

from flask import Blueprint, Response, request, send_file

from dashboard.components.plans_table import plan_columns, plan_rows
from dashboard.memo.as_html import render_html
from dashboard.memo.sections import Memo, memo_of
from dashboard.memo.workbook import comparison_workbook, memo_workbook
from dashboard.pages.runs import runs_table
from dashboard.panels.compared import Compared, keys_in
from dashboard.panels.content import to_csv
from dashboard.panels.run_view import RunView
from dashboard.panels.watch import clip_of
from dashboard.serving.access import for_visitors
from dashboard.serving.data import workspace
from engine.analysis.signal_sheet import signal_sheet
from engine.analysis.timing_sheet import timing_csv
from engine.errors import InputError, TurnplanError
from engine.output_files import zipped
from engine.scenario.build_cache import BuildCache
from engine.scenario.plan import Plan

downloads = Blueprint("downloads", __name__)
_EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MEMOS = BuildCache()
_WORD = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"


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


def _memo_file(run_id: str, render: Callable[[Memo], bytes]) -> tuple[bytes, str]:
    """With its title. It is made once for all who ask, until the run or a name changes."""
    run = workspace().runs.get(run_id)
    memo = memo_of(run, request.args.to_dict())
    version = repr([run, memo.view.query, memo.view.scenario.settings.about.junction_names])
    digest = hashlib.sha256(version.encode()).digest()
    return _MEMOS.get("memos", (render, digest), lambda: render(memo)), memo.title


def _web_page(memo: Memo) -> bytes:
    return render_html(memo).encode()


@downloads.get("/runs/<run_id>/report.html")
@for_visitors
def memo_as_html(run_id: str) -> Response:
    data, title = _memo_file(run_id, _web_page)
    return _file(data, "text/html", f"{title} memo", "html")


@downloads.get("/runs/<run_id>/memo.docx")
@for_visitors
def memo_as_word(run_id: str) -> Response:
    from dashboard.memo.as_word import render_word  # Matplotlib takes a while to load

    data, title = _memo_file(run_id, render_word)
    return _file(data, _WORD, f"{title} memo", "docx")


@downloads.get("/runs/<run_id>/tables.xlsx")
@for_visitors
def tables(run_id: str) -> Response:
    data, title = _memo_file(run_id, memo_workbook)
    return _file(data, _EXCEL, f"{title} tables", "xlsx")


@downloads.get("/compare.xlsx")
def comparison() -> Response:
    compared = Compared(keys_in(request.args.to_dict()), request.args.get("case", ""))
    if not compared.items:
        raise InputError(" ".join([*compared.left_out, "Choose one or more alternatives first."]))
    return _file(comparison_workbook(compared), _EXCEL, "comparison", "xlsx")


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
    """With no plan in the address it is the advice, and with no case it has all periods."""
    view, case = RunView.of(run_id, request.args.to_dict()), request.args.get("case", "")
    plan: str | Plan | None = None
    if "plan" in view.query:
        plan = view.plan_label or view.plan
        case = case if view.plan_label else view.run.case
    packed = zipped(workspace().exported_files(view.whole, plan, case))
    return _file(packed, "application/zip", f"{view.run.title} plan", "zip")


@downloads.get("/runs/<run_id>/run.turnplan")
@for_visitors
def run_file(run_id: str) -> Response:
    run = workspace().runs.get(run_id)
    return _file(workspace().run_file(run), "application/vnd.sqlite3", run.title, "turnplan")


@downloads.errorhandler(TurnplanError)
def explain(error: TurnplanError) -> Response:
    return Response(str(error), 404, mimetype="text/plain")


def _file(data: bytes, kind: str, title: str, extension: str) -> Response:
    name = re.sub(r"[\W_]+", "-", title).strip("-")[-80:] or "run"
    return send_file(
        io.BytesIO(data), kind, as_attachment=True, download_name=f"{name}.{extension}"
    )
