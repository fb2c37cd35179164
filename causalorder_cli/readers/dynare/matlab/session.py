"""What Dynare knows as the file goes on, how MATLAB code sees that, and what is in doubt."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import cycle

from causalorder_cli.expressions.tree import ZERO, Apply, Expr
from causalorder_cli.readers.dynare.calibration import ParameterFormulas, Scalar, unknown
from causalorder_cli.readers.dynare.matlab.files import Files
from causalorder_cli.readers.dynare.matlab.library import Library
from causalorder_cli.readers.dynare.matlab.memory import Frame, Memory
from causalorder_cli.readers.dynare.matlab.values import (
    COLON,
    Handle,
    Matrix,
    Struct,
    Text,
    Value,
    as_matrix,
    matrix,
    name_list,
)
from causalorder_cli.readers.dynare.spans import Span, word_set
from causalorder_cli.readers.dynare.symbols import Symbols

STRUCTURES = ("M_", "oo_", "options_")
_SHOCK_FIELDS = word_set(
    """Sigma_e Correlation_matrix det_shocks surprise_shocks learnt_shocks learnt_endval exo_histval
    heteroskedastic_shocks exo_det_histval Skew_e exo_simul exo_steady_state exo_det_simul pfwee
    exo_det_steady_state initial_exo_steady_state pfwee_shocks_info pfwee_terminal_info"""
)
_STATE_FIELDS = word_set("endo_histval endo_simul steady_state initial_steady_state")
_FIXED_FIELDS = word_set("param_names endo_names exo_names fname homotopy_values steadystate_flag")


class Session:
    """The inputs and their history. Only what is kept in a `Frame` is taken back after a branch."""

    def __init__(self, symbols: Symbols, name: str, folder: str, at: Span) -> None:
        self.symbols, self.name, self.at = symbols, name, at
        """`at` is the statement at hand."""
        self.calibration = calibration = ParameterFormulas(symbols.kinds)
        self.memory = memory = Memory(calibration, self._hide_function)
        self.arrays, self.files = Library(memory), Files(memory, folder)
        self.parameter_names = symbols.of_kind("parameters")
        self.variable_names = symbols.of_kind("var")
        self.shock_names = [n for n in symbols.of_kind("varexo") if n not in symbols.deterministic]
        self.unset = {
            name: calibration.add(unknown() if symbols.is_parameter(name) else ZERO, name)
            for name in symbols.of_kind("parameters", "varexo", "varexo_det")
        }
        """For each input, the version that it has before the file gives it a value."""
        self.values = Frame({**self.unset}, inputs=frozenset(self.unset))
        """Of the parameters, and of the variables and shocks as `initval` and `endval` leave them."""
        self.initial, self.deviations = Frame(), Frame()
        self.calibrated = Frame()
        """The parameters as they would be without MATLAB's experiments."""
        self.experiments: set[str] | None = None
        """Once there is a computation, the parameters that MATLAB code has set since."""
        self.globals, self.base = Frame(), Frame(globals=set(STRUCTURES), sees_model=True)
        self.used: dict[str, dict[Expr, None]] = {}
        """By parameter: the versions that a computation used."""
        self.influences: dict[str, list[Expr]] = {}
        """By name: all else that bears on its distribution or its path in time."""
        self.computations = 0
        self.unknown_code: dict[str, int] = {}
        """Code that may have done anything before a computation: a phrase, and its position in time."""
        self.pending_code: dict[str, int] = {}
        self.sets_covariance: list[str] = []
        self.groups: dict[frozenset[str], None] = {}
        """Of correlated shocks."""
        self.swapped: dict[str, str] = {}
        """The variables that a controlled path holds and the shocks that it frees, each with that reason."""
        self.homotopy: dict[str, Scalar] = {}
        """The values at which the last `homotopy_setup` ends."""
        self._stores = Frame(
            dict.fromkeys(["results", "shocks", "disk", "screen", "generator"], memory.unknown())
        )
        self._set_after: dict[str, int] = {}
        fields: dict[str, Value] = {"fname": Text(name), "dname": Text(name)}
        lists = self.parameter_names, self.variable_names, self.shock_names, symbols.deterministic
        for kind, members in zip(("param", "endo", "exo", "exo_det"), lists, strict=True):
            fields |= {f"{kind}_names": name_list(members), f"{kind}_nbr": Fraction(len(members))}
        fields["orig_endo_nbr"] = fields["endo_nbr"]
        known: dict[str, dict[str, Value]] = {"M_": fields, "oo_": {}, "options_": {"homotopy_mode": ZERO}}
        self.globals.variables |= {role: Struct(known[role], memory.unknown(), role) for role in known}

    def unrecognised(self, what: str) -> None:
        """Code that is not recognised. It is of no consequence after the last computation."""
        self.pending_code[f"{what} at {self.at.line}"] = len(self.calibration.order)

    def _hide_function(self, handle: Handle) -> None:
        if handle.node.kind != "formula":
            self.unrecognised("a function that is passed on")

    def gather(self, store: str, *values: Value) -> str:
        """Add to what has gone into the `results`, the `shocks` or another store, and give all of it."""
        if values:
            self.memory.set(self._stores, store, self.memory.unknown(self.gather(store), *values))
        return str(self._stores.variables[store])

    def vector(self) -> Matrix:
        """`M_.params`."""
        return Matrix(
            len(self.parameter_names), tuple(map(self.values.variables.__getitem__, self.parameter_names))
        )

    def of_all_inputs(self) -> Scalar:
        """An unknown value of the parameters, and of the shocks that have a level."""
        values, unset = self.values.variables, self.unset
        levels = [str(values[name]) for name in self.shock_names if values[name] != unset[name]]
        others = (str(values[name]) for name in (*self.parameter_names, *self.symbols.deterministic))
        return self.calibration.scalar(unknown(*others, *levels))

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

    def is_response(self, name: str) -> bool:
        """Whether a computation leaves it in the workspace, as it does `y_e` for the response of y to e."""
        kinds, cuts = self.symbols.kinds, (i for i, letter in enumerate(name) if letter == "_")
        return any(kinds.get(name[:i]) == "var" and kinds.get(name[i + 1 :]) == "varexo" for i in cuts)

    def level(self, name: str) -> Scalar:
        """The initial value of a variable or a shock."""
        return self.memory.scalar(self.initial.variables.get(name, self.unset.get(name, ZERO)))

    def note_computation(self, *given: Value) -> None:
        """A computing command uses the values as they now stand, or those of an `M_` that it is given."""
        self.unknown_code |= self.pending_code
        self.computations += 1
        self.experiments = self.experiments or set()
        self.calibration.follows_computation = True
        self.files.remember()
        vectors = [v.fields["params"] for v in given if isinstance(v, Struct) and v.role == "M_"]
        for vector in (self.vector(), *vectors):
            items = as_matrix(vector).items
            if len(items) != len(self.parameter_names):
                items = (self.memory.unknown(vector),) * len(self.parameter_names)
            for name, value in zip(self.parameter_names, items, strict=True):
                self.used.setdefault(name, {})[self.memory.scalar(value)] = None
        results = self.gather("results", self.everything(), *given)
        # Some commands leave each variable's path and responses in the workspace.
        for name, value in list(self.base.variables.items()):
            if self.symbols.kinds.get(name) == "var" or self.is_response(name):
                self.memory.set(self.base, name, self.memory.unknown(value, results))
        self.memory.steps += (len(self.parameter_names) + len(self.base.variables)) / 10

    def set_parameter(self, name: str, value: Value, by_dynare: bool = False) -> None:
        self.memory.set(self.values, name, value)
        if by_dynare or self.experiments is None:
            self.memory.set(self.calibrated, name, self.values.variables[name])
        else:
            self.experiments.add(name)

    def set_parameters(self, vector: Value) -> None:
        """`M_.params = vector`."""
        if len(as_matrix(vector).items) != len(self.parameter_names):
            self.unrecognised("the assignment to `M_.params`")
            return
        self.memory.steps += len(self.parameter_names) / 50
        for name, value in zip(self.parameter_names, as_matrix(vector).items, strict=True):
            if value is not self.values.variables[name]:
                self.set_parameter(name, value)

    def set_level(self, name: str, value: Value, is_initial: bool) -> None:
        self.memory.set(self.values, name, value)
        self._set_after[name] = self.computations
        if is_initial:
            self.memory.set(self.initial, name, self.values.variables[name])

    def set_deviation(self, name: str, value: Expr) -> None:
        self.influence([name], value)
        self.memory.set(self.deviations, name, self.calibration.scalar(value))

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

    def structure(self, role: str) -> Value:
        """One of Dynare's global structures, with the fields that it has at this point."""
        value = self.globals.variables[role]
        if role == "M_" and isinstance(value, Struct):
            shocks = dict.fromkeys(sorted(_SHOCK_FIELDS), self.gather("shocks"))
            return replace(value, fields={**value.fields, **shocks, "params": self.vector()})
        if role == "oo_":
            levels = [self.values.variables[name] for name in self.shock_names]
            return Struct({"exo_steady_state": matrix(len(levels), levels)}, self.everything(), role)
        return value

    def set_structure(self, role: str, value: Value) -> None:
        """Assign to one of Dynare's global structures as a whole."""
        if not isinstance(value, Struct) or value.role != role:
            if role != "options_":
                self.unrecognised(f"the assignment to `{role}`")
                return
            value = Struct({}, self.memory.unknown(value), role)
        if role == "oo_":
            self.gather("results", value)
            return
        if role == "M_":
            self.set_parameters(value.fields["params"])
        kept = {key: v for key, v in value.fields.items() if key != "params" and key not in _SHOCK_FIELDS}
        self.memory.set(self.globals, role, replace(value, fields=kept))

    def note_write(self, key: str | None, index: Sequence[Value], value: Value) -> None:
        """A field of one of Dynare's structures is set. A copy counts, since a command may be given it."""
        if key is None or key in _FIXED_FIELDS:
            self.unrecognised(f"the assignment to `{key}`" if key else "the assignment to a field")
        elif key in _STATE_FIELDS:
            picked = self._picked(
                self.variable_names, [] if (key, len(index)) == ("endo_simul", 1) else index
            )
            self.influence(picked or self.variable_names, self.memory.unknown(value, *index))
        elif key in ("Sigma_e", "Correlation_matrix"):
            self._write_covariances(key == "Sigma_e", index, value)
        elif key in _SHOCK_FIELDS:
            self._write_path(key, index, value)

    def _picked(self, members: Sequence[str], index: Sequence[Value]) -> list[str]:
        """The members that a subscript picks: all without one, and none if it is unknown."""
        positions = self.arrays.positions(index[0], len(members)) if index else range(len(members))
        return [members[i] for i in positions] if positions and max(positions) < len(members) else []

    def _write_covariances(self, is_variance: bool, index: Sequence[Value], value: Value) -> None:
        rows, columns = (self._picked(self.shock_names, index[i : i + 1]) for i in (0, 1))
        pairs, items = [(row, column) for column in columns for row in rows], as_matrix(value).items
        self.memory.spend(len(pairs) / 10)
        is_single = len(pairs) == 1 or self.arrays.has_shape(value)
        if not pairs or not is_single or len(index) == 1 or len(items) not in (1, len(pairs)):
            pairs, items = [(name, name) for name in self.shock_names], (self.memory.unknown(value, *index),)
            self.sets_covariance.append(f"MATLAB code at {self.at.line}")
        for (row, column), item in zip(pairs, cycle(map(self.memory.scalar, items)), strict=False):
            if row == column and is_variance:
                self.set_deviation(row, Apply("sqrt", (item,)))
            elif self.calibration.constant(item) != 0:
                self.influence([row, column], item)
                self.groups[frozenset([row, column])] = None

    def _write_path(self, key: str, index: Sequence[Value], value: Value) -> None:
        is_level, items = key in ("exo_steady_state", "exo_det_steady_state"), as_matrix(value).items
        which = {
            ("exo_steady_state", 0): [COLON],
            ("exo_steady_state", 1): index,
            ("exo_simul", 2): index[1:],
        }
        picked = self._picked(self.shock_names, which[key, len(index)]) if (key, len(index)) in which else []
        members = picked or [*self.shock_names, *self.symbols.deterministic]
        self.influence(members, source := self.memory.unknown(value, *index))
        if is_level:
            for name, level in zip(
                members, items if len(items) == len(picked) else cycle([source]), strict=False
            ):
                self.set_level(name, level, is_initial=True)
        elif not all(isinstance(item, Fraction) or item in self.calibration.numbers for item in items):
            # Draws that are not spelt out may be shared among the shocks.
            self.sets_covariance.append(f"MATLAB code at {self.at.line}")
