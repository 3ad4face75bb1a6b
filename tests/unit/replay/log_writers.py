"""Writes one history as each maker's logger would. A history is a list of (time, name, value); None is no reading."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

LEVEL, BYPASS = NAMES = ("LT-1.value", "LT-1.bypassed")


def iso(at):
    return f"{at:%Y-%m-%d %H:%M:%S}"


def pi_time(at):
    return f"{at:%d-%b-%y %H:%M:%S}"


def us_time(at):
    return f"{at.month}/{at.day}/{at.year} {at:%I:%M:%S %p}"


def shown(value, missing):
    return missing if value is None else str(value)


def plausible(name, value):
    """A logger that has a status column keeps a normal-looking value while the reading is bad."""
    return shown(value, "0" if name == BYPASS else "50")


def by_tag(history):
    return [[(at, value) for at, name, value in history if name == each] for each in NAMES]


def by_time(history):
    """Each time, with the value that every signal has then."""
    held, rows = {}, {}
    for at, name, value in history:
        held[name] = value
        rows[at] = [held.get(each) for each in NAMES]
    return rows.items()


def side_by_side(history, cells):
    columns = [
        [cells(at, name, value) for at, value in tag]
        for name, tag in zip(NAMES, by_tag(history), strict=True)
    ]
    blank = [""] * len(columns[0][0])
    return [
        [cell for column in columns for cell in (column[row] if row < len(column) else blank)]
        for row in range(max(map(len, columns)))
    ]


def long_table(history):
    return [
        ["Timestamp", "Tag", "Value"],
        *([iso(at), name, shown(value, "Bad")] for at, name, value in history),
    ]


def wide_table(history):
    return [
        ["Time", *NAMES],
        *([iso(at), *(shown(v, "NaN") for v in values)] for at, values in by_time(history)),
    ]


def wincc_panel(history):
    rows = [["VarName", "TimeString", "VarValue", "Validity", "Time_ms"]]
    for at, name, value in history:
        days = (at - datetime.fromisoformat("1899-12-30")).total_seconds() / 86400
        text = "-1" if (name, value) == (BYPASS, 1) else plausible(name, value)
        number = f"{days * 1e6:.4f}".replace(".", ",")
        rows.append([name, f"{at:%d.%m.%Y %H:%M:%S}", text, "0" if value is None else "1", number])
    return [*rows, ["$RT_COUNT$", str(len(rows)), "", "", ""]]


def wincc_trend(history):
    header = [f"{name} {what}" for name in (*NAMES, "Trend_3") for what in ("Time", "ValueY")]
    rows = side_by_side(history, lambda at, _, value: [us_time(at), shown(value, "NaN")])
    return [header, *([*row, "", ""] for row in rows)]


def _pi_pairs(history):
    return side_by_side(history, lambda at, _, value: [pi_time(at), shown(value, "Scan Timeout")])


def pi_blank_headings(history):
    return [["", LEVEL, "", BYPASS], *_pi_pairs(history)]


def pi_counts_in_header(history):
    first, second = (f"Number of Values: {len(tag)}" for tag in by_tag(history))
    return [[first, LEVEL, second, BYPASS], *_pi_pairs(history)]


def pi_names_over_times(history):
    counts = [cell for tag in by_tag(history) for cell in ("Number of Values:", str(len(tag)))]
    return [[LEVEL, "", BYPASS, ""], counts, *_pi_pairs(history)]


def pi_repeated_headings(history):
    return [["Timestamp", LEVEL, "Timestamp", BYPASS], *_pi_pairs(history)]


def piconfig(history):
    return [
        [name, pi_time(at), shown(value, "[-11059] No Good Data For Calculation")]
        for at, name, value in history
    ]


def factorytalk(history):
    rows = [
        [";Tagname", "TTagIndex", "TagType"],
        *([name, str(index), "2"] for index, name in enumerate(NAMES)),
    ]
    rows.append([";Date", "Time", "Millitm", "TagIndex", "Value", "Status", "Marker"])
    for number, (at, name, value) in enumerate(history):
        marker = "B" if number < 2 else "E" if number >= len(history) - 2 else ""
        status = "EDSU"[number % 4] if value is None else ""
        cells = [str(NAMES.index(name)), f"{float(plausible(name, value)):.8f}", status, marker]
        rows.append([f"{at:%m/%d/%Y}", f"{at:%H:%M:%S}", "0", *cells])
    return rows


def factorytalk_wide(history):
    rows = [[";Date", "Time", "Millitm", "Marker", LEVEL, "Sts_00", BYPASS, "Sts_01"]]
    for at, values in by_time(history):
        pairs = zip(NAMES, values, strict=True)
        cells = [
            cell for name, value in pairs for cell in (plausible(name, value), "E" if value is None else "")
        ]
        rows.append([f"{at:%m/%d/%Y}", f"{at:%H:%M:%S}", "0", "", *cells])
    return rows


def wonderware(history):
    rows = [["DateTime", "TagName", "Value", "vValue", "Quality", "QualityDetail"]]
    for number, (at, name, value) in enumerate(history):
        quality = ["16", "64"] if value is None else ["133" if number < 2 else "0", "192"]
        rows.append([f"{iso(at)}.0000000", name, *[plausible(name, value)] * 2, *quality])
    return rows


def ignition(history):
    rows = [["t_stamp", "[default]Tanks/LT-1/value", "[default]Tanks/LT-1/bypassed"]]
    for at, values in by_time(history):
        local = at.replace(tzinfo=ZoneInfo("Europe/Berlin"))
        moment = local if at.minute % 2 else local.astimezone(UTC)
        rows.append([f"{moment:%a %b %d %H:%M:%S %Z %Y}", *(shown(value, "null") for value in values)])
    return rows


def _kepware(at, name, value):
    return [plausible(name, value), iso(at), "0" if value is None else "192"]


def kepware(history):
    rows = [
        [str(number), f"Channel1.PLC1.{name}", "0", *_kepware(at, name, value)]
        for number, (at, name, value) in enumerate(history)
    ]
    return [["id", "_NAME", "_NUMERICID", "_VALUE", "_TIMESTAMP", "_QUALITY"], *rows]


def kepware_wide(history):
    tags = ("Channel1_PLC1_LT1", "Channel1_PLC1_LT1_bypassed")
    header = [f"{tag}_{what}" for tag in tags for what in ("VALUE", "TIMESTAMP", "QUALITY")]
    return [header, *side_by_side(history, _kepware)]


def event_journal(history):
    rows = [["Event Time", "Source", "Condition", "Action", "Description", "Value"]]
    for at, name, value in history:
        condition = ["BADPV", ""] if value is None else ["PVHIGH" if name == LEVEL else "OFFNRM", "OK"]
        if name != LEVEL and value:
            condition[1] = ""
        rows.append([us_time(at), name, *condition, "Tank 1", plausible(name, value)])
        rows.append([us_time(at), LEVEL, "CHANGE", "", "PVHIALM.TP", "95"])
    return rows


WRITERS = {
    long_table: "long table",
    wide_table: "wide table",
    wincc_panel: "WinCC panel log",
    wincc_trend: "WinCC trend",
    pi_blank_headings: "PI DataLink",
    pi_counts_in_header: "PI DataLink",
    pi_names_over_times: "PI DataLink",
    pi_repeated_headings: "PI DataLink",
    piconfig: "piconfig",
    factorytalk: "FactoryTalk or RSView",
    factorytalk_wide: "FactoryTalk or RSView",
    wonderware: "Wonderware",
    ignition: "Ignition",
    kepware: "Kepware logger",
    kepware_wide: "Kepware logger",
    event_journal: "DCS event journal",
}
