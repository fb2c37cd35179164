"""The text format: one statement a line."""

import json
import re
from collections.abc import Iterator

from causalorder_cli.errors import InputError, Place, Source
from causalorder_cli.expressions.names import split_list, tidy, unpaste
from causalorder_cli.model.keys import KEYS, likely_key
from causalorder_cli.model.model import Model
from causalorder_cli.readers.native.draft import Draft
from causalorder_cli.readers.native.reading import read_with
from causalorder_cli.readers.native.statements import Reading

QUOTED = r'"(?:[^"\\\n]|\\.)*+"'
LABEL = re.compile(r"\w(?:[\w .\-\u0300-\u036f]|\[[\w,. ]++\])*+")
_QUOTED_LABEL = re.compile(rf"\s*({QUOTED})\s*:")
_COMMENT = re.compile(r"#|//")
_PROSE = re.compile(rf"\s*(?:name|description)\s*:\s*(?:{QUOTED}|(?:\S++|\s++(?!#|//))*+)", re.IGNORECASE)
_EQUALS = re.compile(r"(?<![<>=!])=(?!=)")
_CONTINUES = frozenset("+-*/^=<>,(~")
_SETS = re.compile(r"sets\s*:", re.IGNORECASE)
_KEYS = frozenset(KEYS)
_ASSIGNING = ("parameters", "guess", "sets")
# These became keys when they were valid labels already, and stay labels before an equation.
_FORMER_LABELS = ("assume", "sets")
_NAMED_ARGUMENT = re.compile(r"[(,]\s*+\w++\s*+=(?!=)")


def read_text(source: Source) -> Model:
    """The model in a text file. Raises `InputError` with every problem of the file."""
    return read_with(_read_lines, Source(source.name, unpaste(source.text)), {})


def _read_lines(reading: Reading) -> None:
    draft, source = reading.draft, reading.draft.source
    for offset, statement in statements_in(source.text):
        label, start = split_label(draft, statement, offset)
        key, rest = label.lower(), statement[start:]
        if key in _KEYS and statement[0] != '"' and not (key in _FORMER_LABELS and _is_equation(rest)):
            with draft.collecting():
                _read_key(reading, key, rest, Place(source, offset + start, len(rest)))
        else:
            if len(label) > 5 and label.isalpha() and "=" in statement:
                _warn_of_key(draft, label, offset)
            reading.equation(label, rest, offset + start)


def _is_equation(text: str) -> bool:
    if "{" in text or ".." in text:
        return False
    return bool(_EQUALS.search(text) or "==" in text) and len(list(split_list(text))) == 1


def _without_comment(line: str) -> str:
    # A title may hold `C#` or a URL, and a quoted label anything.
    kept = _PROSE.match(line) or _QUOTED_LABEL.match(line)
    comment = _COMMENT.search(line, kept.end() if kept else 0)
    return line[: comment.start()] if comment else line


def statements_in(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with its offset. Comments inside one become spaces, so that offsets stay true."""
    offset = start = depth = 0
    held: list[str] = []
    key, has_equals, in_list = "", False, False
    for line in text.split("\n"):
        code = (_without_comment(line) if "#" in line or "//" in line else line).rstrip()
        # One unclosed bracket must not swallow the statements after it.
        if held and (
            ":" in code
            or (has_equals and _begins_equation(code, held[-1] if depth > 0 and not in_list else ""))
            or (in_list and not line.strip())
        ):
            yield start, " ".join(held).rstrip()
            held = []
        if held:
            held.append(code.ljust(len(line)))
            has_equals = has_equals or (not in_list and bool(_EQUALS.search(code)))
            depth += code.count("(") - code.count(")")
            depth += code.count("{") - code.count("}") if key == "sets" else 0
            if code and depth <= 0 and code[-1] not in _CONTINUES:
                yield start, " ".join(held).rstrip()
                held = []
        elif code:
            statement = code.lstrip()
            start = offset + len(code) - len(statement)
            depth = code.count("(") - code.count(")")
            braces = code.count("{") - code.count("}") if "{" in code and _SETS.match(statement) else 0
            if braces > 0 or ((depth > 0 or code[-1] in _CONTINUES) and _can_continue(statement)):
                depth += braces
                held = [statement.ljust(len(line) - start + offset)]
                key = statement.partition(":")[0].strip().lower()
                in_list = key in _KEYS and ":" in statement
                in_list &= key not in _FORMER_LABELS or "{" in code or (depth <= 0 and code[-1] == ",")
                has_equals = not _assigns(key, code) if in_list else bool(_EQUALS.search(code))
            else:
                yield start, statement
        offset += len(line) + 1
    if held:
        yield start, " ".join(held).rstrip()


def _begins_equation(line: str, open_before: str) -> bool:
    """Whether the line has an equation's `=`.

    `open_before` is the line before, if it leaves a bracket open: `P=P1` may then be an argument.
    """
    if open_before:
        starts_argument = open_before.rstrip().endswith(("(", ","))
        line = _NAMED_ARGUMENT.sub("", "," + line if starts_argument else line)
    return bool(_EQUALS.search(line))


def _assigns(key: str, first_line: str) -> bool:
    """Whether a list may go on with `name = value`. After `exogenous: a,` that is an equation."""
    return key in _ASSIGNING or (key == "exogenous" and "=" in first_line)


def _can_continue(statement: str) -> bool:
    """Whether it may go on below: no title or `-----` does. Brackets in a quoted label do not count."""
    if _PROSE.match(statement) or not any(map(str.isalnum, statement)):
        return statement[0] == "("
    label = _QUOTED_LABEL.match(statement)
    body = statement[label.end() :] if label else statement
    return body.count("(") > body.count(")") or body[-1:] in _CONTINUES


def split_label(draft: Draft, statement: str, offset: int) -> tuple[str, int]:
    """The label or key, empty if there is none, and where the rest begins."""
    label, colon, rest = statement.partition(":")
    if not colon:
        return "", 0
    if not label.isidentifier():
        if quoted := _QUOTED_LABEL.match(statement):
            label, rest = _unquote(quoted[1]).strip(), statement[quoted.end() :]
            check_label(draft, label, Place(draft.source, offset, quoted.end()))
        elif LABEL.fullmatch(label):
            label = tidy(label.strip())
        else:
            return "", 0
    return label, len(statement) - len(rest.lstrip())


def check_label(draft: Draft, label: str, place: Place) -> None:
    """Report a label that could not be shown."""
    if not label.strip() or not label.isprintable():
        draft.fault("a label cannot be empty or hold control characters", "use letters and digits", place)


def _unquote(text: str) -> str:
    try:
        return str(json.loads(text)).encode(errors="replace").decode()
    except ValueError:
        return text[1:-1]


def _read_key(reading: Reading, key: str, text: str, place: Place) -> None:
    if key in ("name", "description") and re.fullmatch(QUOTED, text):
        reading.entry(key, _unquote(text), place)
    elif key == "equations" and not text:
        return
    elif key == "equations" or (key == "name" and "=" in text):
        raise InputError(f"`{key}` is a key, and cannot label an equation", "choose another label", place)
    elif not text and key != "description":
        remedy = "put its entries on the same line; if this is YAML, use `--input-format yaml`"
        raise InputError(f"nothing follows `{key}:`", remedy, place)
    else:
        if key not in _FORMER_LABELS and "\n" in place.source.text[place.offset : place.offset + len(text)]:
            _check_comma_at_line_end(key, place)
        reading.entry(key, text if key == "description" else text.rstrip("; \t"), place)


def _check_comma_at_line_end(key: str, place: Place) -> None:
    """After `parameters: a = 1,` the line `y = 2*a` may be one more parameter, or the first equation."""
    text = place.source.text
    start = text.rfind("\n", 0, place.offset) + 1
    first, *others = text[start : place.offset + place.length].split("\n")
    offset, indent = start + len(first) + 1, len(first) - len(first.lstrip())
    for line in others:
        code = _without_comment(line)
        if "=" in code and len(code) - len(code.lstrip()) <= indent:
            message = f"after a comma at the end of `{key}:`, this line may go on with it or be an equation"
            remedy = "remove that comma, or indent this line"
            raise InputError(message, remedy, Place(place.source, offset, len(code.rstrip())))
        offset += len(line) + 1


def _warn_of_key(draft: Draft, label: str, offset: int) -> None:
    if label[0] in "pPgG" and (key := likely_key(label)) in ("parameters", "guess"):
        draft.equations.warn_of_label(label, str(key), offset)
