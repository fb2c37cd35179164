"""An equation as a linear combination of rates of change and of other terms, with constant coefficients."""

import re
from collections.abc import Collection, Hashable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import NamedTuple

from causalorder_cli.expressions.modular import PRIME, Point, Trace, small_integer
from causalorder_cli.expressions.tree import ONE, Apply, Expr, Timed, add, multiply, names_in
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Model
from causalorder_cli.model.views import timed_in

CONSTANT_TERM = 1
"""The key of the term in which nothing varies."""
_TIME = re.compile(r"t|time(_[0-9]+)?")
_MOST_TERMS = 256


class Coefficient(NamedTuple):
    """A constant factor, as it is written and at the random point."""

    expression: Expr
    residue: int


class Balance(NamedTuple):
    """`rates + terms = 0`. An algebraic equation is one without rates."""

    equation: Equation
    rates: dict[Hashable, Coefficient]
    """By variable: the coefficient of its derivative, or of its change in one step."""
    terms: dict[Hashable, Coefficient]
    """By the residue of what varies in the term, so that like terms meet however they are written."""


class _FluxTerm(NamedTuple):
    constants: tuple[Expr, ...]
    weight: int
    varying: int


def balances_of(model: Model, point: Point) -> list[Balance]:
    """The equations that hold both on the way and at equilibrium, in file order."""
    equations = [equation for equation in model.equations if equation.only is None]
    constants = _constants(model, equations)
    endogenous = set(model.endogenous)
    balances = []
    for equation in equations:
        try:
            terms = _terms(Trace(equation.residual, point), constants)
        except ZeroDivisionError:
            continue
        changes = {point[v]: v for v in timed_in([equation]) if v.name in endogenous and _steps(v, equation)}
        balance = _balance(equation, terms, changes, point)
        # An equation among constants says that a coefficient is zero, so nothing may be divided by it.
        if balance.rates or balance.terms.keys() - {CONSTANT_TERM}:
            balances.append(balance)
    return balances


def _steps(variable: Timed, equation: Equation) -> bool:
    """Whether the initial state settles it. A lead is an expectation, unless it is what is assigned."""
    if variable.order:
        return variable.order == 1 and not variable.shift
    return variable.shift < 0 or variable in _summands(equation.sides[0])


def _constants(model: Model, equations: Sequence[Equation]) -> set[str]:
    """What may stand in a coefficient: inputs other than time, and variables that are set from them."""
    moving = {variable.name for variable in timed_in(equations)}
    # A flux or a noise term is a thing to cancel, even if it is constant.
    flows = {term for e in equations if e.form.timed for term in _summands(e.residual) if type(term) is str}
    inputs = [*model.parameters, *(name for name in model.exogenous if name not in flows)]
    constants = {name for name in inputs if name not in moving and not _TIME.fullmatch(name)}
    steady = constants | (flows & model.exogenous.keys()) - moving
    factors = {name for e in equations if e.form.timed for name in e.names} - flows
    for equation in equations:
        left, right = equation.sides
        if isinstance(left, str) and left not in moving and steady.issuperset(names_in(right)):
            steady.add(left)
            if left in factors:
                constants.add(left)
    return constants


def _summands(expression: Expr) -> Iterator[Expr]:
    """The terms of a sum, without their signs and numeric factors."""
    stack = [expression]
    while stack:
        node = stack.pop()
        named = [a for a in node.args if not isinstance(a, Fraction)] if isinstance(node, Apply) else []
        if isinstance(node, Apply) and (node.op in ("+", "-") or (node.op == "*" and len(named) == 1)):
            stack.extend(named)
        else:
            yield node


def _terms(trace: Trace, constants: Collection[str]) -> list[_FluxTerm]:
    """The expression multiplied out. Whatever is no sum or product counts as one varying factor."""
    constant: list[bool] = []
    whole: list[_FluxTerm] = []
    expanded: list[list[_FluxTerm]] = []
    for node, operands, value in zip(trace.nodes, trace.operands, trace.values, strict=True):
        if isinstance(node, Apply):
            op, fixed = node.op, all(constant[i] for i in operands)
        else:
            op, fixed = "", isinstance(node, Fraction) or node in constants
        term, terms = _FluxTerm((), 1, value), None
        if fixed:
            term = _FluxTerm((node,), value, 1)
        elif op == "+":
            terms = [each for i in operands for each in expanded[i]]
        elif op in ("*", "-"):
            sign = [_FluxTerm((-ONE,), PRIME - 1, 1)] if op == "-" else []
            term = _product([*sign, *(whole[i] for i in operands)])
            sums = [expanded[i] for i in operands]
            if prod(map(len, sums)) <= max(_MOST_TERMS, *map(len, sums)):
                terms = [_product([*sign, *factors]) for factors in product(*sums)]
        elif op == "/":
            term = _power(whole[operands[0]], -1)
        elif op == "^" and (power := small_integer(trace.values[operands[1]])):
            term = _power(whole[operands[0]], power)
        constant.append(fixed)
        whole.append(term)
        expanded.append(terms or [term])
    return expanded[-1]


def _product(factors: Sequence[_FluxTerm]) -> _FluxTerm:
    constants: list[Expr] = []
    weight = varying = 1
    for factor in factors:
        constants += factor.constants
        weight, varying = weight * factor.weight % PRIME, varying * factor.varying % PRIME
    return _FluxTerm(tuple(constants), weight, varying)


def _power(base: _FluxTerm, power: int) -> _FluxTerm:
    constants = (
        Apply("/", (c,)) if power == -1 else Apply("^", (c, Fraction(power))) for c in base.constants
    )
    return _FluxTerm(tuple(constants), pow(base.weight, power, PRIME), pow(base.varying, power, PRIME))


def _balance(equation: Equation, terms: list[_FluxTerm], changes: dict[int, Timed], point: Point) -> Balance:
    rates: dict[Hashable, list[Coefficient]] = {}
    others: dict[Hashable, list[Coefficient]] = {}
    for constants, weight, varying in terms:
        coefficient = Coefficient(multiply(*constants), weight)
        variable = changes.get(varying)
        if variable is None:
            others.setdefault(varying, []).append(coefficient)
        elif variable.order:
            rates.setdefault(variable.name, []).append(coefficient)
        else:
            # x(-2) is x less two steps of its change.
            others.setdefault(point[variable.name], []).append(coefficient)
            change = Coefficient(multiply(Fraction(variable.shift), *constants), weight * variable.shift)
            rates.setdefault(variable.name, []).append(change)
    others.pop(0, None)
    return Balance(equation, _summed(rates), _summed(others))


def _summed(parts: dict[Hashable, list[Coefficient]]) -> dict[Hashable, Coefficient]:
    return {
        key: Coefficient(add(*(part.expression for part in group)), residue)
        for key, group in parts.items()
        if (residue := sum(part.residue for part in group) % PRIME)
    }
