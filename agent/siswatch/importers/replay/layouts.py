"""The layouts that historians and loggers write, and the headings by which each is recognised."""

import re
from collections.abc import Sequence
from enum import StrEnum
from typing import Final

from siswatch.importers.tables.headings import fold

FIELDS: Final = {
    "Time": ["Timestamp", "Date time", "Date and time", "Event time", "Source timestamp", "Time", "t_stamp",
             "IP_TREND_TIME", "TS", "Time string", "Zeitstempel", "Zeit", "Uhrzeit", "Hour"],
    "Date": ["Date", "Datum"],
    "Milliseconds": ["Milliseconds", "Millisecond", "Millitm", "msec", "ms"],
    "Time_ms": ["Time_ms"],
    "Tag": ["Tag", "Tag name", "Point", "Point name", "PI point", "Variable", "Var name", "Element", "Item",
            "Name", "Data source", "Source", "Tag path", "Path", "Tag index"],
    "Parameter": ["Parameter", "Attribute", "Signal"],
    "Value": ["Value", "New value", "IP_TREND_VALUE", "Var value", "Val", "State", "New state",
              "Variable state", "Wert", "ValueY"],
    "Quality": ["Quality", "OPC quality", "IP_TREND_QSTATUS", "IP_TREND_QLEVEL", "Status code", "Status",
                "Quality detail", "Quality code"],
    "Good": ["Good", "Is good", "Valid", "Validity"],
    "Questionable": ["Questionable", "Substituted"],
    "Confidence": ["Confidence", "Conf"],
    "Marker": ["Marker"],
    "Condition": ["Condition", "Condition name"],
    "Action": ["Action"],
    "Unit": ["Unit", "Units", "Eng units", "Engineering units", "UOM", "EU", "Units abbreviation"],
}  # fmt: skip
QUALITY_FIELDS: Final = ("Quality", "Good", "Questionable", "Confidence")
STATUS_HEADING: Final = re.compile(r"(?i)sts_?[0-9]+")  # FactoryTalk's, after each tag of a wide file


class LogLayout(StrEnum):
    WINCC_PANEL = "WinCC panel log"
    WINCC_TREND = "WinCC trend"
    PI_DATALINK = "PI DataLink"
    PICONFIG = "piconfig"
    FACTORYTALK = "FactoryTalk or RSView"
    WONDERWARE = "Wonderware"
    IGNITION = "Ignition"
    KEPWARE = "Kepware logger"
    EVENT_JOURNAL = "DCS event journal"
    SEQUENCE_OF_EVENTS = "sequence of events"
    LONG = "long table"
    WIDE = "wide table"


def maker_layout(headings: Sequence[str]) -> LogLayout | None:
    """The layout that the headings show, if they are those of one maker."""
    names = set(map(fold, headings))
    plain = {heading.casefold() for heading in headings}
    signs = {
        LogLayout.WINCC_PANEL: {"varname", "varvalue"} <= names,
        LogLayout.WINCC_TREND: any(name.endswith("valuey") for name in names),
        LogLayout.FACTORYTALK: "millitm" in names
        or {"date", "time", "marker"} <= names
        or any(map(STATUS_HEADING.fullmatch, headings)),
        LogLayout.KEPWARE: all(any(each.endswith(end) for each in plain) for end in ("_value", "_timestamp")),
        LogLayout.IGNITION: "t_stamp" in plain,
        LogLayout.WONDERWARE: {"datetime", "tagname"} <= plain or {"tagname", "vvalue"} <= names,
        LogLayout.EVENT_JOURNAL: "source" in names and not names.isdisjoint(("condition", "conditionname")),
        LogLayout.SEQUENCE_OF_EVENTS: "variablestate" in names,
    }
    return next((layout for layout, is_shown in signs.items() if is_shown), None)
