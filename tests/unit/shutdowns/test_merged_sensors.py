"""A sensor's vote in a demand counts only if a merged log that has the sensor shows the same."""

import pytest

from siswatch.application.storage.plant_journal import PlantJournal
from tests.support.shutdown_unit import GOOD, Unit, unit_text, without
from tests.support.stored_unit import Stored

SIGNALS = {name: {"coil": 900 + n} for n, name in enumerate(("tripped", "forced", "fault"))}
TEXT = unit_text(PT_A={"trip_coverage": "50%", "signals": SIGNALS})
QUIET = [(-20, f"PT-A.{name}", 0) for name in SIGNALS]
BY_OTHER = [(0, "PT-B.tripped", 1), *without(GOOD, "PT-A")]


def has_credit(stored):
    with PlantJournal.open(stored.plant, stored.data) as journal:
        return any(work.kind == "credit" for _, _, work in journal.view().works("PT-A"))


@pytest.mark.parametrize(
    ("rows", "keeps"),
    [
        ([*QUIET, *GOOD], True),
        (without(GOOD, "PT-A"), True),
        ([*QUIET, (-2, "PT-A.forced", 1), *GOOD], False),
        ([*QUIET, (-2, "PT-A.fault", 1), *GOOD], False),
        ([*QUIET, *BY_OTHER], False),
    ],
    ids=["agrees", "not in the log", "forced", "faulty", "another sensor"],
)
def test_a_sensor_keeps_its_credit_only_if_the_log_gives_it_too(cli, tmp_path, rows, keeps):
    stored = Stored(cli, tmp_path)
    stored.watch(GOOD, Unit(TEXT))
    stored.run("import soe", stored.log([*QUIET, *GOOD]))
    stored.run("import soe", stored.log(rows))
    [shutdown] = stored.shutdowns()
    is_shown = any(each.startswith("PT-A: polling saw it vote") for each in shutdown["log"]["disagreements"])
    assert (has_credit(stored), is_shown) == (keeps, not keeps)


def test_a_vote_that_the_log_denies_clears_no_failed_demand(cli, tmp_path):
    unit = Unit(TEXT).play([(0, "PT-A.tripped", 1), (12, "PT-A.tripped", 0)], 40)
    stored = Stored(cli, tmp_path)
    stored.watch(GOOD, unit)

    def cleared_by():
        return stored.run("trips", "--json").json["trips"][0]["unexplained_failure"]["cleared_by"]

    assert cleared_by() == "trip"
    stored.run("import soe", stored.log([*QUIET, (-2, "PT-A.forced", 1), *GOOD], 40), "--clock-ahead", "0s")
    assert cleared_by() is None
