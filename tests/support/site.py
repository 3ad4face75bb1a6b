"""A plant file and a data folder, used through the command line at hours after a fixed start."""

from datetime import UTC, datetime, timedelta

from siswatch.application.plant_journal import PlantJournal
from siswatch.model.events.codec import decode

START = datetime(2010, 1, 1, tzinfo=UTC)
YEAR = 8760


def when(hours):
    return (START + timedelta(hours=hours)).isoformat()


def stamp(hours):
    return when(hours).replace("+00:00", "Z")


def seconds(hours):
    return START.timestamp() + hours * 3600


class Site:
    def __init__(self, cli, folder, text):
        self.cli, self.plant, self.data = cli, folder / "plant.yaml", folder / "data"
        self.write(text)

    def write(self, text):
        self.plant.write_text("version: 1\nplant: Test site\nmission_time: 20y\n" + text)

    def run(self, command, *words):
        return self.cli(command, self.plant, "--data", self.data, *words)

    def attempt(self, kind, subject, hours=None, *words):
        at = () if hours is None else ("--at", when(hours))
        return self.run("record", kind, subject, "--by", "Technician", "--json", *at, *words)

    def record(self, kind, subject, hours=None, *words):
        result = self.attempt(kind, subject, hours, *words)
        assert result.code == 0, result.err
        return result.json["id"]

    def observe(self, *rows):
        """Rows of (hours, kind, subject, data), as an agent would have journalled them."""
        with PlantJournal.open(self.plant, self.data) as journal:
            return journal.append([decode(seconds(hours), *rest) for hours, *rest in rows])

    def status(self, hours=None):
        return self.run("status", "--json", *(() if hours is None else ("--at", when(hours)))).json

    def function(self, hours, name="F"):
        return self.status(hours)["functions"][name]

    def alarms(self, hours=None):
        return {(alarm["alarm"], alarm["subject"]) for alarm in self.status(hours)["alarms"]}
