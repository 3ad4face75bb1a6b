"""A proposed test plan, as an iCalendar file (RFC 5545)."""

import hashlib
from collections import Counter
from datetime import date, timedelta

from siswatch import __version__
from siswatch.documents.plan import PlanDocument, PlanTestDocument
from siswatch.reports.plan import words
from siswatch.reports.text import plain


def _text(text: str) -> str:
    """On one line, and with nothing that UTF-8 cannot encode."""
    return plain(text).encode(errors="replace").decode()


def _description(test: PlanTestDocument) -> str:
    sentences = [
        f"Work: {words.hours_text(test.work_hours)}.",
        f"During: {test.shutdown}." if test.shutdown else "",
        f"Functions: {', '.join(test.functions)}." if test.functions else "",
        words.ONLY_A_PROPOSAL,
    ]
    return " ".join(filter(None, sentences))


def plan_ics(plan: PlanDocument) -> bytes:
    from icalendar import Calendar, Event, vText

    calendar = Calendar()
    calendar.add("version", "2.0")
    calendar.add("prodid", f"-//siswatch//plan {__version__}//EN")
    calendar.add("x-wr-calname", vText(_text(words.title(plan))))
    counts: Counter[bytes] = Counter()
    for test in plan.tests:
        # The UID numbers an element's tests of one kind. Importing a newer plan then moves them, and adds no copies.
        key = "\n".join((plan.plant, test.element, test.test)).encode(errors="replace")
        counts[key] += 1
        day, event = date.fromisoformat(test.date), Event()
        event.add("uid", f"{hashlib.sha256(key).hexdigest()[:24]}-{counts[key]}@siswatch")
        event.add("dtstamp", plan.at)
        event.add("dtstart", day)
        event.add("dtend", day + timedelta(days=1))
        event.add("summary", _text(f"{test.element}: {words.TEST_NAMES[test.test]} (proposed)"))
        event.add("description", _text(_description(test)))
        event.add("status", "TENTATIVE")
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    content: bytes = calendar.to_ical()
    return content
