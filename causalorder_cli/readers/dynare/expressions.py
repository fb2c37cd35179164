"""The expressions of the `model` block, from text to trees. What a name means is up to a scope."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import islice
from typing import Protocol

from causalorder_cli.errors import InputError, excerpt
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.tokens import SyntaxFault, number
from causalorder_cli.expressions.tree import (
    COMPARISONS,
    ONE,
    ZERO,
    Apply,
    Expr,
    add,
    divide,
    multiply,
    negate,
    subtract,
    walk,
)
from causalorder_cli.limits import BRACKET_DEPTH
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.precedence import MODEL, PrecedenceParser
from causalorder_cli.readers.dynare.spans import NUMBER, WORD, FatalError, Span

TWO = Fraction(2)
PI = Apply("acos", (negate(ONE),))

_NAME = rf"{WORD}(?:(?:\.{WORD})++(?=\s*+\())?"
_TOKEN = re.compile(rf"(?P<name>{_NAME})(?:\|[exp]\b)?|(?P<number>{NUMBER})|(?P<symbol>[<>=!]=|\S|\Z)")
_SHIFT = re.compile(r"\s*+\(\s*+([-+]?)\s*+([0-9]{1,9})\s*+\)")
_UNSUPPORTED = ("adl", "var_expectation", "pac_expectation", "pac_target_nonstationary")
_SAME_NAME = (
    "exp log log10 sqrt sign abs sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf erfc"
)


def _standard(x: Expr, mean: Expr | None, sd: Expr) -> Expr:
    return x if mean is None else divide(subtract(x, mean), sd)


def _normcdf(x: Expr, mean: Expr | None = None, sd: Expr = ONE) -> Expr:
    scaled = divide(_standard(x, mean, sd), Apply("sqrt", (TWO,)))
    return divide(add(ONE, Apply("erf", (scaled,))), TWO)


def _normpdf(x: Expr, mean: Expr | None = None, sd: Expr = ONE) -> Expr:
    bell = Apply("exp", (negate(divide(Apply("^", (_standard(x, mean, sd), TWO)), TWO)),))
    return divide(bell, multiply(sd, Apply("sqrt", (multiply(TWO, PI),))))


def _cbrt(x: Expr) -> Expr:
    return multiply(Apply("sign", (x,)), Apply("^", (Apply("abs", (x,)), divide(ONE, Fraction(3)))))


_REWRITTEN: dict[str, Callable[..., Expr]] = {"normcdf": _normcdf, "normpdf": _normpdf, "cbrt": _cbrt}
ARITIES = {
    **dict.fromkeys([*_SAME_NAME.split(), "ln", "cbrt"], (1,)),
    **dict.fromkeys(["min", "max"], (2,)),
    **dict.fromkeys(["normcdf", "normpdf"], (1, 3)),
}


def size(expression: Expr, most: int) -> int:
    """The number of nodes, shared ones as often as they occur. Counting stops past `most`."""
    return sum(1 for _ in islice(walk(expression), max(most, 0) + 1))


def too_large(span: Span) -> InputError:
    """The refusal of a model that has grown past the limit."""
    message = f"written out, the model grows by more than the limit of {limits.GROWTH_NODES:,} terms"
    return FatalError(message, "turn a `#` local or an inner part into a variable", span.place)


def is_function(name: str, count: int) -> bool:
    """Whether a call is one of MATLAB's that means the same in a model of ours."""
    return name in ("floor", "ceil", "log2", "cot", "sec", "csc", "atan2") and FUNCTIONS[name].most == count


def built_in(name: str, count: int) -> Callable[..., Expr] | None:
    """What makes the tree of a call, if the function is one of ours and takes so many arguments."""
    if count not in ARITIES.get(name, ()) and not is_function(name, count):
        return None
    return _REWRITTEN.get(name) or (lambda *args: Apply("log" if name == "ln" else name, args))


def chained(ops: Sequence[str], operands: Sequence[Expr]) -> Expr:
    """Operands with equally strong operators between them, from left to right. Sums and products are flat."""
    result, rest = operands[0], zip(ops, operands[1:], strict=True)
    if ops[0] in ("+", "-"):
        return add(result, *(x if op == "+" else negate(x) for op, x in rest))
    if ops[0] in ("*", "/"):
        return multiply(result, *(x if op == "*" else Apply("/", (x,)) for op, x in rest))
    for op, x in rest:
        result = Apply(op, (result, x))
    return result


class Scope(Protocol):
    """Gives the parser the meaning of names and calls."""

    def is_symbol(self, name: str) -> bool:
        """Whether brackets after the name hold a lead or a lag."""

    def leaf(self, name: str, shift: int, at: Span) -> Expr: ...

    def call(self, name: str, args: list[Expr], at: Span) -> Expr:
        """`expectation(k)(x)` comes as a call with two arguments."""


class _ModelParser(PrecedenceParser[Expr]):
    def __init__(self, span: Span, scope: Scope) -> None:
        self._tokens = list(_TOKEN.finditer(span.text))
        super().__init__(MODEL, [token[str(token.lastgroup)] for token in self._tokens])
        self._span, self._scope = span, scope
        self._depth = 0

    def _here(self) -> Span:
        start = self._tokens[self.position].start() if self.word else max(len(self._span.text) - 1, 0)
        return Span(self._span.expansion, self._span.start + start, self.word)

    def finish(self) -> None:
        if self.word:
            raise self._unexpected()

    def _unexpected(self) -> InputError:
        shown = excerpt(self.word) if self.word.isprintable() else f"U+{ord(self.word[0]):04X}"
        if self._tokens[self.position].lastgroup != "symbol" or self.word in "([#":
            return self._here().error(f"an operator or a `;` is missing before `{shown}`", "add it")
        remedies = {
            "=": "a statement has one `=`: is a `;` missing before it?",
            ",": "write decimals with a point",
            ")": "remove it, or add its `(`",
            "^": "group powers with brackets, as in `(a^b)^c`",
        }
        return self._here().error(f"`{shown}` cannot stand here", remedies.get(self.word, "remove it"))

    def take_operator(self) -> str:
        """In a sum, the operator is left to be read as the sign of the next term."""
        return "+" if self.word in MODEL.signs else self.take()

    def signed(self, signs: list[str], operand: Expr) -> Expr:
        return negate(operand) if signs.count("-") % 2 else operand

    def chain(self, ops: list[str], operands: list[Expr]) -> Expr:
        if len(ops) > BRACKET_DEPTH and ops[0] in COMPARISONS:
            raise self._here().error(f"more than {BRACKET_DEPTH} comparisons stand in a row", "use fewer")
        return chained(ops, operands)

    def atom(self) -> Expr:
        at, kind = self._here(), self._tokens[self.position].lastgroup
        args = []
        if kind == "number":
            return self._number(at)
        if kind == "name":
            if self._scope.is_symbol(at.text) or self.words[self.position + 1] != "(":
                return self._leaf(at)
            args = self._begin_call(at)
        bracket = self._open()
        args.append(self.expression())
        while kind == "name" and self.skip(","):
            args.append(self.expression())
        self._close(bracket)
        return self._call(at, args) if kind == "name" else args[0]

    def _number(self, at: Span) -> Expr:
        try:
            return number(self.take().lower().replace("d", "e"))
        except SyntaxFault as fault:
            raise at.error(fault.message, fault.remedy) from None

    def _shift(self) -> int | None:
        """Take the name at hand, and give the whole number in brackets after it, if there is one."""
        found = _SHIFT.match(self._span.text, self._tokens[self.position].end())
        self.take()
        if not found:
            return None
        self.position = self.words.index(")", self.position) + 1
        return int(found[1] + found[2])

    def _leaf(self, at: Span) -> Expr:
        shift = self._shift()
        if shift is None and self.word == "(":
            message = f"the lead or lag of `{at.text}` must be a whole number"
            raise at.error(message, f"for a product, write `{at.text}*(...)`")
        return self._scope.leaf(at.text, shift or 0, at)

    def _begin_call(self, at: Span) -> list[Expr]:
        if at.text.lower() in _UNSUPPORTED:
            raise at.error(f"Dynare's operator `{at.text}` is not supported", "write out its terms")
        if at.text.lower() != "expectation":
            self.take()
            return []
        period = self._shift()
        if period is None or self.word != "(":
            raise at.error("`expectation` takes a period, then an expression", "write `expectation(-1)(x)`")
        return [Fraction(period)]

    def _open(self) -> Span:
        bracket = self._here()
        if not self.skip("("):
            where = f"before `{excerpt(self.word)}`" if self.word else "at the end of the statement"
            raise bracket.error(f"a value is missing {where}", "add a name or a number")
        self._depth += 1
        if self._depth > BRACKET_DEPTH:
            message = f"brackets nest deeper than the limit of {BRACKET_DEPTH}"
            raise bracket.error(message, "give an inner part a variable of its own")
        return bracket

    def _close(self, bracket: Span) -> None:
        self._depth -= 1
        if self.word in ("", "="):
            raise bracket.error("this bracket is never closed", "add its `)`")
        if not self.skip(")"):
            raise self._unexpected()

    def _call(self, at: Span, args: list[Expr]) -> Expr:
        name = at.text.lower()
        if name not in ARITIES:
            call = self._scope.call(at.text, args, at)
        elif not (formula := built_in(name, len(args))):
            message = f"`{at.text}` takes {' or '.join(map(str, ARITIES[name]))} argument(s), not {len(args)}"
            raise at.error(message, "write decimals with a point, and a comma between arguments")
        elif name in _REWRITTEN:
            call = formula(*args)
        else:
            return formula(*args)
        # These calls may repeat their arguments, and so double with each level.
        if size(call, limits.GROWTH_NODES) > limits.GROWTH_NODES:
            raise too_large(at)
        return call


def parse(span: Span, scope: Scope) -> Expr:
    """The expression that fills a span."""
    parser = _ModelParser(span, scope)
    expression = parser.expression()
    parser.finish()
    return expression


def parse_equation(span: Span, scope: Scope) -> tuple[Expr, Expr]:
    """`left = right`, or one expression that is zero."""
    parser = _ModelParser(span, scope)
    sides = parser.expression(), parser.expression() if parser.skip("=") else ZERO
    parser.finish()
    return sides
