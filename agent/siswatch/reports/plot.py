"""Line plots as SVG, on linear or logarithmic axes."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Final

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from siswatch.model.frozen import frozen
from siswatch.reliability.shape import Floats
from siswatch.reports import svg

# Told apart with the common kinds of colour blindness.
COLOURS: Final = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_LEVEL_COLOURS: Final = {"target": "#c62828"}
_LEFT, _RIGHT, _BOTTOM, _LEGEND_ROW = 66.0, 18.0, 42.0, 18.0
_MOST_DECADES: Final = 6


@frozen
class Axis:
    """Limits and ticks that are left out follow the data."""

    label: str = ""
    log: bool = False
    low: float | None = None
    high: float | None = None
    ticks: Sequence[tuple[float, str]] | None = None
    floor: float = 1e-300  # a logarithmic axis does not follow the data below this one's decade


@frozen
class PlotLine:
    """x never falls; repeat an x for a jump. A y of NaN leaves a gap."""

    label: str
    x: ArrayLike
    y: ArrayLike
    dashed: bool = False
    dots: bool = False


@frozen
class Level:
    """A horizontal line. `kind` is its class, and "target" is red."""

    label: str
    y: float
    kind: str = "target"


@frozen
class PlotSpan:
    """A shaded stretch of x, such as a bypass or a gap in observation."""

    label: str
    start: float
    end: float
    kind: str = "span"


@frozen
class _Scale:
    log: bool
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    start: float
    end: float

    def at(self, values: ArrayLike) -> Floats:
        bend: Callable[[ArrayLike], Floats] = np.log10 if self.log else np.asarray
        share = (bend(np.clip(values, self.low, self.high)) - bend(self.low)) / (
            bend(self.high) - bend(self.low)
        )
        return self.start + share * (self.end - self.start)


def plot(
    title: str,
    lines: Sequence[PlotLine],
    *,
    x: Axis,
    y: Axis,
    levels: Sequence[Level] = (),
    spans: Sequence[PlotSpan] = (),
    width: float = 680,
    height: float = 260,
) -> Markup:
    """`title` is for screen readers. However many points a line has, a few for each pixel are drawn."""
    legend, top = _legend(lines, levels, width)
    across = _scale(x, [line.x for line in lines], _LEFT, width - _RIGHT, snug=True)
    up = _scale(y, [*(line.y for line in lines), [level.y for level in levels]], height - _BOTTOM, top)
    parts = [*(_span(span, across, up) for span in spans), *_frame(across, up, x.label, y.label), *legend]
    parts += [_curve(line, number, across, up) for number, line in enumerate(lines)]
    for level in levels:
        if up.low <= level.y <= up.high:
            at = float(up.at(level.y))
            parts.append(_level_stroke(level, (across.start, at), (across.end, at)))
    return svg.drawing(width, height, title, "plot", parts)


def _scale(axis: Axis, data: Sequence[ArrayLike], start: float, end: float, *, snug: bool = False) -> _Scale:
    values = np.concatenate([np.zeros(0), *(np.asarray(each, dtype=np.float64) for each in data)])
    values = values[np.isfinite(values) & ((values > 0) | (not axis.log))]
    values = np.maximum(values, axis.floor) if axis.log else values
    least, most = (float(values.min()), float(values.max())) if len(values) else (1.0, 1.0)
    if axis.log and not (snug and least < most):
        most = 10.0 ** math.ceil(math.log10(most))
        least = min(max(10.0 ** math.floor(math.log10(least)), most / 10**_MOST_DECADES), most / 10)
    elif not snug:
        least = min(least, 0.0)
        step = _step((most - least) or 1.0)
        most = max(math.ceil(most / step) * step, least + step)
    low, high = (least if axis.low is None else axis.low), (most if axis.high is None else axis.high)
    if high <= low:
        high = low * 10 if axis.log else low + max(1.0, abs(low) * 1e-6)
    ticks = axis.ticks if axis.ticks is not None else _ticks(low, high, axis.log)
    inside = [tick for tick in ticks if low - 1e-9 * abs(low) <= tick[0] <= high + 1e-9 * abs(high)]
    return _Scale(axis.log, low, high, inside, start, end)


def _step(span: float) -> float:
    decade = 10.0 ** math.floor(math.log10(span / 6))
    return next(decade * factor for factor in (1, 2, 5, 10) if span / (decade * factor) <= 6.001)


def _number(value: float, in_full: bool) -> str:
    if value == 0 or in_full:
        return f"{value:g}"
    digits, power = f"{value:.3e}".split("e")
    return f"{float(digits):g}e{int(power)}"


def _ticks(low: float, high: float, log: bool) -> list[tuple[float, str]]:
    if log:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        factors = (1, 2, 5) if high / low < 99 else (1,)
        values = [factor * 10.0**power for power in powers[:: 1 + len(powers) // 10] for factor in factors]
    else:
        step = _step(high - low)
        values = [count * step for count in range(math.floor(low / step), math.ceil(high / step) + 1)]
    in_full = (low if log else high - low) >= 0.01 and high < 1e6
    return [(value, _number(value, in_full)) for value in values]


def _frame(across: _Scale, up: _Scale, x_label: str, y_label: str) -> Iterator[Markup]:
    for value, words in across.ticks:
        at = float(across.at(value))
        yield svg.polyline([(at, up.start), (at, up.end)], class_="grid", stroke_opacity="0.12")
        yield svg.text(words, at, up.start + 16, class_="tick")
    for value, words in up.ticks:
        at = float(up.at(value))
        yield svg.polyline([(across.start, at), (across.end, at)], class_="grid", stroke_opacity="0.12")
        yield svg.text(words, across.start - 6, at + 4, "end", class_="tick")
    corner = [(across.start, up.end), (across.start, up.start), (across.end, up.start)]
    yield svg.polyline(corner, class_="axis", stroke_opacity="0.6")
    yield svg.text(x_label, (across.start + across.end) / 2, up.start + 35, class_="label")
    yield svg.text(y_label, -(up.start + up.end) / 2, 13, class_="label", transform="rotate(-90)")


def _span(span: PlotSpan, across: _Scale, up: _Scale) -> Markup:
    left, right = map(float, across.at([span.start, span.end]))
    return svg.element(
        "rect",
        svg.element("title", span.label),
        class_=span.kind,
        x=left,
        y=up.end,
        width=max(right - left, 1.0),
        height=up.start - up.end,
        fill=svg.INK,
        fill_opacity="0.12",
    )


def _stroke(line: PlotLine, number: int, *children: Markup) -> Markup:
    dashes = "6 3" if line.dashed else None
    colour = COLOURS[number % len(COLOURS)]
    return svg.element(
        "g", *children, class_=f"line line-{number}", color=colour, stroke_width=1.5, stroke_dasharray=dashes
    )


def _level_stroke(level: Level, *ends: tuple[float, float]) -> Markup:
    colour = _LEVEL_COLOURS.get(level.kind, svg.INK)
    dashes = "8 4" if level.kind in _LEVEL_COLOURS else "2 3"
    return svg.polyline(
        ends, class_=f"level {level.kind}", stroke=colour, stroke_width=1.3, stroke_dasharray=dashes
    )


def _legend(lines: Sequence[PlotLine], levels: Sequence[Level], width: float) -> tuple[list[Markup], float]:
    """The legend, and where the plot may begin below it."""
    parts, left, row = [], _LEFT, 12.0
    for number, entry in enumerate([*lines, *levels]):
        assert isinstance(entry, PlotLine | Level)
        if not entry.label:
            continue
        needs = 34 + svg.text_width(entry.label) * 0.9
        if left > _LEFT and left + needs > width:
            left, row = _LEFT, row + _LEGEND_ROW
        ends = (left, row - 4), (left + 20, row - 4)
        sample = (
            _stroke(entry, number, svg.polyline(ends))
            if isinstance(entry, PlotLine)
            else _level_stroke(entry, *ends)
        )
        parts += [sample, svg.text(entry.label, left + 25, row, "start", class_="legend")]
        left += needs
    return parts, row + 14 if parts else 10.0


def _curve(line: PlotLine, number: int, across: _Scale, up: _Scale) -> Markup:
    xs, ys = across.at(line.x), up.at(line.y)
    parts = []
    for run in np.split(np.arange(len(xs)), np.flatnonzero(np.isnan(ys))):
        drawn = run[~np.isnan(ys[run])]
        if len(drawn):
            parts.append(svg.polyline(_thinned(xs[drawn].tolist(), ys[drawn].tolist())))
        if line.dots:
            parts += [svg.element("circle", cx=xs[i], cy=ys[i], r=2.5, fill=svg.INK) for i in drawn]
    return _stroke(line, number, *parts)


def _thinned(xs: list[float], ys: list[float]) -> Iterator[tuple[float, float]]:
    """Each pixel column's first, highest, lowest and last point, so that no spike is lost."""
    columns: dict[int, list[int]] = {}
    for index, x in enumerate(xs):
        columns.setdefault(int(x), []).append(index)
    for column in columns.values():
        kept = {column[0], min(column, key=ys.__getitem__), max(column, key=ys.__getitem__), column[-1]}
        yield from ((xs[index], ys[index]) for index in sorted(kept))
