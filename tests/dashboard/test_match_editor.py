import pytest

from dashboard.components.match_editor import chosen_match
from engine.api import InputError
from tests.synchro_town import imported, smalltown


def test_approaches_of_the_junction_before_are_not_saved(tmp_path):
    survey = imported(smalltown(), tmp_path).demand.survey
    placed, other = survey.sites[0], survey.sites[-1].match.junction
    with pytest.raises(InputError, match="those of another junction"):
        chosen_match(survey, placed, other, dict(placed.approaches))
    match = chosen_match(survey, placed, other, survey.approaches_at(placed.site, other))
    assert (match.junction, match.approaches) == (other, {})
