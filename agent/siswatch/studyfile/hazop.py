"""The section `hazop`."""

from collections.abc import Callable

from siswatch.model.frozen import frozen
from siswatch.model.risk_matrix import Risk, RiskMatrix
from siswatch.plantfile.fields import Fields, Value
from siswatch.plantfile.scalars import member_of
from siswatch.studies.hazop import HazopDeviation, HazopNode
from siswatch.studyfile.layers import Layers
from siswatch.studyfile.values import not_empty, one_key_of, parse_per_year


@frozen
class HazopReader:
    layers: Layers
    matrix: RiskMatrix | None
    severity: Callable[[str], str]
    scenario: Callable[[str], str]

    def node(self, value: Value) -> HazopNode:
        fields = value.fields(("intent", "deviations"))
        return HazopNode(
            fields.text("intent"), tuple(map(self._deviation, not_empty(fields, "deviations").items()))
        )

    def _deviation(self, value: Value) -> HazopDeviation:
        lists = ("causes", "consequences", "safeguards", "layers", "recommendations")
        fields = value.fields(("deviation", *lists, "severity", "likelihood", "frequency", "scenario"))
        fields.require("causes")
        fields.require("consequences")
        deviation = HazopDeviation(
            name=fields.need("deviation", str, ""),
            causes=fields.each("causes", str),
            consequences=fields.each("consequences", str),
            safeguards=fields.each("safeguards", str),
            layers=tuple(self.layers.listed(fields.value("layers"))),
            recommendations=fields.each("recommendations", str),
            risk=self._risk(fields),
            scenario=fields.get("scenario", self.scenario),
        )
        if (
            deviation.risk
            and not deviation.risk.rating.accepted
            and not (deviation.recommendations or deviation.scenario)
        ):
            fields.warn(
                f"{deviation.name}: its risk is not accepted, and it has no recommendation and no scenario"
            )
        return deviation

    def _risk(self, fields: Fields) -> Risk | None:
        if not any(key in fields for key in ("severity", "likelihood", "frequency")):
            return None
        one_key_of(fields, ("likelihood", "frequency"))
        severity, per_year = fields.need("severity", self.severity), fields.get("frequency", parse_per_year)
        if self.matrix is None:
            return None
        likelihood = fields.get("likelihood", member_of(self.matrix.below_per_year, "likelihood"))
        if severity is None or not self.matrix.severities[severity].ratings:
            return None
        if likelihood is not None:
            return self.matrix.cell(likelihood, severity)
        return None if per_year is None else self.matrix.place(per_year, severity)
