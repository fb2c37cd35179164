"""Variables, and what they may hold after a branch or a loop that the file does not decide.

Only numbers into which no input goes decide a branch. Otherwise both ways are followed, and each variable
that either one sets depends on both and on the condition.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from causalorder_cli.expressions.tree import Apply, Expr
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.calibration import ParameterFormulas, Scalar, unknown
from causalorder_cli.readers.dynare.matlab.syntax import MatlabFunction
from causalorder_cli.readers.dynare.matlab.values import Handle, Matrix, Struct, Value, parts_of


class Exhausted(Exception):
    """The code takes more steps, or nests deeper, than the limit."""


@dataclass(eq=False)
class Frame:
    """A workspace."""

    variables: dict[str, Value] = field(default_factory=dict)
    functions: Mapping[str, MatlabFunction] = field(default_factory=dict)
    """Those of the file whose code runs here."""
    globals: set[str] = field(default_factory=set)
    caller: "Frame | None" = None
    outer: "Frame | None" = None
    """Where a name is sought that is neither a variable here nor declared."""
    inputs: frozenset[str] = frozenset()
    """The variables that are inputs of the model, so that their versions bear their names."""
    sees_model: bool = False
    """Whether a declared name that is no variable here has its value in the model."""
    is_open: bool = True
    """Whether its variables can still be read after the branch or the turn at hand."""


Slot: TypeAlias = tuple[Frame, str]
Changes: TypeAlias = dict[Slot, Value]
_Blend: TypeAlias = Callable[[Value | None, Value | None], Value]


class Memory:
    """`on_hidden_function` is told of a function that becomes part of an unknown value."""

    def __init__(self, calibration: ParameterFormulas, on_hidden_function: Callable[[Handle], None]) -> None:
        self.calibration = calibration
        self.conditions: list[Scalar] = []
        """What decides whether the code at hand runs."""
        self.made_if: dict[str, list[Scalar]] = {}
        """By name: what decides whether there is such a variable."""
        self.steps = 0.0
        self.most_steps: float = limits.MATLAB_STEPS
        self._on_hidden_function = on_hidden_function
        self._parts_left = 0
        self._trail: list[dict[Slot, Value | None]] = []

    def allow_for(self, size: int = 0) -> None:
        """Start a fresh count of steps. The limit grows, for good, by a share for so many characters."""
        self.steps, self.most_steps = 0, self.most_steps + 4 * size

    def spend(self, steps: float = 1) -> None:
        self.steps += steps
        if self.steps > self.most_steps:
            raise Exhausted

    def unknown(self, *values: Value) -> str:
        """One unknown value, of any shape, that draws on all of these."""
        parts = list(parts_of(*values))
        self.steps += 1 + len(parts) / 10
        for part in parts:
            if isinstance(part, Handle):
                self._on_hidden_function(part)
        return self.calibration.add(unknown(*dict.fromkeys(p for p in parts if isinstance(p, str))))

    def scalar(self, value: Value) -> Scalar:
        return value if isinstance(value, Scalar) else self.unknown(value)

    def set(self, frame: Frame, name: str, value: Value) -> None:
        if name in frame.inputs:
            value = self.calibration.version_of(name, self.scalar(value), frame.variables.get(name))
        if self._trail:
            self._trail[-1].setdefault((frame, name), frame.variables.get(name))
        frame.variables[name] = value

    def begin(self, condition: Scalar) -> None:
        """What follows runs only if the condition holds."""
        self.conditions.append(condition)
        self._trail.append({})

    def undo(self, with_restored: bool = False) -> Changes:
        """Take back all that was set since the last `begin`, and return what that changes."""
        condition, changes = self.conditions.pop(), {}
        for (frame, name), before in self._trail.pop().items():
            if ((value := frame.variables.pop(name)) != before or with_restored) and frame.is_open:
                changes[frame, name] = value
            if before is not None:
                frame.variables[name] = before
            elif frame.is_open:
                self.made_if.setdefault(name, []).append(condition)
        self.steps += len(changes)
        return changes

    def join(self, condition: Scalar, then: Changes, otherwise: Changes) -> None:
        """Set each variable to what the one branch or the other gave it."""
        if self.calibration.is_shapeless(condition):
            condition = self.calibration.entry(condition)

        def blend(one: Value | None, other: Value | None) -> Value:
            only = one if other is None else other if one is None else None
            if only is not None and not isinstance(only, Scalar):
                return only
            sides = [self.calibration.entry() if side is None else self.scalar(side) for side in (one, other)]
            version = self.calibration.add(Apply("if", (condition, *sides)))
            self.calibration.estimate(version, *sides)
            return version

        for frame, name in then | otherwise:
            sides = (changes.get((frame, name), frame.variables.get(name)) for changes in (then, otherwise))
            self.set(frame, name, self._blended(next(sides), next(sides), blend))

    def close(self, depth: int) -> None:
        """End the branches that were begun since there were `depth`. Each may or may not have run."""
        while len(self._trail) > depth:
            self.join(self.unknown(self.conditions[-1]), self.undo(), {})

    def _blended(self, one: Value | None, other: Value | None, blend: _Blend) -> Value:
        self._parts_left = limits.MATLAB_ENTRIES
        return self._part_by_part(one, other, blend)

    def _part_by_part(self, one: Value | None, other: Value | None, blend: _Blend) -> Value:
        """Where two values have the same shape, only the parts that differ are blended."""
        if one is not None and one == other:
            return one
        self.steps += 1
        # Values that share their parts would be taken apart as often as there are ways to them.
        self._parts_left -= 1
        if self._parts_left < 0:
            return blend(one, other)
        if isinstance(one, Matrix) and isinstance(other, Matrix):
            if (one.rows, one.columns, one.is_cell) == (other.rows, other.columns, other.is_cell):
                pairs = zip(one.items, other.items, strict=True)
                items = tuple(self._part_by_part(*pair, blend) for pair in pairs)
                return one if items == one.items else replace(one, items=items)
        elif isinstance(one, Struct) and isinstance(other, Struct) and one.role == other.role:
            fields = {
                key: self._part_by_part(
                    one.fields.get(key, one.rest), other.fields.get(key, other.rest), blend
                )
                for key in {**one.fields, **other.fields}
            }
            is_alike = one.rest == other.rest and (one.role or one.fields.keys() == other.fields.keys())
            rest = one.rest if is_alike else self.scalar(blend(one.rest, other.rest))
            return one if (fields, rest) == (one.fields, one.rest) else Struct(fields, rest, one.role)
        elif isinstance(one, Handle) and isinstance(other, Handle) and one.node == other.node:
            held = self._part_by_part(Struct(one.captured), Struct(other.captured), blend)
            return replace(one, captured=held.fields) if isinstance(held, Struct) else held
        return blend(one, other)

    def repeat(self, turn: Callable[[], Expr]) -> str:
        """Any number of turns of a loop. `turn` takes one, and returns what decides on the next.

        Each variable that a turn sets becomes an unknown version, which draws on all that any turn gives it.
        Turns are taken until no more variables become unknown. The result is what decides on their number.
        """
        calibration, control = self.calibration, self.unknown()
        carried: dict[str, Slot] = {}

        def blend(before: Value | None, after: Value | None) -> Value:
            if before is None and isinstance(after, Handle):
                # It stays a function. The next turn finds what it holds from one turn to another.
                carried[self.unknown()] = slot
                return after
            if not (isinstance(before, str) and carried.get(before) == slot):
                frame, name = slot
                start = self.unknown() if before is None else self.scalar(before)
                before = calibration.add(unknown(start, control), name if name in frame.inputs else "")
                calibration.estimate(before, start)
                carried[before] = slot
            if after is not None:
                calibration.widen(before, self.scalar(after))
            return before

        count = -1
        while count < len(carried):
            count = len(carried)
            self.spend()
            self.begin(control)
            calibration.widen(control, turn())
            for slot, value in self.undo().items():
                self.set(*slot, self._blended(slot[0].variables.get(slot[1]), value, blend))
        for version, (frame, name) in carried.items():
            if name in frame.inputs:
                # An input's last version must come after all that it draws on.
                self.set(frame, name, self.unknown(version))
        return control
