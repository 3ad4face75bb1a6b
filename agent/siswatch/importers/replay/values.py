"""What a log's values and qualities mean."""

import math
import re
from typing import Final

from siswatch.importers.replay.names import LoggedSignal
from siswatch.importers.tables.headings import fold
from siswatch.importers.tables.numbers import Numbers
from siswatch.model.readings import FAULT, GOOD, UNKNOWN


def _folded(words: str) -> frozenset[str]:
    return frozenset(fold(word) for word in words.split(","))


# Most numbers are like this, and are not ambiguous. Three decimals are left out: they could be thousands.
_PLAIN: Final = re.compile(r"-?[0-9]{1,30}(\.([0-9]{1,2}|[0-9]{4,30}))?")
_TRUE: Final = _folded("true, on, yes, active, set, wahr, vrai, verdadero")
_FALSE: Final = _folded("false, off, no, inactive, reset, clear, cleared, falsch, faux, falso")
_YES: Final = _TRUE | {"1"}
_NO: Final = _FALSE | {"0"}
_CONFIDENCE: Final = re.compile(r"-?[0-9]{1,3}([.,][0-9]{1,9})?")
# What historians write in place of a value.
_NO_VALUE: Final = _folded(
    "NaN, N/A, null, none, bad, bad input, bad data, bad value, bad quality, no data, no sample, no result, "
    "I/O timeout, comm fail, not connect, not connected, intf shut, shutdown, scan off, pt created, configure, "
    "calc failed, arc off-line, out of serv, unknown, uncertain, invalid, inf, infinity, "
    "#DIV/0!, #VALUE!, #NUM!, #REF!, #NAME?"
)
_OUT_OF_RANGE: Final = _folded("over range, under range")
_GOOD_QUALITY: Final = _folded("ok, valid, true")
_FAILED_SENSOR: Final = fold("BadSensorFailure")  # as on a live link, no other status is a fault
# Words that mean true for one kind of signal. "Normal" is the opposite of each.
_OWN_WORDS: Final = {
    "tripped": _folded("trip, tripped"),
    "commanded": _folded("trip, tripped, commanded"),
    "bypassed": _folded("bypass, bypassed"),
    "forced": _folded("force, forced, simulate, simulated"),
    "startup_override": _folded("override, overridden"),
    "fault": _folded("fault, faulty"),
    "testing": _folded("test, testing"),
    "partial_testing": _folded("test, testing"),
    "manual": _folded("manual, pressed"),
}


def read_value(text: str, series: LoggedSignal, true_when: str | None, numbers: Numbers) -> tuple[float, int]:
    """The number and its quality. Raises ValueError for text that is neither a value nor a word for no value."""
    if not series.is_bit and _PLAIN.fullmatch(text):
        return float(text), GOOD
    word = fold(text)
    if not word or word in _NO_VALUE:
        return math.nan, UNKNOWN
    if word in _OUT_OF_RANGE:
        return math.nan, FAULT
    if not series.is_bit:
        return numbers.parse(text), GOOD
    bit = _bit(text, series.key, numbers)
    if true_when is not None:
        wanted = _bit(true_when, series.key, numbers)
        if wanted is None:
            return float(word == fold(true_when)), GOOD
        bit = None if bit is None else bit == wanted
    if bit is None:
        raise ValueError(
            f"{text[:40]!r} is neither true nor false; say which it is with `True when` in a --map file"
        )
    return float(bit), GOOD


def _bit(text: str, key: str, numbers: Numbers) -> bool | None:
    word = fold(text)
    if word in _TRUE or word in _OWN_WORDS.get(key, ()):
        return True
    if word in _FALSE or (word == "normal" and key in _OWN_WORDS):
        return False
    try:
        return {0.0: False, 1.0: True, -1.0: True}.get(numbers.parse(text))
    except ValueError:
        return None


def read_quality(field: str, text: str, *, is_classic: bool) -> int:
    """Raises ValueError for a quality that could be good or bad.

    A Quality that is a number is read only in a column that `is_classic`: elsewhere 0 may mean good, or bad.
    """
    word = fold(text)
    if not word:
        return GOOD
    quality = None
    if field == "Confidence":
        if _CONFIDENCE.fullmatch(text):
            quality = GOOD if float(text.replace(",", ".")) == 100 else UNKNOWN
    elif field != "Quality":
        if word in _YES or word in _NO:
            quality = GOOD if (word in _YES) == (field == "Good") else UNKNOWN
    elif is_classic and text.isascii() and text.isdigit() and len(text) < 6:
        quality = _classic_quality(int(text))
    else:
        quality = _named_quality(word)
    if quality is None:
        advice = "write Good or Bad, or use" if field == "Quality" else "to ignore its column, use"
        raise ValueError(f"the quality {text[:40]!r} is not known; {advice} --column {field}=none")
    return quality


def _named_quality(word: str) -> int | None:
    if word.startswith("good") or word in _GOOD_QUALITY:
        return GOOD
    if word == _FAILED_SENSOR:
        return FAULT
    if (
        word.startswith(("bad", "uncertain", "questionable", "suspect"))
        or word in _NO_VALUE
        or word == "false"
    ):
        return UNKNOWN
    return None


def _classic_quality(code: int) -> int:
    """OPC Classic's byte, whose top two bits are both set when it is good."""
    return GOOD if code & 0xC0 == 0xC0 else FAULT if code & 0xFC == 0x10 else UNKNOWN
