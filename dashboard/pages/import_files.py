"""`/import`: drop a city's files. It ends on the new scenario's page, which is the preview."""

import base64
import json
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import (
    ALL,
    ClientsideFunction,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    dcc,
    html,
    no_update,
    set_props,
)
from dash.development.base_component import Component

from dashboard.components.cards import aria, card, page_heading, side_by_side
from dashboard.components.forms import Form, columns, folded
from dashboard.components.notices import warning
from dashboard.serving.links import Query, address
from engine.errors import InputError, SeveralModelsError, TurnplanError
from engine.scenario.library import (
    example_day_cases,
    example_day_files,
    example_files,
    scenario_paths,
    study_paths,
    unused_name,
)
from engine.scenario.settings import FileDemandSettings, RandomDemandSettings, TntpNetworkSettings
from engine.wording import capitalized
from engine.workspace import ImportOptions, import_upload, limits, save_area

_FORM = Form("import")
_EXAMPLE = "smalltown"
_PERIODS = "Periods of the day"
_TNTP_KEYS = {
    "network.time_unit_s": "Unit of time (s)",
    "network.length_unit_m": "Unit of length (m)",
    "network.distance_weight": "Distance weight",
    "network.toll_weight": "Toll weight",
}
_WHAT_TO_DROP = {
    "Synchro": "A UTDF file (the combined CSV), which Vistro writes too. One with no geometry is "
    "laid over the network that you drop with it.",
    "Counts": "Turning counts as CSV or Excel sheets, or SUMO's edgeRelation and edgeData. Drop "
    "them with any network, and the trips are fitted to them.",
    "Crashes": "An agency's list, with a row for each crash: its date, its two streets or its "
    "coordinates, and if known its severity, its kind and the drivers' directions.",
    "SUMO": "A .sumocfg with the files that it names, or a .net.xml and its other files. "
    "Plain XML is built too: a .nod.xml and an .edg.xml, or a .netccfg.",
    "OpenStreetMap": "An .osm, .osm.gz or .pbf extract, which a box can cut down. "
    "Its signal timings are guessed.",
    "GMNS": "node.csv and link.csv, and any config, movement, lane and signal tables.",
    "TNTP": "The network, trips and any node file. Such a network has static models only.",
    "Demand": "Origin-destination tables as CSV, .xlsx, .xls or .ods; VISUM $O and $V, "
    "tazRelation or OMX. With none, synthetic demand is made up.",
    "Zones": "A matrix can name zones, junctions or links. "
    "A table or sheet with zone and a link, a junction, or lon and lat places zones on the map.",
}


def layout(query: Query) -> Component:
    invitation = [
        dmc.Text("Drop files or a zip here", fw=600),
        dmc.Text(f"Up to {limits.MAX_UPLOAD_BYTES // 10**6} MB in all", size="sm", c="dimmed"),
        dmc.Button("Choose files", variant="default", mt="xs"),
    ]
    random = _FORM.field(
        RandomDemandSettings,
        "demand.trips_per_hour",
        "Synthetic trips an hour",
        None,
        placeholder="Use the files' demand",
    )
    more = columns(
        _FORM.field(FileDemandSettings, "demand.scale", "Scale factor", 1),
        _FORM.field(
            FileDemandSettings,
            "demand.duration_minutes",
            "Period (minutes)",
            None,
            placeholder="60",
        ),
        _FORM.field(FileDemandSettings, "demand.pick", "Column, sheet or matrix", ""),
    )
    form = card(
        "Files",
        "",
        dcc.Upload(
            invitation,
            id="import-drop",
            multiple=True,
            className="drop",
            className_active="drop active",
        ),
        dmc.Group(
            [
                dmc.Box(id="import-names", fz="sm", flex=1, miw=0, **aria(live="polite")),
                dmc.Button(
                    "Clear", id="import-clear", variant="subtle", size="compact-sm", display="none"
                ),
            ],
            align="start",
        ),
        columns(_FORM.text("name", "Name", placeholder="That of the largest file"), random),
        dmc.Switch(
            id=_FORM.field_id("left_hand", "checked"),
            checked=False,
            label="Traffic drives on the left",
            description="A SUMO network states this itself.",
        ),
        folded(
            {
                _PERIODS: [_periods_field()],
                "Counts, U-turns and study area": [_synchro_fields()],
                "More about the demand": [more],
                "Map area and text encoding": [_file_fields()],
                "For TNTP files": _tntp_fields(),
            },
            id="import-sections",
        ),
        html.Div(id="import-problem"),
        dmc.Button("Import", id="import-button"),
        dmc.Button(
            "No files at hand? Import a made-up town", id="import-example", variant="subtle"
        ),
        dmc.Button(
            "Or that town's three periods, with crashes", id="import-example-day", variant="subtle"
        ),
    )
    kinds = [
        dmc.Box([dmc.Text(kind, fw=600, size="sm"), dmc.Text(text, size="sm")])
        for kind, text in _WHAT_TO_DROP.items()
    ]
    subtitle = "Next you see the map, the candidates, and all that was dropped or assumed."
    return dmc.Stack(
        [
            page_heading("Import your own city", subtitle),
            side_by_side(form, card("What can be read", "", *kinds)),
            dcc.Store("import-files", data={}),
            dcc.Store("import-limit", data=limits.MAX_UPLOAD_BYTES),
        ]
    )


def _periods_field() -> Component:
    return dmc.Textarea(
        id=_FORM.field_id("cases"),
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
    box = _FORM.text(
        "bbox",
        "Box to cut out",
        description="Of an OpenStreetMap file, in degrees of longitude and latitude.",
        placeholder="WEST,SOUTH,EAST,NORTH",
    )
    encoding = _FORM.text(
        "encoding",
        "Encoding",
        description="Of text files that are not Unicode, such as cp1251, gbk or shift_jis.",
        placeholder="Windows-1252",
    )
    return columns(box, encoding)


def _synchro_fields() -> Component:
    where = "all, or junctions, or a street"
    fields = {
        "period": ("Period of the counts", "Their peak hour", "Such as 16:30-17:30."),
        "area": (
            "Study area",
            "The whole network",
            "Junctions, streets or a box. You can also pick it on the map afterwards.",
        ),
        "u_turns": (
            "Allow U-turns at",
            where,
            "In a Synchro model, where the street is wide enough.",
        ),
        "median_openings": (
            "Add median openings near",
            where,
            "For U-turns some 200 m beyond a junction.",
        ),
    }
    return columns(
        *(
            _FORM.text(key, label, placeholder=usual, description=text)
            for key, (label, usual, text) in fields.items()
        )
    )


def _tntp_fields() -> list[Component]:
    fields = [
        _FORM.field(TntpNetworkSettings, key, label, None, placeholder="From the file")
        for key, label in _TNTP_KEYS.items()
    ]
    study = dmc.Select(
        id=_FORM.field_id("study"),
        label="Published study",
        description="Takes its turns and parameters. long-2010 is for Sioux Falls.",
        data=list(study_paths()),
        clearable=True,
    )
    turns = dmc.Textarea(
        id=_FORM.field_id("candidates.turns"),
        label="Turns that may be banned",
        description="One a line, as three nodes or as two links.",
        placeholder="All left turns",
        value="",
        debounce=True,
    )
    return [columns(*fields), study, turns]


clientside_callback(
    ClientsideFunction("importFiles", "collect"),
    Output("import-files", "data"),
    Output("import-names", "children"),
    Output("import-clear", "display"),
    Output("import-drop", "contents"),
    Input("import-drop", "contents"),
    Input("import-clear", "n_clicks"),
    Input({"import-remove": ALL}, "n_clicks"),
    State("import-drop", "filename"),
    State("import-files", "data"),
    State("import-limit", "data"),
    prevent_initial_call=True,
)


@callback(
    _FORM.error_output(),
    Output("import-problem", "children"),
    Output("url", "href", allow_duplicate=True),
    Input("import-button", "n_clicks"),
    State("import-files", "data"),
    *_FORM.dependencies(State),
    running=[(Output("import-button", "loading"), True, False)],
    prevent_initial_call=True,
)
def import_files(clicks: int | None, files: dict[str, str], *_: Any) -> Any:
    if not clicks:
        return no_update
    try:
        name = _import(_decoded(files), _FORM.values())
    except SeveralModelsError as error:
        set_props("import-sections", {"value": [_PERIODS]})
        set_props(_FORM.field_id("cases"), {"value": periods_of(error.file_names)})
        advice = "If they are periods of one day, check their names above and press Import again."
        return _FORM.errors({}), warning(advice, "These are several Synchro models"), no_update
    except TurnplanError as error:
        return *_FORM.explain(error), no_update
    return _FORM.errors({}), None, address("scenarios", name, imported="yes")


def periods_of(file_names: Sequence[str]) -> str:
    """Each is named by the words that the others lack.

    >>> periods_of(["main-st-am.csv", "main-st-midday.csv"]).splitlines()
    ['AM=main-st-am.csv', 'Midday=main-st-midday.csv']
    """
    words = [re.findall(r"[^\W_]+", Path(name).stem) for name in file_names]
    shared, lines = set.intersection(*map(set, words)), []
    for number, (file_name, found) in enumerate(zip(file_names, words, strict=True), 1):
        name = " ".join(word for word in found if word not in shared) or f"Period {number}"
        lines.append(f"{name.upper() if len(name) == 2 else capitalized(name)}={file_name}")
    return "\n".join(lines)


def _import(uploads: dict[str, bytes], entered: dict[str, Any]) -> str:
    """Returns the scenario's name."""
    values = {key: value for key, value in entered.items() if value not in ("", None)}
    largest = max(uploads, key=lambda each: len(uploads[each]))
    name = values.get("name", "").strip() or unused_name(largest.partition(".")[0])
    keys = ("demand.duration_minutes", *_TNTP_KEYS)
    if lines := values.get("candidates.turns", "").replace(",", " ").splitlines():
        values["candidates.turns"] = [line.split() for line in lines if line.strip()]
    options = ImportOptions(
        values.get("demand.trips_per_hour"),
        values["left_hand"],
        None if values.get("demand.scale", 1) == 1 else float(values["demand.scale"]),
        values.get("demand.pick", ""),
        [f"{k}={json.dumps(values[k])}" for k in (*keys, "candidates.turns") if k in values],
        values.get("study", ""),
        bbox=values.get("bbox", "").strip(),
        encoding=values.get("encoding", "").strip(),
        period=values.get("period", "").strip(),
        cases=[line.strip() for line in values.get("cases", "").splitlines() if line.strip()],
        u_turns=values.get("u_turns", "").strip(),
        median_openings=values.get("median_openings", "").strip(),
        keeps_unmatched=True,
    )
    area = values.get("area", "").strip()
    import_upload(
        uploads, name, options, partial(save_area, area=area, name=name) if area else None
    )
    return name


@callback(
    Output("url", "href", allow_duplicate=True),
    Input("import-example", "n_clicks"),
    running=[(Output("import-example", "loading"), True, False)],
    prevent_initial_call=True,
)
def import_example(clicks: int | None) -> Any:
    return _import_once(_EXAMPLE, example_files(), ImportOptions()) if clicks else no_update


@callback(
    Output("url", "href", allow_duplicate=True),
    Input("import-example-day", "n_clicks"),
    running=[(Output("import-example-day", "loading"), True, False)],
    prevent_initial_call=True,
)
def import_example_day(clicks: int | None) -> Any:
    if not clicks:
        return no_update
    options = ImportOptions(cases=example_day_cases())
    return _import_once(f"{_EXAMPLE}-day", example_day_files(), options)


def _import_once(name: str, paths: Sequence[Path], options: ImportOptions) -> str:
    """Returns the address of the scenario's page."""
    if name not in scenario_paths():
        files = {path.name: path.read_bytes() for path in paths}
        name = import_upload(files, unused_name(name), options).name
    return address("scenarios", name, imported="yes")


def _decoded(files: dict[str, str]) -> dict[str, bytes]:
    if not files:
        raise InputError("Drop the network's files first.")
    limits.check_count("The upload", len(files), limits.MAX_FILES, "file")
    in_order = sorted(files.items())  # a browser lists them as it finishes reading each
    uploads = {name: base64.b64decode(url.partition(",")[2]) for name, url in in_order}
    limits.check_size("The upload", sum(map(len, uploads.values())), limits.MAX_UPLOAD_BYTES)
    return uploads
