"""Tries each change in a fork of one pytest session, against only the tests that run the changed line.

mutmut's own runner leaves out properties, where many verdicts are decided, and starts pytest again for every change.
"""

import gc
import importlib
import multiprocessing
import multiprocessing.connection
import os
import pkgutil
import resource
import tempfile
import time
import types
from collections import Counter, defaultdict, deque
from pathlib import Path

import coverage
from _pytest.runner import runtestprotocol

_FORK = multiprocessing.get_context("fork")
_MEMORY_BYTES = 6 * 2**30  # a changed loop may never end
_SLOWDOWN = 10  # past this many times its usual time, a test counts as hung


def _in_forks(work, jobs, workers):
    """Yields each job with its result, or with None when its process died."""
    waiting, running = iter(jobs), {}

    def child(job, pipe):
        try:
            pipe.send(work(job))
        except Exception as error:  # a fault of this runner must not pass for a test that noticed
            pipe.send(error)
        os._exit(0)

    while True:
        while len(running) < workers and (job := next(waiting, None)) is not None:
            ours, theirs = _FORK.Pipe(duplex=False)
            process = _FORK.Process(target=child, args=(job, theirs))
            process.start()
            theirs.close()
            running[ours] = job, process
        if not running:
            return
        for pipe in multiprocessing.connection.wait(list(running)):
            job, process = running.pop(pipe)
            try:
                result = pipe.recv()
            except EOFError:
                result = None
            pipe.close()
            process.join()
            if isinstance(result, Exception):
                raise result
            yield job, result


def _passes(item):
    return not any(report.failed for report in runtestprotocol(item, log=False, nextitem=None))


def _code_named(code, name):
    inner = [each for each in code.co_consts if isinstance(each, types.CodeType)]
    found = (each if each.co_qualname == name else _code_named(each, name) for each in inner)
    return next(filter(None, found), None)


class Trials:
    """A pytest plugin that takes over the session once its tests are collected."""

    def __init__(self, changes, workers, seconds, report):
        self.changes, self.workers, self.seconds, self.report = changes, workers, seconds, report
        self.usual_seconds = {}
        self.tests_by_line = defaultdict(set)
        self.recent_catchers = defaultdict(lambda: deque(maxlen=4))  # by function
        self.catches = defaultdict(Counter)  # by file

    def pytest_runtestloop(self, session):
        if session.testsfailed:
            raise session.Interrupted("the tests could not be collected")
        for module in pkgutil.walk_packages(importlib.import_module("siswatch").__path__, "siswatch."):
            if not module.name.endswith("__main__"):
                importlib.import_module(module.name)  # once here, and not in every fork
        self.session, self.items = session, session.items
        self.functions = {
            (each.__code__.co_filename, each.__code__.co_qualname): each
            for each in gc.get_objects()
            if isinstance(each, types.FunctionType)
        }
        with tempfile.TemporaryDirectory() as self.folder:
            self._find_lines_of_tests()
            gc.freeze()
            for change, result in _in_forks(self._try, self.changes, self.workers):
                outcome, catcher = result or ("noticed", None)
                if catcher is not None:
                    self.recent_catchers[change.path, change.function].append(catcher)
                    self.catches[change.path][catcher] += 1
                self.report(change, outcome)
        return True

    def _isolate(self):
        self.session.config._tmp_path_factory._basetemp = Path(tempfile.mkdtemp(dir=self.folder))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))

    def _find_lines_of_tests(self):
        shares = [range(first, len(self.items), self.workers) for first in range(self.workers)]
        for _, (seconds, lines, failed) in _in_forks(self._trace, shares, self.workers):
            for number in failed:
                print(f"left out, since it fails with no change: {self.items[number].nodeid}", flush=True)
            self.usual_seconds |= seconds
            for place, numbers in lines.items():
                self.tests_by_line[place] |= numbers - failed

    def _trace(self, numbers):
        self._isolate()
        files = sorted({str(change.path.resolve()) for change in self.changes})
        tracer, seconds, failed = (
            coverage.Coverage(data_file=None, include=files, config_file=False),
            {},
            set(),
        )
        tracer.set_option("run:core", "ctrace")  # the only fast one that tells tests apart
        tracer.start()
        for number in numbers:
            tracer.switch_context(str(number))
            began = time.process_time()
            failed.update(() if _passes(self.items[number]) else (number,))
            seconds[number] = time.process_time() - began
        tracer.stop()
        data = tracer.get_data()
        lines = {
            (file, line): {int(each) for each in contexts if each}
            for file in files
            for line, contexts in data.contexts_by_lineno(file).items()
        }
        return seconds, lines, failed

    def _try(self, change):
        """Tests go first if they caught its neighbours, are quick, or take a new path through its function."""
        file = str(change.path.resolve())
        numbers = set().union(*(self.tests_by_line[file, line] for line in change.statement))
        if not numbers:
            return "not run by any test", None
        self._isolate()
        changed = _code_named(compile(change.module_source(), file, "exec"), change.function)
        self.functions[file, change.function].__code__ = changed
        recent, catches = self.recent_catchers[change.path, change.function], self.catches[change.path]

        paths, costs = Counter(), {}
        for number in sorted(numbers, key=self.usual_seconds.get):
            path = tuple(line for line in change.span if number in self.tests_by_line[file, line])
            paths[path] += 1
            if number in recent or catches[number]:
                costs[number] = self.usual_seconds[number] / (
                    1 + 30 * (number in recent) + 10 * catches[number]
                )
            else:
                costs[number] = self.usual_seconds[number] * paths[path] / 10
        for number in sorted(numbers, key=costs.get):
            if self.seconds is not None and time.process_time() > self.seconds:
                return "not noticed in the time allowed", None
            most = int(time.process_time() + 2 + _SLOWDOWN * self.usual_seconds[number])
            resource.setrlimit(resource.RLIMIT_CPU, (most, resource.RLIM_INFINITY))
            if not _passes(self.items[number]):
                return "noticed", number
        return "not noticed", None
