"""What a file calls its names in words: accepted for an id, and shown where the id says nothing."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache

from causalorder_cli.errors import InputError, excerpt, listing
from causalorder_cli.expressions.names import select, split_quoted_list, unpaste
from causalorder_cli.model.model import KNOB, Model

WORD = re.compile(r"\w++(?:\.\w++)*+")
"""An id within a text."""
_MADE_BY_AN_EDITOR = re.compile(
    r"(?:species|reaction|parameter|compartment|metabolite|x|s|re)_?[0-9]+|mw[0-9a-f_]{20,}|_[0-9]+", re.I
)
_NUMBERED = re.compile(r"(_?[A-Za-z]{1,2}_?)[0-9]+")
_SERIES = 5  # So many ids with one prefix are serial numbers. `E1` and `E2` are an author's own.
_BRIEF = 20  # On average. Beside longer names, as of reactions, even `J3` is easier to read.
_LONGEST = 48  # A longer name is a description.


def select_in(model: Model, patterns: Iterable[str], known: Collection[str], what: str) -> list[str]:
    """The known names that some options stand for, by id, long name, family or glob."""
    long_names = (words for name, words in model.long_names.items() if name in known)
    return select(as_ids(model, patterns), known, what, long_names)


def as_ids(model: Model, texts: Iterable[str]) -> list[str]:
    """The items of some options, with ids for long names. A whole option is tried before it is split."""
    items = []
    for text in texts:
        is_whole = text in model.names or text in model.by_label or _key(text) in _ids_by_name(model)
        items += [text] if is_whole else split_quoted_list(unpaste(text))
    return [id_of(model, item) for item in items]


def id_of(model: Model, word: str) -> str:
    """The id that a word stands for, also inside `init` and `scale`; or else the word."""
    knob = None if word in model.names or _key(word) in _ids_by_name(model) else KNOB.fullmatch(word)
    return f"{knob[1]}({_id_of_name(model, knob[2].strip())})" if knob else _id_of_name(model, word)


def _id_of_name(model: Model, word: str) -> str:
    if word in model.names or word in model.by_label:
        return word
    ids = _ids_by_name(model).get(_key(word), [word])
    if len(ids) > 1:
        message = f"`{excerpt(word)}` is the name of {listing(ids)}"
        raise InputError(message, f"give the id, such as `{ids[0]}`", word=excerpt(word))
    return ids[0]


def _key(words: str) -> str:
    return " ".join(unpaste(words).replace('"', "").split())


@lru_cache(maxsize=2)
def _ids_by_name(model: Model) -> dict[str, list[str]]:
    """By long name, and by what the text shows."""
    ids: dict[str, list[str]] = {}
    for name, words in model.long_names.items():
        ids.setdefault(_key(words), []).append(name)
    return {_key(words): [name] for name, words in shown_names(model).items()} | ids


def common_names(shown: Sequence[Mapping[str, str]]) -> dict[str, str]:
    """Of several models' `shown_names`, those on which all agree."""
    first, *others = shown or [{}]
    return {name: words for name, words in first.items() if all(o.get(name) == words for o in others)}


def shown_names(model: Model) -> dict[str, str]:
    """What the text shows in the place of each id that is a serial number, and of names made from one.

    Each can be typed back, so it belongs to that id alone. One that is not a single word is in quotes.
    """
    if not model.long_names:
        return {}
    own = {name: name.rpartition(".")[2] for name in model.long_names}
    lengths: dict[str, list[int]] = {}
    for found in filter(None, map(_NUMBERED.fullmatch, own)):
        lengths.setdefault(found[1], []).append(len(model.long_names[found[0]]))
    series = {
        prefix
        for prefix, sizes in lengths.items()
        if len(sizes) >= _SERIES and sum(sizes) / len(sizes) <= _BRIEF
    }

    def is_serial(name: str) -> bool:
        numbered = _NUMBERED.fullmatch(name)
        return bool(_MADE_BY_AN_EDITOR.fullmatch(name) or (numbered and numbered[1] in series))

    serial = {name for name in own if is_serial(own[name])}
    uses = Counter(map(_key, model.long_names.values()))
    shown = {}
    for name in (name for name in own if name in serial):
        words = _key(model.long_name(name))
        is_clear = uses[words] == 1 and words not in model.names and words not in model.by_label
        if is_clear and 0 < len(words) <= _LONGEST and serial.isdisjoint(WORD.findall(words)):
            shown[name] = words if words.isidentifier() else f'"{words}"'
    for name in model.names:
        reaction, dot, local = name.partition(".")
        if dot and reaction in shown and name not in shown:
            shown[name] = f"{shown[reaction]}.{local}"
    labels = {f"f_{name}": f"f_{words}" for name, words in shown.items() if f"f_{name}" in model.by_label}
    taken = {*model.names, *model.by_label}
    return {name: words for name, words in (shown | labels).items() if words not in taken}
