"""All that pages may ask of the engine, beyond its plain values and statistics."""

from engine.area.cutting import save_area
from engine.area.extent import area_junctions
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
from engine.models.edited_network import plan_with_timings
from engine.reports.case_table import alternative_name, case_table
from engine.reports.cases import case_description
from engine.reports.left_turn_advice import WORKS, AdviceWriter, money
from engine.reports.playback import CLIP_S, Clip, clip_count
from engine.reports.run_warnings import agreement_sentence, unconverged
from engine.runs.evaluation.baseline_check import can_be_checked
from engine.runs.evaluation.before_after import USUAL_SEEDS, BeforeAfter
from engine.runs.jobs.control import MAX_QUEUED
from engine.runs.jobs.status import status_line
from engine.runs.study.scope import expected_crashes, of_case
from engine.search import METHODS
from engine.search.lanes.designs import LaneDesign
from engine.sumo.model_files import is_model_in_feet
from engine.workspace.lanes import JunctionLanes, PlanLanes
from engine.workspace.launching import RunRequest, can_be_retimed, usable_with
from engine.workspace.results import RunResults, Searched
from engine.workspace.sweeps import Sweep
from engine.workspace.workspace import Workspace

__all__ = [
    "CLIP_S",
    "JUDGE",
    "MAX_QUEUED",
    "METHODS",
    "MODELS",
    "SCREEN",
    "USUAL_SEEDS",
    "WORKS",
    "AdviceWriter",
    "BeforeAfter",
    "Clip",
    "ImportOptions",
    "JunctionLanes",
    "LaneDesign",
    "NewCase",
    "PlanLanes",
    "RunRequest",
    "RunResults",
    "Searched",
    "Sweep",
    "Workspace",
    "add_case",
    "agreement_sentence",
    "alternative_name",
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
    "expected_crashes",
    "import_upload",
    "is_model_in_feet",
    "limits",
    "model_title",
    "money",
    "of_case",
    "places_for_crashes",
    "plan_with_timings",
    "remove_case",
    "remove_detour",
    "save_area",
    "set_hours",
    "state_detour",
    "status_line",
    "to_lon_lat",
    "unconverged",
    "usable_models",
    "usable_with",
    "usual_model",
    "write_csv",
]
