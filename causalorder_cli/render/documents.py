"""JSON documents: one object, with a line for each key and for each record of a list."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

SCHEMA = 1
PIECE = 1 << 16
"""About so many characters are written at a time."""
_encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode


def json_document(
    command: str, model: str, warnings: Sequence[str], body: Mapping[str, Any]
) -> Iterator[str]:
    """In pieces. A long list may be an iterator, so that it is never all in memory; and a value that is
    known only after such a list may be a function."""
    document = {"schema": SCHEMA, "command": command, "model": model, **body, "warnings": warnings}
    waiting = ""
    for position, (key, value) in enumerate(document.items()):
        waiting += f"{',' if position else '{'}\n  {_encode(key)}: "
        value = value() if callable(value) else value
        listed = isinstance(value, list | tuple) and value and isinstance(value[0], dict)
        for piece in _items(iter(value)) if listed or isinstance(value, Iterator) else [_encode(value)]:
            waiting += piece
            if len(waiting) > PIECE:
                yield waiting
                waiting = ""
    yield waiting + "\n}\n"


def _items(items: Iterator[Any]) -> Iterator[str]:
    before, count, end = "[", 1, "[]"
    while batch := list(islice(items, count)):
        # One call for many items is twice as quick.
        text = _encode(batch)[1:-1]
        if isinstance(batch[0], dict):
            # In a string, its quotes would be escaped.
            start = "{" + _encode(next(iter(batch[0]), "")) + ": "
            yield f"{before}\n    " + text.replace("}, " + start, "},\n    " + start)
            before, end = ",", "\n  ]"
        else:
            yield before + text
            before, end = ", ", "]"
        count = min(2 * count, count * PIECE // len(text) + 1)
    yield end
