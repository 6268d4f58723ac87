"""The map, the clips, the memo and its workbook, of one run that bans a turn."""

import base64
import gzip
import io
import json
import math
import re

import numpy as np
import pytest
from docx import Document
from openpyxl import load_workbook

from dashboard.figures.base_map import on_base_map
from dashboard.figures.streets import map_of
from dashboard.figures.theme import scatter
from dashboard.figures.units import METRIC, units_of
from dashboard.memo.as_html import render_html
from dashboard.memo.as_word import render_word
from dashboard.memo.sections import memo_of
from dashboard.memo.workbook import memo_workbook
from dashboard.panels.run_view import RunView
from dashboard.panels.tabs import PANELS
from dashboard.panels.watch import clip_of
from engine.formats.coordinates import from_lon_lat, utm_at
from engine.network.elements import Projection
from tests.finished_runs import carry_out, one_ban_that_helps
from tests.support import FEW_SEEDS, grid
from tests.synchro_town import corridor, imported

pytestmark = pytest.mark.usefixtures("served")


@pytest.fixture
def run(tmp_path):
    return one_ban_that_helps(tmp_path)


def test_the_memo_leads_with_the_advice_and_its_workbook_keeps_text_as_text(run):
    rates = {"value": "10", "occupancy": "2", "times": "100"}
    memo = memo_of(run, rates | {"title": "=1+1 <b>"})
    page = render_html(memo)
    assert re.findall("<h2>(.*?)</h2>", page.rpartition("<body>")[2])[:5] == [
        *("Advice", "Benefits and costs", "Who loses", "How sure this is"),
        "Appendix A. Left turns",
    ]
    assert "<h1>=1+1 &lt;b&gt;</h1>" in page
    book = load_workbook(io.BytesIO(memo_workbook(memo)))
    assert (book["Advice"]["A1"].value, book["Advice"]["A1"].data_type) == ("=1+1 <b>", "s")
    assert len(book.sheetnames) == 1 + len(memo.tables())
    plt, *_, plan = run.result.comparison
    saved_h = (plt.total_travel_time_s - plan.total_travel_time_s) / 3600
    assert book["Yearly value"]["B7"].value == pytest.approx(saved_h * 10 * 2 * 100, abs=0.01)
    assert "should be a number" in PANELS["value"].content(RunView(run, {"value": "-1"})).caption
    unchanged = load_workbook(io.BytesIO(memo_workbook(memo_of(run, rates | {"plan": "PLT"}))))
    assert "The tables are of: No bans." in [cell.value for cell in unchanged["Advice"]["A"]]


def text_of(memo):
    """As Word's file has it."""
    document = Document(io.BytesIO(render_word(memo)))
    cells = [cell for table in document.tables for row in table.rows for cell in row.cells]
    return "\n".join(each.text for each in [*document.paragraphs, *cells])


def test_the_council_reads_who_loses_and_no_id_or_shorthand(run):
    text = text_of(memo_of(run))
    (drivers,) = re.findall(r"(\d+) drivers an hour lose their turn", text)
    assert int(drivers) == pytest.approx(0.03 * 3600, rel=0.25)
    assert re.findall(r"\b(?:WX|XN|PLT|RLT)\b|--\w", text) == []
    assert "junction" in text.lower()


def test_a_model_in_feet_has_a_memo_in_american_terms(tmp_path):
    model = corridor()
    model.street("Amber Junction Rd", [11, 1, 21])
    run = carry_out(imported(model, tmp_path), retime=True, model="queue", budget=60, **FEW_SEEDS)
    text = text_of(memo_of(run, {"plan": "retimed", "figures": "all"}))
    assert "Main St & Amber Junction Rd" in text
    british = r"(?i)junction|amber|giv\w+ way|\d k?m\b|\(k?m\)"
    assert re.findall(british, text.replace("Amber Junction Rd", "")) == []
    assert {"Intersection", "Yellow (s)", "Queue (ft)"} <= set(text.splitlines())


def test_a_model_in_feet_has_its_storage_in_feet(tmp_path):
    scenario = imported(corridor(), tmp_path)
    run = carry_out(
        scenario, method="enumerate", retime=True, model="queue", budget=40, **FEW_SEEDS
    )
    table = PANELS["movement-service"].content(RunView(run)).table
    lefts = [row for row in table.rows if row[1] == "EB left"]
    assert {row[table.head.index("Storage (ft)")].text for row in lefts} == {"150"}
    assert units_of(grid()) == METRIC


def test_a_chosen_ban_shows_its_detour_and_its_lanes(run):
    view = RunView(run, {"ban": "X"})
    names = [trace.name or "" for trace in PANELS["bans"].content(view).figure.data]
    assert {"Banned turn", "Gains traffic"} <= set(names)
    assert any(name.startswith("Detour 1: ") for name in names)
    before, after = (PANELS[f"phases-{when}"].content(view) for when in ("before", "after"))
    assert before.caption.startswith("X (light). As it is")
    with_green = [{y for bars in each.figure.data for y in bars.y} for each in (before, after)]
    assert "EB left" in with_green[0]
    assert with_green[1] == {name for name in with_green[0] if "left" not in name}
    lanes = {
        row[0].rpartition(" ")[2]: row[1:] for row in PANELS["lane-use"].content(view).table.rows
    }
    assert ["left" in each for each in lanes["eastbound"]] == [True, False]


def test_a_clip_has_the_vehicles_of_the_tested_simulation_and_is_bounded(run, monkeypatch):
    view = RunView(run, {"clip": "1"})
    assert clip_of(view).read() is None
    monkeypatch.setattr("engine.reports.playback.MAX_POSITIONS", 2000)
    monkeypatch.setattr("engine.reports.playback.MAX_CLIPS", 1)
    clip_of(view).record()
    clip = json.loads(gzip.decompress(clip_of(view).read()))
    for side in clip["sides"]:
        sent = np.frombuffer(base64.b64decode(side["vehicles"]), "<u4")
        assert 500 < len(sent) == sum(side["sent"]) < 2400
        assert len(side["states"][side["heads"][0][0]]) > 4
    assert clip["oneIn"] > 1
    assert [any(head[2] for head in side["heads"]) for side in clip["sides"]] == [False, True]

    on_the_road_s = 0
    for number in "123":
        (later := clip_of(RunView(run, {"clip": number}))).record()
        side = json.loads(gzip.decompress(later.read()))["sides"][1]
        on_the_road_s += 2 * (sum(side["moving"][:-1]) + sum(side["standing"][:-1]))
    scored_s = run.result.optimized.travel_time_by_seed_s[0]
    assert 0.85 * scored_s < on_the_road_s <= scored_s  # the rest comes after the demand's end
    assert clip_of(view).read() is None


def test_a_base_map_puts_a_place_on_its_tile(monkeypatch):
    monkeypatch.setenv("TURNPLAN_TILES", "tiles/{z}/{x}/{y}")
    lon, lat = -71.08, 42.35
    projection = Projection(utm_at(lon, lat), (-328_000, -4_690_000))
    ((x, y),) = from_lon_lat([(lon, lat)], projection)
    figure = map_of([scatter([x], [y])], annotations=[])
    shown = on_base_map(figure, projection, ((x - 500, y - 500), (x + 500, y + 500))).to_dict()
    (x,), (y,) = shown["data"][0]["x"], shown["data"][0]["y"]
    (under,) = (
        tile["source"]
        for tile in shown["layout"]["images"]
        if 0 <= x - tile["x"] < tile["sizex"] and 0 <= tile["y"] - y < tile["sizey"]
    )
    count, lat = 2 ** int(zoom := under.split("/")[1]), math.radians(lat)
    row = (1 - math.log(math.tan(lat) + 1 / math.cos(lat)) / math.pi) / 2 * count
    assert under == f"tiles/{zoom}/{int((lon + 180) / 360 * count)}/{int(row)}"
