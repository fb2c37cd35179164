"""One HTML file, of the sources in `web` and the data that they show."""

import base64
import hashlib
import html
import json
import re
from collections.abc import Mapping
from importlib.resources import files
from string import Template
from typing import Any

# Each comes after those that it imports.
_MODULES = ("data", "parts", "math", "grid", "overview", "effects", "views", "main")
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./\w+\.js";\n', re.MULTILINE)


def _source(name: str) -> str:
    return files(__package__).joinpath("web", name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def as_html(data: Mapping[str, Any]) -> str:
    """The modules become one script, since a page that is opened from disk may import none."""
    script = "".join(_IMPORT.sub("", _source(f"{name}.js")) for name in _MODULES)
    style = _source("page.css")
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    # Without a `<`, no text can end the element that holds the data.
    embedded = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return Template(_source("page.html")).substitute(
        policy=policy,
        title=html.escape(data["model"]),
        style=f"<style>{style}</style>",
        scripts=f'<script id="report" type="application/json">{embedded}</script>\n'
        f'<script type="module">{script}</script>',
    )
