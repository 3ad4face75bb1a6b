"""`frozen` and `replace` must behave as the standard library's own do."""

import dataclasses
import inspect
import pickle
from dataclasses import KW_ONLY, FrozenInstanceError, astuple, dataclass, field

import pytest

from siswatch.model.frozen import frozen, is_frozen, replace


@dataclass(frozen=True, slots=True)
class UsualValve:
    tag: str
    seconds: float = 20.0
    _: KW_ONLY
    area: str
    notes: list = field(default_factory=list, hash=False)
    label: str = field(init=False, compare=False, repr=False)

    def __post_init__(self):
        object.__setattr__(self, "label", f"{self.area}/{self.tag}")


@frozen
class TaggedItem:
    tag: str
    seconds: float = 20.0


@frozen(kw_only=True)
class QuickValve(TaggedItem):
    area: str
    notes: list = field(default_factory=list, hash=False)
    label: str = field(init=False, compare=False, repr=False)

    def __post_init__(self):
        object.__setattr__(self, "label", f"{self.area}/{self.tag}")


@pytest.mark.parametrize(
    ("args", "kwargs"),
    [
        (("XV-1",), {"area": "A"}),
        (("XV-1", 5.0), {"area": "A", "notes": ["new"]}),
        ((), {"area": "A", "seconds": None, "tag": "XV-1", "notes": None}),
    ],
)
def test_it_makes_the_same_values(args, kwargs):
    quick, usual = QuickValve(*args, **kwargs), UsualValve(*args, **kwargs)
    assert astuple(quick) == astuple(usual)
    assert hash(quick) == hash(usual)
    assert repr(quick) == repr(usual).replace("Usual", "Quick")


def test_it_equals_only_its_own_class_with_the_same_compared_fields():
    valve, relabelled = QuickValve("XV-1", area="A"), QuickValve("XV-1", area="A")
    object.__setattr__(relabelled, "label", "")
    assert valve == relabelled
    for other in (
        replace(valve, notes=["new"]),
        replace(valve, seconds=1),
        TaggedItem("XV-1"),
        UsualValve("XV-1", area="A"),
    ):
        assert valve != other and other != valve


@pytest.mark.parametrize(
    ("args", "kwargs"), [(("XV-1",), {}), (("XV-1", 5.0, "A"), {}), (("XV-1",), {"area": "A", "label": ""})]
)
def test_it_refuses_the_same_arguments(args, kwargs):
    for cls in (UsualValve, QuickValve):
        with pytest.raises(TypeError):
            cls(*args, **kwargs)


def test_it_is_still_a_frozen_dataclass():
    valve = QuickValve("XV-1", area="A")
    with pytest.raises(FrozenInstanceError):
        valve.tag = "XV-2"
    assert valve.notes is not QuickValve("XV-1", area="A").notes
    assert pickle.loads(pickle.dumps(valve)) == valve
    assert str(inspect.signature(QuickValve)) == str(inspect.signature(UsualValve))
    with pytest.raises(FrozenInstanceError):
        del valve.tag
    assert is_frozen(QuickValve) and is_frozen(UsualValve)
    assert not is_frozen(dataclasses.make_dataclass("Mutable", ["tag"]))


@pytest.mark.parametrize("cls", [UsualValve, QuickValve])
@pytest.mark.parametrize("changes", [{}, {"tag": "XV-2"}, {"seconds": None, "area": "B"}])
def test_replace_gives_the_same_copy(cls, changes):
    valve = cls("XV-1", area="A", notes=["new"])
    assert replace(valve, **changes) == dataclasses.replace(valve, **changes)
    assert astuple(valve) == ("XV-1", 20.0, "A", ["new"], "A/XV-1")


def test_replace_refuses_an_unknown_field():
    with pytest.raises(TypeError):
        replace(QuickValve("XV-1", area="A"), colour="red")
