"""The OpenAPI description comes from the document classes."""

from datetime import datetime

import pytest
from pydantic import create_model

from siswatch.documents.base import Document, document, omitted_when_none
from siswatch.web.api.schema import DocumentedApp


@document
class LampDocument(Document):
    as_: str
    """What it is used as."""
    lit_at: datetime | None = omitted_when_none()


@document
class SpareLampDocument(LampDocument):
    shelf: int


@document
class LampsDocument(Document):
    lamps: tuple[SpareLampDocument, ...]


def test_a_component_is_named_after_its_class_without_the_suffix():
    app = DocumentedApp()
    app.get("/lamps", response_model=LampsDocument)(lambda: None)
    described = app.openapi()
    response = described["paths"]["/lamps"]["get"]["responses"]["200"]["content"]["application/json"]
    schemas = described["components"]["schemas"]
    assert response["schema"] == {"$ref": "#/components/schemas/Lamps"}
    assert schemas["Lamps"]["properties"]["lamps"]["items"] == {"$ref": "#/components/schemas/SpareLamp"}
    assert [*schemas["SpareLamp"]["properties"]] == ["as", "lit_at", "shelf"]
    assert schemas["SpareLamp"]["required"] == ["as", "shelf"]
    assert schemas["SpareLamp"]["properties"]["as"]["description"] == "What it is used as."


def test_two_classes_cannot_share_a_component():
    app = DocumentedApp()
    app.get("/lamp", response_model=LampDocument)(lambda: None)
    app.get("/other", response_model=create_model("Lamp", watts=int))(lambda: None)
    with pytest.raises(TypeError, match="component Lamp"):
        app.openapi()
