"""Text to tokens. A lag, a lead or a derivative of a name is one token."""

import re
from collections.abc import Collection, Iterator
from fractions import Fraction
from typing import Literal, NamedTuple

import causalorder_cli.limits as limits
from causalorder_cli.errors import excerpt
from causalorder_cli.expressions.functions import ALIASES, FUNCTIONS
from causalorder_cli.expressions.names import NAME, SUPERSCRIPTS, tidy
from causalorder_cli.expressions.tree import ZERO, Leaf, Timed


class SyntaxFault(Exception):
    """A fault at an offset into the text that was parsed. The caller knows where that text stands."""

    def __init__(self, message: str, remedy: str, offset: int, length: int = 1) -> None:
        super().__init__(message)
        self.message = message
        self.remedy = remedy
        self.offset = offset
        self.length = length


class Token(NamedTuple):
    """A name or number (`leaf`), a function's name with its `(` (`call`), a symbol, or the end."""

    kind: Literal["leaf", "call", "symbol", "end"]
    text: str
    offset: int
    leaf: Leaf = ZERO


BUILT_IN = frozenset({*FUNCTIONS, *ALIASES, "der"})
NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_TOKEN = re.compile(
    rf"\s*+(?:(?P<name>{NAME})|(?P<number>{NUMBER})|(?P<power>⁻?[{SUPERSCRIPTS}]+)"
    r"|(?P<symbol>\*\*|[<>=!]=|[-+*/^(),<>=≤≥≠])|(?P<end>\Z)|(?P<other>.))",
    re.DOTALL,
)
_STEP = r"[-+]\s*+[0-9]{1,9}"
_ROUND_TIME = re.compile(rf"\s*+\(\s*+(?:t\s*+({_STEP})?|({_STEP}))\s*+\)")
_SQUARE_TIME = re.compile(rf"\[\s*+(?:t\s*+({_STEP})?|({_STEP}))\s*+\]")
_PRIMES = re.compile("['″]+")
_PLAIN_END = re.compile(r"(?!['″\[]|\s*+\()")
_OPEN = re.compile(r"\s*\(")
OVER_DT = r"(?:\(t\)|\[t\])?\s*+/\s*+dt(?![\w.\[])"
_OVER_DT = re.compile(OVER_DT)
_SPELLINGS = {"**": "^", "≤": "<=", "≥": ">=", "≠": "!="}
_DIGITS = str.maketrans(SUPERSCRIPTS + "⁻", "0123456789-")
_REMEDIES = {
    "[": "group with round brackets; a lag is `x(-1)`, and an index `x[1]`, or `x[i-1]` with a `for`",
    "{": "group with round brackets; for `k_{t+1}`, write `k(+1)`, and `k` for `k_t`",
    **dict.fromkeys("₊₋", "write a lead as `k(+1)`, and a lag as `k(-1)`"),
    ";": "put each equation on a line of its own",
    ":": "a label is one name before the equation, as in `f: x = y`",
    "'": "a prime follows a name, as in `x'`",
    "%": "start a comment with `#`, and write 5% as 0.05",
    "@": "an equation may end in `@static` or `@dynamic`",
    **dict.fromkeys([".*", "./", ".^"], "leave the dot out; an equation for each entry takes a `for`"),
    "%*": "write a product of matrices as `sum(a[i,j]*x[j] for j in 1..N)`",
    "?": "write `if(condition, then, otherwise)`",
    **dict.fromkeys(["&", "||"], "write `(a > 0)*(b > 0)` for and, and `max(a > 0, b > 0)` for or"),
    "|": "write `abs(x)`",
    "#": "in YAML, a comment begins with a space and `#`, outside the quotes",
    "∂": "write a derivative in time as `der(x)`",
    **dict.fromkeys('"“”‘', "write the equation without these quotes"),
    "`": "remove the Markdown fence",
    **dict.fromkeys("¡¢¤¦§¨©ª«¬®¯¶¸»¿\ufffd", "remove it; if the text looks garbled, save the file as UTF-8"),
    **dict.fromkeys("¼½¾⅓⅔", "write a fraction with `/`, as in `1/2`"),
    "√": "write `sqrt(x)`",
    "\\": "write plain names and functions, not TeX",
    ".": "a number has one decimal point, and no separators between thousands",
    "~": "one `~` may stand for `=`; a distribution is declared as `exogenous: u ~ normal(0, 1)`",
}


def number(text: str, offset: int = 0) -> Fraction:
    """The exact value of a decimal."""
    if len(text) < 20 and text.isdigit():
        return Fraction(int(text))
    mantissa, _, exponent = text.lower().partition("e")
    if len(mantissa) - ("." in mantissa) > limits.NUMBER_DIGITS:
        message = f"a number has more than the limit of {limits.NUMBER_DIGITS} digits"
        raise SyntaxFault(message, "round it", offset, len(text))
    size = exponent.lstrip("+-0") or "0"
    if len(size) > 3 or int(size) > limits.NUMBER_EXPONENT:
        message = f"a number's exponent is past the limit of {limits.NUMBER_EXPONENT}"
        raise SyntaxFault(message, "rescale the model", offset, len(text))
    whole, _, decimals = mantissa.partition(".")
    power = (-int(size) if exponent.startswith("-") else int(size)) - len(decimals)
    digits = int(whole + decimals)
    return Fraction(digits * 10**power) if power >= 0 else Fraction(digits, 10**-power)


def tokens(text: str, rates: Collection[str] = ()) -> Iterator[Token]:
    """The tokens of a text. `rates` holds the names `dx` for which `dx/dt` is a derivative."""
    if len(text) > limits.EQUATION_CHARACTERS:
        message = f"an equation is longer than the limit of {limits.EQUATION_CHARACTERS:,} characters"
        raise SyntaxFault(message, "give parts of it names and equations of their own", 0)
    position, made = 0, tuple.__new__
    while found := _TOKEN.match(text, position):
        kind = found.lastgroup or ""
        word = found[kind]
        start = found.start(kind)
        position = found.end()
        if kind == "symbol":
            yield made(Token, ("symbol", _SPELLINGS.get(word, word), start, ZERO))
        elif kind == "name":
            if word not in rates and "]" not in word and _PLAIN_END.match(text, position):
                yield made(Token, ("leaf", word, start, word))
            else:
                token, position = _name_token(text, tidy(word), start, position, rates)
                yield token
        elif kind == "number":
            yield Token("leaf", word, start, number(word, start))
        elif kind == "power":
            yield Token("symbol", "^", start)
            if word.startswith("⁻"):
                yield Token("symbol", "-", start)
            yield Token("leaf", word, start, number(word.translate(_DIGITS).lstrip("-"), start))
        elif kind == "end":
            yield Token("end", "", len(text.rstrip()))
            return
        else:
            shown = f"`{word}`" if word.isprintable() else f"U+{ord(word):04X}"
            otherwise = _REMEDIES.get(word, "remove it, or start a comment with `#`")
            remedy = _REMEDIES.get(text[start : start + 2], otherwise)
            raise SyntaxFault(f"the character {shown} cannot stand here", remedy, start)


def _name_token(text: str, name: str, start: int, end: int, rates: Collection[str]) -> tuple[Token, int]:
    order = shift = 0
    if name in rates and (found := _OVER_DT.match(text, end)):
        return Token("leaf", text[start : found.end()], start, Timed(name[1:], 0, 1)), found.end()
    if found := _PRIMES.match(text, end):
        order, end = len(found[0]) + found[0].count("″"), found.end()
        check_order(order, start)
    built_in = not order and name in BUILT_IN
    if found := _SQUARE_TIME.match(text, end) or (None if built_in else _ROUND_TIME.match(text, end)):
        shift = int("".join((found[1] or found[2] or "0").split()))
        end = found.end()
    elif not order and (found := _OPEN.match(text, end)):
        return Token("call", name, start), found.end()
    leaf = Timed(name, shift, order) if shift or order else name
    return Token("leaf", excerpt(text[start:end]), start, leaf), end


def check_order(order: int, offset: int) -> None:
    """Refuse a derivative whose order is past the limit."""
    if order > limits.DERIVATIVE_ORDER:
        message = f"a derivative's order is past the limit of {limits.DERIVATIVE_ORDER}"
        raise SyntaxFault(message, "give the lower derivatives names of their own", offset)
