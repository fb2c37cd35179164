"""The levels of a model: variables of which the equations fix only the change (specs/claims.md).

Raise each variable by `a + b*x` times a small t, at all its lags and leads alike. An equation F = 0 still
holds if F changes in proportion to itself. That is linear in the weights `a` and `b`, and is asked at random
points. The parameters are random too, so a weight that is a simple fraction holds for all their values.
"""

import random
from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

from flint import arb

from causalorder_cli.expressions.balls import BALLS, precision
from causalorder_cli.expressions.elimination import dependencies
from causalorder_cli.expressions.evaluation import Tape, gradient, value_of
from causalorder_cli.expressions.functions import ANALYTIC
from causalorder_cli.expressions.tree import Apply, Expr, Symbol, fold, name_of
from causalorder_cli.model.detrending import Levels
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.solving.precise.significance import EXACT_ZEROS, FEWEST_BITS, significant

_LARGEST_DENOMINATOR = 10**6
Row = dict[Any, arb]
_Column = tuple[str, str]
"""A variable, and whether it is `added` to, `scaled`, or an earlier `level` with all that follows it."""


class LevelSearch:
    """Goes through the clusters of the dynamic view in causal order. Only `suspects` can be levels, and only
    the `positive` ones can be scaled."""

    def __init__(self, dynamic: Ordered, suspects: set[str], positive: set[str]) -> None:
        self._dynamic, self._suspects, self._positive = dynamic, suspects, positive
        self._weights: dict[str, dict[str, Fraction]] = {}
        self._names: list[str] = []
        self._scaled: set[str] = set()
        self._bent: list[str] = []
        self._pick = random.Random(0)
        self._constants: dict[Any, arb] = {name: self._drawn() for name in dynamic.model.parameters}

    def levels(self) -> Levels | None:
        below_bent = set[str]()
        for cluster in self._dynamic.clusters:
            if not below_bent.isdisjoint(cluster.parents):
                below_bent.update(cluster.variables)
            elif self._suspects.intersection(cluster.variables) or self._weights.keys() & cluster.parents:
                is_followed = False
                with precision(FEWEST_BITS), suppress(ArithmeticError):
                    is_followed = cluster.part == "complete" and self._extend(cluster.id - 1)
                if not is_followed and self._weights.keys() & cluster.parents:
                    self._bent += cluster.variables
                    below_bent.update(cluster.variables)
        return (
            Levels(self._weights, self._names, frozenset(self._scaled), self._bent) if self._names else None
        )

    def _extend(self, c: int) -> bool:
        """Adds the cluster's own levels, if its variables can follow all the earlier ones."""
        cluster, system = self._dynamic.cluster(c), self._dynamic.system
        earlier = dict.fromkeys(level for name in cluster.parents for level in self._weights.get(name, ()))
        # A column that depends on those before it gives a solution in which it has the weight 1.
        in_order = sorted(cluster.variables, key=self._suspects.__contains__)
        columns: dict[_Column, dict[Hashable, arb]] = {
            (name, kind): {} for name in in_order for kind in ("added", "scaled")
        } | {(level, "level"): {} for level in earlier}
        # What one equation alone holds still needs no further thought, so the short ones go first.
        free = set(columns)
        equations = (self._prepared(system.residual(f)) for f in self._dynamic.ordering.equations[c])
        for f, tapes in enumerate(sorted(equations, key=lambda tapes: len(tapes[0].nodes))):
            rows = list(self._conditions(tapes, free))
            for number, row in enumerate(rows):
                for column, entry in row.items():
                    columns[column][f, number] = entry
            free -= _held_at_zero(rows)
            if not earlier and not any(name in self._suspects for name, _ in free):
                return False
        columns = {key: column for key, column in columns.items() if key in free}
        keys, solutions = list(columns), dict[str, dict[_Column, Fraction]]()
        for last, multiples in dependencies(list(columns.values()), EXACT_ZEROS).items():
            name, kind = keys[last]
            may_be_level = name in (self._suspects if kind == "added" else self._positive)
            weights = {keys[i]: _as_fraction(multiple) for i, multiple in multiples.items()}
            is_own = all(each != "level" for _, each in weights)
            if (kind == "level" or may_be_level) and is_own and all(weights.values()):
                solutions.setdefault(
                    name, weights if kind == "level" else weights | {keys[last]: Fraction(1)}
                )
        moved = {column for weights in solutions.values() for column in weights}
        if not earlier.keys() <= solutions.keys() or len({name for name, _ in moved}) < len(moved):
            return False
        self._names += [name for name in solutions if name not in earlier]
        self._scaled.update(name for name, kind in moved if kind == "scaled")
        for level, weights in solutions.items():
            for (name, _), weight in weights.items():
                self._weights.setdefault(name, {})[level] = weight
        return True

    def _prepared(self, residual: Expr) -> list[Tape]:
        """The residual, with a name for each call that is not smooth; and then the arguments of those calls.

        Powers and logarithms take the size of their base, so that every point has a value.
        """
        arguments: list[Expr] = []

        def branch(op: str, args: list[Expr]) -> Expr:
            if op not in ANALYTIC or _is_size(op, args):
                arguments.extend(args)
                return f"call {len(arguments)}"
            node = Apply(op, tuple(args))
            is_whole_power = op == "^" and isinstance(args[1], Fraction) and args[1].denominator == 1
            if op in ("^", "log", "sqrt") and not is_whole_power:
                node = Apply(op, (Apply("abs", (args[0],)), *args[1:]))
            if not all(
                type(arg) is Fraction or (type(arg) is str and arg in self._constants) for arg in args
            ):
                return node
            # Formulas in the parameters alone can be long, and are worked out once.
            self._constants[name := f"constant {len(self._constants)}"] = value_of(
                node, BALLS, self._constants
            )
            return name

        return list(map(Tape, [fold(residual, lambda leaf: leaf, branch), *arguments]))

    def _conditions(self, tapes: list[Tape], free: set[_Column]) -> Iterator[Row]:
        """Rows that the weights must cancel. The arguments of a kink or an opaque function must not move."""
        for tape in tapes:
            rows: list[Row] = []
            # A random row that says nothing new shows that none would.
            while not dependencies(rows, EXACT_ZEROS):
                changes = self._changes(tape, is_equation=tape is tapes[0])
                rows.append(
                    {key: x for key in changes if key in free and (x := EXACT_ZEROS.tidy(changes[key]))}
                )
            yield from rows[:-1]

    def _changes(self, tape: Tape, is_equation: bool) -> Row:
        """How an argument changes at one point; for an equation, how its relative change differs at two."""
        row: Row = defaultdict(arb)
        for sign in (1, -1) if is_equation else (1,):
            point = defaultdict[Symbol, arb](self._drawn, self._constants)
            value, slopes = gradient(tape, BALLS, point.__getitem__)
            for symbol, slope in slopes.items():
                name, added = name_of(symbol), sign * slope / value if is_equation else slope
                entries = {"added": added, "scaled": added * point[symbol]}
                for kind, entry in entries.items():
                    row[name, kind] += entry
                for level, weight in self._weights.get(name, {}).items():
                    row[level, "level"] += (
                        BALLS.number(weight) * entries["scaled" if name in self._scaled else "added"]
                    )
        return row

    def _drawn(self) -> arb:
        return arb(self._pick.uniform(0.3, 0.9))


def _held_at_zero(rows: list[Row]) -> set[_Column]:
    """The weights of the cluster's own variables that must be 0 for these rows to cancel."""
    keys = list(dict.fromkeys(column for row in rows for column in row))
    found = dependencies(
        [{i: row[key] for i, row in enumerate(rows) if key in row} for key in keys], EXACT_ZEROS
    )
    moving = {keys[i] for last, others in found.items() for i in (last, *others)}
    return {key for key in keys if key[1] != "level"} - moving


def _is_size(op: str, args: list[Expr]) -> bool:
    """Whether it is a root of a square, and so has the kink of `abs`."""
    is_root = op == "sqrt" or (op == "^" and not (isinstance(args[1], Fraction) and args[1].denominator == 1))
    if not (is_root and isinstance(base := args[0], Apply)):
        return False
    if base.op == "^":
        return isinstance(base.args[1], Fraction) and base.args[1] % 2 == 0
    return base.op == "*" and len(set(base.args)) < len(base.args)


def _as_fraction(ball: arb) -> Fraction:
    """0 if it is no simple fraction."""
    fraction = Fraction(float(ball)).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction if significant(ball - BALLS.number(fraction)).is_zero() else Fraction(0)
