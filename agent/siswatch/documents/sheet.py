"""What a printed report draws for one function: its structure, its PFD(t) curve and its input data."""

from collections.abc import Mapping
from typing import NamedTuple

from siswatch.model.plant import CommonCause, Element, Function
from siswatch.reliability.causes import CommonPart
from siswatch.reliability.shape import Floats


class FunctionSheet(NamedTuple):
    function: Function
    elements: list[Element]
    common_causes: Mapping[CommonCause, CommonPart]
    pfd_avg: float  # by the exact method
    curve: tuple[Floats, Floats] | None  # hours and PFD; None when no element has a failure rate
