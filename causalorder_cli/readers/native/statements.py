"""What follows a key. Text and YAML share this syntax, so that they mean the same."""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from sys import intern

from causalorder_cli.errors import InputError, Place, did_you_mean, excerpt
from causalorder_cli.expressions.names import is_name, split_list, tidy
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.tokens import BUILT_IN, number
from causalorder_cli.expressions.tree import Apply, Expr, functions_in, is_timed
from causalorder_cli.model.bounds import parse_bounds
from causalorder_cli.model.keys import FORMAT_VERSION, finding_code
from causalorder_cli.model.model import DISTRIBUTIONS, Distribution, Model
from causalorder_cli.readers.native.draft import Draft
from causalorder_cli.readers.native.expectations import parse_expectation
from causalorder_cli.readers.native.families.spans import PlacedText

_SIMPLE_NAMES = re.compile(r"[A-Za-z_]\w*+(?:, *+[A-Za-z_]\w*+)*+", re.ASCII)
_PLAIN_VALUE = r"[A-Za-z_]\w*+(?:\[[0-9]++\])? *+= *+[0-9]{1,40}+(?:\.[0-9]{0,40}+)?(?:e-?[0-9]{1,2})?"
_PLAIN_VALUES = re.compile(rf"{_PLAIN_VALUE}(?:, *+{_PLAIN_VALUE})*+", re.ASCII)


def name_in(text: str, place: Place) -> str:
    """The name that is the whole of `text`, or an error that says why it is none."""
    if is_name(text):
        return tidy(text)
    if text[:1].isdigit():
        remedy = "a name begins with a letter; in a number write a decimal point, not a decimal comma"
    elif re.search(r"\[.*(?:\.\.|:|[-+*])", text):
        remedy = "declare a family with a `for`, as in `x[i] for i in 1..N`"
    elif "=" in text:
        remedy = "give a value under `parameters`, `exogenous` or `guess`, and a distribution with `~`"
    else:
        remedy = "separate names by commas; a name holds letters, digits and `_`"
    raise InputError(f"`{excerpt(text)}` is not a name", remedy, place.shifted(0, len(text)))


def _names(text: str, place: Place) -> list[str]:
    if _SIMPLE_NAMES.fullmatch(text):
        return text.replace(" ", "").split(",")
    return [name_in(item, place.shifted(offset)) for offset, item in split_list(text)]


def _constant(draft: Draft, text: str, place: Place) -> Expr:
    expression = parse_expression(text, place)
    place = place.shifted(0, len(text))
    if is_timed(expression):
        raise InputError("a value cannot hold a lag or a derivative", "for a product, write the `*`", place)
    draft.constants.append((expression, place))
    return expression


def _set_once(store: dict[str, Expr], name: str, value: Expr, place: Place) -> None:
    if store.setdefault(name, value) != value:
        raise InputError(f"`{name}` is given two values", "keep one", place.shifted(0, len(name)))


def set_parameter(draft: Draft, name: str, place: Place, value: str, value_place: Place) -> None:
    draft.declare([name], "parameters", place)
    if value:
        _set_once(draft.values, name, _constant(draft, value, value_place), place)


def set_guess(draft: Draft, name: str, place: Place, value: str, value_place: Place) -> None:
    if not value:
        raise InputError(f"the guess for `{name}` has no value", f"write `{name} = 1.5`", place)
    draft.mentions["guess"][name] = place
    _set_once(draft.guess, name, _constant(draft, value, value_place), place)


def set_exogenous(draft: Draft, name: str, place: Place, value: str, value_place: Place) -> None:
    """An entry of a YAML mapping, where no `~` or `=` need tell a distribution from a value."""
    draft.declare([name], "exogenous", place)
    if text := value.lstrip("~ "):
        value_place = value_place.shifted(len(value) - len(text))
        given = parse_expression(text, value_place)
        if text != value or (isinstance(given, Apply) and given.op in _opaque_in(given)):
            _set_distribution(draft, [name], text, value_place)
        else:
            _set_exogenous_value(draft, name, place, text, value_place)


def _opaque_in(expression: Expr) -> frozenset[str]:
    return functions_in([expression]) - BUILT_IN


def _set_exogenous_value(draft: Draft, name: str, place: Place, text: str, value_place: Place) -> None:
    if "~" in text or name in draft.distributions:
        raise _value_and_distribution(name, place)
    value = _constant(draft, text, value_place)
    if opaque := _opaque_in(value):
        message = f"the value of `{name}` cannot use the unknown function `{excerpt(min(opaque))}`"
        raise InputError(message, f"a distribution is written `{name} ~ normal(0, 1)`", value_place)
    _set_once(draft.values, name, value, place)


def _value_and_distribution(name: str, place: Place) -> InputError:
    return InputError(f"`{name}` is given a value and a distribution", "keep one", place)


def _set_distribution(draft: Draft, names: list[str], text: str, place: Place) -> None:
    call, place = parse_expression(text, place), place.shifted(0, len(text))
    family = call.op.lower() if isinstance(call, Apply) else ""
    if not isinstance(call, Apply) or family not in DISTRIBUTIONS:
        otherwise = "choose from " + ", ".join(f"{f}({', '.join(a)})" for f, a in DISTRIBUTIONS.items())
        remedy = did_you_mean(family, DISTRIBUTIONS, otherwise)
        raise InputError(f"`{excerpt(text)}` is not a distribution", remedy, place)
    if len(call.args) != len(DISTRIBUTIONS[family]) or is_timed(call):
        usage = f"{family}({', '.join(DISTRIBUTIONS[family])})"
        raise InputError(f"these arguments do not fit `{usage}`", "write decimals with a point", place)
    distribution = Distribution(family, call.args)
    draft.constants.extend((arg, place) for arg in call.args)
    for name in names:
        if name in draft.values and draft.roles[name] == "exogenous":
            raise _value_and_distribution(name, place)
        if draft.distributions.setdefault(name, distribution) != distribution:
            raise InputError(f"`{name}` is given two distributions", "keep one", place)


def _exogenous(draft: Draft, text: str, place: Place) -> None:
    if "~" not in text and "=" not in text:
        draft.declare(_names(text, place), "exogenous", place)
        return
    waiting = []
    for offset, item in split_list(text):
        head, *rest = re.split("([~=])", item, maxsplit=1)
        here = place.shifted(offset, len(item))
        name = name_in(head.strip(), here)
        waiting.append(name)
        draft.declare([name], "exogenous", place)
        if rest:
            sign, tail = rest[0], rest[1].lstrip()
            if sign == "~":
                _set_distribution(draft, waiting, tail, here.shifted(len(item) - len(tail)))
            else:
                _set_exogenous_value(draft, name, here, tail, here.shifted(len(item) - len(tail)))
            waiting = []


Setter = Callable[[Draft, str, Place, str, Place], None]


_number = lru_cache(maxsize=4096)(number)


def _parameters(draft: Draft, text: str, place: Place) -> None:
    """A large model has thousands of `k = 1.5`, which need no parser."""
    if _PLAIN_VALUES.fullmatch(text):
        words = text.replace(" ", "").replace("=", ",").split(",")
        values = dict(zip(map(intern, words[::2]), map(_number, words[1::2]), strict=True))
        if 2 * len(values) == len(words) and draft.roles.keys().isdisjoint(values):
            draft.declare(values, "parameters", place)
            draft.values.update(values)
            return
    _assignments(set_parameter, draft, text, place)


def _assignments(setter: Setter, draft: Draft, text: str, place: Place) -> None:
    for offset, item in split_list(text, ",;"):
        with draft.collecting():
            head, equals, tail = item.partition("=")
            here = place.shifted(offset, len(item))
            name = name_in(head.strip(), here)
            if equals and not tail.strip():
                raise InputError(f"the value of `{name}` is missing", "add it, or remove the `=`", here)
            setter(draft, name, here, tail.strip(), here.shifted(len(item) - len(tail.lstrip())))


def _endogenous(draft: Draft, text: str, place: Place) -> None:
    draft.lists_endogenous = True
    draft.declare(_names(text, place), "endogenous", place)


def _correlated(draft: Draft, text: str, place: Place) -> None:
    add_group(draft, dict.fromkeys(_names(text, place), place), place)


def add_group(draft: Draft, group: dict[str, Place], place: Place) -> None:
    """Note a group of correlated exogenous variables."""
    if len(group) < 2:
        remedy = "write `correlated: a, b`, or in YAML `correlated: [[a, b]]`"
        raise InputError("a correlated group needs two names or more", remedy, place)
    draft.groups.append(group)


def _mention(key: str, draft: Draft, text: str, place: Place) -> None:
    everything = key == "positive" and text.lower() == "all"
    draft.mentions[key].update(dict.fromkeys(["all"] if everything else _names(text, place), place))


def _assume(draft: Draft, text: str, place: Place) -> None:
    for name, bounds in parse_bounds(text, place):
        draft.mentions["assume"][name] = bounds.place or place
        draft.bounds.append((name, bounds))


def _conserve(draft: Draft, text: str, place: Place) -> None:
    if text.lower() not in ("auto", "none"):
        raise InputError(f"`conserve` cannot be `{excerpt(text)}`", "write `conserve: auto`", place)
    draft.conserve = text.lower() == "auto"


def _version(draft: Draft, text: str, place: Place) -> None:
    if text not in (f"{FORMAT_VERSION}", f"{FORMAT_VERSION}.0"):
        message = f"this release reads format version {FORMAT_VERSION}, not `{excerpt(text)}`"
        raise InputError(message, "`version` is that of the file format, not of the model", place)


def _name(draft: Draft, text: str, place: Place) -> None:
    draft.name = " ".join("".join(c if c.isprintable() else " " for c in text).split()) or draft.name


def _ignore(draft: Draft, text: str, place: Place) -> None:
    for offset, code in split_list(text):
        draft.ignore.add(finding_code(code, place.shifted(offset, len(code))))


def _unused_sets(draft: Draft, text: str, place: Place) -> None:
    """In a file without a `for`, sets are only checked."""
    from causalorder_cli.readers.native.families.indices import IndexScope, Vocabulary, declare_sets

    declare_sets(PlacedText(text, place), IndexScope(Vocabulary(lambda name, use: None)))


SETTERS: dict[str, Setter] = {"parameters": set_parameter, "guess": set_guess, "exogenous": set_exogenous}
STATEMENTS: dict[str, Callable[[Draft, str, Place], None]] = {
    "name": _name,
    "description": lambda draft, text, place: draft.description.append(text),
    "version": _version,
    "sets": _unused_sets,
    "endogenous": _endogenous,
    "exogenous": _exogenous,
    "parameters": _parameters,
    "correlated": _correlated,
    "positive": partial(_mention, "positive"),
    "assume": _assume,
    "guess": partial(_assignments, set_guess),
    "conserve": _conserve,
    "undetermined": partial(_mention, "undetermined"),
    "entangled": partial(_mention, "entangled"),
    "expect": lambda draft, text, place: draft.expectations.append(parse_expectation(text, place)),
    "ignore": _ignore,
}


class Reading:
    """Where the text and YAML readers hand their statements. Without families, each is read at once."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft

    def equation(self, label: str, text: str, offset: int) -> None:
        self.draft.equations.add(label, text, offset)

    def entry(self, key: str, text: str, place: Place) -> None:
        """What follows a key on one line of text."""
        STATEMENTS[key](self.draft, text, place)

    def pair(self, key: str, name: str, place: Place, value: str, value_place: Place) -> None:
        """An entry of a YAML mapping."""
        SETTERS[key](self.draft, name_in(name, place), place, value, value_place)

    def finish(self) -> Model:
        return self.draft.finish()
