import logging

from siswatch.application.storage import agent_store
from siswatch.application.storage.backlog import Backlog
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.model.events import codec
from siswatch.plantfile.checked import load_checked
from siswatch.service.clock import Clock
from siswatch.service.journal_worker import JournalWorker
from siswatch.service.logs import BURST_LINES, KeyValueFormatter, RateLimit
from tests.support.site import seconds

PLANT = """
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1}}
elements: {A: {pfd: 0.1, signals: {bypassed: {coil: 0}}}}
functions: {F: {sensors: A}}
"""


def test_past_its_bound_the_backlog_records_a_gap_and_the_last_states(site, monkeypatch):
    monkeypatch.setattr(agent_store, "RETRY_SECONDS", 0.0)
    plant, hours = site(PLANT), [0]
    clock = Clock(lambda: seconds(hours[0]), lambda: hours[0] * 3600.0)
    with PlantJournal(load_checked(plant.plant), plant.data, clock=clock.now, wait_seconds=0) as journal:
        worker = JournalWorker(journal, clock, Backlog(most=2))
        worker.start()
        worker.submit([codec.decode(clock.now(), "source-up", "plc")])
        worker.turn()
        with PlantJournal.open(plant.plant, plant.data) as other, other.writing():
            for hours[0] in range(1, 6):
                worker.submit([codec.decode(clock.now(), "bypass-on" if hours[0] % 2 else "bypass-off", "A")])
                worker.turn()
                assert worker.snapshot.elements["A"].bypassed == hours[0] % 2
            assert worker.events_waiting == 2
        hours[0] = 6
        worker.turn()
        written = [
            ((e.at - seconds(0)) / 3600, e.kind, dict(codec.encode(e)))
            for e in journal.journal.events(after_id=3)
        ]
    assert written == [
        (1, "bypass-on", {}),
        (2, "bypass-off", {}),
        (3, "agent-lost", {"dropped_events": 3}),
        (6, "agent-start", {}),
        (6, "source-up", {}),
        (6, "bypass-on", {}),
    ]
    figures = worker.snapshot.functions["F"]
    assert (figures.pfd, round(figures.achieved.observed_share * 8760, 6)) == (1, 3)


def test_a_log_line_stays_one_line_and_a_flood_is_counted():
    def line(at):
        return logging.makeLogRecord(
            {"msg": 'a\nb="c"', "levelno": 30, "levelname": "WARNING", "created": at}
        )

    limit = RateLimit()
    assert sum(limit.filter(line(1000.0)) for _ in range(BURST_LINES + 7)) == BURST_LINES
    assert limit.filter(later := line(1002.0))
    assert (
        KeyValueFormatter().format(later)
        == r'time=1970-01-01T00:16:42Z level=warning msg="a\nb=\"c\"" dropped_lines=7'
    )
