"""Whole runs of treatments, in SUMO."""

import csv

from engine.api import get_run, load_scenario
from engine.importing.editing_detours import state_detour
from tests.finished_runs import carry_out
from tests.formats.utdf_rules import cells_of, faults_of_an_export
from tests.left_turns.test_crash_lists import HEAD, LEFT
from tests.support import stock_total_s, turnplan, turnplan_json
from tests.synchro_town import corridor, imported

QUICK = ["--budget", 100, "--selection-seed-count", 1, "--test-seed-count", 4]


def dangerous_junction(folder):
    """Its northbound left has 40 crashes in three years."""
    model = corridor(1, control=3)
    model.approach(1, "NB", (60, 80, 35), 8, pocket=150)
    model.approach(1, "SB", (50, 70, 45), 4, pocket=150)
    north = LEFT.replace("East", "North").replace("West", "South")
    dates = (f"{1 + n % 12}/1/{2021 + n // 12 % 3}" for n in range(40))
    path = folder / "list.csv"
    path.write_text(HEAD + "".join(north.replace("3/1/2023", date) for date in dates))
    imported(model, folder, crashes=[path], overrides=["simulation.recovery_minutes=5"])
    return model


def test_an_arrow_reaches_the_advice_the_sheets_and_synchro(tmp_path):
    model = dangerous_junction(tmp_path)
    run = turnplan_json(
        "optimize", "model", "--retime", "--treatments", "--objective", "net-benefit", *QUICK
    )
    assert run["recommended"]["left_turns"] == [
        {
            "id": "1:NB",
            "junction": "1",
            "approach": "NB",
            "case": "model",
            "before": "permitted",
            "after": "protected",
            "all_day": True,
        }
    ]
    (line,) = run["treatments"]["advice"]
    assert line["sentence"].startswith("Main St & Oak Ave, northbound left: make it protected-only")
    assert "no counted left turn has a detour" in run["verdict"]

    folder = tmp_path / "plan"
    assert turnplan("export", run["run"], "--to", folder).returncode == 0
    utdf, sheet = ((folder / name).read_bytes() for name in ("UTDF.csv", "controllers.csv"))
    assert list(faults_of_an_export(model.text().encode(), utdf, sheet)) == []
    lanes = cells_of(utdf)["Lanes"]["1"]
    assert (lanes["Phase1"]["NBL"], lanes["PermPhase1"].get("NBL")) == ("3", None)
    with (folder / "left-turns.csv").open(encoding="utf-8-sig") as file:
        assert [(row["Id"], row["After"]) for row in csv.DictReader(file)] == [
            ("1:NB", "protected")
        ]

    assert turnplan("report", run["run"], "--to", tmp_path / "memo").returncode == 0
    memo = (tmp_path / "memo" / "memo.html").read_text(encoding="utf-8")
    assert "allow the northbound left only on a green arrow" in memo
    assert "cannot be shown" not in memo

    assert turnplan("add-seeds", run["run"], "--count", 1).returncode == 0
    longer = get_run(run["run"]).result
    assert len(longer.comparison[0].travel_time_by_seed_s) == 5
    assert [each.sentence for each in longer.treatments.advice] == [line["sentence"]]


def test_a_ban_by_a_stated_detour_is_named_as_an_assumption(tmp_path):
    model = corridor(1)
    model.approach(1, "NB", (15, 420, 35), 8)
    model.approach(1, "SB", (45, 420, 45), 4)  # these lefts hold up the only lane
    imported(model, tmp_path, overrides=["simulation.recovery_minutes=5"])
    state_detour("model", {"turn": "1:SB", "by": "round the block by Oak St", "longer_ft": 300})
    quick = {"budget": 100, "selection_seed_count": 1, "test_seed_count": 3}
    run = carry_out(load_scenario("model"), model="queue", treatments=True, **quick)
    (tried,) = (each for each in run.result.treatments.finds.tried if each.treatment == "banned")
    assert tried.turns[0].is_way_stated
    (line,) = run.result.treatments.advice
    assert "round the block by Oak St (300 ft longer, by your assumption)" in line.sentence

    assert (
        turnplan("export", run.id, "--plan", "optimized", "--to", tmp_path / "plan").returncode == 0
    )
    assert stock_total_s(tmp_path / "plan") > 0
    assert "your stated detour" in (tmp_path / "plan" / "README.txt").read_text(encoding="utf-8")
