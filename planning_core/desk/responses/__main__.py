"""Prints the responses and the edits as one JSON schema."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from planning_core.desk import requests
from planning_core.desk.responses import details, plan, work
from planning_core.desk.responses.base import Typed


class _DeclaredFields(GenerateJsonSchema):
    """So that the type check finds a misspelt field."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> dict[str, Any]:
        return super().model_schema(schema) | {"additionalProperties": False}


if __name__ == "__main__":
    declared = [one for module in (plan, details, work) for one in vars(module).values() if isinstance(one, type)]
    models: list[Any] = [(one, "serialization") for one in dict.fromkeys(declared) if issubclass(one, Typed)]
    models += [(requests.Edit, "validation"), (requests.StepEdit, "validation")]
    schema = models_json_schema(models, schema_generator=_DeclaredFields)[1]
    properties = {name: {"$ref": f"#/$defs/{name}"} for name in schema["$defs"]}
    print(json.dumps(schema | {"title": "Responses", "type": "object", "properties": properties}))
