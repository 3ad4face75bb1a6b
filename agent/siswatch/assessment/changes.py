"""What a new plant file changes, and what that does to each design PFDavg."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields, is_dataclass
from typing import Any, Final

from siswatch.history.designs import Design, renamed_plant, renames_in
from siswatch.model.events import PlantEvent, StoredEvent
from siswatch.model.plant import Plant
from siswatch.model.times import rfc3339

_MOST_LISTED: Final = 500  # both files are kept whole, so the list need not be


def _differences(old: Any, new: Any, path: str) -> Iterator[str]:
    if old == new:
        return
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for key in dict.fromkeys([*old, *new]):
            if key in old and key in new:
                yield from _differences(old[key], new[key], f"{path} {key}")
            else:
                yield f"{path} {key}: {'added' if key in new else 'removed'}"
    elif is_dataclass(old) and type(old) is type(new):
        for field in (each for each in fields(old) if each.compare):
            yield from _differences(
                getattr(old, field.name), getattr(new, field.name), f"{path} {field.name}"
            )
    elif all(isinstance(each, float | int | str | None) for each in (old, new)):
        yield f"{path}: {_shown(old, path)} to {_shown(new, path)}"
    else:
        yield f"{path}: {'added' if old is None else 'removed' if new is None else 'changed'}"


def _shown(value: float | str | None, path: str) -> str:
    if isinstance(value, float) and path.endswith((" in_service", " records_from", " retired")):
        return rfc3339(value)
    return "none" if value is None else f"{value:g}" if isinstance(value, float) else repr(value)


def _changes(old: Plant, new: Plant) -> Iterator[str]:
    yield from _differences(old.name, new.name, "plant")
    yield from _differences(old.timezone, new.timezone, "timezone")
    yield from _differences(old.sources, new.sources, "source")
    yield from _differences(old.elements, new.elements, "element")
    yield from _differences(old.common_causes, new.common_causes, "common cause")
    yield from _differences(old.functions, new.functions, "function")


def _pfd_changes(old: Plant, new: Plant) -> dict[str, dict[str, float | None]]:
    found = {}
    for name in dict.fromkeys([*old.functions, *new.functions]):
        before, after = (Design.of(p, p.functions[name]) if name in p.functions else None for p in (old, new))
        if before is None or after is None or not before.same_as(after):
            figures = {
                "before": before.pfd_avg if before else None,
                "after": after.pfd_avg if after else None,
            }
            if figures["before"] != figures["after"]:
                found[name] = figures
    return found


def plant_event(old: Plant | None, new: Plant, digest: str, now: float) -> PlantEvent:
    """It counts from now, or from its revision's date.

    A revision that was left as it stood dates the earlier file and not this edit, so it back-dates nothing.
    """
    revision = new.revision
    data: dict[str, Any] = {"digest": digest, "effective": now}
    if revision is not None:
        data["revision"] = asdict(revision)
        if revision.effective is not None:
            fresh = old is None or old.revision != revision
            data["effective"] = revision.effective if fresh else max(now, revision.effective)
    if old is not None:
        renames = {a: b for a, b in renames_in(new).items() if a in old.elements or a in old.functions}
        old = renamed_plant(old, renames)
        changes = [*(f"{a}: renamed {b}" for a, b in renames.items()), *_changes(old, new)]
        more = [f"and {len(changes) - _MOST_LISTED} more"] if len(changes) > _MOST_LISTED else []
        data |= {"changes": changes[:_MOST_LISTED] + more, "pfd_avg": _pfd_changes(old, new)}
    event = StoredEvent(now, "plant", "", data)
    assert isinstance(event, PlantEvent)
    return event
