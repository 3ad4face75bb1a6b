"""What a change to the plant's files does to each function, due date and scenario. Nothing is recorded."""

import hashlib
import math
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Final

from siswatch.application.approvals.change_list import changes_between
from siswatch.application.design.verify import PlantVerification
from siswatch.application.live.status_documents import scenario_document
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.application.storage.plant_version import PlantVersion
from siswatch.assessment.approvals.plant_changes import role_to_approve
from siswatch.assessment.assessor import Assessor
from siswatch.assessment.audit.words import some_of
from siswatch.assessment.changes import plant_event
from siswatch.assessment.indications import is_above_target
from siswatch.assessment.snapshot import Snapshot
from siswatch.documents.diff import (
    DiffDocument,
    DueChangeDocument,
    FunctionChangeDocument,
    ScenarioChangeDocument,
)
from siswatch.documents.verify import DesignSummaryDocument, DesignTargetDocument
from siswatch.history.designs import renames_in
from siswatch.history.fold import History
from siswatch.model.plant import Element, Function, Plant
from siswatch.model.times import format_time, utc_datetime

_Designs = Mapping[str, DesignSummaryDocument]

# Losing its target counts as worse for any function that had one.
_VERDICT_RANKS: Final = {"verified": 3, "not-verified": 2, "misses": 1, None: 0}
_NO_JOURNAL: Final = (
    "No journal was given, so due dates and live scenario figures assume that no test is on record."
)


def change_token(old: PlantVersion, new: PlantVersion) -> str:
    return hashlib.sha256(f"{old.digest} {new.digest}".encode()).hexdigest()[:32]


def diff(old: PlantVersion, new: PlantVersion, data: Path | None = None) -> DiffDocument:
    """With the journal in `data`, due dates and scenarios follow its records."""
    if data is None:
        return _compared(old, new, History(old.plant_file.plant), time.time(), [_NO_JOURNAL])
    # Both versions are put into this copy of the history, which is never written.
    with PlantJournal.open(old.plant_file, data) as journal:
        history, now = journal.history, journal.now()
        if journal.plant_file.digest != old.plant_file.digest or journal.has_another_plant:
            history.change_plant(old.plant_file.plant, now)
        return _compared(old, new, history, now, [] if journal.journal.path.exists() else [_NO_JOURNAL])


def _compared(
    old: PlantVersion, new: PlantVersion, history: History, now: float, notes: list[str]
) -> DiffDocument:
    was, plant = old.plant_file.plant, new.plant_file.plant
    effective = plant_event(was, plant, new.digest, now).effective
    if effective < now:
        since = format_time(effective, plant.zone)
        notes.append(
            f"WARNING: the new revision is dated back to {since}, so it restates the figures since then."
        )
    at = max(now, effective)
    before = Assessor(history, old.scenarios, single_use=True).snapshot(at)
    history.change_plant(plant, effective)
    after = Assessor(history, new.scenarios, single_use=True).snapshot(at)
    designs = [PlantVerification(each.plant_file).summary().functions for each in (old, new)]
    formerly = {b: a for a, b in renames_in(plant).items() if a in was.elements or a in was.functions}
    notes += _past_dates(was, plant, formerly, now)
    return DiffDocument(
        at=utc_datetime(at),
        effective=utc_datetime(effective),
        digest_before=old.digest,
        digest_after=new.digest,
        token=change_token(old, new),
        needs_role=None if old.digest == new.digest else role_to_approve(was.approvals, plant.approvals),
        changes=changes_between(old, new),
        functions=dict(_functions(designs[0], designs[1], formerly, before, after)),
        due_dates=tuple(_due_dates(before, after, formerly)),
        scenarios=dict(_scenarios(before, after, designs[0], designs[1])),
        notes=tuple(notes),
    )


def _past_dates(old: Plant, new: Plant, formerly: Mapping[str, str], now: float) -> Iterator[str]:
    """These dates say what happened in the past, whatever the date of the revision."""
    before: dict[str, Element | Function] = {**old.elements, **old.functions}
    after: dict[str, Element | Function] = {**new.elements, **new.functions}
    for key in ("in_service", "retired", "records_from"):
        names = []
        for old_name, name in _pairs(before, after, formerly):
            if old_name in before and name in after:
                dates = {getattr(each, key, None) for each in (before[old_name], after[name])}
                if len(dates) > 1 and any(each is not None and each < now for each in dates):
                    names.append(name)
        if names:
            yield (
                f"WARNING: this changes a past {key} date, for {some_of(names)}. "
                "It can restate earlier reports and signed packs."
            )


def _pairs(
    old: Mapping[str, object], new: Mapping[str, object], formerly: Mapping[str, str]
) -> Iterator[tuple[str, str]]:
    """Each old name with its new name."""
    earlier = {name: name if name in old else formerly.get(name, name) for name in new}
    yield from ((was, name) for name, was in earlier.items())
    yield from ((name, name) for name in sorted(old.keys() - earlier.values()))


def _differ(one: float | None, other: float | None) -> bool:
    return one != other if one is None or other is None else not math.isclose(one, other, rel_tol=1e-9)


def _rises(before: float | None, after: float | None) -> bool:
    return before is not None and _differ(before, after) and (after is None or after > before)


def _is_relaxed(was: DesignTargetDocument | None, target: DesignTargetDocument | None) -> bool:
    if was is None or target is None:
        return was is not None
    return (target.sil or 0) < (was.sil or 0) or _rises(was.pfd, target.pfd) or _rises(was.pfh, target.pfh)


def _above_target(snapshot: Snapshot, name: str) -> bool | None:
    return is_above_target(snapshot.function(name)) if name in snapshot.assessed else None


def _functions(
    old: _Designs, new: _Designs, formerly: Mapping[str, str], before: Snapshot, after: Snapshot
) -> Iterator[tuple[str, FunctionChangeDocument]]:
    for old_name, name in _pairs(old, new, formerly):
        a, b = old.get(old_name), new.get(name)
        pfd = [each.pfd_avg if each else None for each in (a, b)]
        pfh = [each.pfh if each and each.judged_by == "pfh" else None for each in (a, b)]
        sil = [each.sil if each else None for each in (a, b)]
        verdicts = [each.verdict if each else None for each in (a, b)]
        differs = _differ(*pfd) or _differ(*pfh) or sil[0] != sil[1] or verdicts[0] != verdicts[1]
        targets = [each.target if each else None for each in (a, b)]
        above = _above_target(before, old_name), _above_target(after, name)
        differs = differs or targets[0] != targets[1] or above[0] != above[1]
        falls = (sil[1] or 0) < (sil[0] or 0) or _VERDICT_RANKS[verdicts[1]] < _VERDICT_RANKS[verdicts[0]]
        newly_misses = verdicts[1] == "misses" != verdicts[0]
        yield (
            name,
            FunctionChangeDocument(
                change="added" if a is None else "removed" if b is None else "changed" if differs else "same",
                worse=b is None
                or falls
                or newly_misses
                or _rises(*pfd)
                or _rises(*pfh)
                or _is_relaxed(*targets),
                formerly=None if old_name == name else old_name,
                pfd_avg_before=pfd[0],
                pfd_avg_after=pfd[1],
                pfh_before=pfh[0],
                pfh_after=pfh[1],
                sil_before=sil[0],
                sil_after=sil[1],
                verdict_before=verdicts[0],
                verdict_after=verdicts[1],
                reasons_after=b.reasons if b else (),
                target_before=targets[0],
                target_after=targets[1],
                above_target_before=above[0],
                above_target_after=above[1],
            ),
        )


def _due_dates(before: Snapshot, after: Snapshot, formerly: Mapping[str, str]) -> Iterator[DueChangeDocument]:
    for old_tag, tag in _pairs(before.elements, after.elements, formerly):
        statuses = before.elements.get(old_tag), after.elements.get(tag)
        old, new = ({due.test: due for due in each.dues} if each else {} for each in statuses)
        for test in dict.fromkeys([*old, *new]):
            a, b = old.get(test), new.get(test)
            if a is None or b is None or (a.due_at, a.state) != (b.due_at, b.state):
                yield DueChangeDocument(
                    element=tag,
                    test=test,
                    functions=after.plant.functions_using.get(tag)
                    or before.plant.functions_using.get(old_tag, ()),
                    due_before=utc_datetime(a.due_at if a else None),
                    due_after=utc_datetime(b.due_at if b else None),
                    state_before=a.state if a else None,
                    state_after=b.state if b else None,
                )


def _scenarios(
    before: Snapshot, after: Snapshot, old: _Designs, new: _Designs
) -> Iterator[tuple[str, ScenarioChangeDocument]]:
    live = [{name: scenario_document(each) for name, each in s.scenarios.items()} for s in (before, after)]
    designed = _design_frequencies(before, old), _design_frequencies(after, new)
    for name in dict.fromkeys([*live[1], *live[0]]):
        pair = [each.get(name) for each in live]
        now = [each.per_year if each else None for each in pair]
        achieved = [each.per_year_achieved if each else None for each in pair]
        design = [each.get(name) for each in designed]
        tolerable = [each.tolerable_per_year if each else None for each in pair]
        verdicts = [each.verdict if each else None for each in pair]
        incomplete = [each.incomplete_data if each else () for each in pair]
        is_qualified = [
            name in s.scenarios and s.scenarios[name].is_tolerable_on_incomplete_data for s in (before, after)
        ]
        joint = [each.per_year_designed if each else None for each in pair]
        figures = (now, achieved, joint, design, tolerable)
        yield (
            name,
            ScenarioChangeDocument(
                changed=verdicts[0] != verdicts[1]
                or is_qualified[0] != is_qualified[1]
                or any(_differ(*each) for each in figures),
                per_year_before=now[0],
                per_year_after=now[1],
                per_year_achieved_before=achieved[0],
                per_year_achieved_after=achieved[1],
                design_before=joint[0],
                design_after=joint[1],
                design_if_independent_before=design[0],
                design_if_independent_after=design[1],
                tolerable_per_year_before=tolerable[0],
                tolerable_per_year_after=tolerable[1],
                verdict_before=verdicts[0],
                verdict_after=verdicts[1],
                incomplete_data_before=incomplete[0],
                incomplete_data_after=incomplete[1],
            ),
        )


def _design_frequencies(snapshot: Snapshot, designs: _Designs) -> dict[str, float]:
    """A function that is retired, or has no figure, earns no credit."""
    credit = {name: each.pfd_avg for name, each in designs.items() if each.pfd_avg is not None}
    return {
        scenario.name: sum(
            cause.per_year
            * math.prod(credit.get(each.name, 1.0) if each.pfd is None else each.pfd for each in cause.layers)
            for cause in scenario.causes
        )
        for scenario in snapshot.studied
    }
