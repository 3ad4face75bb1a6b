"""What a change to the plant's files does."""

from collections.abc import Mapping
from datetime import datetime
from typing import ClassVar, Literal

from siswatch.documents.base import Document, document
from siswatch.documents.verify import DesignTargetDocument
from siswatch.model.plant import TestKind
from siswatch.model.roles import Role


@document
class KeyChangeDocument(Document):
    file: str | None
    """The study or other file that has changed. Null for the plant file and its includes."""
    path: tuple[str, ...]
    """The keys that lead to it. Empty if the change is to the whole file."""
    before: str | None
    """The value as it is written. Null if it was added."""
    after: str | None
    """Null if it was removed."""
    words: str


@document
class FunctionChangeDocument(Document):
    """The design figures are those of `verify`. They are null where the function is absent or retired."""

    change: Literal["added", "removed", "changed", "same"]
    """It is "same" if every figure, target and verdict here is the same."""
    worse: bool
    """True if a figure rises, the SIL or the verdict falls, the target is relaxed, or the function is removed."""
    formerly: str | None
    pfd_avg_before: float | None
    pfd_avg_after: float | None
    pfh_before: float | None
    """Only for a function that is judged by PFH."""
    pfh_after: float | None
    sil_before: int | None
    sil_after: int | None
    verdict_before: str | None
    verdict_after: str | None
    reasons_after: tuple[str, ...]
    """Why the new design misses its target, or is not verified."""
    target_before: DesignTargetDocument | None
    target_after: DesignTargetDocument | None
    above_target_before: bool | None
    """The live verdict on its achieved figure. Null with no target, and where that figure is not known."""
    above_target_after: bool | None


@document
class DueChangeDocument(Document):
    element: str
    test: TestKind
    functions: tuple[str, ...]
    due_before: datetime | None
    due_after: datetime | None
    state_before: str | None
    """Such as "ok" or "overdue". Null if it has no such test."""
    state_after: str | None


@document
class ScenarioChangeDocument(Document):
    """The live LOPA's figures, under each version. They are null where the scenario is absent."""

    changed: bool
    per_year_before: float | None
    """The frequency at the time of the comparison."""
    per_year_after: float | None
    per_year_achieved_before: float | None
    per_year_achieved_after: float | None
    design_before: float | None
    """Per year, as `siswatch study` gives it: the joint figure of the layers as designed."""
    design_after: float | None
    design_if_independent_before: float | None
    """Per year: the product of the layers' design PFDavg, summed over the causes."""
    design_if_independent_after: float | None
    tolerable_per_year_before: float | None
    tolerable_per_year_after: float | None
    verdict_before: str | None
    verdict_after: str | None
    incomplete_data_before: tuple[str, ...]
    """Why the achieved frequency may be too low. Empty where the scenario is absent."""
    incomplete_data_after: tuple[str, ...]


@document
class DiffDocument(Document):
    main_table: ClassVar[str] = "functions"

    at: datetime
    """The time for which due dates and scenarios are compared."""
    effective: datetime
    """When the new version would count from."""
    digest_before: str
    digest_after: str
    token: str
    """Send it with the approval, which then covers only these two versions."""
    needs_role: Role | None
    """Who must approve it. Null if the old version requires no approval of this change."""
    changes: tuple[KeyChangeDocument, ...]
    functions: Mapping[str, FunctionChangeDocument]
    due_dates: tuple[DueChangeDocument, ...]
    """Only those that change."""
    scenarios: Mapping[str, ScenarioChangeDocument]
    notes: tuple[str, ...]


@document
class ChangeReviewDocument(DiffDocument):
    """A proposed version against the one in force."""

    approved_by: str | None
    """Set if it is approved, and has not taken effect yet."""
    reference: str | None
    author: str | None
    """Who made the change, if its approval or its revision says so."""
