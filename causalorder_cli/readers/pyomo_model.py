"""A model from the active equality constraints of a Pyomo block (specs/pyomo.md).

Each constraint is taken down as a shape and its leaves. Its tree is built from those when something needs it.
"""

import sys
from collections.abc import Hashable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise
from numbers import Real
from typing import Any, TypeAlias

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Block, Constraint, Objective, PositiveReals, Suffix, expr as pyomo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.component_namer import index_repr
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from causalorder_cli.errors import InputError, counted, excerpt, listing
from causalorder_cli.expressions.form import Form, form_of
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.names import unused_name
from causalorder_cli.expressions.tokens import BUILT_IN
from causalorder_cli.expressions.tree import ONE, STEADY_STATE, Apply, Expr, divide, negate
from causalorder_cli.model.bounds import Bounds
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Model

TERMS = 5_000_000

_LARGEST = sys.float_info.max
_NUMBER_TYPES: tuple[Any, ...] = (float, int, Real)
_DISCRETISE = 'discretise the model first, as with `TransformationFactory("dae.finite_difference")`'
_CHOOSE = 'choose the disjuncts, and apply `TransformationFactory("gdp.fix_disjuncts")`'
_EXPAND = 'apply `TransformationFactory("network.expand_arcs")` first'
_RESTATE = "state it with equality constraints, or deactivate it"
_REMEDIES = {"Arc": _EXPAND, "Disjunct": _CHOOSE, "Disjunction": _CHOOSE}
_OPERATORS = {
    pyomo.SumExpression: "+",
    pyomo.NPV_SumExpression: "+",
    pyomo.ProductExpression: "*",
    pyomo.DivisionExpression: "/",
    pyomo.PowExpression: "^",
    pyomo.NegationExpression: "-",
    pyomo.Expr_ifExpression: "if",
    pyomo.EqualityExpression: "==",
    MaxExpression: "max",
    MinExpression: "min",
}

_Step: TypeAlias = tuple[str, int]
"""An operator with its number of operands, or a kind of leaf with none."""
_NAME, _NUMBER = ("name", 0), ("number", 0)
# These numbers can change an equation's form.
_SPECIAL_NUMBERS = {0: ("0", 0), 1: ("1", 0), -1: ("-1", 0)}


def read_pyomo(block: Any, name: str | None) -> Model:
    if not isinstance(block, BlockData):
        remedy = "give a `ConcreteModel` of `pyomo.environ`, or one block of it"
        raise InputError(f"`{excerpt(type(block).__name__)}` is no Pyomo block", remedy)
    if not block.parent_component().is_constructed():
        raise InputError("this Pyomo model is abstract", "give what its `create_instance` returns")
    _refuse_other_components(block)
    translator = _Translator(block)
    equations, inequalities = [], 0
    # The collector would go through all of Pyomo's objects again and again.
    with PauseGC():
        for constraint in block.component_data_objects(Constraint, active=True):
            if sides := _sides(constraint.expr):
                equations.append(translator.equation(constraint, sides))
            else:
                inequalities += 1
    if not equations:
        raise InputError("the block has no active equality constraint", "add or activate one")
    model = Model(
        name or ("model" if block.name == "unknown" else block.name),
        equations,
        translator.endogenous,
        parameters=translator.parameters,
        guess=translator.guess,
        bounds=translator.bounds,
        positive=frozenset(translator.positive),
        # A rule over a table of coefficients writes `0*x`, and that is no slip.
        ignore=frozenset({"cancelled"}),
    )
    objectives = len(list(block.component_data_objects(Objective, active=True)))
    counts = {"inequality constraint": inequalities, "objective": objectives}
    if left_out := [counted(count, noun) for noun, count in counts.items() if count]:
        return model.with_warning(
            f"left out: {' and '.join(left_out)}; all claims are about the equalities alone"
        )
    return model


def _refuse_other_components(block: Any) -> None:
    """Arcs, disjunctions, logical constraints and the like tie variables together outside the equations."""
    kinds = block.collect_ctypes(active=True) - {Block, Constraint, Objective, Suffix}
    for kind in sorted(kinds, key=lambda kind: kind.__name__):
        if not issubclass(kind, ActiveComponent):
            continue
        if names := [each.name for each in block.component_data_objects(kind, active=True)]:
            message = f"an active `{kind.__name__}` cannot be represented: {listing(names)}"
            raise InputError(message, _REMEDIES.get(kind.__name__, _RESTATE))


def _sides(relation: Any) -> tuple[Any, ...] | None:
    """None for an inequality. A range whose ends are one is an equation."""
    if isinstance(relation, pyomo.EqualityExpression):
        return tuple(relation.args)
    if isinstance(relation, pyomo.RangedExpression):
        lower, body, upper = relation.args
        if lower is upper or (_is_number(lower) and _is_number(upper) and lower == upper):
            return body, upper
    return None


def _is_number(value: Any) -> bool:
    """Whether it is a finite one, of Python or of NumPy."""
    return isinstance(value, _NUMBER_TYPES) and abs(value) <= _LARGEST


@lru_cache(maxsize=4096)
def _exact(value: Any) -> Fraction | None:
    """The shortest decimal that gives this float. None for what is no finite number."""
    if not _is_number(value):
        return None
    return Fraction(*Decimal(value if type(value) is int else repr(float(value))).as_integer_ratio())


def _trees(shape: Sequence[_Step], leaves: Sequence[Any]) -> tuple[Expr, Expr]:
    """Both sides, from their steps and their leaves in preorder."""
    values: list[Any] = []
    unused = reversed(leaves)
    for op, count in reversed(shape):
        if count:
            values[-count:] = [_applied(op, values[-count:][::-1])]
        else:
            values.append(next(unused) if op == "name" else _exact(next(unused)))
    return values[1], values[0]


def _applied(op: str, args: list[Expr]) -> Expr:
    """Units have become 1, and are dropped."""
    first, last = args[0], args[-1]
    if (op in ("+", "min", "max") and len(args) == 1) or (op in ("*", "/") and last == ONE):
        return first
    if op == "*" and first in (1, -1):
        return last if first == ONE else negate(last)
    if op == "^" and first == ONE and isinstance(last, Fraction):
        return ONE
    return divide(first, last) if op == "/" else Apply(op, tuple(args))


class _Translator:
    """Converts constraints, and collects the variables and parameters that they use."""

    def __init__(self, block: Any) -> None:
        self.endogenous: list[str] = []
        self.parameters: dict[str, Expr | None] = {}
        self.guess: dict[str, Expr] = {}
        self.bounds: dict[str, Bounds] = {}
        self.positive: list[str] = []
        self._root = block.model()
        self._label = ""
        self._terms_left = TERMS
        self._stems: dict[int, str] = {}
        """The names of components, by their `id`."""
        self._names: dict[int, str] = {}
        """Those of the variables and parameters met so far, by their `id`."""
        self._operators: dict[type, str] = {}
        """For the classes met so far that stand for one operator."""
        self._intervals: dict[Hashable, tuple[Bounds, bool]] = {}
        self._externals: dict[Hashable, str] = {}
        self._forms: dict[Hashable, tuple[Sequence[_Step], Form]] = {}

    def equation(self, constraint: Any, sides: Sequence[Any]) -> Equation:
        self._label = self._name(constraint)
        steps, leaves, uses = self._preorder(sides)
        if (known := self._forms.get(steps)) is None:
            known = self._forms[steps] = steps, form_of(*_trees(steps, leaves))
        shape, form = known
        return Equation(self._label, partial(_trees, shape, leaves), form, uses, None, None)

    def _name(self, data: Any) -> str:
        """As `data.name`, which would work out the names of all its blocks each time."""
        component = data.parent_component()
        if (stem := self._stems.get(id(component))) is None:
            if data.model() is not self._root:
                raise self._refusal(f"`{data.name}`, which is no part of this model", "add it to a block")
            if component.ctype.__name__ == "DerivativeVar":
                raise self._refusal(f"the derivative `{data.name}`", _DISCRETISE)
            stem = self._stems[id(component)] = component.name
        if component is data:
            return stem
        index = data.index()
        return f"{stem}[{index}]" if type(index) is int else stem + index_repr(index)

    def _preorder(self, sides: Sequence[Any]) -> tuple[Sequence[_Step], Sequence[Any], list[str]]:
        """The steps, the leaves, and the names among those. Named expressions are written out."""
        steps: list[_Step] = []
        leaves: list[Any] = []
        uses: list[str] = []
        stack, operators, names = list(sides[::-1]), self._operators, self._names
        while stack:
            node = stack.pop()
            kind = type(node)
            if kind in operators:
                op, args = operators[kind], node.args or (0,)
            elif (kind is float or kind is int) and -_LARGEST <= node <= _LARGEST:
                steps.append(_SPECIAL_NUMBERS.get(node, _NUMBER))
                leaves.append(node)
                continue
            elif name := names.get(id(node)) or self._declare(node):
                steps.append(_NAME)
                leaves.append(name)
                uses.append(name)
                continue
            else:
                op, args = self._operation(node)
            steps.append((op, len(args)))
            stack += args[::-1]
            if len(steps) > self._terms_left:
                message = f"written out up to `{self._label}`, the model passes the limit of {TERMS:,} terms"
                raise InputError(message, "give expressions that are used often a variable and a constraint")
        self._terms_left -= len(steps)
        return tuple(steps), tuple(leaves), uses

    def _operation(self, node: Any) -> tuple[str, Sequence[Any]]:
        """The operator and the operands. What stands for one other thing is a sum of one term."""
        if not isinstance(node, pyomo.ExpressionBase) and not hasattr(node, "expr"):
            return "+", [self._constant(node)]
        if node.is_named_expression_type():
            if getattr(node, "ctype", type(node)).__name__ == "Integral":
                raise self._refusal(f"the integral `{node.name}`", _DISCRETISE)
            return "+", node.args
        if isinstance(node, pyomo.UnaryFunctionExpression) and node.getname() in FUNCTIONS:
            return node.getname(), node.args
        if isinstance(node, pyomo.InequalityExpression):
            return "<" if node.strict else "<=", node.args
        if isinstance(node, pyomo.RangedExpression):
            return "*", list(map(pyomo.InequalityExpression, pairwise(node.args), node.strict))
        if isinstance(node, pyomo.ExternalFunctionExpression):
            return self._external(node)
        for kind, op in _OPERATORS.items():
            if isinstance(node, kind):
                self._operators[type(node)] = op
                return op, node.args or (0,)
        raise self._refusal(f"`{node.getname()}`, a `{type(node).__name__}` that cannot be represented")

    def _constant(self, node: Any) -> float:
        """The value of an immutable parameter, of a number of NumPy, or of a unit, which is 1."""
        value = (
            node() if isinstance(node, pyomo.NumericValue) and not node.is_potentially_variable() else node
        )
        if not _is_number(value):
            what = f"`{excerpt(str(node))}`, which is no real variable and no finite number"
            raise self._refusal(what, "put one in its place")
        return float(value)

    def _external(self, call: Any) -> tuple[str, Sequence[Any]]:
        """Opaque. With other text among its arguments it is another function."""
        texts = tuple((position, str(arg)) for position, arg in enumerate(call.args) if _is_text(arg))
        function = call._fcn
        if (key := (id(function), texts, len(call.args))) not in self._externals:
            others = (each.name for each in self._root.component_objects() if each is not function)
            taken = {*BUILT_IN, STEADY_STATE, *self._externals.values(), *others}
            wanted = function.name if function.parent_block() is not None else "external"
            self._externals[key] = unused_name(wanted, taken)
        return self._externals[key], [arg for arg in call.args if not _is_text(arg)] or (0,)

    def _declare(self, node: Any) -> str | None:
        """The name of a variable or a mutable parameter, which is given its role. None for all else."""
        if isinstance(node, VarData):
            name = self._names[id(node)] = self._name(node)
            self._variable(node, name)
            return name
        if isinstance(node, ParamData) and not node.is_constant():
            name = self._names[id(node)] = self._name(node)
            self.parameters[name] = _exact(node(exception=False))
            return name
        return None

    def _variable(self, variable: Any, name: str) -> None:
        value = _exact(variable.value)
        if variable.fixed:
            self.parameters[name] = value
        elif not variable.is_continuous():
            raise self._refusal(f"the discrete variable `{name}`", "fix it, or give it a real domain")
        else:
            self.endogenous.append(name)
            if value is not None:
                self.guess[name] = value
        self._bound(variable, name, value if variable.fixed else None)

    def _bound(self, variable: Any, name: str, fixed_value: Fraction | None) -> None:
        try:
            lower, upper = variable.bounds
        except ValueError:
            raise self._refusal(f"`{name}`, of which a bound has no value", "give it one") from None
        if lower is None and upper is None:
            return
        is_strict = lower == 0 and variable.domain is PositiveReals
        if (key := (lower, upper, is_strict)) not in self._intervals:
            bounds = Bounds(_exact(lower), _exact(upper), is_strict)
            if bounds.is_empty:
                raise self._refusal(f"`{name}`, whose bounds leave it no value", "widen them")
            self._intervals[key] = bounds, bounds.is_positive
        bounds, is_positive = self._intervals[key]
        # Pyomo lets a fixed value lie outside the bounds.
        if fixed_value is None or fixed_value in bounds:
            self.bounds[name] = bounds
            if is_positive:
                self.positive.append(name)

    def _refusal(self, what: str, remedy: str = _RESTATE) -> InputError:
        return InputError(f"the constraint `{self._label}` holds {what}", remedy)


def _is_text(argument: Any) -> bool:
    """A string, or the number by which Pyomo tells one Python function from another."""
    return isinstance(argument, str) or type(argument).__name__ in (
        "NonNumericValue",
        "_PythonCallbackFunctionID",
    )
