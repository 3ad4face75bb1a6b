"""The OpenAPI description, with the component names that API clients know.

A route declares its result as `response_model=AlarmsDocument`, and returns `answer(document)`.
The component for a class `XDocument` is named `X`.
"""

import json
import re
from typing import Any, Final

from fastapi import FastAPI

_SUFFIX: Final = "Document"
_REFERENCE: Final = re.compile(rf'("#/components/schemas/\w+){_SUFFIX}"')


class DocumentedApp(FastAPI):
    def openapi(self) -> dict[str, Any]:
        return _with_public_names(super().openapi())


def _with_public_names(description: dict[str, Any]) -> dict[str, Any]:
    renamed: dict[str, Any] = json.loads(_REFERENCE.sub(r'\1"', json.dumps(description)))
    components = {}
    for class_name, schema in sorted(renamed["components"]["schemas"].items()):
        name = class_name.removesuffix(_SUFFIX)
        components[name] = schema | {"title": name}
    renamed["components"]["schemas"] = components
    return renamed
