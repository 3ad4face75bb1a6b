"""What a row of a DCS's event journal says about its source. Only some rows hold a reading."""

import re
from functools import lru_cache
from typing import Final, Literal

from siswatch.importers.tables.headings import fold

JournalRow = Literal["reading", "no reading", "bad reading"]

_MEASURED: Final = re.compile(
    r"(pv)?(hi|high|lo|low|h|l){1,2}(alm|alarm)?|offnrm|offnormal|alarm|discalm|normal|good|ok|"
)
_OFF_NORMAL: Final = frozenset(("offnrm", "offnormal", "alarm", "discalm"))
_BAD: Final = frozenset(("badpv", "pvbad", "bad", "iop", "iof"))
_SETTING: Final = frozenset(("change", "operatorchange", "configchange"))
_RETURNED: Final = frozenset(("ok", "rtn", "return", "returntonormal", "nr", "inactive", "clear", "cleared"))
_RAISED: Final = frozenset(("", "alm", "alarm", "active"))
# A person's action on an alarm repeats the value that the alarm had, if it has one.
_HANDLED: Final = frozenset(
    ("ack", "acknowledge", "acknowledged", "shelve", "shelved", "unshelve", "unshelved", "enable")
)


@lru_cache(maxsize=1024)
def journal_row(condition: str, action: str, is_bit: bool) -> JournalRow:
    """Raises ValueError where the row's value may or may not be a reading."""
    what, done = fold(condition), fold(action)
    if what in _SETTING and is_bit:
        raise ValueError(
            f"this {condition} row may have changed the signal itself, or only one of its settings; "
            "clear the row's Condition if it is the signal, and otherwise remove the row"
        )
    if what in _SETTING or done in _HANDLED:
        return "no reading"
    if done == "disable":  # the journal gets no row from a disabled alarm, so its silence says nothing
        return "bad reading"
    for name, text, is_known in (
        ("Condition", condition, what in _BAD or _MEASURED.fullmatch(what)),
        ("Action", action, done in _RETURNED or done in _RAISED),
    ):
        if not is_known:
            raise ValueError(
                f"the {name} {text[:40]!r} is not known, so the row's value may be a reading or a setting; "
                f"clear the {name} where it is a reading, and remove the other rows"
            )
    return "bad reading" if what in _BAD and done not in _RETURNED else "reading"


@lru_cache(maxsize=1024)
def is_off_normal(condition: str, action: str | None) -> bool | None:
    """Whether the row raises a bit's alarm or returns it to normal; None if it does not say.

    `action` is None if the journal has no such column."""
    what = fold(condition)
    if what == "normal":
        return False
    return fold(action) in _RAISED if what in _OFF_NORMAL and action is not None else None
