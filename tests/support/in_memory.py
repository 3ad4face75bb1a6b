"""A plant and its events with no journal, for tests of one rule. Times are hours after a fixed start."""

from functools import cache

from siswatch.assessment.figures.condition import condition_of
from siswatch.history.fold import History
from siswatch.history.view import View
from siswatch.model.events.codec import decode
from siswatch.plantfile.loader import parse_plant
from tests.support.site import seconds

WATCHED = ((0, "agent-start", ""), (0, "source-up", "plc"))


@cache
def plant_of(text):
    return parse_plant("version: 1\nplant: Test site\nmission_time: 20y\n" + text)


def view_at(hours, text, *rows, changes=()):
    """`rows` are (hours, kind, subject, data), with ids from 1. `changes` are (hours, a later plant file)."""
    history = History(plant_of(text))
    for changed_at, later in changes:
        history.designs.change_to(plant_of(later), seconds(changed_at), {})
    for number, (at, kind, subject, *data) in enumerate(rows, 1):
        history.add(decode(seconds(at), kind, subject, data[0] if data else {}, number))
    return View(history, seconds(hours))


def design_in(view):
    return view.history.designs.function_at("F", view.now)


def standing_at(hours, text, *rows, changes=()):
    """Of the function F, while an agent watches the source `plc`."""
    view = view_at(hours, text, *rows, *WATCHED, changes=changes)
    return condition_of(view, design_in(view))
