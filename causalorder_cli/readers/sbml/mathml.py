"""The faults in MathML that libsbml reads past, with another formula as the result."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from causalorder_cli.errors import excerpt

_WHOLE = r"\s*[-+]?\d+(\.0*)?\s*"
_REAL = r"\s*[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?\s*"
_SEPARATOR = "<sep/>"
_NUMBERS = {
    "real": _REAL,
    "integer": _WHOLE,
    "rational": f"{_WHOLE}({_SEPARATOR}{_WHOLE})?",
    "e-notation": f"{_REAL}({_SEPARATOR}{_WHOLE})?",
}
_CONSTANTS = ("true", "false", "pi", "exponentiale", "infinity", "notanumber")
_OPERANDS = frozenset({"apply", "ci", "cn", "csymbol", "piecewise", "semantics", *_CONSTANTS})


@dataclass
class OpenElement:
    """An element of a formula, with what has been read of it."""

    name: str
    attributes: Mapping[str, str]
    text: str = ""
    children: int = 0
    last_child: str = ""

    def admit(self, child: str) -> str | None:
        """Count a child, and give the fault if it cannot stand here."""
        is_qualifier = child in ("degree", "logbase") and self.children == 1
        is_extra = self.name == "apply" and self.children > 0 and child not in _OPERANDS and not is_qualifier
        if is_extra or self.last_child == "otherwise":
            return f"`<{excerpt(child)}>` cannot follow `<{excerpt(self.last_child)}>` in `<{self.name}>`"
        if child == "sep":
            self.text += _SEPARATOR
        self.children += 1
        self.last_child = child
        return None

    @property
    def fault(self) -> str | None:
        """What is wrong with its whole text. Of `1,5`, libsbml reads the `1`."""
        text, kind = excerpt(self.text.strip()), self.attributes.get("type", "real").strip()
        if self.name == "cn":
            if self.attributes.get("base", "10").strip() != "10":
                return f"the number `{text}` is not in base 10"
            if kind in _NUMBERS and not re.fullmatch(_NUMBERS[kind], self.text, re.ASCII):
                return f"`{text}` is no number of the type `{kind}`"
        elif self.name not in ("ci", "csymbol") and re.search(r"\w", self.text):
            return f"`{text}` stands outside any `<ci>` or `<cn>`"
        return None
