"""The tables of a traffic study, for searched and hand-made alternatives alike."""

import io

import pytest
from openpyxl import load_workbook

from dashboard.memo.workbook import comparison_workbook
from dashboard.panels.compared import Compared, keys_in
from dashboard.panels.content import cell_text
from dashboard.panels.edited_view import EditedView, alternatives
from dashboard.panels.study_tables import study_tables
from engine.workspace import JunctionInCase
from tests.finished_runs import carry_out
from tests.support import FEW_SEEDS
from tests.synchro_town import corridor, imported

pytestmark = pytest.mark.usefixtures("served")


def test_a_hand_made_alternative_stands_beside_the_one_that_it_overrules(tmp_path):
    scenario = imported(corridor(), tmp_path, overrides=["simulation.recovery_minutes=5"])
    run = carry_out(scenario, model="queue", retime=True, budget=60, **FEW_SEEDS)
    alone = study_tables(Compared([f"{run.id}:retimed"]))["The network"].table
    change = next(row[-1] for row in alone.rows if "Against no change" in row)
    assert cell_text(change) == f"{run.result.retimed.change_pct:+.1f}%"

    mine = EditedView({"run": run.id, "plan": "retimed", "edits": "cycle~1~~120~"})
    saved = alternatives().save(mine.alternative, "=Long cycle")
    assert keys_in({"run": run.id})[-1] == f"saved:{saved}"
    compared = Compared([f"{run.id}:retimed", f"saved:{saved}", "nothing"])
    network, junctions = (study_tables(compared)[t].table for t in ("The network", "Each junction"))
    assert "Of these, estimated for the other hours" in [row[1] for row in network.rows]
    assert network.head[-1] == "B: =Long cycle"
    assert next(row[-1] for row in network.rows if "Against A" in row).startswith("+")
    groups = JunctionInCase(mine.alternative, "", "1").figures.lane_groups
    delay_s = sum(g.delay_s * g.flow.volume_vph for g in groups) / sum(
        g.flow.volume_vph for g in groups
    )
    (at_oak,) = (row for row in junctions.rows if cell_text(row[0]) == "Main St & Oak Ave")
    assert cell_text(at_oak[junctions.head.index("B: delay (s)")]) == f"{delay_s:.1f}"

    book = load_workbook(io.BytesIO(comparison_workbook(compared)))
    assert "Left out: There is no run 'nothing'" in book["Alternatives"]["A4"].value
    assert len(book.sheetnames) == 5
