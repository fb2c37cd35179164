"""The values of MATLAB's expressions, and assignments to variables and their parts."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction

from causalorder_cli.expressions.tokens import SyntaxFault, number
from causalorder_cli.expressions.tree import ZERO, Apply, negate
from causalorder_cli.readers.dynare.matlab.expressions import Node
from causalorder_cli.readers.dynare.matlab.memory import Frame
from causalorder_cli.readers.dynare.matlab.session import STRUCTURES, Session
from causalorder_cli.readers.dynare.matlab.structures import Structures
from causalorder_cli.readers.dynare.matlab.values import (
    COLON,
    EMPTY,
    Handle,
    Struct,
    Text,
    Value,
    as_matrix,
    text_of,
    truth,
)
from causalorder_cli.readers.dynare.precedence import MATLAB

LOADED = "(loaded)"
"""The variable that holds what `load` may have put into any other."""
ANY_NUMBER = 32
"""So many arguments stand for a list of unknown length."""


def names_used(node: Node) -> Iterator[str]:
    waiting = [node]
    while waiting:
        node = waiting.pop()
        if node.kind in ("name", "handle", "unreadable"):
            yield node.words[0] if node.words else "?"
        waiting += node.args


class Evaluator(ABC):
    def __init__(self, session: Session) -> None:
        self.session, self.memory, self.arrays = session, session.memory, session.arrays
        self.calibration = session.calibration
        self.frame, self.structures = session.base, Structures(session)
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
        frame, session = (frame or self.frame).owner(name), self.session
        if name in frame.globals:
            value = session.globals.variables.get(name, session.base.variables.get(name, EMPTY))
            return self.structures.shown(value) if name in STRUCTURES else value
        if name in frame.variables:
            return frame.variables[name]
        if frame.sees_model and name in session.symbols.kinds:
            if LOADED in frame.variables and (
                session.is_unset(name) or not session.symbols.is_parameter(name)
            ):
                others = [] if session.is_unset(name) else [session.value_of(name)]
                return self.memory.unknown(frame.variables[LOADED], *others)
            return session.value_of(name)
        return self.variable(name, frame.outer) if frame.outer else None

    def set_variable(self, frame: Frame, name: str, value: Value) -> None:
        frame = frame.owner(name)
        if name in frame.globals and name in STRUCTURES:
            self.structures.set_structure(name, value)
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
        if kind == "unary" and words[0] in MATLAB.transposes:
            return self.arrays.transposed(self.value(args[0]))
        if kind == "unary":
            signs = {"+": lambda x: x, "-": negate}
            return self.arrays.each(
                signs.get(words[0], lambda x: Apply("==", (x, ZERO))), self.value(args[0])
            )
        if kind in ("[", "{"):
            return self.arrays.joined(
                [[self.value(entry) for entry in row.args] for row in args], kind == "{"
            )
        if kind in ("lambda", "handle"):
            return self._handle(node)
        self.session.unrecognised("code that cannot be read")
        return self.session.everything()

    def _chain(self, ops: Sequence[str], operands: Sequence[Node]) -> Value:
        args = [self.value(operands[0])]
        if ops[0] in ("&&", "||"):
            first = self.calibration.constant(args[0])
            if first is not None and bool(first) == (ops[0] == "||"):
                return truth(bool(first))
        args += map(self.value, operands[1:])
        if ops[0] != "case":
            return self.arrays.chain(ops, args)
        subject, cases = args[0], as_matrix(args[1]).items
        if isinstance(subject, Text) and all(isinstance(case, Text) for case in cases):
            return truth(subject in cases)
        tests = [self.arrays.chain(["=="], [subject, case]) for case in cases]
        return self.arrays.chain(["|"] * len(tests), [ZERO, *tests]) if tests else ZERO

    def _handle(self, node: Node) -> Handle:
        """A `formula` is an anonymous function that calls none but pure ones."""
        free = [name for name in names_used(node) if node.kind == "handle" or name not in node.words]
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
        args = [self.value(node) for node in nodes]
        for node, arg in zip(nodes, args, strict=True):
            last = node.args[-1] if node.kind == "path" else node
            is_list = last.words == ("{",) and all(a.kind == ":" or ":" in a.words for a in last.args)
            if is_list and not self.arrays.has_shape(arg):
                return [self.memory.unknown(*args)] * ANY_NUMBER
        return args

    def _subscripts(self, value: Value, step: Node) -> list[Value]:
        array, subscripts = as_matrix(value), []
        shape = (1, len(value.text)) if isinstance(value, Text) else (array.rows, array.columns)
        for i, node in enumerate(step.args):
            size = Fraction(shape[0] * shape[1] if len(step.args) == 1 else (*shape, 1)[min(i, 2)])
            self._ends.append(size if self.arrays.has_shape(value) else value)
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
            is_diagonal = len(index) == 2 and _is_diagonal(steps[1], index)
            if key == "params" and len(steps) == 2 and self._sets_any_parameter(name, values[1], index, new):
                return
            lumped = (
                new if len(steps) <= 2 else self.memory.unknown(new, *(s for ss in subscripts for s in ss))
            )
            self.structures.note_write(key, index, is_diagonal, lumped)
            if root.role == "options_":
                # A command may set the option anew, so it decides no branch.
                new = self.memory.unknown(new, *([] if len(steps) > 1 else [root.rest or EMPTY]))
        for step, value, index in reversed(list(zip(steps, values, subscripts, strict=True))):
            new = self.arrays.with_part(value, step.words[0], index, new)
        self.set_variable(self.frame, name, new)

    def _inner(self, value: Value, opener: str, subscripts: Sequence[Value]) -> Value:
        """The part that an assignment goes into. One that is not there yet is empty."""
        is_closed = isinstance(value, Struct) and value.rest is None and opener == "." and subscripts
        if value is EMPTY or (
            is_closed and isinstance(value, Struct) and text_of(subscripts[0]) not in value.fields
        ):
            return EMPTY
        return self.arrays.part(value, opener, subscripts)

    def _sets_any_parameter(self, name: str, vector: Value, index: Sequence[Value], new: Value) -> bool:
        """A write to the global `M_.params` through an unknown index may go to any parameter."""
        size = len(as_matrix(vector).items)
        if name not in self.frame.globals or all(self.arrays.positions(i, size) is not None for i in index):
            return False
        self.session.set_any_parameter(new, *index)
        return True


def _is_diagonal(step: Node, index: Sequence[Value]) -> bool:
    """`(k, k)`, where `k` is taken for one number unless it is known to be more."""
    return (
        step.args[0] == step.args[1] and step.args[0].kind != "chain" and isinstance(index[0], Fraction | str)
    )
