"""`left-turns`."""

from typing import Annotated, Any

import typer

from engine.cli.options import JsonFlag, Overrides, ScenarioArgument
from engine.cli.output import json_number, print_json, print_table, tell
from engine.importing.assembly import load_scenario
from engine.left_turns.table import LeftTurnRow, as_table, left_turn_rows
from engine.runs.study.scope import expected_crashes
from engine.scenario.cases import case_named
from engine.sumo.model_files import is_model_in_feet


def left_turns(
    scenario: ScenarioArgument,
    case: Annotated[str, typer.Option(metavar="NAME", help="One period. Default: all.")] = "",
    overrides: Overrides = None,
    as_json: JsonFlag = False,
) -> None:
    """Each left turn's traffic and crashes, and what the guidelines call for. It needs no run."""
    whole = load_scenario(scenario, overrides or ())
    name = case_named(whole.settings, case).name if case else ""
    expected = expected_crashes(whole, including=name)
    rows = [row for row in left_turn_rows(expected) if name in ("", row.case)]
    if as_json:
        print_json([_record(row, row.case or whole.name) for row in rows])
    elif rows:
        table = as_table(whole, rows, whole.built(is_model_in_feet))
        print_table(table.headings, table.as_text())
    else:
        tell(f"{whole.name} has no {whole.turn_noun} at a signal.")
    tell(expected.source_sentence)


def _record(row: LeftTurnRow, case: str) -> dict[str, Any]:
    turn, figures = row.turn, row.turn.figures
    return {
        "id": turn.id,
        "junction": turn.junction,
        "approach": turn.approach,
        "case": case,
        "counted": turn.is_counted,
        "volume_vph": json_number(turn.volume_vph),
        "opposing_vph": json_number(turn.opposing_vph),
        "lanes": turn.lanes,
        "has_own_lane": turn.has_own_lane,
        "opposing_lanes": turn.opposing_lanes,
        "opposing_speed_kph": json_number(3.6 * turn.opposing_speed_mps),
        "cross_product": round(turn.cross_product),
        "v_c": json_number(figures.v_c if figures else None, 3),
        "delay_s": json_number(figures.delay_s if figures else None),
        "queue_95_m": json_number(row.queue_m),
        "storage_m": json_number(row.storage_m),
        "treatment": turn.treatment,
        "is_unopposed": turn.in_effect is not turn.treatment,
        "guideline": row.guideline,
        "reasons": [criterion.reason for criterion in row.criteria],
        "crashes_observed": row.crashes_observed,
        "expected_crashes_per_year": json_number(row.crashes_per_year, 4),
        "expected_injury_crashes_per_year": json_number(row.injury_crashes_per_year, 4),
        "expected_crashes_in_case_per_year": json_number(row.crashes_in_case_per_year, 4),
        "expected_other_crashes_at_junction_per_year": json_number(row.other_crashes_per_year, 4),
        "at_stake_per_year": round(row.at_stake_per_year),
    }
