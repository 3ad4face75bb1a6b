"""The OpenAPI description, which comes from the document classes.

A route declares its result as `response_model=AlarmsDocument`, and returns `answer(document)`.
The component for a class `XDocument` is named `X`. The docstring under an attribute becomes its description.
"""

import ast
import inspect
import json
import re
import sys
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any, Final

from fastapi import FastAPI

from siswatch.documents.base import Document, key_of

_SUFFIX: Final = "Document"
_REFERENCE: Final = re.compile(rf'("#/components/schemas/\w+){_SUFFIX}"')


class DocumentedApp(FastAPI):
    def openapi(self) -> dict[str, Any]:
        description: dict[str, Any] = json.loads(_REFERENCE.sub(r'\1"', json.dumps(super().openapi())))
        classes = {cls.__name__: cls for cls in _subclasses(Document)}
        components = {}
        for class_name, schema in description["components"]["schemas"].items():
            name = class_name.removesuffix(_SUFFIX)
            if name in components:
                raise TypeError(f"two classes would both be the API's component {name}")
            if class_name in classes:
                _describe_properties(schema, classes[class_name])
            components[name] = schema | {"title": name}
        description["components"]["schemas"] = components
        return description


def _subclasses(cls: type[Document]) -> Iterator[type[Document]]:
    for each in cls.__subclasses__():
        yield each
        yield from _subclasses(each)


def _describe_properties(schema: dict[str, Any], cls: type) -> None:
    """pydantic can do this too, but it misses inherited attributes, and it adds half a second to the agent's start."""
    for owner in reversed(cls.__mro__[:-1]):
        for key, text in _attribute_docstrings(owner.__module__).get(owner.__name__, {}).items():
            if key in schema.get("properties", ()):
                schema["properties"][key]["description"] = text


@cache
def _attribute_docstrings(module: str) -> dict[str, dict[str, str]]:
    """By class name, and then by JSON key."""
    found: dict[str, dict[str, str]] = {}
    for node in ast.parse(inspect.getsource(sys.modules[module])).body:
        if isinstance(node, ast.ClassDef):
            for pair in pairwise(node.body):
                match pair:
                    case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                        found.setdefault(node.name, {})[key_of(name)] = inspect.cleandoc(text)
    return found
