"""`M_`, `oo_` and `options_`: how MATLAB code sees a session, and what its assignments to them do."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from causalorder_cli.expressions.tree import Apply
from causalorder_cli.readers.dynare.matlab.session import Session
from causalorder_cli.readers.dynare.matlab.values import (
    Struct,
    Value,
    as_matrix,
    column,
)
from causalorder_cli.readers.dynare.spans import word_set

_COVARIANCES = ("Sigma_e", "Correlation_matrix")
_SHOCK_FIELDS = word_set(
    """det_shocks surprise_shocks learnt_shocks learnt_endval heteroskedastic_shocks exo_histval
    exo_det_histval Skew_e exo_simul exo_steady_state exo_det_simul exo_det_steady_state
    initial_exo_steady_state pfwee_shocks_info pfwee_terminal_info"""
)
_STATE_FIELDS = word_set("endo_histval endo_simul steady_state initial_steady_state")
_FIXED_FIELDS = word_set("param_names endo_names exo_names fname homotopy_values")


class Structures:
    def __init__(self, session: Session) -> None:
        self.session, self.memory, self.arrays = session, session.memory, session.arrays
        self.calibration = session.calibration

    def shown(self, value: Value) -> Value:
        """One of Dynare's global structures, with the fields that it has at this point."""
        if not isinstance(value, Struct) or value.role not in ("M_", "oo_"):
            return value
        if value.role == "M_":
            shocks = dict.fromkeys([*_COVARIANCES, *sorted(_SHOCK_FIELDS)], self.session.gather("shocks"))
            return replace(value, fields={**value.fields, **shocks, "params": self.session.vector()})
        levels = column([self.session.values.variables[name] for name in self.session.shock_names])
        return Struct({"exo_steady_state": levels}, self.session.everything(), value.role)

    def set_structure(self, role: str, value: Value) -> None:
        """Assign to one of Dynare's global structures as a whole."""
        if not isinstance(value, Struct) or value.role != role:
            if role == "options_":
                self.memory.set(self.session.globals, role, Struct({}, self.memory.unknown(value), role))
            else:
                self.session.unrecognised(f"the assignment to `{role}`")
        elif role == "oo_":
            self.session.gather("results", value)
        else:
            if role == "M_":
                self.session.set_parameters(value.fields["params"])
            kept = {
                key: v
                for key, v in value.fields.items()
                if key not in {"params", *_COVARIANCES, *_SHOCK_FIELDS}
            }
            self.memory.set(self.session.globals, role, replace(value, fields=kept))

    def note_write(
        self, key: str | None, subscripts: Sequence[Value], is_diagonal: bool, value: Value
    ) -> None:
        """A field of one of Dynare's structures is set. A copy counts, since a command may be given it."""
        if key is None or key in _FIXED_FIELDS:
            self.session.unrecognised(f"the assignment to `{key}`" if key else "the assignment to a field")
        elif key in _COVARIANCES:
            self._write_covariance(key == "Sigma_e", subscripts, is_diagonal, value)
        elif key in _SHOCK_FIELDS:
            self._write_path(key, subscripts, value)
        elif key in _STATE_FIELDS:
            picked = self._picked(self.session.variable_names, subscripts[:1])
            self.session.influence(
                picked or self.session.variable_names, self.memory.unknown(value, *subscripts)
            )

    def _picked(self, members: Sequence[str], subscripts: Sequence[Value]) -> list[str] | None:
        positions = self.arrays.positions(subscripts[0], len(members)) if subscripts else range(len(members))
        if positions is None or any(position >= len(members) for position in positions):
            return None
        return [members[position] for position in positions]

    def _write_covariance(
        self, is_variance: bool, subscripts: Sequence[Value], is_diagonal: bool, value: Value
    ) -> None:
        rows, columns = (self._picked(self.session.shock_names, subscripts[i : i + 1]) for i in (0, 1))
        pairs = [(r, c) for c in columns or () for r in rows or ()] if len(subscripts) in (0, 2) else []
        items = as_matrix(value).items
        self.memory.spend(len(pairs) / 10)
        if (
            not pairs
            or len(items) not in (1, len(pairs))
            or (len(pairs) > 1 and not self.arrays.has_shape(value))
        ):
            touched = list(dict.fromkeys(name for pair in pairs for name in pair)) or self.session.shock_names
            self.session.influence(touched, source := self.memory.unknown(value, *subscripts))
            for name in touched if is_variance else ():
                self.memory.set(self.session.deviations, name, source)
            if not is_diagonal:
                self.session.sets_covariance = (
                    self.session.sets_covariance or f"MATLAB code at {self.session.at.line}"
                )
            return
        for i, (row, other) in enumerate(pairs):
            item = self.memory.scalar(items[i % len(items)])
            if row == other and is_variance:
                self.memory.set(self.session.deviations, row, self.calibration.add(Apply("sqrt", (item,))))
            if self.calibration.constant(item) != 0:
                self.session.influence({row: None, other: None}, item)
                self.session.groups[frozenset([row, other])] = None

    def _write_path(self, key: str, subscripts: Sequence[Value], value: Value) -> None:
        members = (
            [*self.session.symbols.deterministic] if key.startswith("exo_det") else self.session.shock_names
        )
        picked = None
        if key.endswith("steady_state"):
            picked = self._picked(members, subscripts[:1])
        elif key.endswith("simul") and len(subscripts) == 2:
            picked = self._picked(members, subscripts[1:])
        touched = picked or [*self.session.shock_names, *self.session.symbols.deterministic]
        self.session.influence(touched, self.memory.unknown(value, *subscripts))
        items = as_matrix(value).items
        if key in ("exo_steady_state", "exo_det_steady_state"):
            levels = (
                items * len(touched) if picked and len(items) == 1 else self.session.spread(value, touched)
            )
            for name, level in zip(touched, levels, strict=False):
                self.session.set_level(name, level if picked else self.memory.unknown(value), is_initial=True)
        elif not all(isinstance(item, Fraction) or item in self.calibration.numbers for item in items):
            # Draws that are not spelt out may be shared among the shocks.
            self.session.sets_covariance = (
                self.session.sets_covariance or f"MATLAB code at {self.session.at.line}"
            )
