"""JSON documents: one object, with a line for each key and for each record of a list."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

SCHEMA = 1
_encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode


def json_document(command: str, model: str, warnings: Sequence[str], body: Mapping[str, Any]) -> str:
    document = {"schema": SCHEMA, "command": command, "model": model, **body, "warnings": warnings}
    entries = (f"  {_encode(key)}: {_value(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _value(value: Any) -> str:
    if isinstance(value, list | tuple) and value and isinstance(value[0], dict):
        # One call is twice as quick as one a record. No string can hold this text, since it escapes quotes.
        start = "{" + _encode(next(iter(value[0]), "")) + ": "
        return "[\n    " + _encode(value)[1:-1].replace("}, " + start, "},\n    " + start) + "\n  ]"
    return _encode(value)
