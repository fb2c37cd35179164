"""The YAML format. JSON is read as YAML."""

from collections.abc import Iterator

from causalorder_cli.errors import InputError, Place, Source, did_you_mean, excerpt
from causalorder_cli.expressions.names import tidy, unpaste
from causalorder_cli.model.keys import KEYS
from causalorder_cli.model.model import Model
from causalorder_cli.readers.native.draft import Draft, TooManyProblemsError
from causalorder_cli.readers.native.statements import (
    STATEMENTS,
    Setter,
    add_group,
    name_in,
    set_exogenous,
    set_guess,
    set_parameter,
)
from causalorder_cli.readers.native.text import check_label, split_label, statements_in
from causalorder_cli.readers.native.yaml_tree import Collection, Node, Scalar, plain_layout, read_tree

_SETTERS: dict[str, Setter] = {"parameters": set_parameter, "guess": set_guess, "exogenous": set_exogenous}
_SINGLE = ("name", "description", "version", "conserve")


def read_yaml(source: Source) -> Model:
    """Raises `InputError` with every problem of the file."""
    draft = Draft(source := Source(source.name, plain_layout(source.text)))
    root = read_tree(source)
    if root is not None and not (isinstance(root, Collection) and root.is_mapping):
        remedy = "begin with `equations:`; for one equation a line, use `--input-format text`"
        raise InputError("a YAML model is a mapping of keys", remedy, root.place)
    try:
        seen: set[str] = set()
        for key_node, node in root.pairs() if isinstance(root, Collection) else ():
            if isinstance(key_node, Scalar) and key_node.text == "$schema":
                continue
            with draft.collecting():
                key = _key(key_node, seen)
                if not _is_null(node):
                    _read_key(draft, key, node)
        return draft.finish()
    except TooManyProblemsError:
        raise draft.failure() from None


def _is_null(node: Node) -> bool:
    return isinstance(node, Scalar) and not node.style and node.text in ("", "~", "null", "Null", "NULL")


def _scalar(
    node: Node, remedy: str = "write a single value, in quotes if it holds `: ` or brackets"
) -> Scalar:
    if not isinstance(node, Scalar):
        raise InputError(
            f"a {'mapping' if node.is_mapping else 'list'} cannot stand here", remedy, node.place
        )
    if not node.style and node.text.isascii():
        return node
    return node._replace(text=unpaste(node.text).strip())


def _key(node: Node, seen: set[str]) -> str:
    written = _scalar(node).text
    key = written.lower()
    if key not in KEYS:
        raise InputError(f"`{excerpt(written)}` is not a key of a model", did_you_mean(key, KEYS), node.place)
    if key in seen:
        raise InputError(f"the key `{key}` stands twice", "merge the two", node.place)
    seen.add(key)
    return key


def _entries(node: Node) -> Iterator[tuple[Node | None, Node]]:
    """The (key, value) entries of a mapping, or of a list of values and small mappings."""
    if isinstance(node, Scalar):
        yield from ((None, line) for line in _lines(node))
        return
    for item in [node] if node.is_mapping else node.items:
        if isinstance(item, Collection) and item.is_mapping:
            yield from item.pairs()
        else:
            yield None, item


def _lines(scalar: Scalar) -> Iterator[Scalar]:
    """A `|` block holds one entry a line."""
    if scalar.style != "|":
        yield scalar
        return
    source, position = scalar.place.source, scalar.place.offset
    for _, text in statements_in(unpaste(scalar.text)):
        # Its first word shows where the entry stands, whatever indentation YAML took away.
        start = source.text.find(text.split()[0], position, position + 10_000)
        position = start if start >= 0 else position
        yield Scalar(text, Place(source, position, len(text)), "")
        position += len(text) if start >= 0 else 0


def _check_not_split(node: Node) -> None:
    """In `[f(x, y) = 0]` and `{u: normal(0, 1)}`, YAML splits at the comma inside the brackets."""
    if not isinstance(node, Collection):
        return
    flows = [c for c in (node, *node.items) if isinstance(c, Collection) and c.is_flow]
    for item in (item for flow in flows for item in flow.items):
        if isinstance(item, Scalar) and not item.style and item.text.count("(") > item.text.count(")"):
            message = "inside `[...]` or `{...}`, YAML ends this entry at the comma"
            raise InputError(message, "put the entry in quotes, or on a line of its own", item.place)


def _read_key(draft: Draft, key: str, node: Node) -> None:
    _check_not_split(node)
    if key in ("name", "description") and isinstance(node, Scalar):
        STATEMENTS[key](draft, node.text.strip(), node.place)
    elif key in _SINGLE:
        STATEMENTS[key](draft, _scalar(node).text, node.place)
    elif key == "correlated" and isinstance(node, Collection) and not node.is_mapping:
        _correlated(draft, node)
    else:
        for name, value in _entries(node):
            try:
                _read_entry(draft, key, name, value)
            except InputError as error:
                draft.report(error.problems[0])


def _read_entry(draft: Draft, key: str, name: Node | None, value: Node) -> None:
    if key == "equations":
        _equation(draft, name, value)
    elif name is None:
        STATEMENTS[key](draft, _scalar(value).text, value.place)
    elif key in _SETTERS:
        text = "" if _is_null(value) else _scalar(value).text
        _SETTERS[key](draft, name_in(_scalar(name).text, name.place), name.place, text, value.place)
    else:
        raise InputError(f"`{key}` takes a list", "put an entry that holds `: ` in quotes", name.place)


def _correlated(draft: Draft, node: Collection) -> None:
    flat = all(isinstance(item, Scalar) and "," not in item.text for item in node.items)
    for group in [node] if flat and node.items else node.items:
        if isinstance(group, Scalar):
            STATEMENTS["correlated"](draft, group.text, group.place)
        elif group.is_mapping:
            _scalar(group, "write `correlated: [[a, b]]`")
        else:
            names: dict[str, Place] = {name_in(_scalar(i).text, i.place): i.place for i in group.items}
            add_group(draft, names, group.place)


def _equation(draft: Draft, name: Node | None, value: Node) -> None:
    text, place, _ = _scalar(
        value, "write the equation as one string, in quotes if it begins with `- ` or `[`"
    )
    if name is None:
        label, start = split_label(draft, text, place.offset)
    elif isinstance(name, Scalar) and name.style == '"':
        label, start = name.text.strip(), 0
        check_label(draft, label, name.place)
    else:
        label, start = tidy(_scalar(name).text), 0
        check_label(draft, label, name.place)
    draft.equations.add(label, text[start:], place.offset + start)
