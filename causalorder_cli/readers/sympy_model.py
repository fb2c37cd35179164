"""A model from sympy's objects. Nothing is sympified: a string is only ever a name or a value."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, excerpt, listing
from causalorder_cli.expressions.names import select
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.sympy_bridge import NoModelSyntax, from_sympy
from causalorder_cli.expressions.tokens import BUILT_IN
from causalorder_cli.expressions.tree import Expr, Leaf, Timed, is_timed, map_leaves
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Model
from causalorder_cli.model.roles import require_parameters, with_values
from causalorder_cli.model.views import timed_in

_ONLY_EQUATIONS = "give `Eq(left, right)`, or an expression that is zero; `loads` reads text"


def read_sympy(equations: Any, exogenous: Any, parameters: Any, time: Any, name: str) -> Model:
    written = dict(_labelled(equations))
    if not written:
        raise InputError("there are no equations", _ONLY_EQUATIONS)
    translator = _Translator([side for sides in written.values() for side in sides], time)
    built = [
        Equation.of(label, translator.expression(left), translator.expression(right))
        for label, (left, right) in written.items()
    ]
    for equation in built:
        equation.unlabelled = not isinstance(equations, Mapping)
    used = dict.fromkeys(name for equation in built for name in equation.names)
    inputs, constants = (translator.declared(given, used) for given in (exogenous, parameters))
    if twice := sorted(inputs.keys() & constants):
        raise InputError(f"{listing(twice)} cannot be both exogenous and a parameter", "choose one")
    unknowns = [name for name in used if name not in inputs and name not in constants]
    model = Model(name, built, unknowns, dict.fromkeys(inputs), dict.fromkeys(constants))
    _check(model, translator.time)
    values = {name: value for name, value in (inputs | constants).items() if value is not None}
    require_parameters(model, *values.values())
    return with_values(replace(model, positive=frozenset(translator.positive & model.names.keys())), values)


def as_typed(written: Any) -> str:
    """A symbol, an expression or a relation, in the syntax of the command line."""
    if isinstance(written, sympy.FunctionClass | sympy.IndexedBase | sympy.Symbol):
        return str(written.name if hasattr(written, "name") else written)
    if isinstance(written, sympy.core.relational.Relational):
        return f"{as_typed(written.lhs)} {written.rel_op.replace('==', '=')} {as_typed(written.rhs)}"
    if not isinstance(written, sympy.Expr) or written.is_Matrix:
        raise InputError(f"`{excerpt(str(written))}` is no name", "give a symbol or an expression")
    if isinstance(written, AppliedUndef) and len(written.args) == 1 and written.args[0].is_Symbol:
        return str(written.name)
    tree = _Translator([written], None).expression(written)
    return tree if isinstance(tree, str) else show(tree)


def _labelled(equations: Any) -> Iterator[tuple[str, tuple[Any, Any]]]:
    if isinstance(equations, Mapping):
        entries = [(str(label), equation) for label, equation in equations.items()]
    else:
        several = isinstance(equations, Iterable | sympy.MatrixBase) and not isinstance(equations, str)
        entries = [("", equation) for equation in (equations if several else [equations])]
    count = 0
    for label, equation in entries:
        if isinstance(equation, sympy.Equality):
            left, right = equation.args
        elif isinstance(equation, sympy.Expr | sympy.MatrixBase):
            left, right = equation, equation * 0 if equation.is_Matrix else sympy.S.Zero
        else:
            decided = isinstance(equation, bool | sympy.logic.boolalg.BooleanAtom)
            remedy = "write `Eq(a, b, evaluate=False)`, and not `a == b`" if decided else _ONLY_EQUATIONS
            raise InputError(f"`{excerpt(str(equation))}` is no equation", remedy)
        rows = (
            zip(sympy.Matrix(left), sympy.Matrix(right), strict=True) if left.is_Matrix else [(left, right)]
        )
        for row, sides in enumerate(rows, 1):
            count += 1
            yield (f"{label}[{row}]" if left.is_Matrix else label) if label else f"f{count}", sides


def _check(model: Model, time: Any) -> None:
    called = frozenset().union(*(equation.form.functions for equation in model.equations)) - BUILT_IN
    if both := sorted(called & model.names.keys()):
        message = f"{listing(both)} is used both as a variable and as a function"
        raise InputError(message, f"a variable depends on `{time}` alone, or on `{time}` plus an integer")
    if moving := sorted({variable.name for variable in timed_in(model.equations)} & model.parameters.keys()):
        raise InputError(f"the parameter {listing(moving)} has a lag or a derivative", "make it exogenous")


class _Translator:
    """Time is `time`, or else what the derivatives are taken by, or else the symbol named `t`."""

    def __init__(self, sides: list[Any], time: Any) -> None:
        by = {str(v) for side in sides for rate in side.atoms(sympy.Derivative) for v in rate.variables}
        if time is None and len(by) > 1:
            message = f"there are derivatives by {listing(sorted(by))}"
            raise InputError(message, "only derivatives in time can be read")
        self.time = str(time) if time is not None else by.pop() if by else "t"
        self._is_in_doubt = time is None and self.time.lower() not in ("t", "time", "tau")
        self.positive: set[str] = set()
        self._symbols: dict[str, Any] = {}

    def expression(self, written: Any) -> Expr:
        written = written.replace(lambda node: isinstance(node, sympy.Sum | sympy.Product), _written_out)
        written = written.replace(
            sympy.Heaviside, lambda *args: sympy.Heaviside(*args).rewrite(sympy.Piecewise)
        )
        leaves: dict[str, Leaf] = {}
        stand_ins = {}
        nodes = sympy.preorder_traversal(written)
        for node in nodes:
            if node.is_Float:
                stand_ins[node] = sympy.Rational(repr(float(node)) if abs(node) < 1e308 else node)
            elif (leaf := self._leaf(node)) is not None:
                name = show(leaf)
                stand_ins[node] = sympy.Symbol(name)
                leaves[name] = leaf
                nodes.skip()
        try:
            tree = from_sympy(written.xreplace(stand_ins))
        except NoModelSyntax:
            remedy = "use real numbers, the functions of the model format, and `Function` for any other"
            raise InputError(f"`{excerpt(str(written), 80)}` cannot be read as a model's", remedy) from None
        return map_leaves(tree, lambda leaf: leaves[leaf] if isinstance(leaf, str) else leaf)

    def _leaf(self, node: Any) -> str | Timed | None:
        if isinstance(node, sympy.Derivative):
            inner = self._leaf(node.expr)
            order = node.derivative_count
            by_time = all(str(by) == self.time for by, _ in node.variable_count)
            if inner is None or not by_time or not order.is_Integer or order > limits.DERIVATIVE_ORDER:
                message = f"`{excerpt(str(node), 80)}` is no derivative of a variable by `{self.time}`"
                raise InputError(message, "apply `.doit()`, or give the expression a name and an equation")
            timed = Timed(inner) if isinstance(inner, str) else inner
            return timed._replace(order=timed.order + int(order))
        if isinstance(node, sympy.Symbol):
            if self._is_in_doubt and node.name == self.time:
                message = f"`{excerpt(self.time)}` stands alone, and a derivative is taken by it"
                remedy = "write a slope as a `Function` of its own; if this is time, say so with `time=`"
                raise InputError(message, remedy)
            if self._symbols.setdefault(node.name, node) != node:
                raise InputError(
                    f"two different symbols are named `{excerpt(node.name)}`", "use one, or rename one"
                )
            return self._named(node.name, node)
        if isinstance(node, sympy.Indexed):
            stem = node.base.name
            if all(index.is_Integer and index >= 0 for index in node.indices):
                return self._named(f"{stem}[{','.join(map(str, node.indices))}]", node)
            if (variable := self._at_time(stem, node.indices, node)) is None:
                raise InputError(
                    f"`{excerpt(str(node))}` has an index that is no number", "write the members out"
                )
            return variable
        if not isinstance(node, AppliedUndef):
            return None
        if node.name in BUILT_IN:
            raise InputError(f"`Function('{node.name}')` has the name of a built-in function", "rename it")
        return self._at_time(node.name, node.args, node)

    def _at_time(self, name: str, args: tuple[Any, ...], node: Any) -> str | Timed | None:
        """`x(t)` is the variable `x`, and `x(t - 1)` its lag."""
        shift, rest = (
            args[0].as_coeff_Add()
            if len(args) == 1 and isinstance(args[0], sympy.Expr)
            else (sympy.S.Zero, None)
        )
        if not isinstance(rest, sympy.Symbol) or rest.name != self.time or not shift.is_Integer:
            return None
        self._named(name, node)
        return Timed(name, int(shift)) if shift else name

    def _named(self, name: str, node: Any) -> str:
        if node.is_positive:
            self.positive.add(name)
        return name

    def declared(self, given: Any, used: Mapping[str, None]) -> dict[str, Expr | None]:
        """Names, globs or symbols; as a mapping, with their values."""
        alone = isinstance(given, str | sympy.Basic | sympy.FunctionClass) and not isinstance(
            given, sympy.Tuple
        )
        alone = alone or not isinstance(given, Iterable | sympy.MatrixBase)
        names = [given] if alone else given
        entries = given.items() if isinstance(given, Mapping) else [(name, None) for name in names]
        found: dict[str, Expr | None] = {}
        for key, value in entries:
            leaf = self._leaf(key) if isinstance(key, sympy.Basic) else None
            # A symbol cannot be a typo, so it may be one that only a value uses.
            names = [leaf] if isinstance(leaf, str) else select([str(key)], used, "name")
            found |= dict.fromkeys(names, None if value is None else self._value(value))
        return found

    def _value(self, value: Any) -> Expr:
        if isinstance(value, sympy.Basic):
            expression = self.expression(value)
        else:
            expression = parse_expression(str(value))
        if is_timed(expression):
            raise InputError(
                f"the value `{excerpt(str(value))}` is not constant", "use numbers and parameters"
            )
        return expression


def _written_out(series: Any) -> Any:
    """A sum or product over a range of numbers, term by term."""
    return series.doit(deep=False)
