"""Dynare's expressions, from text to trees. What a name or an unknown function means is up to a scope."""

import re
from collections.abc import Callable
from fractions import Fraction
from itertools import islice
from typing import Protocol

from causalorder_cli.errors import InputError, excerpt
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.tokens import SyntaxFault, number
from causalorder_cli.expressions.tree import (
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
from causalorder_cli.readers.dynare.macro_syntax import NUMBER
from causalorder_cli.readers.dynare.spans import WORD, FatalError, Span

TWO = Fraction(2)
PI = Apply("acos", (negate(ONE),))

_NAME = rf"{WORD}(?:(?:\.{WORD})++(?=\s*+\())?"
_TOKEN = re.compile(rf"(?P<name>{_NAME})(?:\|[exp]\b)?|(?P<number>{NUMBER})|(?P<symbol>[<>=!]=|\S|\Z)")
_SHIFT = re.compile(r"\s*+\(\s*+([-+]?)\s*+([0-9]{1,9})\s*+\)")
_OPEN = re.compile(r"\s*+\(")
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
_ARITIES = {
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
    if count not in _ARITIES.get(name, ()) and not is_function(name, count):
        return None
    return _REWRITTEN.get(name) or (lambda *args: Apply("log" if name == "ln" else name, args))


class Scope(Protocol):
    """Gives the parser the meaning of names and calls."""

    def is_symbol(self, name: str) -> bool:
        """Whether brackets after the name hold a lead or a lag."""

    def leaf(self, name: str, shift: int, at: Span) -> Expr: ...

    def call(self, name: str, args: list[Expr], at: Span) -> Expr:
        """`expectation(k)(x)` comes as a call with two arguments."""


class _Parser:
    """Recursive descent, which the limit on brackets keeps shallow."""

    def __init__(self, span: Span, scope: Scope) -> None:
        self._span, self._scope = span, scope
        self._depth = self._end = 0
        self._advance()

    def _advance(self) -> None:
        found = _TOKEN.search(self._span.text, self._end)
        assert found and found.lastgroup
        self._kind, self.token = found.lastgroup, found[found.lastgroup]
        self._start, self._end = found.span()

    def _here(self) -> Span:
        start = self._start if self.token else max(self._start - 1, 0)
        return Span(self._span.expansion, self._span.start + start, self.token)

    def skip(self, token: str) -> bool:
        if found := self.token == token:
            self._advance()
        return found

    def finish(self) -> None:
        if self.token:
            raise self._unexpected()

    def _unexpected(self) -> InputError:
        shown = excerpt(self.token) if self.token.isprintable() else f"U+{ord(self.token[0]):04X}"
        if self._kind != "symbol" or self.token in "([#":
            return self._here().error(f"an operator or a `;` is missing before `{shown}`", "add it")
        remedies = {
            "=": "a statement has one `=`: is a `;` missing before it?",
            ",": "write decimals with a point",
            ")": "remove it, or add its `(`",
            "^": "group powers with brackets, as in `(a^b)^c`",
        }
        return self._here().error(f"`{shown}` cannot stand here", remedies.get(self.token, "remove it"))

    def expression(self) -> Expr:
        """Sums, compared from left to right, with `==` and `!=` binding loosest."""
        equality: tuple[Expr, str] | None = None
        left = self._sum()
        for count in range(BRACKET_DEPTH, -1, -1):
            if (op := self.token) not in ("<", ">", "<=", ">=", "==", "!=") or not count:
                break
            self._advance()
            if op in ("==", "!="):
                equality = (Apply(equality[1], (equality[0], left)) if equality else left, op)
                left = self._sum()
            else:
                left = Apply(op, (left, self._sum()))
        return Apply(equality[1], (equality[0], left)) if equality else left

    def _sum(self) -> Expr:
        terms: list[Expr] = []
        while not terms or self.token in ("+", "-"):
            factors = [self._factor()]
            while (op := self.token) in ("*", "/"):
                self._advance()
                factors.append(self._factor() if op == "*" else Apply("/", (self._factor(),)))
            terms.append(multiply(*factors))
        return add(*terms)

    def _is_negated(self) -> bool:
        negative = False
        while self.token in ("+", "-"):
            negative ^= self.token == "-"
            self._advance()
        return negative

    def _factor(self) -> Expr:
        negative, factor = self._is_negated(), self._atom()
        if self.skip("^"):
            exponent = negate(self._atom()) if self._is_negated() else self._atom()
            factor = Apply("^", (factor, exponent))
        return negate(factor) if negative else factor

    def _atom(self) -> Expr:
        at, name, args = self._here(), "", []
        if self._kind == "number":
            return self._number()
        if self._kind == "name":
            name = self.token
            if self._scope.is_symbol(name) or not _OPEN.match(self._span.text, self._end):
                return self._leaf(at)
            args = self._begin_call(at)
        bracket = self._open()
        args.append(self.expression())
        while name and self.skip(","):
            args.append(self.expression())
        self._close(bracket)
        return self._call(at, args) if name else args[0]

    def _number(self) -> Expr:
        try:
            value = number(self.token.lower().replace("d", "e"))
        except SyntaxFault as fault:
            raise self._here().error(fault.message, fault.remedy) from None
        self._advance()
        return value

    def _shift(self) -> int | None:
        """The whole number in brackets after the name at hand, if there is one."""
        if found := _SHIFT.match(self._span.text, self._end):
            self._end = found.end()
        self._advance()
        return int(found[1] + found[2]) if found else None

    def _leaf(self, at: Span) -> Expr:
        shift = self._shift()
        if shift is None and self.token == "(":
            message = f"the lead or lag of `{at.text}` must be a whole number"
            raise at.error(message, f"for a product, write `{at.text}*(...)`")
        return self._scope.leaf(at.text, shift or 0, at)

    def _begin_call(self, at: Span) -> list[Expr]:
        if at.text.lower() in _UNSUPPORTED:
            raise at.error(f"Dynare's operator `{at.text}` is not supported", "write out its terms")
        if at.text.lower() != "expectation":
            self._advance()
            return []
        if (period := self._shift()) is None or self.token != "(":
            raise at.error("`expectation` takes a period, then an expression", "write `expectation(-1)(x)`")
        return [Fraction(period)]

    def _open(self) -> Span:
        bracket = self._here()
        if not self.skip("("):
            where = f"before `{excerpt(self.token)}`" if self.token else "at the end of the statement"
            raise bracket.error(f"a value is missing {where}", "add a name or a number")
        self._depth += 1
        if self._depth > BRACKET_DEPTH:
            message = f"brackets nest deeper than the limit of {BRACKET_DEPTH}"
            raise bracket.error(message, "give an inner part a variable of its own")
        return bracket

    def _close(self, bracket: Span) -> None:
        self._depth -= 1
        if self.token in ("", "="):
            raise bracket.error("this bracket is never closed", "add its `)`")
        if not self.skip(")"):
            raise self._unexpected()

    def _call(self, at: Span, args: list[Expr]) -> Expr:
        name = at.text.lower()
        if name not in _ARITIES:
            call = self._scope.call(at.text, args, at)
        elif not (formula := built_in(name, len(args))):
            message = (
                f"`{at.text}` takes {' or '.join(map(str, _ARITIES[name]))} argument(s), not {len(args)}"
            )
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
    parser = _Parser(span, scope)
    expression = parser.expression()
    parser.finish()
    return expression


def parse_equation(span: Span, scope: Scope) -> tuple[Expr, Expr]:
    """`left = right`, or one expression that is zero."""
    parser = _Parser(span, scope)
    sides = parser.expression(), parser.expression() if parser.skip("=") else ZERO
    parser.finish()
    return sides
