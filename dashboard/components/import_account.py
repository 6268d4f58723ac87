"""The cards that say what became of an import's files and counts."""

from dash.development.base_component import Component

from dashboard.components.cards import card
from dashboard.components.tables import small_table
from dashboard.panels.content import Named, Table
from engine.scenario.account import Account
from engine.wording import abridged, counted


def account_cards(account: Account) -> list[Component]:
    cards = [_files(account)] if account.files else []
    return cards + ([_counts(account)] if account.counts else [])


def _whole(name: str) -> Named:
    """A table would shorten a long name, as it does an id."""
    return Named(name, name)


def _files(account: Account) -> Component:
    files = sorted(account.files, key=lambda each: each.used)
    rows = [
        (_whole(each.name), f"Used as {each.detail}." if each.used else f"Not used: {each.detail}")
        for each in files
    ]
    used = sum(each.used for each in files)
    caption = f"{used:,} of {counted(len(files), 'file')} used."
    table = small_table(Table("files", ["File", "What became of it"], rows), max_height_px=300)
    return card("The files that were given", caption, table, id="scenario-files")


def _counts(account: Account) -> Component:
    rows = [
        (
            _whole(abridged(each.files)),
            *map(round, (each.vehicles, each.kept)),
            round(each.filled) or "",
            each.reasons,
            each.own_totals.capitalize(),
        )
        for each in account.counts
    ]
    head = ["File", "In the file", "Kept", "Of those, added for gaps", "Left out", "Its own totals"]
    given = sum(each.vehicles for each in account.counts)
    kept = sum(each.kept for each in account.counts)
    caption = f"{kept:,.0f} vehicles are kept, of {given:,.0f} in the files."
    table = small_table(Table("counted-vehicles", head, rows), max_height_px=360)
    return card("The vehicles that were counted", caption, table, id="scenario-counts")
