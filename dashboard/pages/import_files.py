"""`/import`: drop a city's files. It ends on the new scenario's page, which is the preview."""

import base64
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
from dashboard.components.import_fields import FORM, PERIODS_SECTION, import_fields, import_options
from dashboard.components.notices import warning
from dashboard.serving.links import Query, address
from engine.errors import InputError, SeveralModelsError, TurnplanError
from engine.scenario.library import (
    example_day_cases,
    example_day_files,
    example_files,
    scenario_paths,
    unused_name,
)
from engine.wording import capitalized
from engine.workspace import ImportOptions, import_upload, limits, save_area

_EXAMPLE = "smalltown"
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
        *import_fields(),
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
    FORM.error_output(),
    Output("import-problem", "children"),
    Output("url", "href", allow_duplicate=True),
    Input("import-button", "n_clicks"),
    State("import-files", "data"),
    *FORM.dependencies(State),
    running=[(Output("import-button", "loading"), True, False)],
    prevent_initial_call=True,
)
def import_files(clicks: int | None, files: dict[str, str], *_: Any) -> Any:
    if not clicks:
        return no_update
    try:
        name = _import(_decoded(files), FORM.values())
    except SeveralModelsError as error:
        set_props("import-sections", {"value": [PERIODS_SECTION]})
        set_props(FORM.field_id("cases"), {"value": periods_of(error.file_names)})
        advice = "If they are periods of one day, check their names above and press Import again."
        return FORM.errors({}), warning(advice, "These are several Synchro models"), no_update
    except TurnplanError as error:
        return *FORM.explain(error), no_update
    return FORM.errors({}), None, address("scenarios", name, imported="yes")


def periods_of(file_names: Sequence[str]) -> str:
    """The text of the periods field, with each file named by the words that not all share.

    >>> periods_of(["main-st-am.csv", "main-st-midday.csv"]).splitlines()
    ['AM=main-st-am.csv', 'Midday=main-st-midday.csv']
    """
    words_by_file = [re.findall(r"[^\W_]+", Path(name).stem) for name in file_names]
    shared_words = set.intersection(*map(set, words_by_file))
    lines = []
    for number, (file_name, words) in enumerate(zip(file_names, words_by_file, strict=True), 1):
        name = " ".join(word for word in words if word not in shared_words) or f"Period {number}"
        is_abbreviation = len(name) == 2
        period = name.upper() if is_abbreviation else capitalized(name)
        lines.append(f"{period}={file_name}")
    return "\n".join(lines)


def _import(uploads: dict[str, bytes], entered: dict[str, Any]) -> str:
    """Imports the files as the form says, and returns the scenario's name."""
    filled = {key: value for key, value in entered.items() if value not in ("", None)}
    name: str = filled.get("name", "").strip()
    if not name:
        largest_file = max(uploads, key=lambda file_name: len(uploads[file_name]))
        name = unused_name(largest_file.partition(".")[0])
    area = filled.get("area", "").strip()
    save_only_the_area = partial(save_area, area=area, name=name) if area else None
    import_upload(uploads, name, import_options(filled), save_only_the_area)
    return name


@callback(
    Output("url", "href", allow_duplicate=True),
    Input("import-example", "n_clicks"),
    running=[(Output("import-example", "loading"), True, False)],
    prevent_initial_call=True,
)
def import_example(clicks: int | None) -> Any:
    if not clicks:
        return no_update
    return _import_once(_EXAMPLE, example_files(), ImportOptions())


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
    """Imports an example unless it is there already, and returns the address of its page."""
    if name not in scenario_paths():
        files = {path.name: path.read_bytes() for path in paths}
        name = import_upload(files, unused_name(name), options).name
    return address("scenarios", name, imported="yes")


def _decoded(files: dict[str, str]) -> dict[str, bytes]:
    """The bytes of each file by its name, from the data URLs that the browser sends."""
    if not files:
        raise InputError("Drop the network's files first.")
    limits.check_count("The upload", len(files), limits.MAX_FILES, "file")
    in_order = sorted(files.items())  # a browser lists them as it finishes reading each
    uploads = {name: base64.b64decode(url.partition(",")[2]) for name, url in in_order}
    limits.check_size("The upload", sum(map(len, uploads.values())), limits.MAX_UPLOAD_BYTES)
    return uploads
