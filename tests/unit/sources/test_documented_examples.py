import re

from siswatch.plantfile.loader import parse_plant
from siswatch.sources.modbus.plan import ReadPlan
from tests.support.programs import ROOT


def example(page):
    return parse_plant(re.search(r"```yaml\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)[1])


def test_the_signal_map_loads_and_takes_one_request():
    plant = example("how-to/commissioning.md")
    assert [str(block.read) for block in ReadPlan(plant.sources["esd"], plant.points["esd"]).blocks] == [
        "holding 0 to 18"
    ]


def test_the_sources_load():
    protocols = [source.protocol for source in example("reference/sources.md").sources.values()]
    assert protocols == ["modbus-tcp", "modbus-rtu", "opcua"]
