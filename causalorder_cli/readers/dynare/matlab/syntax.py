"""MATLAB's statements and functions. What cannot be read is not refused, but a statement of its own kind."""

import re
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.matlab.expressions import (
    ExpressionParser,
    Node,
    Unreadable,
    text_node,
    unquoted,
)
from causalorder_cli.readers.dynare.matlab.tokens import CLOSERS, Token, tokens_of
from causalorder_cli.readers.dynare.spans import Span
from causalorder_cli.readers.dynare.statements import MATLAB_STRING, Statement

_SEPARATORS = (",", ";", "\n")
_BRANCHES = {"if": ("elseif", "else"), "switch": ("case", "otherwise"), "try": ("catch",)}
_UNREADABLE = Node("unreadable")

Block: TypeAlias = tuple["Code", ...]


class Code(NamedTuple):
    kind: str
    """A keyword, or `=`, `call`, `dynare` or `unreadable`. A `switch` is read as an `if`."""
    at: Span
    nodes: tuple[Node, ...] = ()
    """The targets and then the value; the conditions; or the counter and its range."""
    blocks: tuple[Block, ...] = ()
    tokens: tuple[Token, ...] = ()
    """All that it is made of."""


class Function(NamedTuple):
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    body: Block
    shared: tuple[tuple[str, frozenset[str]], ...] = ()
    """Each function that it stands in, innermost first, with the names that are that one's variables."""


class Program(NamedTuple):
    """A file whose `script` is empty stands for its first function."""

    script: Block
    functions: dict[str, Function]
    size: int


def call_node(name: str, *args: Node) -> Node:
    return Node("path", (), (Node("name", (name,)), Node("step", ("(",), args)))


def _inside(inner: Function, name: str, outer: Function) -> Function:
    """Two nested functions share the names that both use, except the inner one's arguments and results."""
    used = {token.text for code in outer.body for token in code.tokens}.union(outer.inputs, outer.outputs)
    shared = frozenset(used.difference(inner.inputs, inner.outputs, ["nargin"]))
    return inner._replace(shared=(*inner.shared, (name, shared)))


class _ProgramParser(ExpressionParser):
    def __init__(self, tokens: list[Token]) -> None:
        super().__init__(tokens)
        self._nesting = 0

    def program(self) -> Program:
        script: list[Code] = []
        functions: dict[str, Function] = {}
        unclosed: list[str] = []
        while self.token.kind != "end":
            block = self._block()
            if block and functions and not unclosed and not script:
                # An `end` too many: some block was misread.
                unclosed, block = [next(iter(functions))], (Code("unreadable", block[0].at), *block)
            if unclosed:
                outer = functions[unclosed[-1]]
                functions[unclosed[-1]] = outer._replace(body=(*outer.body, *block))
            else:
                script += block
            token = self.token
            if self.take() == "function":
                try:
                    name, inputs, outputs = self._signature()
                    functions[name] = Function(inputs, outputs, ())
                    unclosed.append(name)
                except Unreadable:
                    script.append(Code("unreadable", token.at))
            elif token.kind != "end" and unclosed:
                outer_name = unclosed.pop()
                for name in list(functions)[list(functions).index(outer_name) + 1 :]:
                    functions[name] = _inside(functions[name], outer_name, functions[outer_name])
        return Program(tuple(script), functions, len(self.tokens))

    def _signature(self) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
        outputs: tuple[str, ...] = ()
        if self.skip("["):
            outputs = self.names_until("]")
        elif self.words[self.position + 1] == "=":
            outputs = (self.name(),)
        self.skip("=")
        return self.name(), self.names_until(")") if self.skip("(") else (), outputs

    def _block(self, *branches: str) -> Block:
        codes: list[Code] = []
        while True:
            while self.skip(*_SEPARATORS):
                pass
            token, start = self.token, self.position
            is_last = token.text in CLOSERS or token.text in ("function", *branches)
            if token.kind == "end" or (token.kind == "keyword" and is_last):
                return tuple(codes)
            try:
                code = self._statement()
            except Unreadable:
                self._skip_line(start + 1)
                code = Code("unreadable", token.at)
            codes.append(code._replace(tokens=tuple(self.tokens[start : self.position])))

    def _skip_line(self, start: int) -> None:
        """Go on with the next line, or with a keyword before that."""
        self.position, self.depth, self.in_matrix = start, 0, False
        while self.token.kind not in ("end", "dynare", "keyword") and self.word != "\n":
            self.take()

    def _statement(self) -> Code:
        token = self.token
        if token.kind == "dynare":
            self.take()
            return Code("dynare", token.at)
        if token.kind == "keyword":
            return self._control(self.take(), token.at)
        if self.tokens[self.position + 1].kind == "words":
            name = self.name()
            words = re.findall(rf"{MATLAB_STRING}|\S+", self.take())
            args = (text_node(unquoted(word)) for word in words if word != "...")
            return Code("call", token.at, (call_node(name, *args),))
        nodes = (self.expression(),)
        if self.word in ("+=", "-=", "*=", "/="):
            value = Node("chain", (self.take()[0],), (nodes[0], self.expression()))
        elif self.skip("="):
            value = self.expression()
        else:
            return self._ended(Code("call", token.at, nodes))
        targets = nodes[0].args[0].args if nodes[0].kind == "[" and nodes[0].args else nodes
        if any((node.args[0] if node.kind == "path" else node).kind not in ("name", "~") for node in targets):
            raise Unreadable
        return self._ended(Code("=", token.at, (*targets, value)))

    def _ended(self, code: Code) -> Code:
        if self.word not in _SEPARATORS and self.token.kind not in ("keyword", "end"):
            raise Unreadable
        return code

    def _head(self) -> Node:
        """If it cannot be read, its block is still a block."""
        start = self.position
        try:
            return self.expression()
        except Unreadable:
            self._skip_line(start)
            return _UNREADABLE

    def _control(self, keyword: str, at: Span) -> Code:
        if keyword in ("return", "break", "continue"):
            return Code(keyword, at)
        if keyword not in ("for", "parfor", "while", *_BRANCHES) or self._nesting >= limits.MATLAB_DEPTH:
            raise Unreadable
        nodes = list(self._counter() if "for" in keyword else () if keyword == "try" else [self._head()])
        self._nesting += 1
        branches = _BRANCHES.get(keyword, ())
        blocks = [self._block(*branches)]
        while self.word in branches:
            if (branch := self.take()) in ("elseif", "case"):
                nodes.append(self._head())
            elif branch == "catch" and self.token.kind == "name":
                self.position += self.words[self.position + 1] in ("\n", ";")
            blocks.append(self._block(*branches))
        self._nesting -= 1
        self.skip(*CLOSERS)
        if keyword == "switch":
            cases = (Node("chain", ("case",), (nodes[0], case)) for case in nodes[1:])
            return Code("if", at, tuple(cases), tuple(blocks[1:]))
        return Code(keyword.removeprefix("par"), at, tuple(nodes), tuple(blocks))

    def _counter(self) -> tuple[Node, Node]:
        is_bracketed, counter = self.skip("("), self._head()
        items = self._head() if counter.kind == "name" and self.skip("=") else _UNREADABLE
        if is_bracketed:
            self.skip(")")
        return counter if counter.kind == "name" else Node("~"), items


def parse_program(statements: Iterable[Statement]) -> Program:
    tokens = list(tokens_of(statements))
    return _ProgramParser(tokens).program() if tokens else Program((), {}, 0)


def parse_code(span: Span) -> Program:
    """A `.m` file, or the text of an `eval`."""
    return parse_program([Statement("matlab", span)])


def parse_value(span: Span) -> Node:
    """One expression. In a statement of Dynare's, it may run over several lines."""
    tokens = list(tokens_of([Statement("matlab", span._replace(text=f"({span.text})".replace("\n", " ")))]))
    try:
        parser = ExpressionParser(tokens)
        node = parser.expression()
        parser.expect("\n")
    except Unreadable:
        return _UNREADABLE
    return node
