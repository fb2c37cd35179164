"""The values of the formulas in Dynare's statements outside the model block."""

import re
from collections.abc import Collection, Sequence

from causalorder_cli.expressions.tree import Expr
from causalorder_cli.readers.dynare.calibration import Scalar
from causalorder_cli.readers.dynare.expressions import parse
from causalorder_cli.readers.dynare.matlab.evaluator import LOADED
from causalorder_cli.readers.dynare.matlab.expressions import Node
from causalorder_cli.readers.dynare.matlab.interpreter import Interpreter
from causalorder_cli.readers.dynare.matlab.memory import Frame
from causalorder_cli.readers.dynare.matlab.session import STRUCTURES
from causalorder_cli.readers.dynare.matlab.syntax import parse_value
from causalorder_cli.readers.dynare.matlab.values import Handle, Matrix, Value
from causalorder_cli.readers.dynare.spans import Span

_MATLAB_ONLY = re.compile(r"""[\[{'":@&|~\\]|(?<![\w.])[^\W\d]\w*+\.|\.[*/^]|\)\.|\(\s*\)""")
_SECOND_EQUALS = re.compile(r"(?<![<>=~!])=(?!=)")


class Formulas:
    """A declared name has its value in the model, and any other is MATLAB's. It is the parser's scope."""

    def __init__(self, matlab: Interpreter, outer: Frame | None) -> None:
        self.frame = Frame(globals=set(STRUCTURES), caller=outer, outer=outer, sees_model=True)
        self._matlab, self._session = matlab, matlab.session

    def value(self, span: Span) -> Expr:
        return self.values(span, 1)[0]

    def values(self, span: Span, count: int) -> Sequence[Expr]:
        """As many values as `[a, b] = f(x)` has names."""
        matlab, found = self._matlab, list[Expr]()
        workspace = self.frame.outer.variables if self.frame.outer else {}
        has_array = any(isinstance(workspace.get(word), Matrix) for word in span.words())
        is_matlab = (has_array or _MATLAB_ONLY.search(span.text)) and not _SECOND_EQUALS.search(span.text)

        def work() -> None:
            with matlab.within(self.frame):
                if is_matlab or count > 1:
                    found.extend(map(matlab.memory.scalar, matlab.results(parse_value(span), count)))
                else:
                    found.append(parse(span, self))

        self._session.at = span
        return found if matlab.attempt(work) else [self._session.everything()] * count

    def of_names_in(self, span: Span, keywords: Collection[str] = ()) -> str:
        """An unknown function of all the values that a piece of text names."""
        self._session.at, matlab = span, self._matlab
        with matlab.within(self.frame):
            named = {word: matlab.variable(word) for word in (*span.words(), LOADED)}
        known = [value for value in named.values() if value is not None]
        others = [word for word in span.words() if named[word] is None and word not in keywords]
        if any(isinstance(value, Handle) for value in known) or any(
            not matlab.is_pure(word) and (matlab.is_callable(word) or named[LOADED] is None)
            for word in others
        ):
            return self._session.everything()
        return matlab.memory.unknown(*known)

    def is_symbol(self, name: str) -> bool:
        return False

    def leaf(self, name: str, shift: int, at: Span) -> Scalar:
        value = self._matlab.variable(name)
        if value is None:
            is_special = name.lower() in ("inf", "nan")
            value = (
                self._session.calibration.entry() if is_special else self._matlab.value(Node("name", (name,)))
            )
        return self._matlab.memory.scalar(value)

    def call(self, name: str, args: list[Expr], at: Span) -> Scalar:
        matlab = self._matlab
        values: Sequence[Value] = [matlab.calibration.scalar(arg) for arg in args]
        variable = matlab.variable(name)
        if variable is None or isinstance(variable, Handle):
            return matlab.memory.scalar(
                [*matlab.call(variable or name, values, 1), matlab.memory.unknown()][0]
            )
        return matlab.memory.scalar(matlab.arrays.part(variable, "(", values))
