"""The YAML format. JSON is read as YAML."""

from collections.abc import Iterator

from causalorder_cli.errors import InputError, Place, Source, did_you_mean, excerpt
from causalorder_cli.expressions.names import tidy, unpaste
from causalorder_cli.model.keys import KEYS
from causalorder_cli.model.model import Model
from causalorder_cli.readers.native.reading import read_with
from causalorder_cli.readers.native.statements import SETTERS, Reading, add_group, name_in
from causalorder_cli.readers.native.text import check_label, split_label, statements_in
from causalorder_cli.readers.native.yaml_tree import Collection, Node, Scalar, plain_layout, read_tree

_SINGLE = ("name", "description", "version", "conserve")


def read_yaml(source: Source) -> Model:
    """The model in a YAML or JSON file. Raises `InputError` with every problem of the file."""
    return read_with(_read_keys, Source(source.name, plain_layout(source.text)), {})


def _read_keys(reading: Reading) -> None:
    root = read_tree(reading.draft.source)
    if root is None:
        return
    if not (isinstance(root, Collection) and root.is_mapping):
        remedy = "begin with `equations:`; for one equation a line, use `--input-format text`"
        raise InputError("a YAML model is a mapping of keys", remedy, root.place)
    seen: set[str] = set()
    for key_node, node in root.pairs():
        if isinstance(key_node, Scalar) and key_node.text == "$schema":
            continue
        with reading.draft.collecting():
            key = _key(key_node, seen)
            if not _is_null(node):
                _read_key(reading, key, node)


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
    """The entries of a scalar: one, or in a `|` block one a line."""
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


def _read_key(reading: Reading, key: str, node: Node) -> None:
    _check_not_split(node)
    if key in ("name", "description") and isinstance(node, Scalar):
        reading.entry(key, node.text.strip(), node.place)
    elif key in _SINGLE:
        reading.entry(key, _scalar(node).text, node.place)
    elif key == "correlated" and isinstance(node, Collection) and not node.is_mapping:
        _correlated(reading, node)
    else:
        for name, value in _entries(node):
            try:
                _read_entry(reading, key, name, value)
            except InputError as error:
                reading.draft.report(error.problems[0])


def _read_entry(reading: Reading, key: str, name: Node | None, value: Node) -> None:
    if key == "equations":
        _equation(reading, name, value)
    elif name is None:
        reading.entry(key, _scalar(value).text, value.place)
    elif key == "sets":
        reading.entry(key, f"{_scalar(name).text}= {_members(value)}", name.place)
    elif key in SETTERS:
        text = "" if _is_null(value) else _scalar(value).text
        reading.pair(key, _scalar(name).text, name.place, text, value.place)
    else:
        raise InputError(f"`{key}` takes a list", "put an entry that holds `: ` in quotes", name.place)


def _members(node: Node) -> str:
    """A set as text has it. To YAML, `{corn, iron}` is a mapping without values."""
    if isinstance(node, Scalar):
        return _scalar(node).text
    members = [item for item in node.items if not (node.is_mapping and _is_null(item))]
    if node.is_mapping and 2 * len(members) != len(node.items):
        raise InputError("the members of a set have no values", "write `goods: [corn, iron]`", node.place)
    return "{" + ", ".join(_scalar(member).text for member in members) + "}"


def _correlated(reading: Reading, node: Collection) -> None:
    flat = all(isinstance(item, Scalar) and "," not in item.text for item in node.items)
    for group in [node] if flat and node.items else node.items:
        if isinstance(group, Scalar):
            reading.entry("correlated", group.text, group.place)
        elif group.is_mapping:
            _scalar(group, "write `correlated: [[a, b]]`")
        elif any("[" in _scalar(item).text for item in group.items):
            reading.entry("correlated", ", ".join(_scalar(item).text for item in group.items), group.place)
        else:
            names: dict[str, Place] = {name_in(_scalar(i).text, i.place): i.place for i in group.items}
            add_group(reading.draft, names, group.place)


def _equation(reading: Reading, name: Node | None, value: Node) -> None:
    text, place, _ = _scalar(
        value, "write the equation as one string, in quotes if it begins with `- ` or `[`"
    )
    if name is None:
        label, start = split_label(reading.draft, text, place.offset)
    elif isinstance(name, Scalar) and name.style == '"':
        label, start = name.text.strip(), 0
        check_label(reading.draft, label, name.place)
    else:
        label, start = tidy(_scalar(name).text), 0
        check_label(reading.draft, label, name.place)
    reading.equation(label, text[start:], place.offset + start)
