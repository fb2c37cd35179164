"""MATLAB code, from text to trees. What cannot be read is not refused, but a statement of its own kind."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from causalorder_cli.errors import excerpt
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.expressions import ARITIES
from causalorder_cli.readers.dynare.precedence import FORMULAS, MATLAB, Operators, PrecedenceParser
from causalorder_cli.readers.dynare.spans import WORD, Span, word_set
from causalorder_cli.readers.dynare.statements import MATLAB_STRING, Statement

ARGUMENTS = "(arguments)"
"""The variable that holds all the arguments of a call."""
_CLOSERS = word_set("end endif endfor endparfor endwhile endswitch end_try_catch endfunction")
_KEYWORDS = _CLOSERS | word_set(
    "if elseif else for parfor while switch case otherwise try catch function return break continue"
)
_BEFORE_A_STATEMENT = _CLOSERS | {"else", "otherwise", "try"}
_TOKEN = re.compile(
    rf"(?P<gap>(?:[^\S\n]++|\.\.\..*+\n?|[%#].*+)++)|(?P<name>{WORD})|(?P<text>{MATLAB_STRING})"
    r"|(?P<date>[0-9]++[YAQMWHSyaqmwhs][0-9]*+\b)"
    r"|(?P<number>(?:[0-9]++(?:\.(?![*/\\^']|\.\.)[0-9]*+)?|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?)"
    r"|(?P<symbol>[-+*/<>=~!]=|&&|\|\||\.[*/\\^']|(?s:.))"
)
# `hold on` calls `hold` with a text, unlike `hold = 1`, `hold (1)` and `hold - on`.
_COMMAND = re.compile(
    rf"[ \t]++(?![=(%#]|\.\.\.|(?:\.?[-+*/\\^<>=~!&|:])++\s|[-+*/]=)((?:{MATLAB_STRING}|[^\s,;%])"
    rf"(?:{MATLAB_STRING}|\.\.\..*+\n|[^\n,;%])*+)"
)
_BLOCK_COMMENT = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*+$", re.MULTILINE)
_ANY_CASE = re.compile(rf"(?i)(?<![\w.'])(?:{'|'.join(ARITIES)})(?=\s*+\()")
_MATLAB_ONLY = re.compile(r"""[\[{'":@&|~\\]|(?<![\w.])[^\W\d]\w*+\.|\.[*/^]|\)\.|\(\s*\)""")
_SEPARATORS = (",", ";", "\n")
_BRANCHES = {"if": ("elseif", "else"), "switch": ("case", "otherwise"), "try": ("catch",)}
_UNCONVERTED = re.compile(r"(?:\(1,1\))?(?:double|function_handle|struct)?")
"""The sizes and classes in an `arguments` block that leave an argument as it is."""


class MatlabToken(NamedTuple):
    kind: str
    """`name`, `keyword`, `number`, `text`, `symbol`, `words` (those of a command) or `dynare`."""
    text: str
    is_spaced: bool
    at: Span
    statement: Statement | None = None


def _without_block_comments(text: str) -> str:
    parts, depth, start = [], 0, 0
    for mark in _BLOCK_COMMENT.finditer(text):
        parts.append(" " * (mark.start() - start) if depth else text[start : mark.start()])
        depth, start = max(depth + (1 if mark[1] == "{" else -1), 0), mark.start()
    return "".join(parts) + ("" if depth else text[start:])


def _tokens(statements: Iterable[Statement]) -> Iterator[MatlabToken]:
    """The end of a line is a symbol. A bracket may stay open from one line of MATLAB to the next."""
    depth = 0
    for statement in statements:
        span = statement.span
        if statement.keyword != "matlab":
            depth = 0
            yield MatlabToken("dynare", "", True, span, statement)
            continue
        text, position = _without_block_comments(span.text) + "\n", 0
        is_spaced, begins = True, not depth
        while found := _TOKEN.match(text, position):
            kind, word = str(found.lastgroup), found[0]
            position = found.end()
            if kind == "gap":
                is_spaced = True
                continue
            if word in _KEYWORDS and not depth and text[found.start() - 1] != ".":
                kind = "keyword"
            at = Span(span.expansion, span.start + found.start(), word)
            if kind == "date":
                # Dynare makes an object of `2000Q1`, which is as constant and as unknown as `dates` is.
                kind, word = "name", "dates"
            yield MatlabToken(kind, word, is_spaced, at)
            if begins and kind == "name" and (command := _COMMAND.match(text, position)):
                position = command.end()
                yield MatlabToken("words", command[1], True, at)
            depth = max(depth + (word in ("(", "[", "{")) - (word in (")", "]", "}")), 0)
            begins = not depth and (word in (",", ";", "\n") or word in _BEFORE_A_STATEMENT)
            is_spaced = False


class _Unreadable(Exception):
    """Code that is beyond this reader. That is no error of the file."""


class Node(NamedTuple):
    kind: str
    """`number`, `text`, `name`, `:` (a whole subscript), `~` (a dropped result), `chain` (operands and the
    operators between them), `unary`, `[` and `{` (of `row`s), `lambda`, `handle`, or `path`: a value and
    its `step`s, each `(`, `{` or `.`."""
    words: tuple[str, ...] = ()
    args: tuple["Node", ...] = ()


class Code(NamedTuple):
    kind: str
    """A keyword, or `=`, `call`, `default`, `dynare` or `unreadable`. A `switch` is read as an `if`."""
    at: Span
    nodes: tuple[Node, ...] = ()
    """The targets and then the value; the conditions; or the counter and its range."""
    blocks: tuple["Block", ...] = ()
    tokens: tuple[MatlabToken, ...] = ()
    """All that it is made of."""

    @property
    def whole(self) -> Span:
        """It begins where `at` does, and has no comments."""
        words = (f" {token.text}" if token.is_spaced else token.text for token in self.tokens)
        return self.at._replace(text="".join(words))


Block: TypeAlias = tuple[Code, ...]


class MatlabFunction(NamedTuple):
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    body: Block


class Program(NamedTuple):
    """A file whose `script` is empty stands for its first function."""

    script: Block
    functions: dict[str, MatlabFunction]
    size: int


def _call(name: str, *args: Node) -> Node:
    return Node("path", (), (Node("name", (name,)), Node("step", ("(",), args)))


def _text(word: str) -> Node:
    return Node("text", (word[1:-1].replace(word[0] * 2, word[0]) if word[0] in "'\"" else word,))


class _Parser(PrecedenceParser[Node]):
    def __init__(self, tokens: list[MatlabToken], operators: Operators = MATLAB) -> None:
        super().__init__(operators, [token.text for token in tokens])
        end = MatlabToken("end", "", True, tokens[-1].at)
        self.tokens = [*tokens, end, end]
        self.depth = self.nesting = 0
        self.in_matrix = False

    @property
    def token(self) -> MatlabToken:
        return self.tokens[self.position]

    def expect(self, text: str) -> None:
        if not self.skip(text):
            raise _Unreadable

    def name(self) -> str:
        if self.token.kind != "name":
            raise _Unreadable
        return self.take()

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
            raise _Unreadable
        for sign in reversed(signs):
            operand = Node("unary", (sign,), (operand,))
        return operand

    def atom(self) -> Node:
        self.depth += 1
        if self.depth > limits.MATLAB_DEPTH:
            raise _Unreadable
        start, steps = self._start_of_path(), []
        while self.word in ("(", "{", ".") and not (self.in_matrix and self.token.is_spaced):
            if (opener := self.take()) != ".":
                args = self._arguments(")" if opener == "(" else "}")
            else:
                args = self._arguments(")") if self.skip("(") else (_text(self.name()),)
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
                args.append(_text(self.take()))
                self.take()
            args.append(Node(":") if self.skip(":") else self.expression())
        self.in_matrix = outer
        return tuple(args)

    def _start_of_path(self) -> Node:
        token = self.token
        if token.kind in ("number", "name"):
            return Node(token.kind, (self.take(),))
        if token.kind == "text":
            # Double quotes make an array of one string, which behaves as a cell does.
            text = _text(self.take())
            return text if token.text[0] == "'" else Node("{", (), (Node("row", (), (text,)),))
        if self.skip("[", "{"):
            return self._matrix(token.text)
        if self.skip("@"):
            if self.skip("("):
                return Node("lambda", self.names_until(")"), (self.expression(),))
            name = self.name()
            while self.skip("."):
                name += f".{self.name()}"
            return Node("handle", (name,))
        self.expect("(")
        inner = self._arguments(")")
        if len(inner) != 1:
            raise _Unreadable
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

    def program(self) -> Program:
        script: list[Code] = []
        functions: dict[str, MatlabFunction] = {}
        while (token := self.token).kind != "end":
            if not self.skip("function"):
                block = self._block()
                if functions and not script and (block or self.word in _CLOSERS):
                    # Code after the end of a function: functions are nested, or a block was misread.
                    return Program((Code("unreadable", token.at),), {}, 1)
                script += block
            else:
                try:
                    functions.setdefault(*self._function())
                except _Unreadable:
                    script.append(Code("unreadable", token.at))
            self.skip(*_CLOSERS)
        return Program(tuple(script), functions, len(self.tokens))

    def _function(self) -> tuple[str, MatlabFunction]:
        outputs = self.names_until("]") if self.skip("[") else ()
        if self.words[self.position + 1] == "=":
            outputs = (self.name(),)
        self.skip("=")
        name, inputs = self.name(), self.names_until(")") if self.skip("(") else ()
        checks: list[Code] = []
        while self._skip_separators() == "arguments":
            self.take()
            if self.skip("(") and self.names_until(")") != ("Input",):
                raise _Unreadable
            while self._skip_separators() != "end":
                checks += self._checked_argument()
            self.take()
        return name, MatlabFunction(inputs, outputs, (*checks, *self._block()))

    def _checked_argument(self) -> Iterator[Code]:
        """An entry `name size class {validators} = default` of an `arguments` block, as plain code."""
        at, name, rest = self.token.at, Node("name", (self.name(),)), ""
        while self.word not in ("", "\n"):
            rest += f" {self.take()}" if self.token.is_spaced else self.take()
        kind, validators, default = re.findall(r"([^{=]*)(?:\{(.*?)\})?\s*=?(.*)", rest.rstrip(";"))[0]
        if kind.startswith("."):
            # The fields of a structure of options come from pairs of arguments, in any order.
            value = _call("cast", Node("name", (ARGUMENTS,)), parse_formula(at._replace(text=default or "0")))
            yield from (Code("=", at, (target, value)) for target in (name, Node("name", (ARGUMENTS,))))
        elif default:
            yield Code("default", at, (name, parse_formula(at._replace(text=default))))
        if not _UNCONVERTED.fullmatch(kind.replace(" ", "")):
            yield Code("=", at, (name, _call("cast", name)))
        for validator in re.findall(r"[\w.]+", re.sub(r"\(.*?\)", "", validators)):
            if not validator.startswith("mustBe"):
                yield Code("call", at, (_call(validator, name),))

    def _skip_separators(self) -> str:
        while self.skip(*_SEPARATORS):
            pass
        return self.word

    def _block(self, *branches: str) -> Block:
        codes: list[Code] = []
        while True:
            self._skip_separators()
            token, start = self.token, self.position
            is_last = token.text in _CLOSERS or token.text in ("function", *branches)
            if token.kind == "end" or (token.kind == "keyword" and is_last):
                return tuple(codes)
            try:
                code = self._statement()
            except _Unreadable:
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
            words = re.findall(rf"{MATLAB_STRING}|\S+", re.sub(r"\.\.\..*", " ", self.take()))
            return Code("call", token.at, (_call(name, *map(_text, words)),))
        nodes = (self.expression(),)
        if self.word in ("+=", "-=", "*=", "/="):
            value = Node("chain", (self.take()[0],), (nodes[0], self.expression()))
        elif self.skip("="):
            value = self.expression()
        else:
            return self._ended(Code("call", token.at, nodes))
        targets = nodes[0].args[0].args if nodes[0].kind == "[" and nodes[0].args else nodes
        if any((node.args[0] if node.kind == "path" else node).kind not in ("name", "~") for node in targets):
            raise _Unreadable
        return self._ended(Code("=", token.at, (*targets, value)))

    def _ended(self, code: Code) -> Code:
        if self.word not in _SEPARATORS and self.token.kind not in ("keyword", "end"):
            raise _Unreadable
        return code

    def _head(self) -> Node:
        """If it cannot be read, its block is still a block."""
        start = self.position
        try:
            return self.expression()
        except _Unreadable:
            self._skip_line(start)
            return Node("unreadable")

    def _control(self, keyword: str, at: Span) -> Code:
        if keyword in ("return", "break", "continue"):
            return Code(keyword, at)
        if keyword not in ("for", "parfor", "while", *_BRANCHES) or self.nesting >= limits.MATLAB_DEPTH:
            raise _Unreadable
        nodes = list(self._counter() if "for" in keyword else () if keyword == "try" else [self._head()])
        self.nesting += 1
        branches = _BRANCHES.get(keyword, ())
        blocks = [self._block(*branches)]
        while self.word in branches:
            if (branch := self.take()) in ("elseif", "case"):
                nodes.append(self._head())
            elif branch == "catch" and self.token.kind == "name":
                self.position += self.words[self.position + 1] in ("\n", ";")
            blocks.append(self._block(*branches))
        self.nesting -= 1
        self.skip(*_CLOSERS)
        if keyword == "switch":
            cases = (Node("chain", ("case",), (nodes[0], case)) for case in nodes[1:])
            return Code("if", at, tuple(cases), tuple(blocks[1:]))
        return Code(keyword, at, tuple(nodes), tuple(blocks))

    def _counter(self) -> tuple[Node, Node]:
        is_bracketed, counter = self.skip("("), self._head()
        items = self._head() if counter.kind == "name" and self.skip("=") else Node("unreadable")
        if is_bracketed:
            self.skip(")")
        return counter if counter.kind == "name" else Node("~"), items


def parse_program(statements: Iterable[Statement]) -> Program:
    tokens = list(_tokens(statements))
    return _Parser(tokens).program() if tokens else Program((), {}, 0)


def parse_code(span: Span) -> Program:
    """A `.m` file, or the text of an `eval`."""
    return parse_program([Statement("matlab", span)])


def parse_formula(span: Span) -> Node:
    """One expression. A fault in it is an error, unless it has notation that only MATLAB knows."""
    text = _ANY_CASE.sub(lambda found: found[0].lower(), span.text.replace("\n", " "))
    bracketed = Span(span.expansion, span.start - 1, f"({text})")
    parser = _Parser(list(_tokens([Statement("matlab", bracketed)])), FORMULAS)
    with suppress(_Unreadable):
        node = parser.expression()
        parser.expect("\n")
        return node
    if parser.depth <= limits.MATLAB_DEPTH and (parser.word == "=" or not _MATLAB_ONLY.search(text)):
        if parser.token.kind in ("name", "number"):
            raise parser.token.at.error(
                f"an operator or a `;` is missing before `{excerpt(parser.word)}`", "add it"
            )
        raise span.error("this formula cannot be read", "check its brackets and operators, and its `;`")
    return Node("unreadable")
