"""Each protocol is declared once for the plant file, and once for its driver."""

import subprocess
import sys

import pytest

from siswatch.plantfile.loader import parse_plant
from siswatch.plantfile.protocols.table import PROTOCOLS, settings_from_url
from siswatch.sources.drivers import DRIVERS
from siswatch.sources.links import links_of

EXAMPLES = {
    "modbus-tcp": ("modbus-tcp://127.0.0.1:1502", {}, "holding: 7, as: float32", "holding 7 float32 ABCD"),
    "modbus-rtu": ("modbus-rtu:///dev/ttyS9", {}, "address: 30008", "input 7"),
    "modbus-rtu-over-tcp": ("modbus-rtu-over-tcp://127.0.0.1", {}, "input: 7", "input 7"),
    "opcua": ("opc.tcp://127.0.0.1:4840", {"security": "none"}, "node: 'ns=2;s=A', index: 3", "ns=2;s=A[3]"),
}


def test_the_tables_list_the_same_protocols():
    assert list(PROTOCOLS) == list(DRIVERS) == list(EXAMPLES)


@pytest.mark.parametrize("name", PROTOCOLS)
def test_a_url_gives_a_source_whose_driver_makes_a_link(name):
    url, more, point, place = EXAMPLES[name]
    source = settings_from_url(url) | more
    plant = parse_plant(f"sources: {{plc: {source}}}\nelements: {{A: {{signals: {{value: {{{point}}}}}}}}}")
    assert plant.sources["plc"].protocol == name
    assert [each.place for each in plant.points["plc"]] == [place]
    assert [list(link.stats) for link in links_of(plant)] == [["plc"]]


def test_the_table_of_drivers_loads_no_protocol_library():
    code = (
        "import sys; from siswatch.sources.drivers import DRIVERS; "
        "sys.exit(any(driver.library in sys.modules for driver in DRIVERS.values()))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
