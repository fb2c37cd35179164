"""Operators and their precedence, for the three languages of a `.mod` file: model, macros and MATLAB."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Operators(NamedTuple):
    """In each language, signs bind tighter than the `binary` operators, and `powers` tighter than signs."""

    binary: Sequence[str]
    """From loose to tight. Those in one text are equally strong, and group from the left."""
    signs: Sequence[str]
    powers: Sequence[str] = ("^",)
    transposes: Sequence[str] = ()
    """These are as strong as powers, and have no right operand."""
    powers_repeat: bool = True
    """Whether `a^b^c` may be written. It is `(a^b)^c`."""
    sign_takes_power: bool = False
    """Whether `a^-b^c` is `a^(-(b^c))`."""


MODEL = Operators(("== !=", "< > <= >=", "+ -", "* /"), signs=("+", "-"), powers_repeat=False)
MACROS = Operators(
    ("||", "&&", "== !=", "< > <= >=", "in", ":", "|", "&", "+ -", "* /"),
    signs=("+", "-", "!", "(bool)", "(real)", "(string)", "(tuple)", "(array)"),
    sign_takes_power=True,
)
MATLAB = Operators(
    ("||", "&&", "|", "&", "< > <= >= == ~= !=", ":", "+ -", "* / \\ .* ./ .\\"),
    signs=("+", "-", "~", "!"),
    powers=("^", ".^"),
    transposes=("'", ".'"),
)
FORMULAS = MATLAB._replace(binary=(*MATLAB.binary[:4], "== ~= !=", "< > <= >=", *MATLAB.binary[5:]))
"""In Dynare's statements outside the model block. They compare as the model does."""


class PrecedenceParser(ABC, Generic[T]):
    """Only brackets recurse. A language says what its atoms are, and makes its own trees."""

    def __init__(self, operators: Operators, words: Sequence[str]) -> None:
        self.words = [*words, "", ""]
        self.position = 0
        self._operators = operators
        self._strengths = {op: i for i, level in enumerate(operators.binary, 1) for op in level.split()}

    @abstractmethod
    def atom(self) -> T: ...

    @abstractmethod
    def signed(self, signs: list[str], operand: T) -> T: ...

    @abstractmethod
    def chain(self, ops: list[str], operands: list[T]) -> T:
        """Operands with equally strong operators between them. A long sum is one flat chain."""

    @property
    def word(self) -> str:
        """The text of the token at hand, which is empty at the end."""
        return self.words[self.position]

    def take(self) -> str:
        word = self.word
        self.position = min(self.position + 1, len(self.words) - 2)
        return word

    def skip(self, *words: str) -> bool:
        if is_there := self.word in words:
            self.take()
        return is_there

    def strength(self) -> int:
        """How tightly the token at hand binds as a binary operator, or 0 if it is none."""
        return self._strengths.get(self.word, 0)

    def take_operator(self) -> str:
        return self.take()

    def expression(self) -> T:
        unfinished: list[tuple[int, list[str], list[T]]] = []
        while True:
            operand, strength = self._factor(), self.strength()
            while unfinished and unfinished[-1][0] > strength:
                _, ops, operands = unfinished.pop()
                operand = self.chain(ops, [*operands, operand])
            if not strength:
                return operand
            if not unfinished or unfinished[-1][0] < strength:
                unfinished.append((strength, [], []))
            _, ops, operands = unfinished[-1]
            ops.append(self.take_operator())
            operands.append(operand)

    def _factor(self, is_exponent: bool = False) -> T:
        operators, signs = self._operators, []
        while self.word in operators.signs:
            signs.append(self.take())
        factor = self.atom()
        if not is_exponent or (signs and operators.sign_takes_power):
            while self.word in operators.powers or self.word in operators.transposes:
                op = self.take()
                operands = [factor] if op in operators.transposes else [factor, self._factor(True)]
                factor = self.chain([op], operands)
                if not operators.powers_repeat:
                    break
        return self.signed(signs, factor) if signs else factor
