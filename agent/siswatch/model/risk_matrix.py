"""The site's own risk matrix."""

import math
from collections.abc import Mapping
from typing import Any

from siswatch.model.frozen import frozen
from siswatch.model.units import ROUNDING


@frozen
class Rating:
    name: str
    accepted: bool
    description: str = ""


@frozen
class Severity:
    ratings: Mapping[str, Rating]  # by likelihood
    description: str = ""


@frozen
class Risk:
    likelihood: str
    severity: str
    rating: Rating
    per_year: float | None = None


@frozen
class RiskMatrix:
    below_per_year: Mapping[str, float]  # each likelihood's upper bound, rising; the last is infinite
    severities: Mapping[str, Severity]
    ratings: Mapping[str, Rating]
    reference: str = ""

    def cell(self, likelihood: str, severity: str, per_year: float | None = None) -> Risk:
        return Risk(likelihood, severity, self.severities[severity].ratings[likelihood], per_year)

    def place(self, per_year: float, severity: str) -> Risk:
        """The cell for a frequency. One that is exactly on a boundary is in the more likely class."""
        likelihood = next(n for n, bound in self.below_per_year.items() if per_year < bound * (1 - ROUNDING))
        return self.cell(likelihood, severity, per_year)

    def row_data(self, severity: str) -> dict[str, object]:
        """One severity's row, as the journal keeps it. The last likelihood has no bound."""
        cells = [
            [likelihood, bound if bound < math.inf else None, rating.name, rating.accepted]
            for likelihood, bound in self.below_per_year.items()
            for rating in [self.severities[severity].ratings[likelihood]]
        ]
        return {"severity": severity, "cells": cells}

    @staticmethod
    def from_row(data: Mapping[str, Any]) -> "RiskMatrix":
        """A matrix with only the row that `row_data` gave."""
        bounds = {likelihood: bound or math.inf for likelihood, bound, _, _ in data["cells"]}
        cells = {likelihood: Rating(name, accepted) for likelihood, _, name, accepted in data["cells"]}
        return RiskMatrix(
            bounds, {data["severity"]: Severity(cells)}, {each.name: each for each in cells.values()}
        )

    def accepted_up_to(self, per_year: float, severity: str) -> float:
        """The frequency at which this risk, as it rises, first enters a cell that is not accepted."""
        lower = 0.0
        for likelihood, bound in self.below_per_year.items():
            if (
                per_year < bound * (1 - ROUNDING)
                and not self.severities[severity].ratings[likelihood].accepted
            ):
                return lower
            lower = bound
        return math.inf
