"""Solving with sympy, by steps that lose no root. Only the worker's process imports this.

`sympy.solve` may drop roots without a word, so what it returns proves nothing about uniqueness.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise, permutations
from typing import Any, NamedTuple

import sympy

from causalorder_cli.expressions.sympy_bridge import NoModelSyntax, from_sympy, to_sympy
from causalorder_cli.expressions.tree import Expr
from causalorder_cli.solving.branches import (
    MOST_ROOTS,
    NO_BRANCHES,
    Branch,
    Branches,
    Condition,
    RemainingEquation,
)

_MOST_STEPS = 2000
_MOST_TERMS = 100_000
_FACTORED_NAMES, _FACTORED_POWER = 20, 12  # For a formula that only has to be short.
_FACTORED_DEGREE = 500
# Factors read better, even where they are somewhat longer.
_FACTORED_GROWTH = 1.5
_INVERSES = {
    sympy.log: sympy.exp,
    sympy.sinh: sympy.asinh,
    sympy.asinh: sympy.sinh,
    sympy.tanh: sympy.atanh,
    sympy.atanh: sympy.tanh,
}


def forget() -> None:
    """Before each task, so that its count of steps does not depend on earlier ones or on chance."""
    sympy.core.cache.clear_cache()
    sympy.core.random.seed(0)


def _symbols(signs: Mapping[str, int]) -> Callable[[str], Any]:
    kinds = {1: "positive", -1: "negative", 0: "real"}
    return lambda name: sympy.Symbol(name, **{kinds[signs.get(name, 0)]: True})


def _shortest(expression: Any) -> Any:
    """Factoring expands first, which high powers and many names do not survive."""
    if len(expression.free_symbols) > _FACTORED_NAMES or any(
        power.exp.is_Rational and abs(power.exp.p) > _FACTORED_POWER for power in expression.atoms(sympy.Pow)
    ):
        return expression
    factored = _factored(expression)
    best = min(factored, sympy.powsimp(factored), key=sympy.count_ops)
    return best if sympy.count_ops(best) <= _FACTORED_GROWTH * sympy.count_ops(expression) else expression


def _factored(expression: Any) -> Any:
    """To sympy `exp(8750/T)` is a power of degree 8750, which flint factors for minutes in a single step."""
    exponents = (power.exp for power in expression.atoms(sympy.Pow, sympy.exp))
    numbers = (
        term.as_coeff_Mul(rational=True)[0] for each in exponents for term in sympy.Add.make_args(each)
    )
    is_low = all(abs(number.p) <= _FACTORED_DEGREE for number in numbers)
    return sympy.factor(expression) if is_low else sympy.factor_terms(expression)


def _expands_too_far(expression: Any) -> bool:
    """sympy multiplies out the power of a sum in one loop, in which no steps are counted."""
    for power in expression.atoms(sympy.Pow):
        if power.exp.is_Rational and power.base.has(sympy.Add):
            terms = 1 + sum(len(each.args) - 1 for each in power.base.atoms(sympy.Add))
            if math.comb(int(abs(power.exp)) + terms - 1, terms - 1) > _MOST_TERMS:
                return True
    return False


def _without_minus(expression: Any) -> Any:
    """`u/(1 - a)` for `-u/(a - 1)`."""
    number, factors = expression.as_coeff_mul()
    if not number.is_negative:
        return expression
    for position, factor in enumerate(factors):
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent.is_odd and any(term.could_extract_minus_sign() for term in base.args):
            turned = (*factors[:position], (-base) ** exponent, *factors[position + 1 :])
            return sympy.Mul(*(turned if number == -1 else (-number, *turned)), evaluate=False)
    return expression


def tidied(expressions: Sequence[Expr], signs: Mapping[str, int]) -> list[Expr]:
    symbol = _symbols(signs)
    return [from_sympy(_without_minus(_shortest(to_sympy(each, symbol)))) for each in expressions]


def branches(residuals: Sequence[Expr], unknowns: Sequence[str], signs: Mapping[str, int]) -> Branches:
    symbol = _symbols(signs)
    equations = tuple(to_sympy(residual, symbol) for residual in residuals)
    if any(equation.has(sympy.nan, sympy.zoo) for equation in equations):
        return NO_BRANCHES
    symbols = tuple(map(symbol, unknowns))
    return _Elimination().run(_Case(equations, symbols, {x: x for x in symbols}))


class _Case(NamedTuple):
    """A branch in the making: what is left to solve, and the formulas so far."""

    equations: tuple[Any, ...]
    unknowns: tuple[Any, ...]
    values: dict[Any, Any]
    conditions: tuple[tuple[Any, bool], ...] = ()
    exact: bool = True

    def replacing(self, old: Any, *new: Any) -> "_Case":
        return self._replace(equations=(*new, *(e for e in self.equations if e != old)))

    def requiring(self, expression: Any, strict: bool) -> "_Case":
        known = expression.is_positive if strict else expression.is_nonnegative
        return self if known else self._replace(conditions=(*self.conditions, (expression, strict)))

    def solved(self, equation: Any, x: Any, value: Any, inside: bool = False) -> "_Case":
        case = self.requiring(value, True) if x.is_positive and not inside else self
        return _Case(
            tuple(e.xreplace({x: value}) for e in case.equations if e != equation),
            tuple(y for y in case.unknowns if y != x),
            {y: v.xreplace({x: value}) for y, v in case.values.items()},
            tuple((c.xreplace({x: value}), strict) for c, strict in case.conditions),
            case.exact,
        )

    def pairs(self) -> Iterator[tuple[Any, Any]]:
        """Each equation with each of its unknowns, the equations with few unknowns first."""
        held = {e: [x for x in self.unknowns if x in e.free_symbols] for e in self.equations}
        return ((e, x) for e in sorted(held, key=lambda e: len(held[e])) for x in held[e])

    @property
    def is_impossible(self) -> bool:
        parts = [*self.equations, *self.values.values()]
        return any(p.has(sympy.nan, sympy.zoo) and not p.has(sympy.Piecewise) for p in parts) or any(
            (c.is_nonpositive if strict else c.is_negative) for c, strict in self.conditions
        )


class _Elimination:
    """Each step gives the cases that a case splits into, or None if it does not apply."""

    def __init__(self) -> None:
        self.pivots: list[Any] = []

    def run(self, first: _Case) -> Branches:
        steps = (self._kink, self._linear, self._factors, self._inverse, self._quadratic, self._bilinear)
        waiting, found, complete = [first], list[Branch](), True
        for _ in range(_MOST_STEPS):
            if not waiting or len(found) > MOST_ROOTS:
                break
            if (case := waiting.pop()).is_impossible:
                continue
            if any(map(_expands_too_far, case.equations)):
                complete = False
                continue
            results = (step(case) for step in (*steps, self._pseudo_remainder))
            if (cases := next((result for result in results if result is not None), None)) is not None:
                waiting += reversed(cases)
            elif (branch := _finished(case)) is None:
                complete = False
            elif branch not in found:
                found.append(branch)
        pivots = tuple(from_sympy(pivot) for pivot in dict.fromkeys(self.pivots) if not pivot.is_nonzero)
        return Branches(found, complete and not waiting, pivots)

    def _may_divide(self, case: _Case, divisor: Any) -> bool:
        if divisor.has(*case.unknowns):
            return bool(divisor.is_nonzero)
        self.pivots.append(divisor)
        return True

    def _kink(self, case: _Case) -> list[_Case] | None:
        for equation in case.equations:
            for node in sympy.postorder_traversal(equation):
                if (sides := _sides_of_kink(node)) and node.has(*case.unknowns):
                    gap, strict, above, below = sides
                    return [
                        case._replace(
                            equations=tuple(e.xreplace({node: value}) for e in case.equations)
                        ).requiring(*condition)
                        for value, condition in ((above, (gap, strict)), (below, (-gap, not strict)))
                    ]
        return None

    def _linear(self, case: _Case) -> list[_Case] | None:
        for equation, x in case.pairs():
            slope = equation.diff(x)
            if not slope.has(*case.unknowns) and (slope := _shortest(slope)) != 0:
                value = _shortest(-equation.xreplace({x: sympy.S.Zero}) / slope)
                if not value.has(sympy.nan, sympy.zoo):
                    self.pivots.append(slope)
                    return [case.solved(equation, x, value)]
        return None

    def _factors(self, case: _Case) -> list[_Case] | None:
        for equation in case.equations:
            product = _factored(sympy.together(equation).as_numer_denom()[0])
            if product == 0:
                return [case.replacing(equation)]
            cases = []
            for factor in sympy.Mul.make_args(product):
                base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
                if not factor.has(*case.unknowns):
                    self.pivots.append(factor)
                elif not (factor.is_nonzero or exponent.is_negative):
                    cases.append(
                        case.replacing(equation, base)._replace(exact=case.exact and exponent.is_positive)
                    )
            if len(cases) != 1 or cases[0].equations[0] not in (equation, -equation):
                return cases
        return None

    def _inverse(self, case: _Case) -> list[_Case] | None:
        """`a*f(x) + b*g(x) = 0`, where `f/g` is a power or a function that can be undone."""
        for equation, x in case.pairs():
            terms: dict[Any, Any] = {}
            for term in sympy.Add.make_args(sympy.expand_power_base(sympy.expand_mul(equation))):
                coefficient, kernel = term.as_independent(x, as_Add=False)
                kernel = sympy.powsimp(kernel)
                terms[kernel] = terms.get(kernel, 0) + coefficient
            if len(terms) == 1:
                terms[sympy.S.One] = sympy.S.Zero
            if len(terms) != 2:
                continue
            (f, a), (g, b) = sorted(terms.items(), key=lambda term: term[0] in (1, x))
            if a.has(*case.unknowns) and not a.is_nonzero:
                continue
            if cases := self._undone(case, equation, x, sympy.powsimp(f / g), _shortest(-b / a)):
                self._may_divide(case, a)
                return cases if g == 1 else [*cases, case.replacing(equation, g)._replace(exact=False)]
        return None

    def _undone(self, case: _Case, equation: Any, x: Any, kernel: Any, value: Any) -> list[_Case] | None:
        if kernel.func in _INVERSES:
            return [case.replacing(equation, kernel.args[0] - _INVERSES[kernel.func](value))]
        base, exponent = kernel.as_base_exp()
        if base.is_positive and not base.has(x):
            undone = exponent * sympy.log(base) - sympy.log(value)
            return [case.replacing(equation, undone).requiring(value, True)]
        if exponent.has(*case.unknowns) or exponent in (1, -1):
            return None
        self.pivots.append(exponent)
        root = value ** _shortest(1 / exponent)
        if exponent.is_odd and not base.is_positive:
            real = root if value.is_nonnegative else sympy.sign(value) * abs(value) ** (1 / exponent)
            return None if value.has(*case.unknowns) else [case.replacing(equation, base - real)]
        if not exponent.is_number and not base.is_positive:
            # With a whole exponent, the base could be negative too.
            self.pivots.append(exponent - sympy.floor(exponent))
        roots = [root, -root] if exponent.is_even and not base.is_positive else [root]
        case = case.requiring(value, bool(base.is_positive))
        if base == x:
            return [case.solved(equation, x, each, inside=True) for each in roots]
        return [case.replacing(equation, base - each) for each in roots]

    def _quadratic(self, case: _Case) -> list[_Case] | None:
        for equation, x in case.pairs():
            coefficients = _coefficients(equation, x)
            if len(coefficients) != 3 or any(c.has(*case.unknowns) for c in coefficients):
                continue
            a, b, c = (-each for each in coefficients) if coefficients[0].is_negative else coefficients
            self.pivots.append(a)
            discriminant = _shortest(b * b - 4 * a * c)
            larger, smaller = ((-b + side * sympy.sqrt(discriminant)) / (2 * a) for side in (1, -1))
            if a.is_positive and c.is_negative and x.is_positive:
                return [case.solved(equation, x, larger, inside=True)]
            case = case if (a * c).is_nonpositive else case.requiring(discriminant, False)
            return [case.solved(equation, x, root) for root in (larger, smaller)]
        return None

    def _bilinear(self, case: _Case) -> list[_Case] | None:
        """`a*x + b = 0`, where `a` holds other unknowns."""
        linear = [(e, x, c) for e, x in case.pairs() if len(c := _coefficients(e, x)) == 2]
        if not linear:
            return None
        equation, x, (a, b) = min(linear, key=lambda found: not found[2][0].is_nonzero)
        solved = case.solved(equation, x, _shortest(-b / a))
        return [solved] if self._may_divide(case, a) else [solved, case.replacing(equation, a, b)]

    def _pseudo_remainder(self, case: _Case) -> list[_Case] | None:
        """Lower the degree of one polynomial by another, which is simpler in the remaining unknowns."""
        for x in case.unknowns:
            for high, low in permutations(dict.fromkeys(case.equations), 2):
                divisor = _coefficients(low, x)
                if 1 < len(divisor) <= len(_coefficients(high, x)):
                    exact = case.exact and bool(divisor[0].is_nonzero)
                    return [case.replacing(high, sympy.prem(high, low, x))._replace(exact=exact)]
        return None


def _coefficients(equation: Any, x: Any) -> list[Any]:
    return list(sympy.Poly(equation, x).all_coeffs()) if equation.is_polynomial(x) else []


def _sides_of_kink(node: Any) -> tuple[Any, bool, Any, Any] | None:
    """A gap, whether it must be above zero or may be zero, the value where it is, and the value elsewhere."""
    if isinstance(node, sympy.Abs):
        return node.args[0], False, node.args[0], -node.args[0]
    if isinstance(node, sympy.Max | sympy.Min):
        first, rest = node.args[0], node.func(*node.args[1:])
        return (first - rest if isinstance(node, sympy.Max) else rest - first), False, first, rest
    if isinstance(node, sympy.Piecewise) and len(node.args) > 1 and hasattr(test := node.args[0].cond, "gts"):
        return test.gts - test.lts, test.rel_op in "<>", node.args[0].expr, sympy.Piecewise(*node.args[1:])
    return None


def _count_roots(equation: Any, x: Any) -> int | None:
    """Exactly for numbers; by Descartes' rule of signs where the unknown is positive."""
    coefficients = _coefficients(equation, x)
    if coefficients and coefficients[-1] != 0 and all(c.is_Rational for c in coefficients):
        return int(sympy.Poly(equation, x).count_roots(0 if x.is_positive else None))
    coefficients = [c for c in coefficients if c != 0]
    if coefficients and x.is_positive and all(c.is_positive or c.is_negative for c in coefficients):
        changes = sum(bool(a.is_positive) != bool(b.is_positive) for a, b in pairwise(coefficients))
        return changes if changes <= 1 else None
    return None


def _finished(case: _Case) -> Branch | None:
    if not len(case.equations) == len(case.unknowns) <= 1:
        return None
    try:
        values = {x.name: from_sympy(_shortest(value)) for x, value in case.values.items()}
        conditions = tuple(Condition(from_sympy(_shortest(c)), strict) for c, strict in case.conditions)
        remainders = [
            RemainingEquation(x.name, from_sympy(equation), _count_roots(equation, x))
            for x, equation in zip(case.unknowns, case.equations, strict=True)
        ]
    except NoModelSyntax:
        return None
    return Branch(values, conditions, remainders[0] if remainders else None, bool(case.exact))
