"""MATLAB's expressions, from tokens to trees."""

from typing import NamedTuple

from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.matlab.tokens import Token

_LOOSE_TO_TIGHT = ("||", "&&", "|", "&", "< > <= >= == ~= !=", ":", "+ -", "* / \\ .* ./ .\\")
_STRENGTH = {op: strength for strength, ops in enumerate(_LOOSE_TO_TIGHT, 1) for op in ops.split()}
_SIGNS = ("-", "+", "~", "!")


class Unreadable(Exception):
    """Code that is beyond this reader. That is no error of the file."""


class Node(NamedTuple):
    kind: str
    """`number`, `text`, `name`, `:` (a whole subscript), `~` (a dropped result), `chain` (operands and the
    operators between them), `unary`, `[` and `{` (of `row`s), `lambda`, `handle`, or `path`: a value and
    its `step`s, each `(`, `{` or `.`."""
    words: tuple[str, ...] = ()
    args: tuple["Node", ...] = ()


def text_node(text: str) -> Node:
    return Node("text", (text,))


def unquoted(word: str) -> str:
    return word[1:-1].replace(word[0] * 2, word[0]) if word[0] in "'\"" else word


class ExpressionParser:
    """Recursive descent to a limited depth. A long sum is one flat `chain`."""

    def __init__(self, tokens: list[Token]) -> None:
        end = Token("end", "", True, tokens[-1].at)
        self.tokens, self.position = [*tokens, end, end], 0
        self.depth = 0
        self.in_matrix = False

    @property
    def token(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        token = self.token
        self.position += token.kind != "end"
        return token

    def skip(self, *texts: str) -> bool:
        if found := self.token.text in texts and self.token.kind != "words":
            self.position += 1
        return found

    def expect(self, text: str) -> None:
        if not self.skip(text):
            raise Unreadable

    def name(self) -> str:
        if self.token.kind != "name":
            raise Unreadable
        return self.take().text

    def dotted_name(self) -> str:
        name = self.name()
        while self.skip("."):
            name += f".{self.name()}"
        return name

    def names_until(self, closer: str) -> tuple[str, ...]:
        names = []
        while not self.skip(closer):
            names.append("~" if self.skip("~") else self.name())
            self.skip(",")
        return tuple(names)

    def expression(self, above: int = 0) -> Node:
        left = self._signed()
        while (strength := self._strength()) > above:
            ops, args = [], [left]
            while self._strength() == strength:
                ops.append(self.take().text)
                args.append(self.expression(strength))
            left = Node("chain", tuple(ops), tuple(args))
        return left

    def _strength(self) -> int:
        """In `[a -b]` the sign begins another entry."""
        token, is_sign = self.token, self.token.text in ("+", "-")
        if self.in_matrix and is_sign and token.is_spaced and not self.tokens[self.position + 1].is_spaced:
            return 0
        return _STRENGTH.get(token.text, 0)

    def _signed(self, is_exponent: bool = False) -> Node:
        self.depth += 1
        if self.depth > limits.MATLAB_DEPTH:
            raise Unreadable
        if self.token.text in _SIGNS:
            node = Node("unary", (self.take().text,), (self._signed(is_exponent),))
        else:
            ops, args = [], [self._path()]
            while not is_exponent and self.token.text in ("^", ".^", "'", ".'"):
                ops.append(op := self.take().text)
                args.append(self._signed(is_exponent=True) if "^" in op else Node("~"))
            node = Node("chain", tuple(ops), tuple(args)) if ops else args[0]
        self.depth -= 1
        return node

    def _path(self) -> Node:
        start, steps = self._atom(), []
        while self.token.text in ("(", "{", ".") and not (self.in_matrix and self.token.is_spaced):
            if (opener := self.take().text) != ".":
                args = self._arguments(")" if opener == "(" else "}")
            else:
                args = self._arguments(")") if self.skip("(") else (text_node(self.name()),)
            steps.append(Node("step", (opener,), args))
        return Node("path", (), (start, *steps)) if steps else start

    def _arguments(self, closer: str) -> tuple[Node, ...]:
        outer, self.in_matrix = self.in_matrix, False
        args: list[Node] = []
        while not self.skip(closer):
            if args:
                self.expect(",")
            if self.token.kind == "name" and self.tokens[self.position + 1].text == "=":
                args.append(text_node(self.take().text))
                self.take()
            args.append(Node(":") if self.skip(":") else self.expression())
        self.in_matrix = outer
        return tuple(args)

    def _atom(self) -> Node:
        token = self.token
        if token.kind in ("number", "name", "text"):
            return Node(token.kind, (unquoted(self.take().text),))
        if self.skip("[", "{"):
            return self._matrix(token.text)
        if self.skip("@"):
            if not self.skip("("):
                return Node("handle", (self.dotted_name(),))
            return Node("lambda", self.names_until(")"), (self.expression(),))
        self.expect("(")
        if len(inner := self._arguments(")")) != 1:
            raise Unreadable
        return inner[0]

    def _matrix(self, opener: str) -> Node:
        outer, self.in_matrix = self.in_matrix, True
        rows: list[list[Node]] = [[]]
        while not self.skip("]" if opener == "[" else "}"):
            if self.skip(";", "\n"):
                rows.append([])
            elif self.token.text == "~" and self.tokens[self.position + 1].text in (",", "]"):
                rows[-1].append(Node(self.take().text))
            elif not self.skip(","):
                rows[-1].append(self.expression())
        self.in_matrix = outer
        return Node(opener, (), tuple(Node("row", (), tuple(row)) for row in rows if row))
