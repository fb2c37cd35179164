"""The form of an equation: what holds of it whatever its names and numbers are.

A large model repeats a few forms many times. Each is parsed once, and the tree of an equation is
filled in from that of its form, and only when something needs it.
"""

import re
from collections.abc import Hashable, Iterable
from fractions import Fraction
from functools import lru_cache
from sys import intern
from typing import NamedTuple

from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.parser import parse_sides
from causalorder_cli.expressions.tokens import BUILT_IN, NUMBER, SyntaxFault, number
from causalorder_cli.expressions.tree import (
    OPERATORS,
    STEADY_STATE,
    Apply,
    Expr,
    Leaf,
    Timed,
    applied,
    fold,
    postorder,
    subtract,
)


class Form(NamedTuple):
    """The opaque and built-in functions that an equation calls, and two facts that spare work."""

    functions: frozenset[str]
    timed: bool
    """It holds a derivative, a lag, a lead or a steady state."""
    transparent: bool
    """No number can hide a name (`0*x`, `1^x`), and it is no product: names used once are incident."""
    moving: tuple[int, ...]
    """Which uses of names, counted from the left, are derivatives, lags or leads."""
    nodes: tuple[Expr, ...] = ()
    """Of the skeleton, if it was read from one: each side in postorder."""


# Only ordinary names and numbers are blanked. Anything else stays in the skeleton as it was written.
# Each pattern takes its first character before it looks behind, which makes the search twice as quick.
_NAME = re.compile(
    r"([A-Za-z_](?<![\w.].)[\w.]*+(?:\[(?!t\])[\w,]++\][\w.]*+)*+)(?!\s*+\((?![-+][1-9][0-9]{0,2}\)))",
    re.ASCII,
)
_NUMBER = re.compile(
    r"[0-9](?<![\w.].)(?<![0-9.][eE][-+].)(?:(?<!0)|(?=[0.]*+[1-9]))"
    r"[0-9]{0,39}+(?:\.[0-9]{0,40}+)?(?:[eE][-+]?[0-9]{1,2}+)?(?![\w.])"
)
_DECIMAL = re.compile(r"([0-9](?<![\w.].)[0-9]*+\.[0-9]*+(?:[eE][-+]?[0-9]++)?)")
# No text that takes the shortcut can hold this name, since it is not ASCII.
_BLANK = "é"
_LEAF = re.compile(rf"{_BLANK}(?:\(([-+][0-9]++)\))?|(?<![\w.])({NUMBER})")
_LONGEST = 10_000
_ODD_NAME = re.compile(r"\.(?![A-Za-z_])|\][^. \[]|\[,|,[],]")


def read_form(text: str) -> tuple[Form, list[str]] | None:
    """The form of an equation and each use of a name in it, or None if it needs parsing itself."""
    if not text.isascii() or len(text) > _LONGEST:
        return None
    parts = _NAME.split(text)
    form = _form_of_skeleton(_BLANK.join(parts[::2]))
    uses = parts[1::2]
    # `f(t)` is a variable, and `exp(-1)` is no lag.
    if form is None or (form.functions and "t" in uses) or (form.timed and not BUILT_IN.isdisjoint(uses)):
        return None
    if ("[" in text or "." in "".join(uses)) and _ODD_NAME.search(" ".join(uses)):
        return None
    return form, uses


def sides_like(form: Form, text: str) -> tuple[Expr, Expr]:
    """What `parse_sides` gives, for a text that `read_form` found to have this form."""
    parts = _NAME.split(text)
    names = iter(parts[1::2])
    leaves = iter(_LEAF.findall(_BLANK.join(parts[::2])))
    stack: list[Expr] = []
    for node in form.nodes:
        if isinstance(node, Apply):
            stack[-len(node.args) :] = [applied(node.op, stack[-len(node.args) :])]
        elif isinstance(node, Timed):
            stack.append(Timed(intern(next(names)), int(next(leaves)[0] or 0), node.order))
        else:
            digits = next(leaves)[1]
            stack.append(number(digits) if digits else intern(next(names)))
    return stack[0], stack[1]


def pattern_of(text: str, names: tuple[str, ...]) -> tuple[str, tuple[int, ...]]:
    """Equal for two texts that `read_form` reads exactly if one is the other with its names replaced."""
    parts = _NAME.split(text)
    position = dict(zip(names, range(len(names)), strict=True))
    return _BLANK.join(parts[::2]), tuple(map(position.__getitem__, parts[1::2]))


def decimals_apart(text: str, names: tuple[str, ...]) -> tuple[Hashable, list[float]]:
    """The pattern with its decimals blanked too, and their values."""
    skeleton, positions = pattern_of(text, names)
    parts = _DECIMAL.split(skeleton)
    return (*parts[::2], positions), list(map(float, parts[1::2]))


def with_names_for_decimals(text: str, names: Iterable[str]) -> str:
    stand_ins = iter(names)
    return _DECIMAL.sub(lambda _: next(stand_ins), text)


@lru_cache(maxsize=4096)
def _form_of_skeleton(skeleton: str) -> Form | None:
    return _parsed_form(_NUMBER.sub("2", skeleton))


@lru_cache(maxsize=4096)
def _parsed_form(skeleton: str) -> Form | None:
    # After a prime, `(-1.5)` is an error that the blanked `(-2)` would hide.
    if "[" in skeleton or re.search(r"'\s*+\(", skeleton):
        return None
    try:
        sides = parse_sides(skeleton)
    except SyntaxFault:
        return None
    # A name that was not blanked, as in `y( -1)`, would be missing from the uses.
    nodes = (*postorder(sides[0]), *postorder(sides[1]))
    uses = sum([isinstance(node, (str, Timed)) for node in nodes])
    return form_of(*sides)._replace(nodes=nodes) if uses == skeleton.count(_BLANK) else None


def form_of(left: Expr, right: Expr) -> Form:
    """The form of an equation whose trees are at hand."""
    ops: set[str] = set()
    uses: list[bool] = []

    def leaf(node: Leaf) -> str:
        if not isinstance(node, (str, Timed)):
            return "number" if node else "zero"
        uses.append(isinstance(node, Timed))
        return "open"

    def branch(op: str, kinds: list[str]) -> str:
        ops.add(op)
        return _branch_kind(op, kinds)

    hides = fold(subtract(left, right), leaf, branch) != "open"
    transparent = not hides and not _is_product(left, right) and not _is_product(right, left)
    moving = tuple(use for use, timed in enumerate(uses) if timed)
    return Form(frozenset(ops - OPERATORS), bool(moving) or STEADY_STATE in ops, transparent, moving)


def _branch_kind(op: str, kinds: list[str]) -> str:
    """The kind of a node: `open` varies with each name, `number` is not zero, `doubt` may be anything."""
    if "doubt" in kinds:
        return "doubt"
    if "open" not in kinds:
        return "number" if op in ("-", "*", "/") and "zero" not in kinds else "doubt"
    if op in ("*", "^", "log") and "zero" in kinds:
        return "doubt"
    return "doubt" if op in ("^", "log") and kinds[0] == "number" else "open"


def _is_product(side: Expr, other: Expr) -> bool:
    """Whether `side = other` says that a product is zero, so that a positive factor may drop out."""
    while isinstance(side, Apply) and side.op == "-":
        side = side.args[0]
    if not isinstance(side, Apply) or not (side.op in ("*", "^") or side.op in FUNCTIONS):
        return False
    return isinstance(other, Fraction) and not other
