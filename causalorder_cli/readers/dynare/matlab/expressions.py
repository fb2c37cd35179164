"""MATLAB's expressions, from tokens to trees."""

from typing import NamedTuple

from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.matlab.tokens import Token
from causalorder_cli.readers.dynare.precedence import MATLAB, PrecedenceParser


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


class ExpressionParser(PrecedenceParser[Node]):
    def __init__(self, tokens: list[Token]) -> None:
        super().__init__(MATLAB, [token.text for token in tokens])
        end = Token("end", "", True, tokens[-1].at)
        self.tokens = [*tokens, end, end]
        self.depth = 0
        self.in_matrix = False

    @property
    def token(self) -> Token:
        return self.tokens[self.position]

    def expect(self, text: str) -> None:
        if not self.skip(text):
            raise Unreadable

    def name(self) -> str:
        if self.token.kind != "name":
            raise Unreadable
        return self.take()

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

    def strength(self) -> int:
        """In `[a -b]` the sign begins another entry."""
        is_sign = self.word in ("+", "-") and not self.tokens[self.position + 1].is_spaced
        return 0 if self.in_matrix and is_sign and self.token.is_spaced else super().strength()

    def chain(self, ops: list[str], operands: list[Node]) -> Node:
        return Node("chain" if len(operands) > 1 else "unary", tuple(ops), tuple(operands))

    def signed(self, signs: list[str], operand: Node) -> Node:
        if len(signs) > limits.MATLAB_DEPTH:
            raise Unreadable
        for sign in reversed(signs):
            operand = Node("unary", (sign,), (operand,))
        return operand

    def atom(self) -> Node:
        self.depth += 1
        if self.depth > limits.MATLAB_DEPTH:
            raise Unreadable
        start, steps = self._start_of_path(), []
        while self.word in ("(", "{", ".") and not (self.in_matrix and self.token.is_spaced):
            if (opener := self.take()) != ".":
                args = self._arguments(")" if opener == "(" else "}")
            else:
                args = self._arguments(")") if self.skip("(") else (text_node(self.name()),)
            steps.append(Node("step", (opener,), args))
        self.depth -= 1
        return Node("path", (), (start, *steps)) if steps else start

    def _arguments(self, closer: str) -> tuple[Node, ...]:
        outer, self.in_matrix = self.in_matrix, False
        args: list[Node] = []
        while not self.skip(closer):
            if args:
                self.expect(",")
            if self.token.kind == "name" and self.words[self.position + 1] == "=":
                args.append(text_node(self.take()))
                self.take()
            args.append(Node(":") if self.skip(":") else self.expression())
        self.in_matrix = outer
        return tuple(args)

    def _start_of_path(self) -> Node:
        token = self.token
        if token.kind in ("number", "name", "text"):
            return Node(token.kind, (unquoted(self.take()),))
        if self.skip("[", "{"):
            return self._matrix(token.text)
        if self.skip("@"):
            if not self.skip("("):
                return Node("handle", (self.dotted_name(),))
            return Node("lambda", self.names_until(")"), (self.expression(),))
        self.expect("(")
        inner = self._arguments(")")
        if len(inner) != 1:
            raise Unreadable
        return inner[0]

    def _matrix(self, opener: str) -> Node:
        outer, self.in_matrix = self.in_matrix, True
        rows: list[list[Node]] = [[]]
        while not self.skip("]" if opener == "[" else "}"):
            if self.skip(";", "\n"):
                rows.append([])
            elif self.word == "~" and self.words[self.position + 1] in (",", "]"):
                rows[-1].append(Node(self.take()))
            elif not self.skip(","):
                rows[-1].append(self.expression())
        self.in_matrix = outer
        return Node(opener, (), tuple(Node("row", (), tuple(row)) for row in rows if row))
