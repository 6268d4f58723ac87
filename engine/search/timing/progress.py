"""What the timing search has found by the end of a stage. It is all that the next one needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from engine.network.elements import MovementId
from engine.scenario.plan import Plan
from engine.search.timing.draft import Draft, Setting
from engine.search.timing.retimer import Retimer

_DRAFT_LISTS = ("starts", "without_bans", "with_bans")


@dataclass(frozen=True)
class Progress:
    """Each list has the best draft first."""

    stages_done: int = 0
    evaluations: int = 0
    shared_evaluations: int = 0  # those before the searches with and without bans parted
    ban_evaluations: int = 0  # those that went into the bans and their timing alone
    starts: list[Draft] = field(default_factory=list)  # first timings, not yet fine-tuned
    flow_vph: list[float] = field(default_factory=list)  # by movement, under the first of those
    without_bans: list[Draft] = field(default_factory=list)
    with_bans: list[Draft] = field(default_factory=list)
    same_cycle: Plan | None = None


def to_json(progress: Progress, retimer: Retimer) -> dict[str, Any]:
    values = dict(vars(progress))
    for name in _DRAFT_LISTS:
        values[name] = [_draft_json(draft, retimer) for draft in values[name]]
    return values | {"same_cycle": progress.same_cycle and progress.same_cycle.to_json()}


def from_json(values: Mapping[str, Any], retimer: Retimer) -> Progress:
    drafts: dict[str, Any] = {
        name: [_draft(each, retimer) for each in values[name]] for name in _DRAFT_LISTS
    }
    same_cycle = values["same_cycle"] and Plan.from_json(values["same_cycle"])
    return replace(Progress(**values), same_cycle=same_cycle, **drafts)


def _draft_json(draft: Draft, retimer: Retimer) -> dict[str, Any]:
    """An order of stages is named by its position among those of its signal."""
    settings = {}
    for signal, setting in draft.settings.items():
        is_chosen = [each is setting.sequence for each in retimer.sequences(signal, draft.bans)]
        greens_s, offset_s = setting.greens_s.tolist(), float(setting.offset_s)
        settings[signal] = [is_chosen.index(True), int(setting.cycle_s), greens_s, offset_s]
    return {"bans": sorted(draft.bans), "settings": settings}


def _draft(values: Mapping[str, Any], retimer: Retimer) -> Draft:
    bans, settings = frozenset(map(MovementId._make, values["bans"])), {}
    for signal, (position, cycle_s, greens_s, offset_s) in values["settings"].items():
        sequence = retimer.sequences(signal, bans)[position]
        settings[signal] = Setting(sequence, cycle_s, np.array(greens_s), offset_s)
    return Draft(bans, settings)
