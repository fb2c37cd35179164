"""Expressions of Dynare's macro language, from text to trees."""

import re
from functools import lru_cache
from typing import NamedTuple

from causalorder_cli.errors import excerpt
from causalorder_cli.readers.dynare.spans import WORD

NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?"
CASTS = ("bool", "real", "string", "tuple", "array")
_TOKEN = re.compile(rf'//.*|("[^"]*+"|{NUMBER}|{WORD}|[<>=!]=|&&|\|\||\S)')
_LOOSE_TO_TIGHT = ("||", "&&", "== !=", "< > <= >=", "in", ":", "|", "&", "+ -", "* /", "unary", "^")
_STRENGTH = {op: strength for strength, ops in enumerate(_LOOSE_TO_TIGHT, 1) for op in ops.split()}
_KEYWORDS = ("in", "for", "when", "true", "false")


class MacroFault(Exception):
    """A message and a remedy. The caller knows the place."""


class Node(NamedTuple):
    """A macro expression."""

    kind: str
    """An operator, or `literal`, `name`, `call`, `unary`, `index`, `array`, `tuple`, `comprehension`."""
    args: tuple["Node", ...] = ()
    name: str = ""
    literal: bool | float | str = True


ALWAYS = Node("literal")


class Loop(NamedTuple):
    """`target in items when condition`. The target is a name, or a tuple of names."""

    target: Node
    items: Node
    condition: Node


class _Parser:
    def __init__(self, text: str) -> None:
        words = filter(None, _TOKEN.findall(text))
        self._rest = ["", *reversed([w.lower() if w.lower() in _KEYWORDS else w for w in words])]

    def _skip(self, token: str) -> bool:
        if found := self._rest[-1] == token:
            self._rest.pop()
        return found

    def expect(self, token: str) -> None:
        if not self._skip(token):
            raise self._unexpected(f"add the `{token}`" if token else "remove it; a comment starts with `//`")

    def _unexpected(self, remedy: str) -> MacroFault:
        if token := self._rest[-1]:
            return MacroFault(f"`{excerpt(token)}` cannot stand here in a macro expression", remedy)
        return MacroFault("the macro expression ends too soon", remedy)

    def expression(self, above: int = 0) -> Node:
        left = self._operand()
        while self._rest[-1] != "unary" and (strength := _STRENGTH.get(self._rest[-1], 0)) > above:
            op = self._rest.pop()
            args = [left, self.expression(strength)]
            if op == ":" and self._skip(":"):
                args.append(self.expression(strength))
            left = Node(op, tuple(args))
        return left

    def _operand(self) -> Node:
        rest = self._rest
        if rest[-1] in ("-", "+", "!"):
            op = rest.pop()
            return Node("unary", (self.expression(_STRENGTH["unary"]),), op)
        if rest[-1] == "(" and rest[-2] in CASTS and rest[-3] == ")":
            cast = rest[-2]
            del rest[-3:]
            return Node("unary", (self.expression(_STRENGTH["unary"]),), cast)
        node = self._atom()
        while self._skip("["):
            node = Node("index", (node, *self._items("]")))
        return node

    def _atom(self) -> Node:
        if self._skip("("):
            items = self._items(")")
            return items[0] if len(items) == 1 else Node("tuple", items)
        if self._skip("["):
            return self._array()
        token = self._rest[-1]
        if token in ("true", "false"):
            return Node("literal", literal=self._rest.pop() == "true")
        if len(token) > 1 and token[0] == '"':
            return Node("literal", literal=self._rest.pop()[1:-1])
        if re.fullmatch(NUMBER, token):
            return Node("literal", literal=float(self._rest.pop().lower().replace("d", "e")))
        if not token.isidentifier() or token in _KEYWORDS:
            raise self._unexpected("write a number, a name, or a string in double quotes")
        self._rest.pop()
        return Node("call", self._items(")"), token) if self._skip("(") else Node("name", name=token)

    def _items(self, closer: str) -> tuple[Node, ...]:
        items = []
        while not self._skip(closer):
            items.append(self.expression())
            if not self._skip(","):
                self.expect(closer)
                break
        return tuple(items)

    def _array(self) -> Node:
        if self._skip("]"):
            return Node("array")
        first = self.expression()
        if self._skip(","):
            return Node("array", (first, *self._items("]")))
        if self._skip("for"):
            node = Node("comprehension", (first, *self.loop(self.expression())))
        elif self._rest[-1] == "when":
            loop = self.loop(first)
            node = Node("comprehension", (loop.target, *loop))
        else:
            node = Node("array", (first,))
        self.expect("]")
        return node

    def loop(self, head: Node) -> Loop:
        if head.kind != "in" or not names_of(head.args[0]):
            raise MacroFault("this is no loop", "write `name in array` or `(a, b) in array`")
        return Loop(head.args[0], head.args[1], self.expression() if self._skip("when") else ALWAYS)


def names_of(target: Node) -> list[str]:
    """The names that a loop binds; none if the target is anything else."""
    parts = target.args if target.kind == "tuple" else (target,)
    return [part.name for part in parts] if all(part.kind == "name" for part in parts) else []


@lru_cache(maxsize=4096)
def parse_macro(text: str) -> Node:
    """The macro expression that fills a text."""
    parser = _Parser(text)
    node = parser.expression()
    parser.expect("")
    return node


def parse_loop(text: str) -> Loop:
    """What follows `@#for`."""
    parser = _Parser(text)
    loop = parser.loop(parser.expression())
    parser.expect("")
    return loop
