"""MATLAB's statements in turn, with Dynare's own among them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from causalorder_cli.expressions.tree import ZERO, Expr
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.calibration import Scalar
from causalorder_cli.readers.dynare.matlab.calls import Calls
from causalorder_cli.readers.dynare.matlab.expressions import Node
from causalorder_cli.readers.dynare.matlab.folder import SearchPath
from causalorder_cli.readers.dynare.matlab.memory import Changes
from causalorder_cli.readers.dynare.matlab.names import COMPUTERS
from causalorder_cli.readers.dynare.matlab.session import STRUCTURES, Session
from causalorder_cli.readers.dynare.matlab.syntax import Block, Code, Program
from causalorder_cli.readers.dynare.matlab.values import Matrix, Text, as_matrix, column, truth
from causalorder_cli.readers.dynare.spans import Span, word_set
from causalorder_cli.readers.dynare.statements import COMPUTATIONS, Statement

_NAMING = word_set("eval evalin assignin param_names endo_names exo_names fieldnames params ys Sigma_e")
"""A loop with one of these words may pick names by its counter, and is followed turn by turn."""
_STEPS_FOR_A_NAME = 400


class Exit(NamedTuple):
    """How a block is left early: by `break`, `continue` or `return`, or by an `error`."""

    kinds: frozenset[str]
    condition: Scalar | None = None
    """What decides on that, unless it is certain."""


_ERROR = Exit(frozenset(["error"]))


def _root(node: Node) -> str:
    start = node.args[0] if node.kind == "path" else node
    return start.words[0] if start.kind == "name" else ""


def _picks_names(code: Code) -> bool:
    return any(token.text in _NAMING for token in code.tokens)


def _computes(statement: Statement | None) -> bool:
    return statement is not None and statement.keyword in COMPUTATIONS


def _spans(program: Program) -> Iterator[Span]:
    """The text of Dynare's statements."""
    statements = (token.statement for code in program.script for token in code.tokens)
    return (span for found in statements if found for span in (found.span, *found.entries))


class Interpreter(Calls):
    """`execute` takes each statement of Dynare's that the code comes to."""

    def __init__(self, session: Session, folder: SearchPath, execute: Callable[[Statement], None]) -> None:
        super().__init__(session, folder)
        self.failure_flag: str | None = None
        """The result by which the steady-state file says that it has found none."""
        self._execute = execute

    def allow_for(self, size: int) -> None:
        """Start a fresh count of steps, for code of so many tokens."""
        names = len(self.session.symbols.kinds)
        self.memory.steps = 0
        self.memory.most_steps = limits.MATLAB_STEPS + 4 * size + _STEPS_FOR_A_NAME * names

    def run_file(self, program: Program) -> None:
        self.allow_for(program.size + sum(len(span.text) for span in _spans(program)))
        self.frame.functions = program.functions
        for code in program.script:
            if code.kind == "return" and self.session.computations:
                return
            if not self.attempt(partial(self._run, code)):
                for token in code.tokens:
                    if token.statement:
                        self.attempt(partial(self._execute, token.statement))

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
            self._assign_all(code.nodes[:-1], code.nodes[-1])
        elif code.kind == "call":
            if (results := self.results(code.nodes[0], 0)) and "ans" in self.frame.variables:
                self.memory.set(
                    self.frame, "ans", self.memory.unknown(self.frame.variables["ans"], results[0])
                )
            if _root(code.nodes[0]) in ("error", "rethrow") and self.variable("error") is None:
                return _ERROR
        elif code.kind in ("return", "break", "continue"):
            return _ERROR if code.kind == "return" and self._has_failed() else Exit(frozenset([code.kind]))
        elif code.kind == "unreadable":
            self._unrecognised("code that cannot be read")
        elif code.kind == "if":
            return self._branch(code.nodes, code.blocks)
        else:
            return self._try(code) if code.kind == "try" else self._loop(code)
        return None

    def _has_failed(self) -> bool:
        is_top = self.frame.caller is self.session.base and self.failure_flag
        return bool(is_top and self.calibration.constant(self.frame.variables.get(str(self.failure_flag))))

    def _assign_all(self, targets: Sequence[Node], source: Node) -> None:
        function, session = _root(source), self.session
        computes = function in COMPUTERS and self.variable(function) is None and not self._is_users(function)
        for target, value in zip(targets, self.results(source, len(targets)), strict=False):
            if computes and _root(target) in STRUCTURES:
                continue
            name = target.words[0] if target.kind == "name" else ""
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
        return truth(bool(numbers) and all(numbers))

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
                self.memory.apply(changes)
                return other_exit
        self.memory.join(condition, *(changes for _, changes in ways))
        if not (exits := [exit for exit, _ in ways if exit]):
            return None
        conditions = (exit.condition or ZERO for exit in exits)
        return Exit(exits[0].kinds | exits[-1].kinds, self.memory.unknown(condition, *conditions))

    def _try(self, code: Code) -> Exit | None:
        """Whether it fails, and how far it gets, may hang on anything that it names or works out."""
        calibration, succeeds = self.calibration, self.memory.unknown()
        first = len(calibration.order)
        named = (self.variable(token.text) for token in code.tokens if token.kind == "name")
        self.memory.unknown(*(v for v in named if isinstance(v, Scalar | Matrix)))
        self.memory.begin(succeeds)
        tried = self.run(code.blocks[0]), self.memory.undo()
        calibration.widen(succeeds, decides := self.memory.unknown(*calibration.order[first:]))
        self.memory.begin(decides)
        caught = self.run(code.blocks[1] if code.blocks[1:] else ()), self.memory.undo()
        return self._either(decides, (None, tried[1]) if tried[0] == _ERROR else tried, caught)

    def _loop(self, code: Code) -> Exit | None:
        if any(token.text in COMPUTERS or _computes(token.statement) for token in code.tokens):
            self.session.begin_experiments()
        if code.kind == "while":
            return self._while(code)
        counter, items = code.nodes[0], self.value(code.nodes[1])
        array = as_matrix(items)

        def some_item() -> Scalar:
            self.assign(counter, self.memory.unknown(items))
            return ZERO if self.arrays.has_shape(items) else self.memory.unknown(items)

        def turn(i: int) -> Exit | None:
            self.assign(counter, column(array.items[i * array.rows : (i + 1) * array.rows], array.is_cell))
            exit = self.run(code.blocks[0])
            return (
                exit._replace(kinds=exit.kinds - {"continue"})
                if exit and exit.kinds != {"continue"}
                else None
            )

        if not self.arrays.has_shape(items) or isinstance(items, Text):
            return self._any_turns(code, some_item)
        steps: list[Callable[[], Exit | None]]
        if self._is_unrolled(code, array.columns):
            steps = [partial(turn, i) for i in range(array.columns)]
        else:
            # The last turn is known, and with it what a sweep over a parameter leaves.
            steps = [
                lambda: self._any_turns(code, some_item, keeps_break=True),
                lambda: turn(array.columns - 1),
            ]
        return self._without_break(self._in_turn(steps))

    def _while(self, code: Code) -> Exit | None:
        """A plain counter that picks names is followed, as that of a `for` is."""
        is_plain = {"break", "continue", "return"}.isdisjoint(token.text for token in code.tokens)
        for _ in self.session.symbols.kinds if is_plain and _picks_names(code) else ():
            if (holds := self.calibration.constant(self._test(code.nodes[0]))) is None:
                break
            if not holds:
                return None
            if exit := self.run(code.blocks[0]):
                return exit
        return self._any_turns(code, lambda: self._test(code.nodes[0]))

    def _is_unrolled(self, code: Code, turns: int) -> bool:
        """Turn by turn is exact but slow, and the code after a computation seldom needs it."""
        self.memory.spend(len(code.tokens) / 20)
        picks_names = _picks_names(code)
        if turns <= 1 or (picks_names and turns <= len(self.session.symbols.kinds)):
            return True
        is_short = self.memory.steps + turns * len(code.tokens) < limits.MATLAB_UNROLLING
        return is_short and (picks_names or turns <= 4 or not self.calibration.follows_computation)

    def _any_turns(self, code: Code, begin: Callable[[], Scalar], keeps_break: bool = False) -> Exit | None:
        exits: list[Exit] = []

        def turn() -> Expr:
            self.session.at = code.at
            condition = begin()
            if (exit := self.run(code.blocks[0])) and exit.kinds - {"continue", "error"}:
                exits.append(exit)
            return self.memory.unknown(condition, (exit and exit.condition) or ZERO)

        control = self.memory.repeat(turn)
        exit = Exit(frozenset().union(*(e.kinds for e in exits)) - {"continue"}, control) if exits else None
        return exit if keeps_break else self._without_break(exit)

    def _without_break(self, exit: Exit | None) -> Exit | None:
        return exit._replace(kinds=exit.kinds - {"break"}) if exit and exit.kinds != {"break"} else None
