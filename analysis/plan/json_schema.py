"""The plan's JSON Schema, for editors. It allows the short forms, and YAML's numbers where the plan wants text."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from analysis.plan.schema import Plan

_SCALAR = {"type": ["string", "number", "boolean"]}


class _ForEditors(GenerateJsonSchema):
    def str_schema(self, schema: Any) -> JsonSchemaValue:
        return super().str_schema(schema) | _SCALAR

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        full = super().function_before_schema(schema)
        if full.get("type") == "array":  # a lone item, or a rule for regular visits
            return {"anyOf": [full, full.get("items", {}), {"type": "object", "required": ["periods"]}]}
        if full.get("type") == "object":  # an entry with no keys, or levels without labels
            entry = {"anyOf": [full.get("additionalProperties", {}), _SCALAR, {"type": "null"}]}
            return {"anyOf": [full | {"additionalProperties": entry}, {"type": "array", "items": _SCALAR}]}
        return {"anyOf": [full, _SCALAR]}


def json_schema() -> dict[str, Any]:
    found = Plan.model_json_schema(schema_generator=_ForEditors)
    return {"$schema": _ForEditors.schema_dialect, **found, "title": "Equipoise plan"}
