"""A scrape of the reference plant, against prometheus-client writing the same series anew."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from prometheus_client import generate_latest
from prometheus_client.parser import text_string_to_metric_families

from benchmarks import reference_plant
from benchmarks.table import Row
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.metrics.exposition import Exposition
from siswatch.metrics.live import Live
from siswatch.sources.stats import SourceStats


def _least_ms(job) -> float:
    def once() -> float:
        start = time.process_time()
        job()
        return (time.process_time() - start) * 1000

    return min(once() for _ in range(3))


def reference_live() -> Live:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plant.yaml")
        path.write_text(reference_plant.plant_text())
        with PlantJournal.open(path, Path(folder)) as journal:
            snapshot = journal.snapshot()
    tags = tuple(tag for tag, element in snapshot.plant.elements.items() if "value" in element.signals)
    stats = {name: SourceStats() for name in snapshot.plant.sources}
    return Live(snapshot, True, True, tags, np.zeros(len(tags)), stats, 0, "", 0, 0, 0, {})


def measure() -> list[Row]:
    live, exposition, chance = reference_live(), Exposition(), np.random.default_rng(0)
    body = b"".join(exposition.render(live))
    families = list(text_string_to_metric_families(body.decode()))

    def scrape() -> None:
        """Time has passed, and every reading has moved."""
        later = replace(live.snapshot, at=live.snapshot.at + 30)
        list(exposition.render(replace(live, snapshot=later, values=chance.random(len(live.values)))))

    ours, first = _least_ms(scrape), _least_ms(lambda: list(Exposition().render(live)))
    peer = _least_ms(lambda: generate_latest(SimpleNamespace(collect=lambda: families)))
    series = sum(len(family.samples) for family in families)
    return [
        Row(f"A scrape of {series:,} series, against prometheus-client", ours, "CPU ms", peer=peer),
        Row("The first scrape", first, "CPU ms", peer=peer),
        Row("Series for each function", series / len(live.snapshot.assessed), "series"),
        Row("Size of a scrape, not compressed", len(body) / 1e6, "MB"),
    ]
