import os
import resource
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from tests.support.live_site import wired
from tests.support.programs import SISWATCH, wait_for
from tests.support.receivers import webhook


@pytest.fixture
def plant(site):
    with wired(site) as made:
        yield made


def instant(text):
    return datetime.fromisoformat(text).timestamp()


def test_it_follows_the_plc_and_people_only_ever_reads_and_stops_cleanly(plant):
    with plant.agent() as agent:
        old = agent.status()["functions"]["F"]["pfd"]
        plant.plc.tables["coil"][0] = 1
        status = agent.wait_until(lambda status: status["elements"]["A"]["bypassed"])
        assert status["functions"]["F"]["pfd"] == pytest.approx(old**0.5, rel=1e-4)
        assert plant.status()["elements"]["A"]["bypassed"] is True
        plant.record("proof-test", "B")
        fresh = agent.wait_until(lambda status: status["functions"]["F"]["pfd"] < 1e-6)
        agent.wait_until(lambda status: status["functions"]["F"]["pfd"] > fresh["functions"]["F"]["pfd"])
        wait_for(lambda: 'siswatch_element_value{element="A"} 40' in agent.get("/metrics"))
        agent.process.terminate()
        assert agent.process.wait(30) == 0
    assert plant.kinds() == ["plant", "agent-start", "source-up", "bypass-on", "proof-test", "agent-stop"]
    assert set(plant.plc.received[7::12]) == {1, 2, 3, 4}
    assert plant.status()["elements"]["A"]["bypassed"] is None


def test_killed_and_restarted_it_shows_the_same_state_and_the_gap_as_unobserved(plant):
    plant.plc.tables["coil"][0] = 1
    with plant.agent() as agent:
        first = agent.wait_until(lambda status: status["elements"]["A"]["bypassed"])
        before = agent.wait_until(lambda status: instant(status["at"]) > instant(first["at"]) + 1)
        agent.process.kill()
        agent.process.wait()
    between = plant.status()
    assert (between["watched"], between["functions"]["F"]["pfd_worst"]) == (False, 1)
    with plant.agent() as agent:
        after = agent.status()
    assert (after["elements"], after["alarms"]) == (before["elements"], before["alarms"])
    assert after["functions"]["F"]["bypasses"][0]["since"] == before["functions"]["F"]["bypasses"][0]["since"]
    events = plant.run("events", "--json").json["events"]
    assert plant.kinds()[2:] == [
        "source-up",
        "bypass-on",
        "agent-lost",
        "agent-start",
        "source-up",
        "agent-stop",
    ]
    up, _, lost, _, up_again, stop = (instant(event["at"]) for event in events[2:])
    assert instant(first["at"]) <= lost <= instant(between["at"])
    observed_seconds = plant.status()["functions"]["F"]["observed_share"] * 8760 * 3600
    assert observed_seconds == pytest.approx(lost - up + stop - up_again, abs=0.005)


def test_a_second_agent_and_a_taken_port_are_refused(plant, tmp_path):
    with plant.agent() as agent:
        for data, words, message in [
            (plant.data, [], "another agent is already running"),
            (tmp_path / "other", ["--listen", agent.url.removeprefix("http://")], "Address already in use"),
            (tmp_path / "other", ["--listen", "nonsense"], "is not HOST:PORT"),
        ]:
            result = subprocess.run(
                [*SISWATCH, "run", plant.plant, "--data", data, *words], capture_output=True, text=True
            )
            assert (result.returncode, message in result.stderr) == (2, True), result.stderr
    assert not (tmp_path / "other").exists()


def test_a_reload_leaves_no_gap_and_a_bad_file_is_refused(plant):
    good = plant.plant.read_text()
    plant.plc.tables["coil"][0] = 1
    with plant.agent() as agent:
        old = agent.status()["functions"]["F"]["pfd"]
        plant.plant.write_text(good.replace("1oo2", "3oo2"))
        agent.process.send_signal(signal.SIGHUP)
        wait_for(lambda: "plant_file_refused" in agent.alarms())
        assert agent.status()["functions"]["F"]["pfd"] == pytest.approx(old, rel=1e-4)
        assert ("plant_file_refused", "Test site") in plant.alarms()

        plant.plant.write_text(good.replace("1e-6", "1e-9").replace(" A:", " C:").replace("[A,", "[C,"))
        plant.plant.write_text(plant.plant.read_text().replace("C: {type: t,", "C: {type: t, formerly: [A],"))
        assert "has not loaded this plant file" in plant.run("status").err
        agent.process.send_signal(signal.SIGHUP)
        status = agent.wait_until(lambda status: "C" in status["elements"])
        assert (status["elements"]["C"]["bypassed"], status["functions"]["F"]["pfd"] < old / 100) == (
            True,
            True,
        )
        wait_for(lambda: "plant_file_refused" not in agent.alarms())
        plant.plc.tables["coil"][0] = 0
        agent.wait_until(lambda status: status["elements"]["C"]["bypassed"] is False)
        assert plant.plc.connections == 1

        plant.plant.write_text(plant.plant.read_text().replace("{coil: 1}", "{discrete: 0, invert: true}"))
        agent.process.send_signal(signal.SIGHUP)
        agent.wait_until(lambda status: status["elements"]["B"]["bypassed"])
    assert plant.kinds()[2:] == [
        "source-up",
        "bypass-on",
        "plant",
        "bypass-off",
        "plant",
        "bypass-on",
        "agent-stop",
    ]


@pytest.fixture
def no_bytecode(monkeypatch):
    """Under a limit on file size, Python would leave cut-off .pyc files for later processes."""
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")


@pytest.mark.usefixtures("no_bytecode")
def test_on_a_full_disk_it_goes_on_watching_and_writes_what_it_saw_later(plant):
    unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
    with plant.agent(stderr=subprocess.DEVNULL) as agent:
        resource.prlimit(agent.process.pid, resource.RLIMIT_FSIZE, (1, unlimited[1]))
        for state in (True, False, True):
            plant.plc.tables["coil"][0] = int(state)
            agent.wait_until(lambda status, state=state: status["elements"]["A"]["bypassed"] is state)
        assert "journal_unwritable" in agent.alarms()
        assert ("journal_unwritable", "Test site") in plant.alarms()
        assert 'siswatch_element_bypassed{element="A"} 1' in agent.get("/metrics")

        refused = subprocess.run(
            [
                "prlimit",
                "--fsize=1",
                *SISWATCH,
                "record",
                plant.plant,
                "--data",
                plant.data,
                "repair",
                "A",
                "--by",
                "x",
            ],
            capture_output=True,
            text=True,
        )
        assert (refused.returncode, "nothing was recorded" in refused.stderr) == (2, True), refused.stderr

        resource.prlimit(agent.process.pid, resource.RLIMIT_FSIZE, unlimited)
        wait_for(lambda: "journal_unwritable" not in agent.alarms())
        assert agent.status()["elements"]["A"]["bypassed"] is True
    assert plant.kinds()[2:] == ["source-up", "bypass-on", "bypass-off", "bypass-on", "agent-stop"]
    assert plant.cli("journal", "verify", "--data", plant.data).code == 0


@pytest.mark.usefixtures("no_bytecode")
def test_on_a_full_disk_each_plant_file_that_takes_effect_reaches_the_journal(plant):
    def reload(name):
        plant.plant.write_text(original.replace("Test site", name))
        agent.process.send_signal(signal.SIGHUP)

    original, unlimited = plant.plant.read_text(), resource.getrlimit(resource.RLIMIT_FSIZE)
    with plant.agent(stderr=subprocess.DEVNULL) as agent:
        resource.prlimit(agent.process.pid, resource.RLIMIT_FSIZE, (1, unlimited[1]))
        reload("Second")
        agent.wait_until(lambda status: status["plant"] == "Second" and status["alarms"])
        assert "plant_file_refused" not in agent.alarms()
        assert "the agent may have loaded a later one" in plant.run("status").err
        reload("Third")
        wait_for(lambda: "plant_file_refused" in agent.alarms())
        assert agent.status()["plant"] == "Second"
        resource.prlimit(agent.process.pid, resource.RLIMIT_FSIZE, unlimited)
        wait_for(lambda: agent.status()["plant"] == "Third" and "plant_file_refused" not in agent.alarms())
    _, second, third = map(str, plant.run("events", "--kind", "plant", "--json").json["events"])
    assert ("Test site" in second, "Second" in second, "Third" in third) == (True, True, True)


def test_it_starts_on_the_last_good_file_and_a_reload_reads_the_notification_file(
    plant, tmp_path, monkeypatch
):
    monkeypatch.setenv("no_proxy", "*")
    plant.record("repair", "A")
    good, notify = plant.plant.read_text(), tmp_path / "notify.yaml"
    plant.plant.unlink()
    with webhook() as hook:
        notify.write_text(f"receivers: {{first: {{webhook: '{hook.url}/first'}}}}")
        with plant.agent("--notify", notify) as agent:
            assert "plant_file_refused" in agent.alarms()
            assert "last good version" in agent.get("/api/v1/report")
            notify.write_text(f"receivers: {{second: {{webhook: '{hook.url}/second'}}}}")
            agent.process.send_signal(signal.SIGHUP)
            wait_for(lambda: any(path == "/second" for path, _, _ in hook.posts))
            plant.plant.write_text(good)
            agent.process.send_signal(signal.SIGHUP)
            wait_for(lambda: "plant_file_refused" not in agent.alarms())
    assert plant.kinds().count("plant") == 1


def test_a_journal_deleted_under_it_raises_an_alarm(plant):
    with plant.agent() as agent:
        (plant.data / "journal.sqlite").unlink()
        plant.plc.tables["coil"][0] = 1
        agent.wait_until(lambda status: status["elements"]["A"]["bypassed"])
        assert "journal_damaged" in agent.alarms()


def test_the_agent_and_many_commands_write_at_once(plant):
    def record(number):
        plant.plc.tables["coil"][1] = number % 2
        words = ["record", plant.plant, "--data", plant.data, "repair", "A", "--by", f"Technician {number}"]
        return subprocess.run([*SISWATCH, *words], capture_output=True, text=True)

    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(record, range(6)))  # these race to make the journal
        with plant.agent():
            results += pool.map(record, range(6, 12))
    assert [result.stderr for result in results if result.returncode] == []
    events = plant.run("events", "--kind", "repair", "--json").json["events"]
    assert sorted(event["data"]["by"] for event in events) == sorted(f"Technician {n}" for n in range(12))
    assert plant.kinds().count("plant") == 1


@pytest.mark.parametrize(
    "target", ["tracking.tracker.Tracker.feed", "service.journal_worker.JournalWorker._follow_clock"]
)
def test_a_part_that_dies_ends_the_process_with_no_traceback(plant, target):
    module, owner, method = target.rsplit(".", 2)
    script = (
        f"import siswatch.{module} as m; m.{owner}.{method} = lambda *_: 1 / 0\n"
        "from siswatch.cli.main import main; raise SystemExit(main())"
    )
    command = [SISWATCH[0], "-c", script, "run", plant.plant, "--data", plant.data, "--listen", "0"]
    result = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"SISWATCH_DEBUG": ""}, timeout=60
    )
    assert (result.returncode, "ZeroDivisionError" in result.stderr, "Traceback" in result.stderr) == (
        70,
        True,
        False,
    )


def test_a_link_that_dies_is_started_again(plant, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "from siswatch.sources.modbus.link import ModbusLink\n"
        "real = ModbusLink.run\n"
        "async def once(self, deliver, *rest):\n"
        "    ModbusLink.run = real\n"
        "    raise RuntimeError('broken')\n"
        "ModbusLink.run = once\n"
    )
    with plant.agent(env=os.environ | {"PYTHONPATH": str(tmp_path)}) as agent:
        agent.wait_until(lambda status: status["sources"]["plc"]["up"])
    assert plant.kinds()[2:4] == ["source-down", "source-up"]


def test_a_plc_that_is_down_at_the_start_is_unknown(site):
    with socket.socket() as closed, wired(site) as plant:
        closed.bind(("127.0.0.1", 0))
        plant.plant.write_text(
            plant.plant.read_text().replace(str(plant.plc.port), str(closed.getsockname()[1]))
        )
        with plant.agent() as agent:
            figures = agent.status()["functions"]["F"]
            assert (figures["state"], figures["pfd_worst"], "source_down" in agent.alarms()) == (
                "unknown",
                1,
                True,
            )


def test_a_voided_replay_does_not_hide_what_the_plc_still_shows(plant):
    plant.observe((10, "bypass-on", "A", {"batch": "replay-1"}))
    plant.plc.tables["coil"][0] = 1
    with plant.agent() as agent:
        plant.record("void", "replay-1")
        wait_for(lambda: plant.kinds()[-2:] == ["void", "bypass-on"])
        agent.wait_until(lambda status: status["elements"]["A"]["bypassed"])


def test_a_reload_while_the_agent_is_still_loading_does_not_end_it():
    script = """
import importlib, signal
from siswatch.cli.main import main
def interrupted(name):
    signal.raise_signal(signal.SIGHUP)
    raise SystemExit(7)
importlib.import_module = interrupted
main(["run"])
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 7
