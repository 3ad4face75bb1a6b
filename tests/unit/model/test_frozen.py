"""`quick_init` and `replace` must behave as the standard library's own do."""

import dataclasses
import inspect
import pickle
from dataclasses import KW_ONLY, FrozenInstanceError, astuple, dataclass, field

import pytest

from siswatch.model.frozen import quick_init, replace


@dataclass(frozen=True, slots=True)
class UsualValve:
    tag: str
    seconds: float = 20.0
    _: KW_ONLY
    area: str
    notes: list = field(default_factory=list)
    label: str = field(init=False)

    def __post_init__(self):
        object.__setattr__(self, "label", f"{self.area}/{self.tag}")


@quick_init
@dataclass(frozen=True, slots=True)
class QuickValve(UsualValve):
    pass


@pytest.mark.parametrize(
    ("args", "kwargs"),
    [
        (("XV-1",), {"area": "A"}),
        (("XV-1", 5.0), {"area": "A", "notes": ["new"]}),
        ((), {"area": "A", "seconds": None, "tag": "XV-1", "notes": None}),
    ],
)
def test_it_makes_the_same_values(args, kwargs):
    assert astuple(QuickValve(*args, **kwargs)) == astuple(UsualValve(*args, **kwargs))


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
    assert inspect.signature(QuickValve) == inspect.signature(UsualValve)


@pytest.mark.parametrize("cls", [UsualValve, QuickValve])
@pytest.mark.parametrize("changes", [{}, {"tag": "XV-2"}, {"seconds": None, "area": "B"}])
def test_replace_gives_the_same_copy(cls, changes):
    valve = cls("XV-1", area="A", notes=["new"])
    assert replace(valve, **changes) == dataclasses.replace(valve, **changes)
    assert astuple(valve) == ("XV-1", 20.0, "A", ["new"], "A/XV-1")


def test_replace_refuses_an_unknown_field():
    with pytest.raises(TypeError):
        replace(QuickValve("XV-1", area="A"), colour="red")
