"""MATLAB's tokens. In a `.mod` file, each of Dynare's own statements is one more."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from causalorder_cli.readers.dynare.spans import WORD, Span, word_set
from causalorder_cli.readers.dynare.statements import MATLAB_STRING, Statement

CLOSERS = word_set("end endif endfor endparfor endwhile endswitch end_try_catch endfunction")
KEYWORDS = CLOSERS | word_set(
    "if elseif else for parfor while switch case otherwise try catch function return break continue"
)
_BEFORE_A_STATEMENT = CLOSERS | {"else", "otherwise", "try"}
_TOKEN = re.compile(
    rf"(?P<gap>(?:[^\S\n]++|\.\.\..*+\n?|[%#].*+)++)|(?P<name>{WORD})|(?P<text>{MATLAB_STRING})"
    r"|(?P<date>[0-9]++[YAQMWHSyaqmwhs][0-9]*+\b)"
    r"|(?P<number>(?:[0-9]++(?:\.(?![*/\\^']|\.\.)[0-9]*+)?|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?)"
    r"|(?P<symbol>[-+*/<>=~!]=|&&|\|\||\.[*/\\^']|(?s:.))"
)
# `hold on` calls `hold` with a text, unlike `hold = 1`, `hold (1)` and `hold - on`.
_COMMAND = re.compile(
    rf"[ \t]++(?![=(%#]|\.\.\.|[-+*/\\^<>=~!&|.:]++\s|[-+*/]=)((?:{MATLAB_STRING}|[^\s,;%])"
    rf"(?:{MATLAB_STRING}|\.\.\..*+\n|[^\n,;%])*+)"
)


class Token(NamedTuple):
    kind: str
    """`name`, `keyword`, `number`, `text`, `symbol`, `words` (those of a command) or `dynare`."""
    text: str
    is_spaced: bool
    at: Span
    statement: Statement | None = None


def tokens_of(statements: Iterable[Statement]) -> Iterator[Token]:
    """The end of a line is a symbol. A bracket may stay open from one line of MATLAB to the next."""
    depth = 0
    for statement in statements:
        span = statement.span
        if statement.keyword != "matlab":
            depth = 0
            yield Token("dynare", "", True, span, statement)
            continue
        text, position = span.text + "\n", 0
        is_spaced, begins = True, not depth
        while found := _TOKEN.match(text, position):
            kind, word = str(found.lastgroup), found[0]
            position = found.end()
            if kind == "gap":
                is_spaced = True
                continue
            if word in KEYWORDS and not depth and text[found.start() - 1] != ".":
                kind = "keyword"
            at = Span(span.expansion, span.start + found.start(), word)
            if kind == "date":
                # Dynare makes an object of `2000Q1`, which is as constant and as unknown as `dates` is.
                kind, word = "name", "dates"
            yield Token(kind, word, is_spaced, at)
            if begins and kind == "name" and (command := _COMMAND.match(text, position)):
                position = command.end()
                yield Token("words", command[1], True, at)
            depth = max(depth + (word in ("(", "[", "{")) - (word in (")", "]", "}")), 0)
            begins = not depth and (word in (",", ";", "\n") or word in _BEFORE_A_STATEMENT)
            is_spaced = False
