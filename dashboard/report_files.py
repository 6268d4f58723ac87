"""Writes a memo and its workbook with no server running."""

from pathlib import Path

from flask import Flask

from dashboard import cache
from dashboard.data import workspace
from dashboard.report import memo_of, render_memo
from dashboard.workbook import render_workbook
from engine.errors import InputError


def write(run_id: str, folder: Path) -> list[Path]:
    """It replaces no file."""
    run, paths = workspace().runs.get(run_id), [folder / "memo.html", folder / "tables.xlsx"]
    for path in (each for each in paths if each.exists()):
        raise InputError(f"{path} exists already. Choose another folder with --to.")
    cache.attach(host := Flask(__name__))  # the panels keep what they read in its cache
    with host.app_context():
        memo = memo_of(run)
        files = render_memo(memo).encode(), render_workbook(memo)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, data in zip(paths, files, strict=True):
            path.write_bytes(data)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    return paths
