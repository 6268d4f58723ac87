"""Writes a memo and its workbook with no server running."""

from pathlib import Path

from flask import Flask

from dashboard import cache
from dashboard.data import workspace
from dashboard.report import memo_of, render_memo
from dashboard.workbook import render_workbook
from engine.output_files import write_files


def write(run_id: str, folder: Path, case: str = "") -> list[Path]:
    run = workspace().runs.get(run_id)
    cache.attach(host := Flask(__name__))  # the panels keep what they read in its cache
    with host.app_context():
        memo = memo_of(run, {"case": case})
        files = {"memo.html": render_memo(memo).encode(), "tables.xlsx": render_workbook(memo)}
    write_files(folder, files, "Choose another folder with --to.")
    return [folder / name for name in files]
