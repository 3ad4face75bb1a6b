"""Makes the links to a plant's sources."""

from collections.abc import Iterable, Mapping

from siswatch.model.errors import InputError, Problem
from siswatch.model.plant import Plant
from siswatch.model.signals import Point
from siswatch.model.sources import Source
from siswatch.sources.drivers import DRIVERS, ProtocolDriver
from siswatch.sources.link import Link

__all__ = ["Link", "links_of", "links_to"]


def links_of(plant: Plant) -> list[Link]:
    """One link for each connection. Raises InputError for a missing secret, key or certificate."""
    return links_to(plant.sources.values(), plant.points)


def links_to(sources: Iterable[Source], points: Mapping[str, tuple[Point, ...]]) -> list[Link]:
    by_driver: dict[ProtocolDriver, dict[Source, tuple[Point, ...]]] = {}
    for source in sources:
        by_driver.setdefault(DRIVERS[source.protocol], {})[source] = points[source.name]
    links: list[Link] = []
    problems: list[Problem] = []
    for driver, own in by_driver.items():
        try:
            links += driver.links(own)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return links
