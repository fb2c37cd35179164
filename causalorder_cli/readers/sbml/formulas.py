"""libsbml's formula trees as expressions, with function definitions written out."""

import math
from collections.abc import Collection, Mapping
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import Any, NamedTuple

import libsbml

from causalorder_cli.errors import did_you_mean, excerpt, listing
from causalorder_cli.expressions.functions import ALIASES, FUNCTIONS
from causalorder_cli.expressions.names import name_after, unused_name
from causalorder_cli.expressions.tree import ZERO, Apply, Expr, divide, names_in, substitute, walk
from causalorder_cli.readers.sbml.document import Document
from causalorder_cli.readers.sbml.flattening import MODEL_WIDE
from causalorder_cli.readers.sbml.operators import OPERATORS, are_exhaustive, exact, piecewise

CALL_SIZE = 10_000
GROWTH = 500_000
RATE_OF = "der"
"""A call that stands for `rateOf` until the roles of the names are known."""

_NUMBERS = (libsbml.AST_INTEGER, libsbml.AST_REAL, libsbml.AST_REAL_E, libsbml.AST_RATIONAL)
_DRAWS = frozenset(getattr(libsbml, name) for name in dir(libsbml) if name.startswith("AST_DISTRIB_"))


class _Definition(NamedTuple):
    arity: int
    body: Expr
    """The arguments are named `#0`, `#1` and so on."""
    size: int


def size_of(expression: Expr, most: int) -> int:
    """The number of nodes, or `most + 1` if there are more. A shared part counts each time."""
    return sum(1 for _ in islice(walk(expression), most + 1))


class Formulas:
    """Converts the formulas of one model, and records what it could not write out."""

    def __init__(self, document: Document, ids: Collection[str], numbers: Mapping[str, Expr]) -> None:
        """`ids` may occur in formulas. Those that `numbers` holds stand for that number."""
        self.document, self.ids, self.numbers = document, ids, numbers
        self.time = unused_name("time", ids)
        self.unsupported: dict[str, str] = {}
        """Opaque functions whose result the equations do not settle, each with its feature."""
        self.not_inlined: dict[str, None] = {}
        self._opaque: dict[str, str] = {}
        self._taken = {*ids, *FUNCTIONS, *ALIASES, RATE_OF, self.time}
        self.delay = unused_name("delay", self._taken)
        self._taken.add(self.delay)
        self._terms_left = GROWTH
        self._definitions: dict[str, _Definition | None] = {}
        functions: dict[str, Any] = {}
        for element in document.model.getListOfFunctionDefinitions():
            if functions.setdefault(name := element.getId(), element) is not element:
                raise document.fault(element, f"the function `{name}` is declared twice", "rename one")
        self._define(functions)

    def opaque(self, name: str, *args: Expr, feature: str = "") -> Expr:
        """A call that gives structure alone, under a name that nothing else has."""
        if name not in self._opaque:
            self._opaque[name] = unused_name(name, self._taken)
            self._taken.add(self._opaque[name])
        if feature:
            self.unsupported[self._opaque[name]] = feature
        return Apply(self._opaque[name], args or (ZERO,))

    def of(self, element: Any, local: Mapping[str, str] | None = None) -> Expr:
        """The formula in an element. `local` holds the names that shadow the model's."""
        return self._convert(element.getMath(), element, local or {})

    def _define(self, elements: dict[str, Any]) -> None:
        bodies = {name: element.getBody() for name, element in elements.items()}
        calls = {
            name: [node.getName() for node, kind, _ in _postorder(body) if kind == libsbml.AST_FUNCTION]
            for name, body in bodies.items()
            if body is not None
        }
        try:
            order = list(TopologicalSorter({**dict.fromkeys(elements, ()), **calls}).static_order())
        except CycleError as error:
            circle = error.args[1][1:]
            message = f"the function definition `{circle[0]}` is recursive, through {listing(circle)}"
            raise self.document.fault(elements[circle[0]], message) from None
        for name in (name for name in order if name in elements):
            element, body = elements[name], bodies[name]
            # Tools write NaN as the body of a function that only they know.
            if body is None or body.isNaN() or name in self.document.overridden_functions:
                self._definitions[name] = None
                continue
            arity = element.getNumArguments()
            local = {element.getArgument(i).getName() or "": f"#{i}" for i in range(arity)}
            if len(local) < arity:
                raise self.document.fault(element, f"two arguments of `{name}` have one name", "rename one")
            expression = self._convert(body, element, local)
            self._definitions[name] = _Definition(arity, expression, size_of(expression, CALL_SIZE))

    def _convert(self, root: Any, element: Any, local: Mapping[str, str]) -> Expr:
        values: list[Expr] = []
        nodes = _postorder(root)
        for node, kind, count in nodes:
            start = len(values) - count
            if kind == libsbml.AST_NAME:
                values[start:] = [self._name(node.getName() or "", element, local)]
            else:
                values[start:] = [self._node(node, kind, values[start:], element)]
        usual_size = 4 * len(nodes)
        self._terms_left -= max(size_of(values[0], usual_size + self._terms_left + GROWTH) - usual_size, 0)
        if self._terms_left < -GROWTH:
            message = f"written out, the formulas grow by more than the limit of {2 * GROWTH:,} terms"
            raise self.document.fault(element, message, "give inner parts assignment rules of their own")
        return values[0]

    def _name(self, name: str, element: Any, local: Mapping[str, str]) -> Expr:
        if name in local:
            return local[name]
        name = name.removeprefix(MODEL_WIDE)
        if name not in self.ids:
            remedy = did_you_mean(name, [*self.ids, *local], "declare it as a parameter or a species")
            raise self.document.fault(
                element, f"this formula uses `{excerpt(name)}`, which is not declared", remedy
            )
        return self.numbers.get(name, name)

    def _node(self, node: Any, kind: int, args: list[Expr], element: Any) -> Expr:
        if kind in _NUMBERS:
            value = _number(node, kind)
            return self.opaque("undefined") if value is None else value
        if operator := OPERATORS.get(kind):
            if not operator.fewest <= len(args) <= operator.most:
                name = node.getName() or node.getOperatorName()
                raise self.document.fault(element, f"`{name}` cannot take {len(args)} argument(s)")
            return operator.build(*args)
        if kind == libsbml.AST_NAME_TIME:
            return self.time
        if kind == libsbml.AST_FUNCTION:
            return self._call(node.getName() or "", args, element)
        if kind == libsbml.AST_FUNCTION_PIECEWISE:
            pieces = list(zip(args[::2], args[1::2], strict=False))
            if len(args) % 2 == 0 and are_exhaustive(args[1::2]):
                return piecewise(pieces[:-1], pieces[-1][0])
            return piecewise(pieces, args[-1] if len(args) % 2 else self.opaque("undefined"))
        if kind == libsbml.AST_FUNCTION_RATE_OF and len(args) == 1:
            return Apply(RATE_OF, tuple(args))
        if kind == libsbml.AST_FUNCTION_DELAY and len(args) == 2:
            return Apply(self.delay, tuple(args))
        if kind in _DRAWS:
            return self.opaque(name_after("draw", str(node.getName()), ()), *args, feature="a `distrib` draw")
        name = excerpt(node.getDefinitionURLString() or node.getName() or "an element", 80)
        raise self.document.fault(element, f"this formula uses `{name}`, which is not supported")

    def _call(self, name: str, args: list[Expr], element: Any) -> Expr:
        if name not in self._definitions:
            remedy = did_you_mean(name, self._definitions, "add a function definition for it")
            raise self.document.fault(element, f"the function `{excerpt(name)}` is not defined", remedy)
        definition = self._definitions[name]
        if definition is None:
            if self.document.overridden_functions.get(name, "").endswith("/Derivative") and len(args) == 1:
                return Apply(RATE_OF, tuple(args))
            return self.opaque(name, *args, feature=f"the tool-specific function `{name}`")
        if len(args) != definition.arity:
            raise self.document.fault(
                element, f"`{name}` takes {definition.arity} argument(s), not {len(args)}"
            )
        if definition.size <= CALL_SIZE and self._terms_left > 0:
            inlined = substitute(definition.body, {f"#{i}": arg for i, arg in enumerate(args)})
            if size_of(inlined, CALL_SIZE) <= CALL_SIZE:
                return inlined
        self.not_inlined[name] = None
        nodes = (node.op for node in walk(definition.body) if isinstance(node, Apply))
        features = {RATE_OF: "`rateOf`", self.delay: "`delay` in a large function", **self.unsupported}
        feature = next((features[op] for op in nodes if op in features), "")
        free = (used for used in names_in(definition.body) if not used.startswith("#"))
        return self.opaque(name, *args, *free, feature=feature)


def _postorder(root: Any) -> list[tuple[Any, int, int]]:
    """Each node with its type and its number of operands. libsbml nests a sum in pairs, which is undone."""
    nodes, stack = [], [(root, root.getType())]
    while stack:
        node, kind = stack.pop()
        operands, pending = [], [node]
        while pending:
            part = pending.pop()
            own = kind if part is node else part.getType()
            if part is node or (own == kind and kind in (libsbml.AST_PLUS, libsbml.AST_TIMES)):
                pending.extend(map(part.getChild, reversed(range(part.getNumChildren()))))
            else:
                operands.append((part, own))
        nodes.append((node, kind, len(operands)))
        stack.extend(operands)
    return nodes[::-1]


def _number(node: Any, kind: int) -> Expr | None:
    if kind == libsbml.AST_RATIONAL:
        return divide(Fraction(node.getNumerator()), Fraction(node.getDenominator()))
    if kind == libsbml.AST_REAL_E and math.isfinite(mantissa := node.getMantissa()):
        # libsbml's own product of the two parts is off in the last digit.
        digits, _, exponent = f"{mantissa!r}".partition("e")
        return exact(float(f"{digits}e{int(exponent or 0) + node.getExponent()}"))
    return exact(node.getValue())
