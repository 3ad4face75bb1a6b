"""What the journal has been told of one trip's outcome. A later verdict never takes back a failure."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Final

from siswatch.model.events import TripOutcome
from siswatch.tracking.instants import MeasuredDuration

Step = tuple[float, str, str]  # at, subject, what
_LEAST_SERIOUS_FIRST: Final = ("unverified", "success", "slow", "bypassed", "failed")


def element_result(outcome: TripOutcome | None, span: MeasuredDuration | None = None) -> dict[str, Any]:
    return {
        "outcome": outcome,
        "stroke_seconds": span and span.seconds,
        "uncertainty_seconds": span and span.uncertainty_seconds,
    }


@dataclass(slots=True)
class TripJudgement:
    """One judgement of a trip."""

    outcome: TripOutcome
    detail: str
    elements: dict[str, dict[str, Any]]
    response: MeasuredDuration | None = None
    extra: dict[str, Any] = field(default_factory=dict)  # `slowed_by` or `suspects`


class VerdictLog:
    def __init__(self, steps: Iterable[Step]) -> None:
        self.finding: TripJudgement | None = None
        self.steps = dict.fromkeys(steps)

    @classmethod
    def remembered(cls, data: Mapping[str, Any]) -> "VerdictLog":
        log = cls((step["at"], step["subject"], step["what"]) for step in data.get("timeline", ()))
        seconds = data.get("response_seconds")
        log.finding = TripJudgement(
            data["outcome"],
            data.get("detail", ""),
            {tag: dict(each) for tag, each in data.get("elements", {}).items()},
            None if seconds is None else MeasuredDuration(seconds, data.get("uncertainty_seconds") or 0.0),
            {key: data[key] for key in ("slowed_by", "suspects") if key in data},
        )
        return log

    @property
    def outcome(self) -> TripOutcome | None:
        return None if self.finding is None else self.finding.outcome

    @property
    def failed_elements(self) -> list[str]:
        elements = {} if self.finding is None else self.finding.elements
        return [tag for tag, each in elements.items() if each["outcome"] == "failed"]

    @property
    def is_open(self) -> bool:
        """No element has failed, and the verdict is missing or rests on something that was not seen."""
        if self.finding is None:
            return True
        unseen = any(each["outcome"] == "unverified" for each in self.finding.elements.values())
        in_doubt = self.outcome == "unverified" or (self.outcome == "slow" and unseen)
        return in_doubt and not self.failed_elements

    def has_step(self, subject: str, what: str) -> bool:
        return any(step[1:] == (subject, what) for step in self.steps)

    def revise(self, new: TripJudgement, *, only_if_worse: bool) -> bool:
        """Takes in a later finding. Returns whether any outcome changed."""
        old = self.finding
        if old is None:
            self.finding = new
            return True

        def stands(before: str, after: str) -> bool:
            no_worse = _LEAST_SERIOUS_FIRST.index(after) <= _LEAST_SERIOUS_FIRST.index(before)
            return before == "failed" or (only_if_worse and no_worse)

        elements = dict(old.elements)
        for tag, result in new.elements.items():
            if tag not in elements or not stands(elements[tag]["outcome"], result["outcome"]):
                elements[tag] = result
        kept = old if stands(old.outcome, new.outcome) else new
        self.finding = TripJudgement(kept.outcome, kept.detail, elements, kept.response, kept.extra)
        return self.finding.outcome != old.outcome or elements != old.elements

    def add_arrival(self, tag: str, at: float, span: MeasuredDuration | None) -> None:
        """An element that has failed reaches its safe state after all."""
        assert self.finding is not None
        self.steps[at, tag, "safe"] = None
        self.finding.elements = {**self.finding.elements, tag: element_result("failed", span)}

    def data(self) -> dict[str, Any]:
        finding = self.finding
        assert finding is not None
        steps = sorted(self.steps, key=lambda step: step[0])
        return {
            "outcome": finding.outcome,
            "response_seconds": finding.response and finding.response.seconds,
            "uncertainty_seconds": finding.response and finding.response.uncertainty_seconds,
            "detail": finding.detail,
            "elements": finding.elements,
            "timeline": [{"at": at, "subject": subject, "what": what} for at, subject, what in steps],
            **finding.extra,
        }
