"""Writes a memo and its workbook with no server running."""

from pathlib import Path

from flask import Flask

from dashboard.memo.as_html import render_html
from dashboard.memo.as_word import render_word
from dashboard.memo.sections import memo_of
from dashboard.memo.workbook import memo_workbook
from dashboard.serving import cache
from dashboard.serving.data import workspace
from dashboard.serving.links import Query
from engine.output_files import write_files


def write(run_id: str, folder: Path, query: Query) -> list[Path]:
    """`query` is as in the address of a run's page."""
    run = workspace().runs.get(run_id)
    cache.attach(host := Flask(__name__))  # the panels keep what they read in its cache
    with host.app_context():
        memo = memo_of(run, query)
        files = {
            "memo.html": render_html(memo).encode(),
            "memo.docx": render_word(memo),
            "tables.xlsx": memo_workbook(memo),
        }
    write_files(folder, files, "Choose another folder with --to.")
    return [folder / name for name in files]
