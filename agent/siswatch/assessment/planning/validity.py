"""Whether a plan that was made earlier can still be relied on."""

from typing import Final

# The kinds of event that can change the figures behind a plan.
KINDS_THAT_OUTDATE_A_PLAN: Final = (
    *("proof-test", "partial-test", "overhaul", "repair", "replacement", "failure"),
    *("void", "reclassify", "trip", "bypass", "bypass-on"),
)


def why_out_of_date(*, same_plant_file: bool, has_later_events: bool) -> str | None:
    """None for a plan that is up to date. `has_later_events` counts only the kinds above."""
    if not same_plant_file:
        return "The plant file has changed since this plan was made"
    if has_later_events:
        return "Tests, repairs, failures, trips or bypasses have been recorded since this plan was made"
    return None
