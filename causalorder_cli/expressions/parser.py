"""Tokens to expressions, by operator precedence with an explicit stack. Nothing is ever evaluated."""

import re
from collections.abc import Collection
from fractions import Fraction

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, Place, excerpt
from causalorder_cli.expressions.functions import ALIASES, FUNCTIONS
from causalorder_cli.expressions.tokens import BUILT_IN, SyntaxFault, Token, check_order, tokens
from causalorder_cli.expressions.tree import COMPARISONS, Apply, Expr, Timed, add, multiply, negate

_DECIMAL_COMMA = "write decimals with a point: a decimal comma reads as a separator"
_TWO_NUMBERS = re.compile("[0-9]+,[0-9]+")
_HIGHER_RATE = re.compile(r"(?<![\w.])d(?:\^[2-9]|[²³])\w++\s*+/\s*+dt")


class _Level:
    """What has been read of the expression in one pair of brackets, from loose to tight."""

    __slots__ = (
        "args",
        "bases",
        "commas",
        "compared",
        "dividing",
        "factors",
        "keywords",
        "negative",
        "opener",
        "terms",
    )

    def __init__(self, opener: Token | None) -> None:
        self.opener = opener
        self.args: list[Expr] = []
        self.commas: list[Token] = []
        """The token before each comma."""
        self.keywords: dict[int, str] = {}
        """The names of arguments, by position."""
        self.compared: tuple[Expr, str] | None = None
        self.terms: list[Expr] = []
        self.factors: list[Expr] = []
        self.bases: list[tuple[bool, Expr]] = []
        self.dividing = False
        self.negative = False

    def takes_keyword(self, operand: Expr, token: Token) -> bool:
        """Whether the token is all there is so far of an argument of an opaque function."""
        if not self.opener or self.opener.kind != "call" or self.opener.text in BUILT_IN:
            return False
        begun = self.terms or self.factors or self.bases or self.compared or self.negative
        return (
            not begun
            and len(self.args) not in self.keywords
            and operand == token.text
            and token.text.isidentifier()
        )

    def end_factor(self, operand: Expr) -> None:
        # Powers group from the right, and bind tighter than a sign: -a^-b is -(a^(-b)).
        negative = self.negative
        while self.bases:
            exponent = negate(operand) if negative else operand
            negative, base = self.bases.pop()
            operand = Apply("^", (base, exponent))
        if negative:
            operand = negate(operand)
        self.factors.append(Apply("/", (operand,)) if self.dividing else operand)
        self.dividing = self.negative = False

    def end_term(self, operand: Expr) -> None:
        self.end_factor(operand)
        self.terms.append(multiply(*self.factors))
        self.factors = []

    def end(self, operand: Expr) -> Expr:
        self.end_term(operand)
        whole, self.terms = add(*self.terms), []
        if self.compared:
            (left, op), self.compared = self.compared, None
            return Apply(op, (left, whole))
        return whole


def _sides(written: str, rates: Collection[str] = ()) -> list[tuple[Expr, Token]]:
    """The expressions between equals signs, each with the token that ends it."""
    sides: list[tuple[Expr, Token]] = []
    level = _Level(None)
    levels = [level]
    operand: Expr | None = None
    previous = Token("end", "", 0)
    for token in tokens(written, rates):
        text = token.text
        if operand is None:
            if token.kind == "leaf":
                operand = token.leaf
            elif token.kind == "call" or text == "(":
                level = _Level(token)
                levels.append(level)
                _check_depth(len(levels) - 1, token)
            elif text in ("+", "-"):
                level.negative ^= text == "-"
            else:
                raise _missing_operand(previous, token)
        elif token.kind in ("leaf", "call") or text == "(":
            raise _missing_operator(written, previous, token)
        elif text in ("+", "-"):
            level.end_term(operand)
            level.negative, operand = text == "-", None
        elif text in ("*", "/"):
            level.end_factor(operand)
            level.dividing, operand = text == "/", None
        elif text == "^":
            level.bases.append((level.negative, operand))
            level.negative, operand = False, None
            _check_depth(sum(len(each.bases) for each in levels), token)
        elif text == ")":
            if level.opener is None:
                raise SyntaxFault("this `)` closes nothing", "remove it, or add its `(`", token.offset)
            if level.commas:
                _check_commas(written, level.opener.text, level.commas)
            args = [*level.args, level.end(operand)]
            operand = (
                _with_keywords(level.opener, args, level.keywords)
                if level.keywords
                else _bracketed(level.opener, args)
            )
            levels.pop()
            level = levels[-1]
        elif text == ",":
            if level.opener is None or level.opener.kind != "call":
                numeric = isinstance(previous.leaf, Fraction) and previous.kind == "leaf"
                remedy = _DECIMAL_COMMA if numeric else "put each equation on a line of its own"
                raise SyntaxFault("a comma stands outside a function's arguments", remedy, token.offset)
            level.args.append(level.end(operand))
            level.commas.append(previous)
            operand = None
        elif text in COMPARISONS and (text != "==" or level.opener):
            if level.compared:
                raise SyntaxFault("comparisons cannot be chained", "write `(a < b)*(b < c)`", token.offset)
            level.compared, operand = (level.end(operand), text), None
        elif text == "=" and level.takes_keyword(operand, previous):
            level.keywords[len(level.args)], operand = previous.text, None
        elif level.opener:
            raise _equals_in_brackets(written, level.opener, token)
        else:
            sides.append((level.end(operand), token))
            operand = None
        previous = token
    return sides


def _equals_in_brackets(written: str, opener: Token, token: Token) -> SyntaxFault:
    """The fault of an `=`, or of the end of the text, inside brackets. If they balance, it is the `=`."""
    if token.text != "=" or opener.kind != "call" or written.count("(") > written.count(")"):
        return SyntaxFault("this bracket is never closed", "add its `)`", opener.offset)
    remedy = "a comparison is `==`, and only an unknown function names its arguments"
    return SyntaxFault(f"`=` cannot stand in the brackets of `{excerpt(opener.text)}`", remedy, token.offset)


def _check_depth(depth: int, token: Token) -> None:
    if depth > limits.BRACKET_DEPTH:
        message = f"brackets or powers nest deeper than the limit of {limits.BRACKET_DEPTH}"
        raise SyntaxFault(message, "give an inner part a name and an equation of its own", token.offset)


def _check_commas(written: str, function: str, before: list[Token]) -> None:
    """`log(0,5*x)` and `max(0,5, x)` have a valid number of arguments, but not the one that was meant."""
    if function not in ("log", "ln", "min", "max"):
        return
    numbers = (_TWO_NUMBERS.match(written, token.offset) for token in before if token.text.isdigit())
    found = next(filter(None, numbers), None)
    commas = (written.index(",", token.offset + len(token.text)) for token in before)
    if found and (function.startswith("l") or any(written[comma + 1].isspace() for comma in commas)):
        message = f"`{excerpt(found[0])}` may be two arguments, or a number with a decimal comma"
        remedy = "write a decimal point, or a space after the comma"
        raise SyntaxFault(message, remedy, found.start(), len(found[0]))


def _bracketed(opener: Token, args: list[Expr]) -> Expr:
    if opener.kind != "call":
        return args[0]
    name = ALIASES.get(opener.text, opener.text)
    where = (opener.offset, len(opener.text))
    if name == "der":
        variable = Timed(args[0]) if isinstance(args[0], str) else args[0]
        if len(args) > 1 or not isinstance(variable, Timed):
            raise SyntaxFault("`der` takes one variable", "give the expression a name of its own", *where)
        check_order(variable.order + 1, opener.offset)
        return variable._replace(order=variable.order + 1)
    if (known := FUNCTIONS.get(name)) and not known.fewest <= len(args) <= known.most:
        more = "" if known.most == known.fewest else " or more" if known.most > 9 else f" or {known.most}"
        remedy = _DECIMAL_COMMA if len(args) > known.most else "add what is missing"
        message = f"`{opener.text}` takes {known.fewest}{more} argument(s), not {len(args)}"
        raise SyntaxFault(message, remedy, *where)
    return Apply(name, tuple(args))


def _with_keywords(opener: Token, args: list[Expr], keywords: dict[int, str]) -> Expr:
    """`f(a, T=b, P=c)` is the function `f[P=,T=]` of `a`, `c` and `b`: the same in any order of the names."""
    first, where = min(keywords), (opener.offset, len(opener.text))
    if len(set(keywords.values())) < len(args) - first:
        remedy = "put the arguments without a name first, and use each name once"
        raise SyntaxFault(f"the named arguments of `{excerpt(opener.text)}` are not clear", remedy, *where)
    order = sorted(keywords, key=keywords.__getitem__)
    names = ",".join(keywords[position] + "=" for position in order)
    return Apply(f"{opener.text}[{names}]", (*args[:first], *(args[position] for position in order)))


def _missing_operand(previous: Token, token: Token) -> SyntaxFault:
    if previous.kind == "end" and token.kind == "end":
        return SyntaxFault("an expression is missing", "write one here", token.offset)
    if previous.text == token.text == "/":
        return SyntaxFault("`//` cannot stand here", "in YAML, start a comment with ` #`", previous.offset, 2)
    where = f"after `{previous.text}`" if token.kind == "end" else f"before `{token.text}`"
    return SyntaxFault(f"a value is missing {where}", "add a name or a number", token.offset)


def _missing_operator(written: str, previous: Token, token: Token) -> SyntaxFault:
    left = "(...)" if previous.text == ")" else excerpt(previous.text)
    right = "(...)" if token.text == "(" else excerpt(token.text)
    if token.kind == "call":
        right += "(...)"
    remedy = f"for a product, write `{left}*{right}`"
    if re.fullmatch(r"[0-9][0-9.]* (?:\.[0-9]+|_?[0-9]{3}\b.*)", f"{left} {right}"):
        remedy = "a number has one decimal point, and no separators between thousands"
    elif left.lower() == "if" or right.lower() in ("if", "then"):
        remedy = "write `if(condition, then, otherwise)`"
    elif left in FUNCTIONS or left in ALIASES:
        remedy = f"write `{left}({right})`, or `{left}*{right}` for a product"
    elif right == "for":
        remedy = "a family is written `x[i] = ... for i in 1..N`"
    elif _HIGHER_RATE.search(written, max(token.offset - 3, 0), token.offset + 100):
        remedy = "write a second derivative as `x''`"
    message = f"an operator is missing between `{left}` and `{right}`"
    return SyntaxFault(message, remedy, token.offset, len(token.text))


def parse_sides(text: str, rates: Collection[str] = ()) -> tuple[Expr, Expr]:
    """The two sides of `left = right`. Raises `SyntaxFault`."""
    sides = _sides(text, rates)
    if len(sides) == 1:
        side = sides[0][0]
        inequality = isinstance(side, Apply) and side.op in COMPARISONS
        remedy = "an inequality fixes no variable; use `positive:`" if inequality else "write `left = right`"
        raise SyntaxFault("an equation needs `=`", remedy, 0, len(text))
    if len(sides) > 2:
        raise SyntaxFault("an equation has one `=`", "split it into two equations", sides[1][1].offset)
    return sides[0][0], sides[1][0]


def parse_expression(text: str, place: Place | None = None) -> Expr:
    """One expression. `place` is where the text begins, if it stands in a file."""
    try:
        sides = _sides(text)
        if len(sides) > 1:
            raise SyntaxFault("a value cannot hold `=`", "separate entries by commas", sides[0][1].offset)
    except SyntaxFault as fault:
        raise located(fault, text, place) from None
    return sides[0][0]


def located(fault: SyntaxFault, text: str, place: Place | None) -> InputError:
    """A fault as an error at its place in a file, or quoting the text if it stands in none."""
    if place is None:
        return InputError(f"in `{excerpt(text)}`: {fault.message}", fault.remedy, word=excerpt(text))
    return InputError(fault.message, fault.remedy, place.shifted(fault.offset, fault.length))
