"""Expressions in model syntax, so that what is printed reads back with the same meaning."""

from fractions import Fraction

from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.tokens import BUILT_IN
from causalorder_cli.expressions.tree import COMPARISONS, Expr, Leaf, Timed, fold

# How tightly a printed piece holds together. A leading sign is told by the text itself.
_COMPARISON, _SUM, _PRODUCT, _RECIPROCAL, _POWER, _ATOM = range(6)
_Piece = tuple[str, int]


def show(expression: Expr) -> str:
    """An expression with no more brackets than it needs."""
    return _within(fold(expression, _leaf, _branch), _SUM)


def show_timed(variable: Timed) -> str:
    """Such as `x(-1)` or `der(x)`."""
    name = variable.name
    if variable.shift:
        # `exp(-1)` would be the function, even where `exp` is the name of a variable.
        name += f"[t{variable.shift:+d}]" if name in BUILT_IN else f"({variable.shift:+d})"
    return "der(" * variable.order + name + ")" * variable.order


def _number(value: Fraction) -> _Piece:
    if value < 0:
        text, strength = _number(-value)
        return "-" + text, min(strength, _PRODUCT)
    places = value.denominator.bit_length()
    if 10**places % value.denominator:
        return f"{value.numerator}/{value.denominator}", _PRODUCT
    scaled = str(value.numerator * 10**places // value.denominator)
    digits = scaled.rstrip("0")
    if not digits:
        return "0", _ATOM
    point = len(scaled) - places
    if not -5 < point <= 16:
        exponent = max(-400, min(400, point - 1))
        return f"{_decimal(digits, point - exponent)}e{exponent}", _ATOM
    return _decimal(digits, point), _ATOM


def _decimal(digits: str, point: int) -> str:
    if point >= len(digits):
        return digits.ljust(point, "0")
    return f"{digits[:point]}.{digits[point:]}" if point > 0 else f"0.{'0' * -point}{digits}"


def _leaf(node: Leaf) -> _Piece:
    if isinstance(node, Fraction):
        return _number(node)
    return (show_timed(node) if isinstance(node, Timed) else node), _ATOM


def _within(piece: _Piece, strength: int) -> str:
    text, own = piece
    if own == _RECIPROCAL:
        text, own = "1" + text, _PRODUCT
    return text if own >= strength else f"({text})"


def _branch(op: str, args: list[_Piece]) -> _Piece:
    if op == "+":
        first, *rest = (_within(arg, _PRODUCT) for arg in args)
        return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in rest), _SUM
    if op == "*":
        rest = [arg[0] if arg[1] == _RECIPROCAL else "*" + _within(arg, _POWER) for arg in args[1:]]
        return _within(args[0], _PRODUCT) + "".join(rest), _PRODUCT
    if op == "-":
        return "-" + _within(args[0], _POWER if args[0][0][0] == "-" else _PRODUCT), _PRODUCT
    if op == "/":
        return "/" + _within(args[0], _POWER), _RECIPROCAL
    if op == "^":
        return f"{_within(args[0], _ATOM)}^{_within(args[1], _POWER)}", _POWER
    if op in COMPARISONS:
        return f"{_within(args[0], _SUM)} {op} {_within(args[1], _SUM)}", _COMPARISON
    texts = [_within(arg, _COMPARISON) for arg in args]
    if op.endswith("=]"):
        op, _, names = op[:-1].rpartition("[")
        keywords = names.split(",")
        texts[-len(keywords) :] = map(str.__add__, keywords, texts[-len(keywords) :])
    inner = ", ".join(texts)
    # `f(-1)` and `f(t)` would read back as a variable at some time.
    timelike = len(args) == 1 and inner.lstrip("t").strip(" +-0123456789") == "" and not inner.isdigit()
    return (f"{op}(({inner}))" if timelike and op not in FUNCTIONS else f"{op}({inner})"), _ATOM
