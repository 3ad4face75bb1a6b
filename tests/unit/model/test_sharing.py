"""Two versions of a plant share what they have in common, and no value changes."""

import random
import re

import pytest

from benchmarks.reference_plant import plant_text
from siswatch.history.entries import Now
from siswatch.history.fold import History
from siswatch.model.plant import Element
from siswatch.model.sharing import SECTIONS, share_unchanged, shared
from siswatch.plantfile.loader import parse_plant

TEXT = plant_text(3)


def revised(seconds):
    return parse_plant(TEXT.replace("response_time: 60s", f"response_time: {seconds}s", 1))


@pytest.mark.parametrize("seed", range(10))
def test_sharing_changes_no_value(seed):
    draw = random.Random(seed)
    text = re.sub(r"(?<=: )\d+(?=[}hs,])", lambda old: str(int(old[0]) + (draw.random() < 0.1)), TEXT)
    text = re.sub(r"(sil|sc|version): \d", r"\1: 1", text)
    text = re.sub(
        r"(coil|discrete|holding): (\d+)",
        lambda old: f"{old[1]}: {draw.randrange(30_000) * 2}",
        text,
        count=seed,
    )
    plant, earlier = parse_plant(text), parse_plant(TEXT)
    before = repr(plant), repr(earlier)
    share_unchanged(plant, earlier)
    assert (repr(plant), repr(earlier)) == before


@pytest.mark.parametrize(
    ("new", "old"),
    [
        (Element(tag="A", overrides_referenced_data=True), Element(tag="A")),
        ({"a": 1, "b": 1}, {"b": 1, "a": 1}),
        ({"a": None}, {"b": None}),
        ((1.0, 0.0), (1.0, -0.0)),
        ((1, 1.0), (True, 1)),
        ((1,), (1, 2)),
        ((1, 2), (1,)),
    ],
)
def test_a_difference_that_equality_may_hide_is_kept(new, old):
    assert repr(shared(new, old)) == repr(new)


def test_only_the_changed_function_is_a_new_object():
    plant, earlier = revised(61), revised(60)
    assert plant.common_cause_of
    share_unchanged(plant, earlier)
    new = [
        name
        for section in SECTIONS
        for name, item in getattr(plant, section).items()
        if item is not getattr(earlier, section)[name]
    ]
    assert new == ["SIF-0"]
    assert plant.functions["SIF-0"].sensors is earlier.functions["SIF-0"].sensors
    assert all(group is plant.common_causes[group.name] for group in plant.common_cause_of.values())


def test_each_revision_keeps_its_own_limit_and_no_copy_of_the_elements():
    history = History(revised(60))
    designs = history.designs
    untouched = designs.function_at("SIF-1", Now(0.0))
    for number in range(1, 4):
        history.change_plant(revised(60 + number), 100.0 * number)
    found = [designs.function_at("SIF-0", Now(at)) for at in (50.0, 150.0, 250.0, 350.0)]
    assert [each.function.response_seconds for each in found] == [60, 61, 62, 63]
    assert [designs.is_present(each) for each in found] == [False, False, False, True]
    assert len({id(each.plant.elements["LS-0"]) for each in found}) == 1
    assert designs.function_at("SIF-1", Now(350.0)) is untouched
