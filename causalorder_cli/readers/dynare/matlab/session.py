"""What Dynare knows as the file goes on, and what is in doubt."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from causalorder_cli.expressions.tree import ZERO, Expr
from causalorder_cli.readers.dynare.calibration import Calibration, Scalar, unknown
from causalorder_cli.readers.dynare.matlab.arrays import Arrays
from causalorder_cli.readers.dynare.matlab.memory import Frame, Memory
from causalorder_cli.readers.dynare.matlab.values import (
    EMPTY,
    Handle,
    Matrix,
    Struct,
    Text,
    Value,
    as_matrix,
    names,
)
from causalorder_cli.readers.dynare.spans import Span
from causalorder_cli.readers.dynare.symbols import Symbols

STRUCTURES = ("M_", "oo_", "options_")


class Session:
    """The inputs and their history. Only what is kept in a `Frame` is taken back after a branch."""

    def __init__(self, symbols: Symbols, name: str, at: Span) -> None:
        self.symbols, self.at = symbols, at
        """`at` is the statement at hand."""
        self.calibration = Calibration(symbols.kinds)
        self.memory = memory = Memory(self.calibration, self._hide_function)
        self.arrays = Arrays(memory)
        self.parameter_names = symbols.of_kind("parameters")
        self.variable_names = symbols.of_kind("var")
        self.shock_names = [n for n in symbols.of_kind("varexo") if n not in symbols.deterministic]
        self.values = Frame(inputs=frozenset(symbols.of_kind("parameters", "varexo", "varexo_det")))
        """Of the parameters, and of the variables and shocks as `initval` and `endval` leave them."""
        self.initial, self.deviations = Frame(), Frame()
        self.calibrated = Frame()
        """The parameters as they would be without MATLAB's experiments."""
        self.experiments: set[str] | None = None
        """Once there is a computation, the parameters that MATLAB code has set since."""
        self.globals, self.base = Frame(), Frame(globals=set(STRUCTURES), sees_model=True)
        self.unset: dict[str, str] = {}
        """For each input, the version that it has before the file gives it a value."""
        self.used: dict[str, dict[Expr, None]] = {}
        """By parameter: the versions that a computation used."""
        self.influences: dict[str, list[Expr]] = {}
        """By name: all else that bears on its distribution or its path in time."""
        self.on_any_parameter: list[tuple[Scalar, Span]] = []
        """Values that go to a parameter, though it cannot be told to which."""
        self.computations = 0
        self.unknown_code: str | None = None
        """Code that may have done anything before a computation, as a phrase."""
        self.pending_code: str | None = None
        self.sets_covariance: str | None = None
        self.groups: dict[frozenset[str], None] = {}
        """Of correlated shocks."""
        self.swapped: dict[str, str] = {}
        """The variables that a controlled path holds and the shocks that it frees, each with that reason."""
        self._outside = Frame(dict.fromkeys(["results", "shocks", "disk"], memory.unknown()))
        self._set_after: dict[str, int] = {}
        self._vector, self._all_inputs = (-1, EMPTY), (-1, "")
        for input in symbols.of_kind("parameters", "varexo", "varexo_det"):
            self.unset[input] = self.calibration.add(
                unknown() if symbols.is_parameter(input) else ZERO, input
            )
        self.values.variables |= self.unset
        fields: dict[str, Value] = {"fname": Text(name), "dname": Text(name)}
        for kind, members in (
            ("param", self.parameter_names),
            ("endo", self.variable_names),
            ("exo", self.shock_names),
            ("exo_det", symbols.deterministic),
        ):
            fields |= {f"{kind}_names": names(members), f"{kind}_nbr": Fraction(len(members))}
        fields["orig_endo_nbr"] = fields["endo_nbr"]
        for role in STRUCTURES:
            self.globals.variables[role] = Struct(fields if role == "M_" else {}, memory.unknown(), role)

    def unrecognised(self, what: str) -> None:
        """Code that is not recognised. It is of no consequence after the last computation."""
        self.pending_code = self.pending_code or f"{what} at {self.at.line}"

    def _hide_function(self, handle: Handle) -> None:
        if handle.node.kind != "formula":
            self.unrecognised("a function that is passed on")

    def gather(self, kind: str, *values: Value) -> str:
        """Add to what is known of the `results`, the `shocks` or the `disk`, and return all of it."""
        if values:
            self.memory.set(self._outside, kind, self.memory.unknown(self.gather(kind), *values))
        return str(self._outside.variables[kind])

    def vector(self) -> Matrix:
        """`M_.params`."""
        if self._vector[0] != self.memory.input_changes:
            items = tuple(map(self.values.variables.__getitem__, self.parameter_names))
            self._vector = self.memory.input_changes, Matrix(len(items), items)
        return self._vector[1]

    def of_all_inputs(self) -> str:
        """An unknown value of the parameters, and of the shocks that have a level."""
        if self._all_inputs[0] != self.memory.input_changes:
            values = self.values.variables
            levels = (values[name] for name in self.shock_names if values[name] != self.unset[name])
            deterministic = (values[name] for name in self.symbols.deterministic)
            self._all_inputs = (
                self.memory.input_changes,
                self.memory.unknown(self.vector(), *levels, *deterministic),
            )
        return self._all_inputs[1]

    def everything(self) -> str:
        """A value that may draw on any input, and on all that was computed so far."""
        sources = unknown(self.of_all_inputs(), self.gather("results"), self.gather("shocks"))
        return self.calibration.add(sources, hidden=self.at)

    def value_of(self, name: str) -> Value:
        """What a declared name stands for outside the model block."""
        if self.is_computed(name):
            return self.calibration.entry(self.everything())
        return self.values.variables.get(name, ZERO)

    def is_computed(self, name: str) -> bool:
        """Whether a variable holds a steady state, which has taken the place of its initial value."""
        return self.symbols.kinds[name] == "var" and self._set_after.get(name, 0) < self.computations

    def is_unset(self, name: str) -> bool:
        return self.symbols.is_parameter(name) and self.values.variables[name] == self.unset[name]

    def level(self, name: str) -> Scalar:
        """The initial value of a variable or a shock."""
        return self.memory.scalar(self.initial.variables.get(name, self.unset.get(name, ZERO)))

    def note_computation(self, *given: Value) -> None:
        """A computing command uses the values as they now stand, or those of an `M_` that it is given."""
        self.unknown_code = self.unknown_code or self.pending_code
        self.computations += 1
        self.begin_experiments()
        self.calibration.follows_computation = True
        vectors = [v.fields["params"] for v in given if isinstance(v, Struct) and v.role == "M_"]
        for vector in (self.vector(), *vectors):
            for name, value in zip(
                self.parameter_names, self.spread(vector, self.parameter_names), strict=True
            ):
                self.used.setdefault(name, {})[self.memory.scalar(value)] = None
        results = self.gather("results", self.everything(), *given)
        # Some commands leave each variable's path in the workspace.
        for name in self.variable_names:
            if name in self.base.variables:
                self.memory.set(self.base, name, self.memory.unknown(self.base.variables[name], results))
        self.memory.steps += (len(self.parameter_names) + len(self.variable_names)) / 10

    def spread(self, vector: Value, members: Sequence[str]) -> Sequence[Value]:
        items = as_matrix(vector).items
        return items if len(items) == len(members) else [self.memory.unknown(vector)] * len(members)

    def begin_experiments(self) -> None:
        self.experiments = self.experiments or set()

    def end_experiments(self) -> None:
        """A parameter that MATLAB code has tried at other numbers goes back to its calibration."""
        calibration = self.calibration
        for name in filter((self.experiments or set()).__contains__, self.parameter_names):
            last, calibrated = self.values.variables[name], self.calibrated.variables.get(name)
            if calibrated in calibration.numbers and calibration.inputs_behind(str(last)) == {name}:
                self.memory.set(self.values, name, str(calibrated))

    def set_parameter(self, name: str, value: Value, by_dynare: bool = False) -> None:
        self.memory.set(self.values, name, value)
        if by_dynare or self.experiments is None:
            self.memory.set(self.calibrated, name, self.values.variables[name])
        else:
            self.experiments.add(name)

    def set_parameters(self, vector: Value) -> None:
        """`M_.params = vector`."""
        if len(as_matrix(vector).items) != len(self.parameter_names):
            self.set_any_parameter(vector)
            return
        self.memory.steps += len(self.parameter_names) / 50
        for name, value in zip(self.parameter_names, as_matrix(vector).items, strict=True):
            if value is not self.values.variables[name]:
                self.set_parameter(name, value)

    def set_any_parameter(self, *sources: Value) -> None:
        """Something is written to the parameters, though it cannot be told to which."""
        self.on_any_parameter.append((self.memory.unknown(*sources, *self.memory.conditions), self.at))

    def set_level(self, name: str, value: Value, is_initial: bool) -> None:
        self.memory.set(self.values, name, value)
        self._set_after[name] = self.computations
        if is_initial:
            self.memory.set(self.initial, name, self.values.variables[name])

    def swap_roles(self, members: Iterable[str]) -> None:
        for name in filter(self.symbols.kinds.__contains__, members):
            self.swapped[name] = "a controlled path swaps its role"

    def influence(self, members: Iterable[str], value: Expr) -> None:
        """Note that a value bears on the distribution or the path of these names."""
        source = self.calibration.add(unknown(value, *self.memory.conditions))
        for name in (members := list(members)):
            self.influences.setdefault(name, []).append(source)
        if any(self.symbols.kinds.get(name, "").startswith("varexo") for name in members):
            self.gather("shocks", source)
