"""One message with several notices: text for a person, and JSON for a program."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, tzinfo
from typing import Final

from siswatch.assessment.alarms.catalogue import SEVERITIES
from siswatch.model.frozen import frozen
from siswatch.model.times import format_time
from siswatch.reports.text import plain
from siswatch.service.notify.outbox import JsonObject

MOST_BYTES: Final = 24_000  # of a message's JSON. Microsoft Teams refuses more than about 28 KB
_SHORT_CAUSE: Final = 200  # characters


@frozen
class Message:
    site: str
    page: str
    zone: tzinfo
    notices: Sequence[JsonObject]

    @property
    def title(self) -> str:
        if len(self.notices) == 1:
            return plain(f"[{self.site}] {_headline(self.notices[0])}")
        counts = Counter(map(_word, self.notices))
        order = (*SEVERITIES, "resolved", "summary")
        return plain(
            f"[{self.site}] " + ", ".join(f"{counts[word]} {word}" for word in order if counts[word])
        )

    @property
    def text(self) -> str:
        paragraphs = ["\n".join(map(plain, self._lines(notice))) for notice in self.notices]
        return "\n\n".join([*paragraphs, f"Sent by siswatch for {self.site}. {self.page}".strip()]) + "\n"

    @property
    def document(self) -> JsonObject:
        return {
            "version": 1,
            "site": self.site,
            "page": self.page or None,
            "title": self.title,
            "text": self.text,
            "notices": list(self.notices),
        }

    @property
    def size_bytes(self) -> int:
        return len(json.dumps(self.document))

    def within(self, most_bytes: int) -> "Message":
        """As many of the first notices as fit. If the first alone does not fit, it is shortened as far as it can be."""
        message = self
        while message.size_bytes > most_bytes:
            count = len(message.notices)
            if count > 1:
                smaller = message.notices[: max(1, min(count - 1, count * most_bytes // message.size_bytes))]
            elif (smaller := [_shortened(message.notices[0])]) == list(message.notices):
                break
            message = replace(message, notices=smaller)
        return message

    def _lines(self, notice: JsonObject) -> Iterator[str]:
        yield _headline(notice)
        if notice["status"] == "test":
            yield "  This is a test of the notification settings. Nothing is wrong."
        elif notice["status"] == "summary":
            yield f"  As of {self._shown(notice['at'])}."
            for alarm in notice["alarms"]:
                yield f"  {alarm['severity']}: {alarm['alarm']} {alarm['subject']}: {alarm['cause']}"
            if more := sum(notice["counts"].values()) - len(notice["alarms"]):
                yield f"  and {more} more"
        elif notice["status"] == "resolved":
            yield f"  Cleared at or before {self._shown(notice['at'])}. It was: {notice['cause']}"
        else:
            yield f"  Since {self._shown(notice['since'])}: {notice['cause']}"
            yield f"  {notice['action']}"

    def _shown(self, at: str) -> str:
        return f"{format_time(datetime.fromisoformat(at).timestamp(), self.zone)} {self.zone}"


def _shortened(notice: JsonObject) -> JsonObject:
    """A summary loses half of its list. Its counts still cover every alarm."""
    if notice["status"] == "summary":
        return notice | {"alarms": notice["alarms"][: len(notice["alarms"]) // 2]}
    if len(notice.get("cause", "")) > _SHORT_CAUSE:
        return notice | {"cause": notice["cause"][: _SHORT_CAUSE - 3] + "..."}
    return notice


def _word(notice: JsonObject) -> str:
    return str(notice["severity"] if notice["status"] in ("raised", "updated") else notice["status"])


def _headline(notice: JsonObject) -> str:
    if notice["status"] == "test":
        return "Test message"
    if notice["status"] == "summary":
        counts = ", ".join(f"{count} {level}" for level, count in notice["counts"].items() if count)
        return f"Summary: {counts or 'no alarms'}"
    again = " (worse, or happened again)" if notice["status"] == "updated" else ""
    return f"{_word(notice).upper()}: {notice['alarm']} {notice['subject']}{again}"
