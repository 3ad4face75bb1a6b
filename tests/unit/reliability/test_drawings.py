from xml.etree import ElementTree

import numpy as np
import pytest

from siswatch.reports.block_diagram import BlockStyle, block_diagram
from siswatch.reports.plot import Axis, Level, PlotLine, PlotSpan, plot
from tests.support.structures import plant_of, series, vote

SVG = "{http://www.w3.org/2000/svg}"


def parsed(markup):
    root = ElementTree.fromstring(markup)
    assert not any("style" in node.attrib for node in root.iter())
    return root


def strokes(root, kind):
    """The points of each polyline at or below the last node of this class; a legend's sample comes first."""
    node = [node for node in root.iter() if kind in node.get("class", "").split()][-1]
    return [
        np.array([p.split(",") for p in line.get("points").split()], float)
        for line in node.iter(f"{SVG}polyline")
    ]


@pytest.mark.parametrize(("log", "middle"), [(True, 1e-3), (False, 5.05e-3)])
def test_a_level_lies_where_its_value_does(log, middle):
    root = parsed(
        plot(
            "t", [PlotLine("a", [0, 1], [1e-4, 1e-2])], x=Axis(), y=Axis(log=log), levels=[Level("b", middle)]
        )
    )
    ((low, high),), ((level, _),) = strokes(root, "line"), strokes(root, "level")
    assert low[1] > high[1]
    assert level[1] == pytest.approx((low[1] + high[1]) / 2, abs=0.11)


def test_a_long_line_is_thinned_and_keeps_its_spike_and_its_gap():
    y = np.zeros(100_000)
    y[31_234], y[60_000:61_000] = 1, np.nan
    root = parsed(
        plot("t", [PlotLine("a", np.arange(len(y)), y)], x=Axis(), y=Axis(), levels=[Level("top", 1)])
    )
    before, after = strokes(root, "line")
    assert len(before) + len(after) < 2000
    assert before[:, 1].min() == strokes(root, "level")[0][0, 1]


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("y", [[], [0], [0, 0], [5, 5], [np.nan, np.nan], [5e-324, 1e-320], [-3, 1e9]])
def test_any_data_can_be_drawn(y, log):
    markup = plot(
        "t",
        [PlotLine("a", range(len(y)), y, dots=True)],
        x=Axis(),
        y=Axis(log=log),
        spans=[PlotSpan("s", 0, 9)],
    )
    assert parsed(markup).get("aria-label") == "t"
    assert "nan" not in markup


def test_a_diagram_shows_states_and_escapes_names():
    odd = '<a&"b\x00>'
    _, function = plant_of(
        [], sensors=vote(1, [odd, vote(2, "BCD")]), final=series(*(f"XV-{n}" for n in range(60)))
    )
    root = parsed(
        block_diagram(
            function,
            {"B": BlockStyle("bypassed", ["3 h"])},
            [BlockStyle(), BlockStyle("degraded", ["now 2oo2"])],
        )
    )
    boxes = [(node.get("class"), *node.itertext()) for node in root.iter(f"{SVG}g") if node.get("class")]
    assert boxes[:2] == [("element", '<a&"b >'), ("element bypassed", "B", "3 h")]
    assert boxes[4:6] == [("vote degraded", "2oo3", "now 2oo2"), ("vote", "1oo2")]
    assert len(boxes) == 66
    assert int(root.get("width")) < 1000
