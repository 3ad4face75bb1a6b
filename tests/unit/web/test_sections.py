"""The routes are imported late, so their table must be complete and right."""

import importlib
import pkgutil

from siswatch.web import api, pages
from siswatch.web.sections import API, FIRST_PAGES, OTHER_PAGES


def test_every_module_with_routes_can_be_imported_and_is_in_the_table():
    names = [
        f"{package.__name__}.{each.name}"
        for package in (api, pages)
        for each in pkgutil.iter_modules(package.__path__)
    ]
    with_routes = [name for name in names if hasattr(importlib.import_module(name), "router")]
    listed = [f"siswatch.web.{section.module}" for section in (*API, *FIRST_PAGES, *OTHER_PAGES)]
    assert sorted(listed) == sorted(with_routes)


def test_a_request_for_any_route_loads_its_module():
    for section in (*API, *OTHER_PAGES):
        paths = [section.options.get("prefix", "") + route.path for route in section.router().routes]
        assert [path for path in paths if not path.startswith(section.starts)] == []
        assert [start for start in section.starts if not any(path.startswith(start) for path in paths)] == []


def test_the_order_of_loading_cannot_change_which_route_answers():
    routes = [
        (section.module, section.options.get("prefix", ""), route)
        for section in (*API, *FIRST_PAGES, *OTHER_PAGES)
        for route in section.router().routes
    ]
    for module, prefix, route in routes:
        example = route.path_format.format_map(dict.fromkeys(route.param_convertors, "1"))
        matching = {
            name for name, start, other in routes if start == prefix and other.path_regex.match(example)
        }
        assert matching == {module}, route.path
