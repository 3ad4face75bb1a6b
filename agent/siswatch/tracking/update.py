"""The order of the steps in one update.

An update runs when a reading changes, a link goes up or down, or a deadline passes. Only the watchers that the
change concerns take part. All of them finish one step before the next step begins:

1. Values, flags, checksums and set points read their signals.
2. Valves read their position.
3. Functions read their vote and the PLC's output.
4. Functions begin trips. All have read by now, so a function knows whether one that it follows has tripped.
   Those that have effects tell them that they are commanded.
5. Valves follow their strokes. They know by now which trip a command belongs to.
6. Functions judge their trips by those strokes, and reset the trips that are over.
7. The effects of each trip are judged.

A function reports its state to its valves after each of its own steps.
"""

from collections.abc import Iterable

from siswatch.tracking.acquisition.flags import FlagWatch
from siswatch.tracking.acquisition.plc_readings import PlcReadingWatch
from siswatch.tracking.acquisition.values import ValueWatch
from siswatch.tracking.emitter import EventEmitter
from siswatch.tracking.instants import Observation
from siswatch.tracking.shutdowns.watch import ShutdownWatch
from siswatch.tracking.trips.functions import FunctionWatch
from siswatch.tracking.valves.valve import Valve


def update_watchers(
    changed: Iterable[object], seen: Observation, emitter: EventEmitter, shutdowns: ShutdownWatch
) -> Iterable[Valve]:
    """Returns the valves that followed their strokes."""
    concerned = dict.fromkeys(changed)  # dictionaries serve as ordered sets, so that events keep their order

    for watcher in list(concerned):
        if type(watcher) is FlagWatch:  # much faster than an `isinstance` that fails
            if watcher.update(seen, emitter):
                for dependant in watcher.dependants:
                    concerned[dependant] = None
        elif type(watcher) is ValueWatch:
            watcher.update()
        elif isinstance(watcher, PlcReadingWatch):
            watcher.update(seen, emitter)

    valves = {watcher: None for watcher in concerned if type(watcher) is Valve}
    for valve in valves:
        valve.read(seen)
        for dependant in valve.dependants:
            concerned[dependant] = None

    functions: dict[FunctionWatch, None] = {}
    for function in (watcher for watcher in concerned if type(watcher) is FunctionWatch):
        if function.is_retired(seen):
            function.release_valves()
            continue
        function.read(seen)
        function.report_to_valves()
        functions[function] = None

    for function in functions:
        function.begin_trips(seen)
        function.report_to_valves()
        for valve in function.valves:
            valves[valve] = None

    if shutdowns:
        valves.update(dict.fromkeys(shutdowns.command(concerned, seen)))

    for valve in valves:
        if valve.follow(seen):
            for user in valve.dependants:
                if isinstance(user, FunctionWatch):
                    functions[user] = None

    for function in functions:
        if not function.is_retired(seen):
            function.judge(seen)
            function.report_to_valves()
    if shutdowns:
        shutdowns.judge(dict.fromkeys([*concerned, *valves, *functions]), seen)
    return valves
