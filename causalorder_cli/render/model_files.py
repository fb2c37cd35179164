"""A model as a text or YAML file that reads back to the same answers."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, excerpt, listing
from causalorder_cli.expressions.names import is_name, tidy, unpaste
from causalorder_cli.expressions.parser import parse_sides
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tokens import BUILT_IN, SyntaxFault
from causalorder_cli.expressions.tree import ZERO, Apply, Expr, Timed, add, functions_in, multiply, names_in
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.keys import FORMAT_VERSION, KEYS
from causalorder_cli.model.knobs import without_knobs
from causalorder_cli.model.model import Distribution, Model
from causalorder_cli.model.sizes import without_idle_sizes
from causalorder_cli.model.system import System
from causalorder_cli.model.views import assigned_states

_LINE = 88
_PLAIN_YAML = re.compile(r"[\w(][\w .+\-*/^()=<>,'@~]*")
_YAML_WORDS = frozenset({"null", "true", "false", "yes", "no", "on", "off", "y", "n"})


def _check_writable(model: Model) -> None:
    if not model.equations:
        raise InputError("a model file cannot keep a model without equations", "add one to the original")
    values = [v for v in (*model.parameters.values(), *model.guess.values()) if v is not None]
    called = functions_in(values).union(*{equation.form.functions for equation in model.equations})
    bad = [name for name in model.names if not is_name(name) or unpaste(name) != name or name in called]
    if bad:
        message = (
            f"a model file cannot keep the name {listing(bad)}: it is no valid name, or a function's too"
        )
        raise InputError(message, "rename it in the original")
    if unwritable := [
        name
        for name, value in model.fixed.items()
        if model.exogenous.get(name, True) or functions_in([value]) - BUILT_IN
    ]:
        message = f"a model file cannot keep the value that was set for {listing(unwritable)}"
        raise InputError(message, "give `--set` when you use the file, or make the name a parameter")
    arguments = [
        arg for distribution in model.exogenous.values() if distribution for arg in distribution.args
    ]
    if varying := [
        name
        for name in names_in(*arguments, *model.guess.values(), *model.fixed.values())
        if name not in model.parameters
    ]:
        message = (
            "a model file cannot keep a distribution, value or guess "
            f"that uses the variable {listing(varying)}"
        )
        raise InputError(
            message, "write the file without changing roles, and give those options when you use it"
        )


def _quoted(text: str) -> str:
    """A string in quotes, as both formats read it."""
    return json.dumps("".join(c if c.isprintable() or c == "\n" else " " for c in text), ensure_ascii=False)


def _verbatim(text: str) -> str:
    """Quoted for the text format, whose reader would turn a dash into `-` unless it is escaped."""
    quoted = _quoted(text)
    return quoted if unpaste(quoted) == quoted else json.dumps(json.loads(quoted))


def _expectation(text: str) -> str:
    if (
        "#" in text
        or "//" in text
        or text.endswith(tuple("+-*/^=<>,(~;"))
        or text.count("(") > text.count(")")
    ):
        raise InputError(f"the text format cannot keep the expectation `{excerpt(text)}`", "write YAML")
    return f"expect: {text}"


def _equations(model: Model) -> Iterator[tuple[str, str]]:
    """Labels and texts. Where `x(+1) = ...` must not read as a state, a second lead is added: `0*x(+1)`."""
    misread = assigned_states(replace(model, forward_looking=False)) if model.forward_looking else set()
    for equation in model.equations:
        if misread and equation.form.timed:
            left, right = equation.sides
            if isinstance(left, Timed) and left.shift > 0 and left.name in misread:
                terms = right.args if isinstance(right, Apply) and right.op == "+" else (right,)
                equation = equation.with_sides(left, add(*terms, multiply(ZERO, left)))
        yield equation.label, _equation(equation)


def _equation(equation: Equation) -> str:
    text = equation.text
    if text.count("(") >= limits.BRACKET_DEPTH or len(text) > limits.NUMBER_DIGITS or equation.form.timed:
        try:
            parse_sides(text)
        except SyntaxFault as fault:
            raise InputError(
                f"a model file cannot keep `{equation.label}`: {fault.message}", fault.remedy
            ) from None
    return text + (f" @{equation.only}" if equation.only else "")


def _distribution(distribution: Distribution) -> str:
    return f"{distribution.family}({', '.join(map(show, distribution.args))})"


def _positive(model: Model) -> list[str]:
    names = [name for name in model.names if name in model.positive]
    return ["all"] if len(names) == len(model.names) and "all" not in model.names else names


def _undetermined(model: Model) -> set[str]:
    """The names to declare undetermined: a file cannot say what never settles, or what was switched."""
    names = {*model.undetermined, *model.unsettled}
    if model.switched:
        lawful = System(model).model
        for law in (law for law in lawful.laws if law.total in lawful.undetermined):
            names.update(name for name in lawful.by_label[law.label].names if name in model.endogenous)
    return names


def _lists(model: Model) -> dict[str, list[str]]:
    undetermined = _undetermined(model)
    return {
        "positive": _positive(model),
        "assume": [bounds.stated_for(name) for name, bounds in model.bounds.items()],
        "undetermined": [name for name in model.names if name in undetermined],
        "entangled": [name for name in model.names if name in model.entangled],
        "ignore": sorted(model.ignore),
    }


def _filled_lines(key: str, items: Iterable[str], end: str = "") -> Iterator[str]:
    line: list[str] = []
    size = 0
    for item in items:
        if line and size + len(item) > _LINE:
            yield f"{key}: {', '.join(line)}{end}"
            line, size = [], 0
        line.append(item)
        size += len(item) + 2
    if line:
        yield f"{key}: {', '.join(line)}{end}"


def _assigned(name: str, value: Expr | None) -> str:
    return name if value is None else f"{name} = {show(value)}"


def as_text(model: Model) -> str:
    """The model in the text format. What that cannot keep is refused."""
    model = without_idle_sizes(without_knobs(model))
    _check_writable(model)
    plain = re.fullmatch(r"\w[\w .\-]*", model.name) and unpaste(model.name) == model.name
    lines = [f"version: {FORMAT_VERSION}", f"name: {model.name if plain else _verbatim(model.name)}"]
    if model.description:
        lines.append(f"description: {_verbatim(model.description)}")
    lines += _filled_lines("endogenous", model.endogenous)
    for distribution, names in groupby(model.exogenous, key=model.exogenous.__getitem__):
        items = (_assigned(name, model.fixed.get(name)) for name in names)
        lines += _filled_lines(
            "exogenous", items, f" ~ {_distribution(distribution)}" if distribution else ""
        )
    lines += _filled_lines("parameters", (_assigned(*item) for item in model.parameters.items()))
    lines += [f"correlated: {', '.join(group)}" for group in model.correlated]
    lines += _filled_lines("guess", (_assigned(*item) for item in model.guess.items()))
    if model.conserve:
        lines.append("conserve: auto")
    for key, names_listed in _lists(model).items():
        lines += _filled_lines(key, names_listed)
    lines.append("")
    for label, text in _equations(model):
        bare = is_name(label) and label.lower() not in KEYS and tidy(unpaste(label)) == label
        lines.append(f"{label if bare else _verbatim(label)}: {text}")
    if model.expectations:
        lines += ["", *(_expectation(expectation.text) for expectation in model.expectations)]
    return "\n".join(lines) + "\n"


def _scalar(text: str) -> str:
    """Quoted wherever another YAML reader would see anything but this string."""
    plain = _PLAIN_YAML.fullmatch(text) and text == text.strip() and unpaste(text) == text
    return text if plain and text.lower() not in _YAML_WORDS else _quoted(text)


def _flow(names: Sequence[str]) -> str:
    return "[" + ", ".join(map(_scalar, names)) + "]"


def _key(name: str) -> str:
    """A mapping's key. A long one is marked, as YAML looks only 1,024 characters ahead for the colon."""
    return _scalar(name) if len(name) < 200 else f"? {_scalar(name)}\n  "


def _mapping(key: str, entries: Iterable[tuple[str, str]]) -> list[str]:
    lines = [f"  {_key(name)}: {value and _scalar(value)}".rstrip() for name, value in entries]
    return [f"{key}:", *lines] if lines else []


def _source(model: Model, name: str) -> str:
    """The distribution or the value of an exogenous variable, if it has one."""
    if distribution := model.exogenous[name]:
        return _distribution(distribution)
    return show(model.fixed[name]) if name in model.fixed else ""


def as_yaml(model: Model) -> str:
    """The model in YAML. What that cannot keep is refused."""
    model = without_idle_sizes(without_knobs(model))
    _check_writable(model)
    lines = [f"version: {FORMAT_VERSION}", f"name: {_scalar(model.name)}"]
    if model.description:
        lines.append(f"description: {_scalar(model.description)}")
    lines.append(f"endogenous: {_flow(model.endogenous)}")
    lines += _mapping("exogenous", ((name, _source(model, name)) for name in model.exogenous))
    lines += _mapping("parameters", ((n, "" if v is None else show(v)) for n, v in model.parameters.items()))
    if model.correlated:
        lines += ["correlated:", *(f"  - {_flow(group)}" for group in model.correlated)]
    lines += _mapping("guess", ((name, show(value)) for name, value in model.guess.items()))
    if model.conserve:
        lines.append("conserve: auto")
    lines += [f"{key}: {_flow(names)}" for key, names in _lists(model).items() if names]
    lines += _mapping("equations", _equations(model))
    if model.expectations:
        lines += ["expect:", *(f"  - {_scalar(expectation.text)}" for expectation in model.expectations)]
    return "\n".join(lines) + "\n"
