"""Linear clusters: their coefficients, and their solution in intervals."""

from collections.abc import Container, Iterable, Sequence
from fractions import Fraction
from heapq import heapify, heappop, heappush
from typing import NamedTuple, TypeGuard

from causalorder_cli.expressions.tree import ONE, ZERO, Apply, Expr, Leaf, add, divide, fold, multiply, negate
from causalorder_cli.solving.interval.arithmetic import Interval, exactly, minus, plus, reciprocal, times
from causalorder_cli.solving.interval.enclosures import Box, enclose

# Multiplications that an elimination in intervals may take: for any matrix, and for each of its entries.
_INTERVAL_STEPS, _INTERVAL_STEPS_AN_ENTRY = 3000, 3


class Linear(NamedTuple):
    """The sum of `rest`, and of each unknown times its coefficient."""

    coefficients: dict[str, Expr]
    rest: Expr

    def solved_for(self, unknown: str) -> Expr:
        """The formula of the unknown, where it is the only one."""
        coefficient = self.coefficients[unknown]
        negative = coefficient < 0 if isinstance(coefficient, Fraction) else _is(coefficient, "-")
        top, bottom = (self.rest, _negated(coefficient)) if negative else (_negated(self.rest), coefficient)
        return top if bottom == ONE else divide(top, bottom)


def linear_form(expression: Expr, unknowns: Container[str]) -> Linear | None:
    """Its coefficients and the rest, or None unless it is linear in the unknowns as it is written."""

    def leaf(node: Leaf) -> Linear | None:
        return Linear({node: ONE}, ZERO) if isinstance(node, str) and node in unknowns else Linear({}, node)

    return fold(expression, leaf, _combined)


def are_linear(expressions: Iterable[Expr], unknowns: Iterable[str]) -> bool:
    """Whether each has a `linear_form`."""
    names = set(unknowns)
    return all(
        fold(expression, lambda leaf: int(type(leaf) is str and leaf in names), _degree) < 2
        for expression in expressions
    )


def _degree(op: str, degrees: list[int]) -> int:
    """In the unknowns. Anything from 2 up stands for nonlinear."""
    return max(degrees, default=0) if op in ("+", "-") else sum(degrees) * (1 if op == "*" else 2)


def _is(expression: Expr, op: str) -> TypeGuard[Apply]:
    return isinstance(expression, Apply) and expression.op == op


def _opposite(term: Expr) -> Expr:
    if _is(term, "-"):
        return term.args[0]
    return -term if isinstance(term, Fraction) else negate(term)


def _negated(expression: Expr) -> Expr:
    return add(*map(_opposite, expression.args)) if _is(expression, "+") else _opposite(expression)


def _sum(parts: list[Expr]) -> Expr:
    return add(*[term for part in parts if part for term in (part.args if _is(part, "+") else [part])])


def _combined(op: str, operands: list[Linear | None]) -> Linear | None:
    args = [arg for arg in operands if arg]
    if len(args) < len(operands):
        return None
    holding = [arg for arg in args if arg.coefficients]
    if not holding:
        return Linear({}, _negated(args[0].rest) if op == "-" else Apply(op, tuple([a.rest for a in args])))
    if op == "+":
        terms: dict[str, list[Expr]] = {}
        for arg in holding:
            for name, coefficient in arg.coefficients.items():
                terms.setdefault(name, []).append(coefficient)
        rest = _sum([arg.rest for arg in args])
        return Linear({name: add(*parts) for name, parts in terms.items()}, rest)
    if op not in ("-", "*") or len(holding) > 1:
        return None
    factors = [arg.rest for arg in args if not arg.coefficients]

    def scaled(part: Expr) -> Expr:
        if op == "-":
            return _negated(part)
        return multiply(*factors) if part is ONE else multiply(*factors, part)

    coefficients, rest = holding[0]
    return Linear({name: scaled(c) for name, c in coefficients.items()}, scaled(rest) if rest else ZERO)


def solve_in_intervals(forms: Sequence[Linear], box: Box) -> dict[str, Interval] | None:
    """Encloses the solution for all values in the box. None unless the matrix is proved to be regular."""
    rows = [{name: enclose(c, box) for name, c in form.coefficients.items()} for form in forms]
    return eliminate_in_intervals(rows, [enclose(form.rest, box) for form in forms])


def eliminate_in_intervals(
    rows: list[dict[str, Interval]], rests: list[Interval], allowance: int = _INTERVAL_STEPS
) -> dict[str, Interval] | None:
    """The same for `rows*x + rests = 0`, by Gaussian elimination in place, with short rows first."""
    holders: dict[str, set[int]] = {}
    for i, row in enumerate(rows):
        for name in row:
            holders.setdefault(name, set()).add(i)
    allowance += _INTERVAL_STEPS_AN_ENTRY * sum(map(len, rows))
    heapify(queue := [(len(row), i) for i, row in enumerate(rows)])
    waiting, steps = set(range(len(rows))), []
    while queue and allowance > 0:
        length, i = heappop(queue)
        if i not in waiting or length != len(row := rows[i]) or not any(e.sign for e in row.values()):
            continue
        waiting.remove(i)
        name = max(row, key=lambda n: (abs(row[n].sign), min(abs(row[n].lo), abs(row[n].hi))))
        factor = minus(reciprocal(row.pop(name)))
        steps.append((name, factor, i))
        for j in holders[name] & waiting:
            multiple = times(rows[j].pop(name), factor)
            rests[j] = plus(rests[j], times(multiple, rests[i]))
            for other, entry in row.items():
                rows[j][other] = plus(rows[j].get(other, exactly(0.0)), times(multiple, entry))
                holders[other].add(j)
            allowance -= len(row)
            heappush(queue, (len(rows[j]), j))
    if waiting:
        return None
    solution: dict[str, Interval] = {}
    for name, factor, i in reversed(steps):
        total = rests[i]
        for other, entry in rows[i].items():
            total = plus(total, times(entry, solution[other]))
        solution[name] = times(total, factor)
    return solution
