"""The failure law: q = 1 - exp(-(rate * age + constant)).

Verification, live PFD, forecasts, test planning and fault trees all calculate it here. `causes` gives each basic
event its rate and constant, with the common-cause share split off, and `ageing` gives its age.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_Values = float | NDArray[np.float64]


def failure_probability(rate: _Values, age_hours: _Values, constant: _Values = 0.0) -> NDArray[np.float64]:
    """The arguments broadcast, and `constant` must fit the shape of `rate * age_hours`.

    expm1 keeps every digit of a very small probability, which `1 - exp` would round away.
    """
    q: Any = np.asarray(-rate * age_hours)
    q -= constant
    # In place, because a design curve passes millions of points at a time.
    result: NDArray[np.float64] = np.negative(np.expm1(q, out=q), out=q)
    return result
