"""The pages and the metrics grant no more time than the terminal does."""

import time

from siswatch.model.events import codec
from tests.support.web import PLANT, row_cells, served, text_of, write_plant

HIGH_DEMAND = PLANT.replace("elements:\n", "elements:\n  H: {type: sensor, lambda_du: 130 FIT}\n") + (
    "  HD: {area: Press, target: {sil: 2}, mode: high-demand, demand_rate: 52/y, sensors: H}\n"
)


def test_a_function_whose_achieved_pfh_is_unknown_is_not_normal(tmp_path):
    with served(write_plant(tmp_path, HIGH_DEMAND.replace(" demand_rate: 52/y,", ""))) as web:
        breach = 'siswatch_function_breach_timestamp_seconds{function="HD"}'
        assert web.api("/functions/HD")["conditions"] == ["normal"] and breach in web.get("/metrics").text
        web.observe(
            codec.decode(time.time() - 7200, "bypass", "H"),
            codec.decode(time.time() - 3600, "bypass-end", "H"),
        )
        assert web.api("/functions/HD")["conditions"] == ["unknown"]
        assert breach not in web.get("/metrics").text
        (row,) = (cells for cells in row_cells(web.get("/?area=Press")) if "HD" in " ".join(cells))
        assert (row[0], row[-1]) == ("Unknown", "unknown")
        assert "Not known: whether it meets its target" in text_of(web.get("/handover"), "unknown")


def test_the_handover_gives_each_bypass_its_time_remaining(tmp_path):
    with served(write_plant(tmp_path, HIGH_DEMAND)) as web:
        web.observe(codec.decode(time.time() - 7200, "bypass", "H"))  # 1.28 h are allowed in a year
        assert "H HD No time remaining (target breached) 2 h of 72 h" in text_of(
            web.get("/handover"), "bypasses"
        )
