"""Lists of events and trips: their order, their pages and their filters."""

import pytest

from siswatch import InputError
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.application.trips import trip, trip_page

PLANT = """
elements: {A: {lambda_du: 1e-6, in_service: 2010-01-01, proof_test: {interval: 1y}}}
functions: {F: {final: A}}
"""


@pytest.fixture
def plant(site):
    made = site(PLANT)
    made.observe(
        *((hours, "trip", "F", {"kind": kind}) for hours, kind in enumerate(("demand", "test", "manual")))
    )
    return made


@pytest.fixture
def journal(plant):
    with PlantJournal.open(plant.plant, plant.data) as opened:
        yield opened


def test_the_documents_are_what_the_commands_print(plant):
    assert plant.api.events(last=2).to_json() == plant.run("events", "--last", "2", "--json").json
    assert plant.api.trips(last=2).to_json() == plant.run("trips", "--last", "2", "--json").json


def test_a_list_is_oldest_first_and_a_page_newest_first(plant, journal):
    listed, page = plant.api.trips(last=2), trip_page(journal, 0, 2)
    assert [row["kind"] for row in listed.rows()] == ["test", "manual"]
    assert page.trips == listed.trips[::-1]
    assert (listed.total, page.total, page.next_offset, trip_page(journal, 2, 2).next_offset) == (
        3,
        3,
        2,
        None,
    )
    assert trip(journal, page.trips[0].id) == page.trips[0]
    assert trip(journal, 1) is None  # the plant file's event


@pytest.mark.parametrize(
    ("ask", "given", "message"),
    [
        ("trips", {"kinds": ["demands"]}, "'demands' is not a kind of trip; did you mean demand"),
        ("trips", {"outcomes": ["fail"]}, "'fail' is not an outcome of a trip; did you mean failed"),
        ("trips", {"functions": ["G"]}, "'G' is not a function"),
        ("trips", {"last": 0}, "1 or more"),
        ("events", {"kinds": ["trips"]}, "'trips' is not a kind of event; did you mean trip"),
        ("events", {"subjects": ["B"]}, "'B' is not a subject"),
        ("events", {"last": 0}, "1 or more"),
    ],
)
def test_a_mistyped_filter_is_an_error_and_not_an_empty_list(plant, ask, given, message):
    with pytest.raises(InputError, match=message):
        getattr(plant.api, ask)(**given)
