import codecs

import pytest

from siswatch.model.errors import InputError
from siswatch.plantfile.encoding import read_text
from siswatch.plantfile.loader import load_plant, parse_plant
from siswatch.plantfile.problems import KnownNames
from tests.support.plant_files import errors_of

SMALL = "plant: Öl – Lager\nmission_time: 20y\nelements:\n  A: {pfd: 1e-3}\nfunctions:\n  F: {final: A}\n"


@pytest.mark.parametrize("tag", ["NO", "ON", "0101", "1:30", "1e3", "yes", "2024-03-01", "0x1F"])
def test_names_stay_as_typed(tag):
    plant = parse_plant(
        f"mission_time: 1y\nelements:\n  {tag}: {{pfd: 0}}\nfunctions:\n  F:\n    final: {tag}"
    )
    assert list(plant.elements) == [tag]
    assert plant.functions["F"].tags == (tag,)


@pytest.mark.parametrize(
    "data",
    [
        *(SMALL.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        codecs.BOM_UTF16_BE + SMALL.encode("utf-16-be"),
        SMALL.replace("\n", "\r\n").encode(),
        SMALL.replace("\n", "\r").encode(),
    ],
)
def test_every_encoding_is_the_same_version_of_the_plant(tmp_path, data):
    (tmp_path / "clean.yaml").write_bytes(SMALL.encode())
    (tmp_path / "saved.yaml").write_bytes(data)
    saved = load_plant(tmp_path / "saved.yaml")
    assert saved.plant.name == "Öl – Lager"
    assert saved.digest == load_plant(tmp_path / "clean.yaml").digest


def test_merge_keys_yield_to_own_keys_and_to_earlier_merges():
    plant = parse_plant(
        "x-data: [&a {lambda_du: 1e-6, mttr: 1h}, &b {lambda_du: 2e-6, sc: 3}]\n"
        "elements:\n  A: {mttr: 8h, <<: [*a, *b]}\n  B: *b"
    )
    first, second = plant.elements.values()
    assert (first.lambda_du, first.mttr_hours, first.sc, second.lambda_du) == (1e-6, 8, 3, 2e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "plant.yaml:1: the file is empty"),
        ("- a", "expected keys and values, and found a list"),
        ("elements:\n  A: {pfd: 0}\n  A: {pfd: 1}", "plant.yaml:3: A is repeated; it is already on line 2"),
        ("elements:\n\tA: {pfd: 0}", "indent with spaces, not tabs"),
        ("elements:\n  A: {pfd: 0\n  B: {pfd: 0}", "bracket or quote that opens on line 2"),
        ("elements:\n  A: {pfd: 1,5e-3}", "write numbers with a decimal point"),
        ("elements:\n  A: {pfd:0.1}", "put a space after the colon"),
        ("plant: a\n---\nplant: b", "plant.yaml:3: a second document"),
        ("plant: !!python/object:os.getcwd {}", "is not supported"),
        ("plant: &a [*a]", "needs a complete &a"),
        ("plant: a\nb: \x07", "plant.yaml:2: the control character U+0007"),
        ('elements: {"A\\e[2J": {pfd: 0}}', "'A\\x1b[2J' has an invisible character"),
        ("plant: " + "[" * 100_000, "deeper than the limit of 64"),
        ("plant: [" + "a," * 9_000_000, "commas, colons and lines"),
    ],
    ids=range(14),
)
def test_bad_yaml_is_explained(text, message):
    assert message in errors_of(text)[0]


def test_aliases_cannot_multiply_without_bound():
    lines = ["a0: &a0 [x, x]", *(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12))]
    assert "exceeds the limit" in errors_of("\n".join(lines))[0]


def test_aliases_cannot_nest_without_bound():
    lines = ["a0: &a0 [x]", *(f"a{n}: &a{n} [*a{n - 1}]" for n in range(1, 200))]
    assert "deeper than the limit" in errors_of("\n".join(lines))[0]


def test_files_that_are_not_small_text_are_refused(tmp_path):
    with (tmp_path / "big").open("wb") as stream:
        stream.truncate(65 * 2**20)
    (tmp_path / "binary").write_bytes(bytes(range(256)))
    for name, cause in (
        ("big", "limit of 64 MiB"),
        ("binary", "not text"),
        ("absent", "No such"),
        ("", "directory"),
    ):
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)


def test_reading_stops_when_nearly_everything_is_wrong():
    errors = errors_of("elements:\n" + "".join(f"  E{n}: {{pfd: x}}\n" for n in range(3000)))
    assert len(errors) == 1001
    assert "stopped after 1000" in errors[-1]


@pytest.mark.parametrize("typed", ["pt-04711a", "PT04711A", "PT-04711X", "TP-04711A", "PT-04711AA"])
def test_the_nearest_of_many_names_is_found(typed):
    names = KnownNames(f"PT-{n:05}A" for n in range(10_000))
    assert names.nearest(typed) == ["PT-04711A"]
