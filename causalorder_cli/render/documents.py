"""JSON documents: one object, with a line for each key and for each record of a list."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

SCHEMA = 1
_BATCH = 200
_encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode


def json_document(command: str, model: str, warnings: Sequence[str], body: Mapping[str, Any]) -> str:
    """A long list of records may be an iterator, so that they are never all in memory."""
    document = {"schema": SCHEMA, "command": command, "model": model, **body, "warnings": warnings}
    pieces = []
    for position, (key, value) in enumerate(document.items()):
        pieces.append(f"{',' if position else '{'}\n  {_encode(key)}: ")
        listed = isinstance(value, list | tuple) and value and isinstance(value[0], dict)
        pieces += _records(iter(value)) if listed or isinstance(value, Iterator) else [_encode(value)]
    return "".join([*pieces, "\n}\n"])


def _records(records: Iterator[dict[str, Any]]) -> Iterator[str]:
    before = "["
    while batch := list(islice(records, _BATCH)):
        # One call for many records is twice as quick. No string holds this text: its quotes are escaped.
        start = "{" + _encode(next(iter(batch[0]), "")) + ": "
        yield f"{before}\n    " + _encode(batch)[1:-1].replace("}, " + start, "},\n    " + start)
        before = ","
    yield "[]" if before == "[" else "\n  ]"
