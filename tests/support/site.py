"""A plant file and a data folder, used through the Python API and the command line at hours after a fixed start."""

import json
from datetime import UTC, datetime, timedelta

import siswatch
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.model.events.codec import decode

START = datetime(2010, 1, 1, tzinfo=UTC)
YEAR = 8760


def when(hours):
    return (START + timedelta(hours=hours)).isoformat()


def stamp(hours):
    return when(hours).replace("+00:00", "Z")


def seconds(hours):
    return START.timestamp() + hours * 3600


def json_of(document):
    """As `--json` prints it, which also refuses a NaN."""
    return json.loads(json.dumps(document.to_json(), allow_nan=False))


class Site:
    def __init__(self, cli, folder, text):
        self.cli, self.plant, self.data = cli, folder / "plant.yaml", folder / "data"
        self.write(text)

    def write(self, text):
        self.plant.write_text("version: 1\nplant: Test site\nmission_time: 20y\n" + text)

    @property
    def api(self):
        return siswatch.OpenPlant(self.plant, self.data)  # `open_plant` would read the plant file once more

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
        return json_of(self.api.status(None if hours is None else when(hours)))

    def function(self, hours, name="F"):
        return self.status(hours)["functions"][name]

    def alarms(self, hours=None):
        return {(alarm["alarm"], alarm["subject"]) for alarm in self.status(hours)["alarms"]}
