"""`capacity`."""

from typing import Annotated, Any, Literal

import typer

from engine.analysis.capacity import present_capacities
from engine.analysis.capacity_tables import TABLES, capacity_notes
from engine.cli.options import CaseOption, JsonFlag, Overrides, ScenarioArgument
from engine.cli.output import json_number, print_json, print_table, tell
from engine.hcm import figures
from engine.hcm.figures import LaneGroupFigures, Summary
from engine.hcm.network import NetworkFigures
from engine.importing.assembly import load_scenario

Level = Literal["lane-group", "approach", "junction", "crosswalk"]


def capacity(
    scenario: ScenarioArgument,
    by: Annotated[Level, typer.Option(help="What each row is.")] = "lane-group",
    case: CaseOption = "",
    overrides: Overrides = None,
    as_json: JsonFlag = False,
) -> None:
    """Capacity, delay and queues by the Highway Capacity Manual. It needs no run."""
    loaded = load_scenario(scenario, overrides or (), case=case)
    found = loaded.built(present_capacities)
    if as_json:
        print_json(_records(found, by))
    else:
        table = TABLES[by](loaded, found)
        print_table(table.headings, table.as_text())
    for note in capacity_notes(loaded, found):
        tell(note)
    if others := [each.name for each in loaded.settings.cases[1:]]:
        first = loaded.settings.cases[0].name
        tell(f"This is the case {first}. With --case, there is also: {', '.join(others)}.")


def _records(found: NetworkFigures, by: Level) -> list[dict[str, Any]]:
    groups = found.lane_groups
    if by == "approach":
        return [
            {"junction": junction, "approach": approach} | _summary(each)
            for (junction, approach), each in figures.by_approach(groups).items()
        ]
    if by == "junction":
        return [{"junction": n} | _summary(each) for n, each in figures.by_junction(groups).items()]
    if by == "crosswalk":
        return [each._asdict() | {"delay_s": round(each.delay_s, 1)} for each in found.pedestrians]
    return [_lane_group(each) for each in groups]


def _lane_group(group: LaneGroupFigures) -> dict[str, Any]:
    return {
        "junction": group.junction,
        "approach": group.approach,
        "turns": group.turns,
        "lanes": group.lanes,
        "flow_vph": json_number(group.flow.rate_vph),
        "saturation_vph": json_number(group.saturation_vph),
        "capacity_vph": json_number(group.capacity_vph),
        "v_c": json_number(group.v_c, 3),
        "delay_s": json_number(group.delay_s),
        "los": group.level or None,
        "queue_50_vehicles": json_number(group.queue_50_vehicles),
        "queue_95_vehicles": json_number(group.queue_95_vehicles),
        "control": group.method,
        "volume_vph": json_number(group.flow.volume_vph),
        "is_assumed": group.flow.is_assumed,
    }


def _summary(summary: Summary) -> dict[str, Any]:
    return {
        "flow_vph": json_number(summary.flow_vph),
        "highest_v_c": json_number(summary.highest_v_c, 3),
        "delay_s": json_number(summary.delay_s),
        "los": summary.level or None,
        "is_assumed": summary.is_assumed,
    }
