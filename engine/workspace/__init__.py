"""All that pages may ask of the engine, beyond its plain values and statistics."""

from engine.area.cutting import save_area
from engine.area.extent import area_junctions
from engine.editing.alternative import AS_IT_IS, WorkingAlternative
from engine.editing.edits import ALL_DAY, OPEN, Edit, Kind
from engine.editing.timings import EditableTiming
from engine.formats import limits
from engine.formats.ban_list import ban_rows
from engine.formats.coordinates import to_lon_lat
from engine.formats.csv_writer import write_csv
from engine.importing.editing_cases import NewCase, add_case, remove_case, set_hours
from engine.importing.editing_detours import remove_detour, state_detour
from engine.importing.imported_crashes import crash_records, crash_tally, places_for_crashes
from engine.importing.importer import import_upload
from engine.importing.match_corrections import correct_crash_site, correct_match
from engine.importing.options import ImportOptions
from engine.models import JUDGE, MODELS, SCREEN, model_title, usable_models, usual_model
from engine.models.edited_network import apply_plan, plan_with_timings
from engine.reports.actions import Action, actions_of, retimed_signals, summary_of
from engine.reports.assumptions import result_notes, scenario_notes
from engine.reports.case_table import alternative_name, case_table
from engine.reports.cases import case_description
from engine.reports.left_turn_advice import (
    WORKS,
    AdviceWriter,
    crashes_in_words,
    money,
    works_in_words,
)
from engine.reports.playback import CLIP_S, Clip, clip_count
from engine.reports.run_warnings import agreement_sentence, far_from_sumo, unconverged
from engine.runs.evaluation.baseline_check import can_be_checked
from engine.runs.evaluation.before_after import USUAL_SEEDS, BeforeAfter
from engine.runs.jobs.control import MAX_QUEUED
from engine.runs.jobs.status import status_line
from engine.runs.study.scope import expected_crashes, of_case
from engine.search import METHODS
from engine.search.lanes.designs import LaneDesign
from engine.sumo.model_files import is_model_in_feet
from engine.sumo.scenario_net import junction_layouts
from engine.workspace.alternatives import Alternatives, Applied, whole_candidates
from engine.workspace.comparing import JunctionService, StudiedAlternative, Valued
from engine.workspace.junctions import DrawnLane, JunctionInCase, queue_spacing_m
from engine.workspace.lanes import JunctionLanes, PlanLanes
from engine.workspace.launching import RunRequest, can_be_retimed, usable_with
from engine.workspace.results import RunResults, Searched
from engine.workspace.sweeps import Sweep, title_with_level
from engine.workspace.workspace import Workspace

__all__ = [
    "ALL_DAY",
    "AS_IT_IS",
    "CLIP_S",
    "JUDGE",
    "MAX_QUEUED",
    "METHODS",
    "MODELS",
    "OPEN",
    "SCREEN",
    "USUAL_SEEDS",
    "WORKS",
    "Action",
    "AdviceWriter",
    "Alternatives",
    "Applied",
    "BeforeAfter",
    "Clip",
    "DrawnLane",
    "Edit",
    "EditableTiming",
    "ImportOptions",
    "JunctionInCase",
    "JunctionLanes",
    "JunctionService",
    "Kind",
    "LaneDesign",
    "NewCase",
    "PlanLanes",
    "RunRequest",
    "RunResults",
    "Searched",
    "StudiedAlternative",
    "Sweep",
    "Valued",
    "WorkingAlternative",
    "Workspace",
    "actions_of",
    "add_case",
    "agreement_sentence",
    "alternative_name",
    "apply_plan",
    "area_junctions",
    "ban_rows",
    "can_be_checked",
    "can_be_retimed",
    "case_description",
    "case_table",
    "clip_count",
    "correct_crash_site",
    "correct_match",
    "crash_records",
    "crash_tally",
    "crashes_in_words",
    "expected_crashes",
    "far_from_sumo",
    "import_upload",
    "is_model_in_feet",
    "junction_layouts",
    "limits",
    "model_title",
    "money",
    "of_case",
    "places_for_crashes",
    "plan_with_timings",
    "queue_spacing_m",
    "remove_case",
    "remove_detour",
    "result_notes",
    "retimed_signals",
    "save_area",
    "scenario_notes",
    "set_hours",
    "state_detour",
    "status_line",
    "summary_of",
    "title_with_level",
    "to_lon_lat",
    "unconverged",
    "usable_models",
    "usable_with",
    "usual_model",
    "whole_candidates",
    "works_in_words",
    "write_csv",
]
