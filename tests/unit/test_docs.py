import ast
import re
import tomllib

import pytest

from tests.support.programs import ROOT

INDEX = ROOT / "docs/README.md"
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
ARCHITECTURE = ROOT / "docs/explanation/architecture.md"
PACKAGE = ROOT / "agent/siswatch"


def prose_of(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    """The file and the anchor of each relative link."""
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page))
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in links]


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", ROOT / "CHANGELOG.md", *MANUAL], ids=lambda page: str(page.relative_to(ROOT))
)
def test_every_link_leads_somewhere(page):
    for target, anchor in links_of(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors_of(target), f"{target}#{anchor}"


def test_the_index_lists_every_page():
    assert set(MANUAL) - {INDEX} - {target for target, _ in links_of(INDEX)} == set()


def names_defined_in(body, prefix=""):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield prefix + node.name
        if isinstance(node, ast.ClassDef):
            yield from names_defined_in(node.body, f"{prefix}{node.name}.")
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            yield from (prefix + ast.unparse(target) for target in targets)


def test_the_architecture_page_cites_only_paths_and_names_that_exist():
    cited = set(re.findall(r"`([^`]+)`", prose_of(ARCHITECTURE)))
    places = {each for each in cited if re.fullmatch(r"[\w/.]+(/|\.(py|md|txt|toml|json))(::.+)?", each)}
    assert len(places) > 100
    for place in places:
        path, _, name = place.partition("::")
        file = PACKAGE / path if (PACKAGE / path).exists() else ROOT / path
        assert file.exists(), place
        assert not name or name in names_defined_in(ast.parse(file.read_bytes()).body), place

    source = "".join(file.read_text(encoding="utf-8") for file in PACKAGE.rglob("*.py"))
    names = {found[1] for each in cited - places if (found := re.fullmatch(r"(\w+)([({].*)?", each))}
    assert [name for name in names if name not in source] == []


def test_the_architecture_page_lists_the_layers_of_the_import_contract():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    section = prose_of(ARCHITECTURE).partition("## Layers")[2].partition("\n## ")[0]
    rows = [re.findall(r"`(\w+)", cell) for cell in re.findall(r"(?m)^\| (`.*?) \|", section)]
    assert [" | ".join(row) for row in rows] == contracts[0]["layers"]
