"""Expressions of Dynare's macro language, from text to trees."""

import re
from functools import lru_cache
from typing import NamedTuple

from causalorder_cli.errors import excerpt
from causalorder_cli.readers.dynare.precedence import MACROS, PrecedenceParser
from causalorder_cli.readers.dynare.spans import NUMBER, WORD

_CAST = r"(?<!\w)\(\s*+(?:bool|real|string|tuple|array)\s*+\)"
_TOKEN = re.compile(rf'//.*|("[^"]*+"|{NUMBER}|{WORD}|{_CAST}|[<>=!]=|&&|\|\||\S)')
_KEYWORDS = ("in", "for", "when", "true", "false")


class MacroFault(Exception):
    """A message and a remedy. The caller knows the place."""


class MacroNode(NamedTuple):
    """A macro expression."""

    kind: str
    """An operator, or `literal`, `name`, `call`, `unary`, `cast`, `index`, `array`, `tuple` or
    `comprehension`."""
    args: tuple["MacroNode", ...] = ()
    name: str = ""
    literal: bool | float | str = True


ALWAYS = MacroNode("literal")


class Loop(NamedTuple):
    """`target in items when condition`. The target is a name, or a tuple of names."""

    target: MacroNode
    items: MacroNode
    condition: MacroNode


def _normalised(word: str) -> str:
    if word.startswith("("):
        return "".join(word.split())
    return word.lower() if word.lower() in _KEYWORDS else word


class _MacroParser(PrecedenceParser[MacroNode]):
    def __init__(self, text: str) -> None:
        super().__init__(MACROS, [_normalised(word) for word in _TOKEN.findall(text) if word])

    def expect(self, token: str) -> None:
        if not self.skip(token):
            raise self._unexpected(f"add the `{token}`" if token else "remove it; a comment starts with `//`")

    def _unexpected(self, remedy: str) -> MacroFault:
        if token := self.word:
            return MacroFault(f"`{excerpt(token)}` cannot stand here in a macro expression", remedy)
        return MacroFault("the macro expression ends too soon", remedy)

    def chain(self, ops: list[str], operands: list[MacroNode]) -> MacroNode:
        if ops[0] == ":" and len(ops) == 2:
            return MacroNode(":", tuple(operands))
        node = operands[0]
        for op, operand in zip(ops, operands[1:], strict=True):
            node = MacroNode(op, (node, operand))
        return node

    def signed(self, signs: list[str], operand: MacroNode) -> MacroNode:
        for sign in reversed(signs):
            operand = MacroNode("cast" if sign.startswith("(") else "unary", (operand,), sign.strip("()"))
        return operand

    def atom(self) -> MacroNode:
        node = self._without_indices()
        while self.skip("["):
            node = MacroNode("index", (node, *self._items("]")))
        return node

    def _without_indices(self) -> MacroNode:
        if self.skip("("):
            items = self._items(")")
            return items[0] if len(items) == 1 else MacroNode("tuple", items)
        if self.skip("["):
            return self._array()
        word = self.word
        if word in ("true", "false"):
            return MacroNode("literal", literal=self.take() == "true")
        if len(word) > 1 and word[0] == '"':
            return MacroNode("literal", literal=self.take()[1:-1])
        if re.fullmatch(NUMBER, word):
            return MacroNode("literal", literal=float(self.take().lower().replace("d", "e")))
        if not word.isidentifier() or word in _KEYWORDS:
            raise self._unexpected("write a number, a name, or a string in double quotes")
        self.take()
        return MacroNode("call", self._items(")"), word) if self.skip("(") else MacroNode("name", name=word)

    def _items(self, closer: str) -> tuple[MacroNode, ...]:
        items = []
        while not self.skip(closer):
            items.append(self.expression())
            if not self.skip(","):
                self.expect(closer)
                break
        return tuple(items)

    def _array(self) -> MacroNode:
        if self.skip("]"):
            return MacroNode("array")
        first = self.expression()
        if self.skip(","):
            return MacroNode("array", (first, *self._items("]")))
        if self.skip("for"):
            node = MacroNode("comprehension", (first, *self.loop(self.expression())))
        elif self.word == "when":
            loop = self.loop(first)
            node = MacroNode("comprehension", (loop.target, *loop))
        else:
            node = MacroNode("array", (first,))
        self.expect("]")
        return node

    def loop(self, head: MacroNode) -> Loop:
        if head.kind != "in" or not names_of(head.args[0]):
            raise MacroFault("this is no loop", "write `name in array` or `(a, b) in array`")
        return Loop(head.args[0], head.args[1], self.expression() if self.skip("when") else ALWAYS)


def names_of(target: MacroNode) -> list[str]:
    """The names that a loop binds; none if the target is anything else."""
    parts = target.args if target.kind == "tuple" else (target,)
    return [part.name for part in parts] if all(part.kind == "name" for part in parts) else []


@lru_cache(maxsize=4096)
def parse_macro(text: str) -> MacroNode:
    """The macro expression that fills a text."""
    parser = _MacroParser(text)
    node = parser.expression()
    parser.expect("")
    return node


def parse_loop(text: str) -> Loop:
    """What follows `@#for`."""
    parser = _MacroParser(text)
    loop = parser.loop(parser.expression())
    parser.expect("")
    return loop
