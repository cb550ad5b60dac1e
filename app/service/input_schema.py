"""A decision's context as a JSON Schema, from which a client can make a form or check its data."""

from typing import Any

from sadzba.dsl.core.program import TARIFF
from sadzba.interpreter.carrying import EARLIER_MONTHS
from sadzba.interpreter.context import HISTORY, MAX_ENTRIES, MONTH, MONTHS, REQUEST

_BY_TYPE: dict[str, dict[str, Any]] = {
    "flag": {"type": "boolean"},
    "date": {"type": "string", "format": "date"},
    "quantity": {"type": ["number", "string"], "minimum": 0},
}


def input_schema(described: dict[str, Any]) -> dict[str, Any]:
    """For a description of one tariff, the context of its bill. For a whole decision's, any context."""
    inputs, tariff = described["inputs"], described["tariff"]
    properties = {each["name"]: _property(each) for each in inputs}
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": " ".join(filter(None, [described["decision"], tariff])),
        "type": "object",
        "x-readings": described["readings"],
    }
    if tariff:
        properties[TARIFF] |= {"enum": [tariff]}
        return schema | {"properties": properties, "required": [x["name"] for x in inputs if x["required"]]}
    entry = {"$ref": "#/$defs/entry"}
    entries = {"type": "array", "items": entry, "minItems": 1, "maxItems": MAX_ENTRIES}
    month = {"type": "string", "description": "In an entry of `months`, for a whole month: 2023-01"}
    return schema | {
        "properties": {EARLIER_MONTHS: entries}
        | properties
        | {HISTORY: entries, MONTHS: entries, REQUEST: entry},
        "additionalProperties": False,
        "$defs": {
            "entry": {
                "type": "object",
                "properties": properties | {MONTH: month},
                "additionalProperties": False,
            }
        },
    }


def _property(described: dict[str, Any]) -> dict[str, Any]:
    kind = _BY_TYPE.get(described["type"], {"type": "string"})
    if words := described["values"]:
        kind = {"enum": [*words, *(int(word) for word in words if word.isdecimal())]}
    notes = {"x-unit": described["unit"], "x-default": described["default"]}
    return {"title": described["label"], **kind, **{name: note for name, note in notes.items() if note}}
