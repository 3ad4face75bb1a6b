"""The shutdown unit in a journal on disk, with its PLC's log."""

from datetime import UTC, datetime

from tests.support.panel import START
from tests.support.shutdown_unit import Unit


class Stored:
    def __init__(self, cli, folder):
        self.cli, self.folder, self.plant, self.data = cli, folder, folder / "plant.yaml", folder / "data"

    def watch(self, script, unit=None):
        (unit or Unit()).play(script, 20).store_in(self.plant, self.data)

    def log(self, script, offset=0.0):
        """The script begins 3.25 s after the unit's start."""
        rows = [
            f"{datetime.fromtimestamp(START + 3.25 + offset + at, UTC).isoformat()},{name},{value}"
            for at, name, value in sorted(script, key=lambda step: step[0])
            if name != "XV-4.commanded"
        ]
        (self.folder / "soe.csv").write_text("\n".join(["Time,Tag,Value", *rows]))
        return self.folder / "soe.csv"

    def run(self, command, *words):
        return self.cli(*command.split(), self.plant, *words, "--data", self.data)

    def shutdowns(self):
        return self.run("shutdowns", "--json").json["shutdowns"]
