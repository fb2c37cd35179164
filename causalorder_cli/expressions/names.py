"""What a name looks like, and how pasted text and lists of names are read."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator

from causalorder_cli.errors import InputError, did_you_mean, excerpt

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
# Python's \w holds superscripts and fractions, which are no letters, and lacks combining marks.
_NO_LETTERS = SUPERSCRIPTS + "¼-¾⅐-⅞ⁿ"
_MARKS = "\u0300-\u036f\u0900-\u0dff\u20d0-\u20ef"
_WORD = rf"[^\W\d{_NO_LETTERS}][^\W{_NO_LETTERS}]*+(?:[{_MARKS}]+[^\W{_NO_LETTERS}]*+)*+"
_SUBSCRIPT = r"(?:[0-9]++\.[0-9]++|\w++)"
_INDEX = rf"\[(?!\s*+t\s*+\])\s*+{_SUBSCRIPT}(?:\s*+,\s*+{_SUBSCRIPT})*+\s*+\]"
NAME = rf"{_WORD}(?:\.{_WORD}|{_INDEX})*+"
_NAME = re.compile(NAME)
QUOTED = re.compile(r'"[^"]*+"')
_RUN = re.compile(r"(?<=[\[,])([0-9]{1,18})\.\.([0-9]{1,18})(?=[],])")

_INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"
_LOOKALIKES = {
    **dict.fromkeys("−‐‑‒–—﹣", "-"),
    **dict.fromkeys("×·⋅∙∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("’′ʹ´", "'"),
    **dict.fromkeys("ˆ", "^"),
    **dict.fromkeys("∼˜", "~"),
    **dict.fromkeys(_INVISIBLE, ""),
    "\u2062": "*",
    "∆": "Δ",
}
# Ligatures, mathematical alphabets, full-width forms and the micro sign. NFKC as a whole would also
# merge ϕ with φ and x² with x2.
_STYLED = "\ufb00-\ufb06\U0001d400-\U0001d7ff\uff01-\uff5e\u210e\u00b5"
_SPACES = "\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000"
_PASTED = re.compile(f"[{_SPACES}{''.join(_LOOKALIKES)}{_STYLED}]")
# Composing accents is quadratic in a run of them, so it is done in pieces that end between words.
_PIECE = re.compile(r".{1,1000}[^\x00-\x7f]{0,200}", re.DOTALL)
_UNSEEN = re.compile(f"[{_SPACES}{_INVISIBLE}]")


def _plain_character(found: re.Match[str]) -> str:
    character = found[0]
    if character in _LOOKALIKES:
        return _LOOKALIKES[character]
    if character.isspace():
        return " "
    parts = unicodedata.decomposition(character).split()[1:]
    return "".join(chr(int(part, 16)) for part in parts) or character


def _composed(text: str) -> str:
    return "".join(unicodedata.normalize("NFC", piece) for piece in _PIECE.findall(text))


def unpaste(text: str) -> str:
    """Give characters pasted from a PDF or a word processor the form that they look like."""
    return text if text.isascii() else _composed(_PASTED.sub(_plain_character, text))


def plain_spaces(text: str) -> str:
    """The part of `unpaste` that makes no punctuation, for text that is still to be read as YAML."""
    return text if text.isascii() else _composed(_UNSEEN.sub(_plain_character, text))


def is_name(text: str) -> bool:
    return _NAME.fullmatch(text) is not None


def without_spaces(text: str) -> str:
    return "".join(text.split())


def tidy(name: str) -> str:
    """The name without spaces in its indices: `x[1, 2]` and `x[1,2]` are one name."""
    return without_spaces(name) if name.endswith("]") or "]." in name else name


def split_list(text: str, separators: str = ",") -> Iterator[tuple[int, str]]:
    """The items between separators outside brackets, each with its offset. Empty ones are dropped."""
    depth = start = 0
    for found in re.finditer(rf"[][(){separators}]|\Z", text):
        if found[0] in ("(", "["):
            depth += 1
        elif found[0] in (")", "]"):
            depth -= 1
        elif depth <= 0 or not found[0]:
            item = text[start : found.start()]
            if item.strip():
                yield start + len(item) - len(item.lstrip()), item.strip()
            start = found.end()


def split_quoted_list(text: str) -> list[str]:
    """The items between commas, without the quotes around one that may hold commas and brackets."""
    masked = QUOTED.sub(lambda found: "_" * len(found[0]), text)
    items = (text[start : start + len(item)] for start, item in split_list(masked))
    return [item[1:-1] if QUOTED.fullmatch(item) else item for item in items]


def stem_of(name: str) -> str:
    """What the members of a family share: `c[` for `c[3]`. A name without an index is its own."""
    return name[: name.find("[") + 1] or name


def select(patterns: Iterable[str], known: Collection[str], what: str, also: Iterable[str] = ()) -> list[str]:
    """The known names that comma-separated patterns stand for. Each must match. `also` may be suggested."""
    chosen: list[str] = []
    for text in patterns:
        whole = [text] if text in known else [item for _, item in split_list(unpaste(text))]
        for item in whole:
            if not (matches := matching(item, known)):
                message = f"the model has no {what} `{excerpt(item)}`"
                raise InputError(message, did_you_mean(item, [*known, *also]), word=excerpt(item))
            chosen += matches
    return list(dict.fromkeys(chosen))


def matching(pattern: str, known: Collection[str]) -> list[str]:
    """A name itself; else the members of a family (`c`), a run (`c[1..9]`) or a glob (`*`, `?`)."""
    if pattern in known or (pattern := tidy(pattern)) in known:
        return [pattern]
    if (readout := without_spaces(pattern)) in known and not is_name(readout):
        return [readout]
    pieces = _RUN.split(pattern)
    if len(pieces) == 1 and "*" not in pattern and "?" not in pattern:
        return [name for name in known if name.startswith(pattern + "[")]
    if len(pieces) == 1:
        from fnmatch import translate

        # Square brackets belong to names here, not to the pattern.
        return list(filter(re.compile(translate(pattern.replace("[", "[[]"))).match, known))
    runs = [range(int(first), int(last) + 1) for first, last in zip(pieces[1::3], pieces[2::3], strict=True)]
    shape = re.compile("([0-9]{1,18})".join(re.escape(p).replace(r"\*", r"\w*+") for p in pieces[::3]))
    members = filter(None, map(shape.fullmatch, known))
    return [name[0] for name in members if all(map(range.__contains__, runs, map(int, name.groups())))]


def unused_name(wanted: str, taken: Collection[str]) -> str:
    """`wanted`, or else the first of `wanted_2`, `wanted_3`, ... that is not taken."""
    name, number = wanted, 1
    while name in taken:
        number += 1
        name = f"{wanted}_{number}"
    return name


def name_after(prefix: str, text: str, taken: Collection[str]) -> str:
    """A new valid name made from a label or another name, such as `noise_f_D`."""
    wanted = f"{prefix}_{text}"
    if not is_name(wanted):
        wanted = re.sub(rf"[\W{_NO_LETTERS}]+", "_", wanted).rstrip("_")
    return unused_name(wanted, taken)
