"""Rule 6 for the risk matrix and the ranking: no edit makes a scenario look better in silence."""

import time

import pytest

from siswatch.application.live.ranking import ranking
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.assessor import Assessor
from tests.support.site import YEAR

PLANT = "studies: [study.yaml]\nelements: {A: {pfd: 0.01}}\nfunctions: {F: {final: A}}\n"
# 1e-3/y is seldom, where fatal is not accepted.
STUDY = """
risk_matrix:
  likelihoods: {rare: {below: 1e-4/y}, seldom: {below: 2e-3/y}, often: }
  ratings: {low: {accepted: true}, high: {accepted: false}, bad: {accepted: false}}
  severities: {fatal: {cells: [low, bad, bad]}, minor: {cells: [low, low, high]}}
layers: {Bund: 0.01}
scenarios:
  burst: {tolerable: 1e-2/y, severity: fatal, layers: Bund, causes: {upset: {frequency: 0.1/y}}}
"""


@pytest.mark.parametrize(
    ("edits", "accepted", "words", "accepted_later"),
    [
        ({"severity: fatal": "severity: minor"}, None, "severity was fatal", True),
        ({"severity: fatal": "severity: minor", "burst": "rupture"}, None, "severity was fatal", True),
        ({"severity: fatal,": ""}, None, "severity was fatal", None),
        ({"low, bad, bad": "low, low, bad"}, None, "seldom, bad", True),
        ({"low, bad, bad": "low, high, bad"}, False, "seldom, bad", False),
        ({"below: 1e-4/y": "below: 1.5e-3/y"}, None, "seldom, bad", True),
        ({"bad: {accepted: false}": "bad: {accepted: true}"}, None, "seldom, bad", True),
        ({"1e-2/y": "1e-1/y"}, False, "was 1.00e-02/y", False),
        ({"burst": "rupture"}, False, "", False),
    ],
    ids=str,
)
def test_an_edit_is_shown_for_a_year(site, edits, accepted, words, accepted_later):
    plant, text = site(PLANT), STUDY

    def shown(hours):
        with PlantJournal.open(plant.plant, plant.data) as journal:
            snapshot = Assessor(journal.history, journal.scenarios).snapshot(time.time() + hours * 3600)
        (found,) = ranking(snapshot).scenarios
        return found.risk and found.risk.accepted, " ".join(found.restated)

    (plant.plant.parent / "study.yaml").write_text(text)
    plant.observe()
    assert shown(1) == (False, "")
    for old, new in edits.items():
        text = text.replace(old, new)
    (plant.plant.parent / "study.yaml").write_text(text)
    for _ in ("before the journal has the edit", "after"):
        found, restated = shown(YEAR - 1)
        assert (found, words in restated, bool(restated)) == (accepted, True, bool(words))
        plant.observe()
    assert shown(YEAR + 1) == (accepted_later, "")
