"""The values of MATLAB's expressions, and assignments to variables and their parts."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain

from causalorder_cli.expressions.tokens import SyntaxFault, number
from causalorder_cli.expressions.tree import ZERO, Apply, Expr, negate
from causalorder_cli.readers.dynare.matlab.memory import Frame
from causalorder_cli.readers.dynare.matlab.session import STRUCTURES, Session
from causalorder_cli.readers.dynare.matlab.syntax import Node
from causalorder_cli.readers.dynare.matlab.values import (
    COLON,
    EMPTY,
    Handle,
    Matrix,
    Struct,
    Text,
    Value,
    as_matrix,
    text_of,
)
from causalorder_cli.readers.dynare.precedence import MATLAB

LOADED = "(loaded)"
"""The variable that holds what `load` may have put into any other."""
ANY_NUMBER = 32
"""So many arguments stand for a list of unknown length."""
CLEARED = Matrix(0, ())
"""What a variable holds after `clear`."""


def _names_used(node: Node) -> Iterator[str]:
    waiting = [node]
    while waiting:
        node = waiting.pop()
        if node.kind in ("name", "handle", "unreadable"):
            yield node.words[0] if node.words else "?"
        waiting += node.args


def _negation(x: Expr) -> Expr:
    return Apply("==", (x, ZERO))


class Evaluator(ABC):
    def __init__(self, session: Session) -> None:
        self.session, self.memory, self.arrays = session, session.memory, session.arrays
        self.calibration, self.frame = session.calibration, session.base
        self._ends: list[Value] = []

    @abstractmethod
    def call(self, function: str | Handle, args: Sequence[Value] | None, count: int) -> Sequence[Value]:
        """The results of a function, of which `count` are wanted. `args` is None without brackets."""

    @abstractmethod
    def is_pure(self, name: str) -> bool: ...

    @abstractmethod
    def is_callable(self, name: str) -> bool: ...

    def variable(self, name: str, frame: Frame | None = None) -> Value | None:
        """The value that a name has in a workspace, by default the one at hand."""
        frame, session = frame or self.frame, self.session
        if name in frame.globals:
            if name in STRUCTURES:
                return session.structure(name)
            return session.globals.variables.get(name, session.base.variables.get(name, EMPTY))
        if frame.variables.get(name, CLEARED) is not CLEARED:
            return frame.variables[name]
        if frame.sees_model and name in session.symbols.kinds:
            loaded = frame.variables.get(LOADED)
            if loaded is None or (session.symbols.is_parameter(name) and not session.is_unset(name)):
                return session.value_of(name)
            return self.memory.unknown(loaded, ZERO if session.is_unset(name) else session.value_of(name))
        return self.variable(name, frame.outer) if frame.outer else None

    def set_variable(self, frame: Frame, name: str, value: Value) -> None:
        if name in frame.globals and name in STRUCTURES:
            self.session.set_structure(name, value)
        else:
            self.memory.set(self.session.globals if name in frame.globals else frame, name, value)

    def value(self, node: Node) -> Value:
        return self.results(node, 1)[0]

    def results(self, node: Node, count: int) -> Sequence[Value]:
        """At least `count` values: a function may have several results."""
        self.memory.spend()
        found = self._path(node, count) if node.kind in ("name", "path") else [self._simple(node)]
        return [*found, *(self.memory.unknown(*found) for _ in range(count - len(found)))]

    def _simple(self, node: Node) -> Value:
        kind, words, args = node
        if kind == "number":
            try:
                return number(words[0].lower().replace("d", "e"))
            except SyntaxFault:
                return self.calibration.entry()
        if kind in ("text", ":", "~"):
            return Text(words[0]) if words else COLON
        if kind == "chain":
            return self._chain(words, args)
        if kind == "unary":
            operand = self.value(args[0])
            if words[0] in MATLAB.transposes and isinstance(operand, Matrix):
                return operand.transposed()
            sign = {"-": negate, "~": _negation, "!": _negation}.get(words[0], lambda x: x)
            return self.arrays.each(sign, operand)
        if kind in ("[", "{"):
            return self.arrays.joined([list(map(self.value, row.args)) for row in args], kind == "{")
        if kind in ("lambda", "handle"):
            return self._handle(node)
        self.session.unrecognised("code that cannot be read")
        return self.session.everything()

    def _chain(self, ops: Sequence[str], operands: Sequence[Node]) -> Value:
        args, depth = [self.value(operands[0])], len(self.memory.conditions)
        for operand in operands[1:]:
            if ops[0][0] in "&|":
                # What stands on the right may not be evaluated, and so may not set anything.
                left = self.calibration.constant(args[-1])
                if ops[0] in ("&&", "||") and left is not None and bool(left) == (ops[0] == "||"):
                    break
                self.memory.begin(self.memory.scalar(args[-1]))
            args.append(self.value(operand))
        self.memory.close(depth)
        if len(args) == 1:
            return Fraction(ops[0] == "||")
        if ops[0] != "case":
            return self.arrays.chain(ops[: len(args) - 1], args)
        subject, cases = args[0], as_matrix(args[1]).items
        if text_of(subject) is not None and None not in map(text_of, cases):
            return Fraction(text_of(subject) in map(text_of, cases))
        tests = [self.arrays.chain(["=="], [subject, case]) for case in cases]
        return self.arrays.chain(["|"] * len(tests), [ZERO, *tests]) if tests else ZERO

    def _handle(self, node: Node) -> Handle:
        """A `formula` is an anonymous function that calls none but pure ones."""
        free = [name for name in _names_used(node) if node.kind == "handle" or name not in node.words]
        known = {name: self.variable(name) for name in free if node.kind == "lambda"}
        captured = {name: value for name, value in known.items() if value is not None}
        if node.kind == "lambda" and all(name in captured or self.is_pure(name) for name in free):
            node = node._replace(kind="formula")
        return Handle(node, captured, self.frame.functions)

    def _path(self, node: Node, count: int) -> Sequence[Value]:
        start, steps = (node.args[0], list(node.args[1:])) if node.kind == "path" else (node, [])
        if start.kind != "name":
            found = [self.value(start)]
        elif start.words[0] == "end" and self._ends:
            found = [self._ends[-1]]
        elif (value := self.variable(start.words[0])) is not None:
            found = [value]
        else:
            name = self._function_name(start.words[0], steps)
            args = self._arguments(steps.pop(0).args) if steps and steps[0].words == ("(",) else None
            found = list(self.call(name, args, 1 if steps else count))
        for step in steps:
            value = found[0] if found else self.memory.unknown()
            if isinstance(value, Handle) and step.words == ("(",):
                found = list(self.call(value, self._arguments(step.args), count))
            else:
                found = [self.arrays.part(value, step.words[0], self._subscripts(value, step))]
        return found

    def _function_name(self, name: str, steps: list[Node]) -> str:
        """`a.b(x)` is a function in a package, unless `a` is itself known or was loaded."""
        fields = []
        for step in steps:
            if step.words != (".",) or [arg.kind for arg in step.args] != ["text"]:
                break
            fields.append(step.args[0].words[0])
        dotted = ".".join([name, *fields])
        if fields and not self.is_callable(dotted) and (self.is_callable(name) or self.variable(LOADED)):
            return name
        del steps[: len(fields)]
        return dotted

    def _arguments(self, nodes: Sequence[Node]) -> list[Value]:
        """From a list of unknown length on, it is not known which argument is which."""
        args = [self.value(node) for node in nodes]
        for i, (node, arg) in enumerate(zip(nodes, args, strict=True)):
            if node.kind == "path" and arg in self.arrays.lists:
                return [*args[:i], *[self.memory.unknown(*args[i:])] * ANY_NUMBER]
        return args

    def _subscripts(self, value: Value, step: Node) -> list[Value]:
        array, subscripts = as_matrix(value), []
        sizes = [len(array.items)] if len(step.args) == 1 else [array.rows, array.columns]
        for i, node in enumerate(step.args):
            is_known = i < len(sizes) and self.arrays.has_shape(value) and not isinstance(value, Text)
            self._ends.append(Fraction(sizes[i]) if is_known else self.memory.unknown(value))
            try:
                subscripts.append(self.value(node))
            finally:
                self._ends.pop()
        return subscripts

    def assign(self, target: Node, new: Value) -> None:
        if target.kind == "name":
            self.set_variable(self.frame, target.words[0], new)
        if target.kind != "path":
            return
        name, steps = target.args[0].words[0], target.args[1:]
        root = self.variable(name)
        values = [self.frame.variables.get(LOADED, EMPTY) if root is None else root]
        subscripts = []
        for step in steps:
            subscripts.append(self._subscripts(values[-1], step))
            if len(subscripts) < len(steps):
                values.append(self._inner(values[-1], step.words[0], subscripts[-1]))
        if isinstance(root, Struct) and root.role:
            key = text_of(subscripts[0][0]) if steps[0].words == (".",) and subscripts[0] else None
            index = subscripts[1] if len(steps) == 2 else []
            lumped = new if len(steps) <= 2 else self.memory.unknown(new, *chain(*subscripts))
            self.session.note_write(key, index, lumped)
            if root.role == "options_":
                # A command may set the option anew, so it decides no branch.
                new = self.memory.unknown(new, root.rest or EMPTY)
        for step, value, index in reversed(list(zip(steps, values, subscripts, strict=True))):
            new = self.arrays.with_part(value, step.words[0], index, new)
        self.set_variable(self.frame, name, new)

    def _inner(self, value: Value, opener: str, subscripts: Sequence[Value]) -> Value:
        """The part that an assignment goes into. One that is not there yet is empty."""
        if isinstance(value, Struct) and value.rest is None and opener == "." and subscripts:
            return value.fields.get(text_of(subscripts[0]) or "", EMPTY)
        return EMPTY if value is EMPTY else self.arrays.part(value, opener, subscripts)
