"""MATLAB's statements in turn, with Dynare's own among them."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from causalorder_cli.expressions.tree import ZERO, Expr
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.calibration import Scalar
from causalorder_cli.readers.dynare.matlab.calls import Calls
from causalorder_cli.readers.dynare.matlab.memory import Changes, Frame
from causalorder_cli.readers.dynare.matlab.names import COMPUTERS
from causalorder_cli.readers.dynare.matlab.session import STRUCTURES, Session
from causalorder_cli.readers.dynare.matlab.syntax import Block, Code, Node, Program, parse_formula
from causalorder_cli.readers.dynare.matlab.values import Matrix, Text, as_matrix, matrix
from causalorder_cli.readers.dynare.spans import Span, word_set
from causalorder_cli.readers.dynare.statements import COMPUTATIONS, Statement

_NAMING = word_set("eval evalin assignin param_names endo_names exo_names fieldnames params ys Sigma_e")
"""A loop with one of these words may pick names by its counter, and is followed turn by turn."""


class Exit(NamedTuple):
    """How a block is left early: by `break`, `continue` or `return`, or by an `error`."""

    kinds: frozenset[str]
    condition: Scalar | None = None
    """What decides on that, unless it is certain."""


_ERROR = Exit(frozenset(["error"]))


def _root(node: Node) -> str:
    start = node.args[0] if node.kind == "path" else node
    return start.words[0] if start.kind == "name" else ""


def _without(kind: str, exit: Exit | None) -> Exit | None:
    return exit._replace(kinds=exit.kinds - {kind}) if exit and exit.kinds != {kind} else None


class Interpreter(Calls):
    """`execute` takes each statement of Dynare's that the code comes to."""

    def __init__(self, session: Session, execute: Callable[[Statement], None]) -> None:
        super().__init__(session)
        self.failure_flag: str | None = None
        """The result by which the steady-state file says that it has found none."""
        self._execute = execute

    def run_file(self, program: Program) -> None:
        self.frame.functions = program.functions
        for code in program.script:
            if code.kind == "return" and self.session.computations:
                return
            if not self.attempt(partial(self._run, code)):
                for statement in filter(None, (token.statement for token in code.tokens)):
                    self.attempt(partial(self._execute, statement))

    def formula(self, span: Span, frame: Frame, count: int = 1) -> list[Scalar]:
        """The value of a formula in one of Dynare's statements, or the `count` values of `[a, b] = f(x)`."""
        self.session.at, node, found = span, parse_formula(span), list[Scalar]()
        with self.within(frame):
            self.attempt(lambda: found.extend(map(self.memory.scalar, self.results(node, count))))
        return found or [self.session.everything()] * count

    def run(self, block: Block) -> Exit | None:
        return self._in_turn([partial(self._run, code) for code in block])

    def _in_turn(self, steps: Sequence[Callable[[], Exit | None]]) -> Exit | None:
        """What follows an exit that may be taken is itself a branch."""
        depth, kinds = len(self.memory.conditions), frozenset[str]()
        for step in steps:
            if exit := step():
                kinds |= exit.kinds
                if exit.condition is None:
                    break
                self.memory.begin(exit.condition)
        conditions = self.memory.conditions[depth:]
        self.memory.close(depth)
        return Exit(kinds, self.memory.unknown(*conditions) if conditions else None) if kinds else None

    def _run(self, code: Code) -> Exit | None:
        self.session.at = code.at
        if code.kind == "dynare" and (statement := code.tokens[0].statement):
            self.memory.steps += sum(len(span.text) for span in (statement.span, *statement.entries)) / 4
            self._execute(statement)
            return None
        self.memory.spend()
        if code.kind == "=":
            self._assign_all(code)
        elif code.kind == "default":
            self._set_default(*code.nodes)
        elif code.kind == "call":
            if (results := self.results(code.nodes[0], 0)) and (before := self.variable("ans")) is not None:
                self.set_variable(self.frame, "ans", self.memory.unknown(before, results[0]))
            if _root(code.nodes[0]) in ("error", "rethrow") and self.variable("error") is None:
                return _ERROR
        elif code.kind in ("return", "break", "continue"):
            return _ERROR if code.kind == "return" and self._has_failed() else Exit(frozenset([code.kind]))
        elif code.kind == "unreadable":
            self.unrecognised("code that cannot be read")
        elif code.kind == "if":
            return self._branch(code.nodes, code.blocks)
        else:
            return self._try(code) if code.kind == "try" else self._loop(code)
        return None

    def _set_default(self, name: Node, default: Node) -> None:
        if (given := self.variable(_root(name))) is None:
            self.assign(name, self.value(default))
        elif self.arrays.integer(self.frame.variables["nargin"]) is None:
            self.assign(name, self.memory.unknown(given, self.value(default)))

    def _has_failed(self) -> bool:
        is_top = self.frame.caller is self.session.base and self.failure_flag
        return bool(is_top and self.calibration.constant(self.frame.variables.get(str(self.failure_flag))))

    def _assign_all(self, code: Code) -> None:
        *targets, source = code.nodes
        function, session = _root(source), self.session
        computes = function in COMPUTERS and self.variable(function) is None and not self.is_users(function)
        for target, value in zip(targets, self.results(source, len(targets)), strict=False):
            if computes and _root(target) in STRUCTURES:
                continue
            name = target.words[0] if target.kind == "name" else ""
            if session.symbols.is_parameter(name) and isinstance(value, str):
                self.calibration.statements[name, value] = code.whole
            # For Dynare this sets a variable and no parameter, though the author may mean one.
            if session.symbols.is_parameter(name) and self.frame is session.base and not session.computations:
                if session.is_unset(name):
                    self.set_parameter(name, value)
                    continue
                if value != session.value_of(name):
                    session.influence([name], self.memory.scalar(value))
            self.assign(target, value)

    def _test(self, node: Node) -> Scalar:
        """A condition holds if all its entries do."""
        value = self.value(node)
        items = as_matrix(value).items
        if len(items) == 1:
            return self.memory.scalar(value)
        numbers = [self.calibration.constant(item) for item in items]
        if None in numbers:
            return self.memory.unknown(value)
        return Fraction(bool(numbers) and all(numbers))

    def _branch(self, tests: Sequence[Node], blocks: Sequence[Block]) -> Exit | None:
        for i, test in enumerate(tests):
            holds = self.calibration.constant(condition := self._test(test))
            if holds is None:
                self.memory.begin(condition)
                then = self.run(blocks[i]), self.memory.undo()
                self.memory.begin(condition)
                otherwise = self._branch(tests[i + 1 :], blocks[i + 1 :]), self.memory.undo()
                return self._either(condition, then, otherwise)
            if holds:
                return self.run(blocks[i])
        return self.run(blocks[len(tests)]) if len(blocks) > len(tests) else None

    def _either(self, condition: Scalar, *ways: tuple[Exit | None, Changes]) -> Exit | None:
        """A way that ends in an error leads to no result, so the other one is taken."""
        for (exit, _), (other_exit, changes) in (ways, ways[::-1]):
            if exit == _ERROR:
                for slot, value in changes.items():
                    self.memory.set(*slot, value)
                return other_exit
        self.memory.join(condition, *(changes for _, changes in ways))
        if not (exits := [exit for exit, _ in ways if exit]):
            return None
        conditions = (exit.condition or ZERO for exit in exits)
        return Exit(exits[0].kinds | exits[-1].kinds, self.memory.unknown(condition, *conditions))

    def _try(self, code: Code) -> Exit | None:
        """It may stop anywhere. That may hang on anything that it names or works out."""
        calibration, succeeds = self.calibration, self.memory.unknown()
        first = len(calibration.order)
        named = (self.variable(token.text) for token in code.tokens if token.kind == "name")
        self.memory.unknown(*(v for v in named if isinstance(v, Scalar | Matrix)))
        self.memory.begin(succeeds)
        tried, changes = self.run(code.blocks[0]), self.memory.undo(with_restored=True)
        calibration.widen(succeeds, decides := self.memory.unknown(*calibration.order[first:]))
        for (frame, name), value in changes.items():
            if isinstance(value, Scalar) and value == frame.variables.get(name):
                changes[frame, name] = calibration.entry(value, estimate=value)
        self.memory.join(decides, changes, {})
        self.memory.begin(decides)
        caught = self.run(code.blocks[1] if len(code.blocks) > 1 else ()), self.memory.undo()
        return self._either(decides, (None if tried == _ERROR else tried, {}), caught)

    def _loop(self, code: Code) -> Exit | None:
        keywords = (token.statement.keyword for token in code.tokens if token.statement)
        if any(token.text in COMPUTERS for token in code.tokens) or not COMPUTATIONS.isdisjoint(keywords):
            self.session.experiments = self.session.experiments or set()
        if code.kind == "while":
            return self._any_turns(code, lambda: self._test(code.nodes[0]))
        counter, items = code.nodes[0], self.value(code.nodes[1])
        array, has_shape = as_matrix(items), self.arrays.has_shape(items) and not isinstance(items, Text)

        def some_item() -> Scalar:
            is_row = code.nodes[1].words[:1] == (":",) or (
                has_shape and array.rows == 1 and not array.is_cell
            )
            source = self.memory.unknown(items)
            self.assign(counter, self.calibration.entry(source) if is_row else source)
            return ZERO if has_shape else source

        def turn(i: int) -> Exit | None:
            self.assign(
                counter, matrix(array.rows, array.items[i * array.rows : (i + 1) * array.rows], array.is_cell)
            )
            return _without("continue", self.run(code.blocks[0]))

        # The workers of a `parfor` may keep to themselves what they set.
        if code.kind == "parfor" or not has_shape or not self._is_unrolled(code, array.columns):
            return self._any_turns(code, some_item)
        return _without("break", self._in_turn([partial(turn, i) for i in range(array.columns)]))

    def _is_unrolled(self, code: Code, turns: int) -> bool:
        """Turn by turn is exact but slow, and the code after a computation seldom needs it."""
        self.memory.spend(len(code.tokens) / 20)
        picks_names = any(token.text in _NAMING for token in code.tokens)
        if turns <= 1 or (picks_names and turns <= len(self.session.symbols.kinds)):
            return True
        is_short = self.memory.steps + turns * len(code.tokens) < limits.MATLAB_UNROLLING
        return is_short and (picks_names or turns <= 4 or not self.calibration.follows_computation)

    def _any_turns(self, code: Code, begin: Callable[[], Scalar]) -> Exit | None:
        kinds: set[str] = set()

        def turn() -> Expr:
            self.session.at = code.at
            condition, exit = begin(), self.run(code.blocks[0])
            kinds.update(exit.kinds if exit else ())
            return self.memory.unknown(condition, (exit and exit.condition) or ZERO)

        control = self.memory.repeat(turn)
        return Exit(frozenset(["return"]), control) if "return" in kinds else None
