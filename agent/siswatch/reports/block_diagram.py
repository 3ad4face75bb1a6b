"""A function as a reliability block diagram: a list is a row, and a vote is a stack that ends in its KooN."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Final

from markupsafe import Markup

from siswatch.model.frozen import frozen
from siswatch.model.groups import Channel, Group, Series, Vote
from siswatch.model.plant import Function
from siswatch.reliability.structure import vote_text
from siswatch.reports import svg

PART_NAMES: Final = {"sensors": "Sensors", "logic": "Logic", "final": "Final elements"}

_STATE_COLOURS: Final = {
    "healthy": "#2e7d32",
    "bypassed": "#ef8f00",
    "degraded": "#ef8f00",
    "overdue": "#ef8f00",
    "fault": "#c62828",
    "failed": "#c62828",
    "defeated": "#c62828",
    "tripped": "#6a4fb3",
    "testing": "#0072b2",
    "unknown": "#777777",
}
_GAP, _WIRE, _LINE, _SMALL, _HEADING = 8.0, 14.0, 14.0, 10.5, 22.0
_ROW_WIDTH: Final = 520.0  # a longer list folds into further rows


@frozen
class BlockStyle:
    """How one element or vote is shown. `state` is its class; a known one has a colour by default."""

    state: str = ""
    lines: Sequence[str] = ()
    link: str | None = None


@frozen
class _Piece:
    """Drawn from its own top left corner. Wires meet both of its sides at `axis`."""

    width: float
    height: float
    axis: float
    markup: Markup

    def at(self, x: float, y: float) -> Markup:
        return svg.element("g", self.markup, transform=f"translate({x:.1f} {y:.1f})")


def block_diagram(
    function: Function, elements: Mapping[str, BlockStyle] | None = None, votes: Sequence[BlockStyle] = ()
) -> Markup:
    """`elements` is by tag, and `votes` in the order of `structure.votes_left`."""
    looks = iter(votes)
    pieces = [
        _widened(_piece(group, elements or {}, looks), svg.text_width(PART_NAMES[part]))
        for part, group in function.parts.items()
    ]
    whole = _widened(_row(pieces, 2 * _WIRE), 0, margin=_WIRE)
    parts, left = [whole.at(0, _HEADING)], _WIRE
    for part, piece in zip(function.parts, pieces, strict=True):
        parts.append(
            svg.text(PART_NAMES[part], left + piece.width / 2, 12, class_="part", fill_opacity="0.7")
        )
        left += piece.width + 2 * _WIRE
    title = f"Block diagram of {function.name}"
    return svg.drawing(whole.width, whole.height + _HEADING + 2, title, "block-diagram", parts)


def _wire(*points: tuple[float, float]) -> Markup:
    return svg.polyline(points, class_="wire", stroke_opacity="0.7")


def _piece(group: Group, elements: Mapping[str, BlockStyle], votes: Iterator[BlockStyle]) -> _Piece:
    if isinstance(group, Channel):
        return _box(group.tag, elements.get(group.tag, BlockStyle()), "element")
    if isinstance(group, Series):
        return _folded([_piece(item, elements, votes) for item in group.of])
    voter = _voter(group, next(votes, BlockStyle()))
    return _row([_stack([_piece(item, elements, votes) for item in group.of]), voter], _WIRE)


def _voter(vote: Vote, look: BlockStyle) -> _Piece:
    exposed = [f"{vote.exposed} exposed"] if vote.exposed else []
    return _box(vote_text(vote), BlockStyle(look.state, [*exposed, *look.lines], look.link), "vote")


def _box(name: str, look: BlockStyle, kind: str) -> _Piece:
    width = 14 + max([svg.text_width(name), *(svg.text_width(line, _SMALL) * 0.9 for line in look.lines)])
    height = 24 + _LINE * len(look.lines)
    colour = _STATE_COLOURS.get(look.state)
    frame = svg.element(
        "rect",
        width=width,
        height=height,
        rx=12 if kind == "vote" else 3,
        fill=colour or svg.INK,
        fill_opacity="0.16" if colour else "0.04",
        stroke=colour or svg.INK,
        stroke_dasharray="4 3" if look.state == "unknown" else None,
    )
    words = [svg.text(name, width / 2, 16, class_="name", font_weight=600)]
    words += [
        svg.text(line, width / 2, 16 + _LINE * row, class_="note", font_size=_SMALL)
        for row, line in enumerate(look.lines, 1)
    ]
    tag = name if kind == "element" else None
    box = svg.element("g", frame, *words, class_=f"{kind} {look.state}".strip(), data_tag=tag)
    return _Piece(width, height, height / 2, svg.element("a", box, href=look.link) if look.link else box)


def _widened(piece: _Piece, width: float, margin: float = 0.0) -> _Piece:
    """Centred in at least this width, with wires out to the sides."""
    side = max(0.0, width - piece.width) / 2 + margin
    if not side:
        return piece
    width = piece.width + 2 * side
    wires = _wire((0, piece.axis), (side, piece.axis)) + _wire(
        (width - side, piece.axis), (width, piece.axis)
    )
    return _Piece(width, piece.height, piece.axis, wires + piece.at(side, 0))


def _row(pieces: Sequence[_Piece], gap: float) -> _Piece:
    axis = max((piece.axis for piece in pieces), default=0.0)
    parts: list[Markup] = []
    left = 0.0
    for piece in pieces:
        if parts:
            parts.append(_wire((left, axis), (left + gap, axis)))
            left += gap
        parts.append(piece.at(left, axis - piece.axis))
        left += piece.width
    height = max((axis - piece.axis + piece.height for piece in pieces), default=0.0)
    return _Piece(left, height, axis, Markup().join(parts))


def _folded(pieces: Sequence[_Piece]) -> _Piece:
    """A list. One wire runs through every row, and back up to where it came in."""
    lines: list[list[_Piece]] = [[]]
    for piece in pieces:
        if lines[-1] and sum(each.width + _WIRE for each in lines[-1]) + piece.width > _ROW_WIDTH:
            lines.append([])
        lines[-1].append(piece)
    rows = [_row(line, _WIRE) for line in lines]
    if len(rows) == 1:
        return rows[0]
    right = max(row.width for row in rows) + 2 * _WIRE
    parts, top, arrival = [], 0.0, [(0.0, rows[0].axis)]
    for row in rows:
        axis = top + row.axis
        parts += [_wire(*arrival, (arrival[-1][0], axis), (_WIRE, axis)), row.at(_WIRE, top)]
        top += row.height + 2 * _GAP
        turn = right - _WIRE / 2
        arrival = [(_WIRE + row.width, axis), (turn, axis), (turn, top - _GAP), (_WIRE / 2, top - _GAP)]
    parts.append(_wire(arrival[0], (right, arrival[0][1]), (right, rows[0].axis)))
    return _Piece(right, top - 2 * _GAP, rows[0].axis, Markup().join(parts))


def _stack(pieces: Sequence[_Piece]) -> _Piece:
    inner = max(piece.width for piece in pieces)
    parts, axes, top = [], [], 0.0
    for piece in pieces:
        parts.append(_widened(piece, inner, _WIRE).at(0, top))
        axes.append(top + piece.axis)
        top += piece.height + _GAP
    width = inner + 2 * _WIRE
    parts += [_wire((x, axes[0]), (x, axes[-1])) for x in (0.0, width)]
    return _Piece(width, top - _GAP, (axes[0] + axes[-1]) / 2, Markup().join(parts))
