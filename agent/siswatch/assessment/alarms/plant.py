"""What is wrong with the links, the plant file's continuity, or the clock."""

from collections.abc import Iterator
from typing import Final

from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.assessment.alarms.shared import signal_alarms, unknown_signals, with_detail
from siswatch.history.designs import Design
from siswatch.history.view import View
from siswatch.model.units import HOUR, format_hours

# A link that drops this often in this time keeps its alarm until it has stayed up for a while.
FLAPPING_DROPS: Final = 4
FLAPPING_SECONDS: Final = 300.0
STEADY_SECONDS: Final = 60.0


def source_alarms(view: View, source: str) -> Iterator[Alarm]:
    yield from signal_alarms(view, source, ())
    if view.link(source) and (began := view.last_known(source, "unreadable")):
        signals = view.detail(source, "unreadable-on") or "some signals"
        yield unknown_signals(source, began.at, signals.split(", "))
    track = view.history.track(source, "link")
    count = track.count(view.now)
    if not count or track.values[count - 1] is None:
        return
    drops: list[float] = []  # the latest first, back to the last steady time
    later = view.now.at
    for index in range(count - 1, -1, -1):
        at, _, up = track[index]
        if up is None and drops and later == drops[-1]:
            continue  # a restart while it is down begins no new outage of the link
        if up is None or (up and later - at >= STEADY_SECONDS):
            break
        if not up:
            drops.append(at)
        later = at
    flapping = sum(at > view.now.at - FLAPPING_SECONDS for at in drops) >= FLAPPING_DROPS
    if not track.values[count - 1]:
        text = with_detail("nothing good can be read from it", view.detail(source, "source-down"))
        yield Alarm("source_down", source, drops[-1], text)
    elif flapping and not view.now.reached(track.ats[count - 1] + STEADY_SECONDS):
        yield Alarm("source_down", source, drops[-1], "the link keeps dropping")


def plant_alarms(view: View) -> Iterator[Alarm]:
    history = view.history
    designs, plant = history.designs, history.plant
    for versions, present in ((designs.elements, plant.elements), (designs.functions, plant.functions)):
        for name in [name for name in versions.past if name not in present]:
            ended, last = versions.past[name][-1]
            retired = last.function.retired if isinstance(last, Design) else last.retired
            if retired is None and view.now.reached(ended) and any(history.subjects.get(name, {}).values()):
                yield Alarm("tag_vanished", name, ended, "it has history, and has gone from the plant file")
    if step := view.latest("", "clock-step"):
        way = "ahead" if step.value > 0 else "back"
        text = f"the box's clock stepped {format_hours(abs(step.value) / HOUR)} {way}"
        yield Alarm("clock_step", plant.name, step.at, text, latched=True)
    for at, _, events_were_lost in view.entries("", "salvaged"):
        if events_were_lost:
            text = "events were lost when the journal was salvaged, so a failure may be missing"
            yield Alarm("journal_incomplete", plant.name, at, text, latched=True)
