"""A `testing` signal that is left on. A demand in that time is classed as a test, and device checks are off."""

from typing import Final

from siswatch.history.designs import Design
from siswatch.history.view import View
from siswatch.model.units import HOUR

LONGEST_TEST_SECONDS: Final = 24 * HOUR


def left_in_test(view: View, design: Design) -> dict[str, float]:
    """The function or elements that have been `testing` for too long outside an outage, and since when."""
    found = {}
    for subject in (design.function.name, *design.tags):
        flags = (view.last_known(subject, "testing", scope) for scope in ("", design.function.name))
        if not (starts := [flag.at for flag in flags if flag]):
            continue
        since = max([min(starts), *(end for _, end in view.idle_spans(design.function, min(starts)))])
        if view.now.reached(since + LONGEST_TEST_SECONDS):
            found[subject] = since + LONGEST_TEST_SECONDS
    return found
