"""The fields of the import page, and the options that their values stand for."""

import json
from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash.development.base_component import Component

from dashboard.components.forms import Form, columns, folded
from engine.scenario.library import study_paths
from engine.scenario.settings import FileDemandSettings, RandomDemandSettings, TntpNetworkSettings
from engine.workspace import ImportOptions

FORM = Form("import")
PERIODS_SECTION = "Periods of the day"
_TNTP_LABELS = {
    "network.time_unit_s": "Unit of time (s)",
    "network.length_unit_m": "Unit of length (m)",
    "network.distance_weight": "Distance weight",
    "network.toll_weight": "Toll weight",
}


def import_fields() -> list[Component]:
    """The usual fields, and below them the rarer ones in folded sections."""
    name = FORM.text("name", "Name", placeholder="That of the largest file")
    synthetic_trips = FORM.field(
        RandomDemandSettings,
        "demand.trips_per_hour",
        "Synthetic trips an hour",
        None,
        placeholder="Use the files' demand",
    )
    left_hand = dmc.Switch(
        id=FORM.field_id("left_hand", "checked"),
        checked=False,
        label="Traffic drives on the left",
        description="A SUMO network states this itself.",
    )
    sections = {
        PERIODS_SECTION: [_periods_field()],
        "Counts, U-turns and study area": [_count_and_area_fields()],
        "More about the demand": [_demand_fields()],
        "Map area and text encoding": [_file_fields()],
        "For TNTP files": _tntp_fields(),
    }
    return [columns(name, synthetic_trips), left_hand, folded(sections, id="import-sections")]


def import_options(filled: Mapping[str, Any]) -> ImportOptions:
    """The options that the form asks for. `filled` has only the fields that are not empty."""
    scale = filled.get("demand.scale", 1)
    return ImportOptions(
        random_trips_per_hour=filled.get("demand.trips_per_hour"),
        is_left_hand=filled["left_hand"],
        scale=None if scale == 1 else float(scale),
        pick=filled.get("demand.pick", ""),
        overrides=_overrides(filled),
        study=filled.get("study", ""),
        bbox=filled.get("bbox", "").strip(),
        encoding=filled.get("encoding", "").strip(),
        period=filled.get("period", "").strip(),
        cases=[line.strip() for line in filled.get("cases", "").splitlines() if line.strip()],
        u_turns=filled.get("u_turns", "").strip(),
        median_openings=filled.get("median_openings", "").strip(),
        keeps_unmatched=True,
    )


def _overrides(filled: Mapping[str, Any]) -> list[str]:
    """`KEY=VALUE` for each field that goes straight into the scenario's settings."""
    keys = ("demand.duration_minutes", *_TNTP_LABELS)
    settings = {key: filled[key] for key in keys if key in filled}
    if "candidates.turns" in filled:
        lines = filled["candidates.turns"].replace(",", " ").splitlines()
        settings["candidates.turns"] = [line.split() for line in lines if line.strip()]
    return [f"{key}={json.dumps(value)}" for key, value in settings.items()]


def _demand_fields() -> Component:
    scale = FORM.field(FileDemandSettings, "demand.scale", "Scale factor", 1)
    duration = FORM.field(
        FileDemandSettings, "demand.duration_minutes", "Period (minutes)", None, placeholder="60"
    )
    pick = FORM.field(FileDemandSettings, "demand.pick", "Column, sheet or matrix", "")
    return columns(scale, duration, pick)


def _periods_field() -> Component:
    return dmc.Textarea(
        id=FORM.field_id("cases"),
        label="Periods",
        description="One a line: its name, and then one of the dropped Synchro files, or hours of "
        "the count sheets. The first gives the streets.",
        placeholder="AM=07:00-08:00\nPM=evening.csv",
        value="",
        autosize=True,
        minRows=3,
        debounce=True,
    )


def _file_fields() -> Component:
    box = FORM.text(
        "bbox",
        "Box to cut out",
        description="Of an OpenStreetMap file, in degrees of longitude and latitude.",
        placeholder="WEST,SOUTH,EAST,NORTH",
    )
    encoding = FORM.text(
        "encoding",
        "Encoding",
        description="Of text files that are not Unicode, such as cp1251, gbk or shift_jis.",
        placeholder="Windows-1252",
    )
    return columns(box, encoding)


def _count_and_area_fields() -> Component:
    places = "all, or junctions, or a street"
    period = FORM.text(
        "period",
        "Period of the counts",
        placeholder="Their peak hour",
        description="Such as 16:30-17:30.",
    )
    area = FORM.text(
        "area",
        "Study area",
        placeholder="The whole network",
        description="Junctions, streets or a box. You can also pick it on the map afterwards.",
    )
    u_turns = FORM.text(
        "u_turns",
        "Allow U-turns at",
        placeholder=places,
        description="In a Synchro model, where the street is wide enough.",
    )
    median_openings = FORM.text(
        "median_openings",
        "Add median openings near",
        placeholder=places,
        description="For U-turns some 200 m beyond a junction.",
    )
    return columns(period, area, u_turns, median_openings)


def _tntp_fields() -> list[Component]:
    fields = [
        FORM.field(TntpNetworkSettings, key, label, None, placeholder="From the file")
        for key, label in _TNTP_LABELS.items()
    ]
    study = dmc.Select(
        id=FORM.field_id("study"),
        label="Published study",
        description="Takes its turns and parameters. long-2010 is for Sioux Falls.",
        data=list(study_paths()),
        clearable=True,
    )
    turns = dmc.Textarea(
        id=FORM.field_id("candidates.turns"),
        label="Turns that may be banned",
        description="One a line, as three nodes or as two links.",
        placeholder="All left turns",
        value="",
        debounce=True,
    )
    return [columns(*fields), study, turns]
