"""Parameter values and distributions, from what the whole file has assigned."""

from collections.abc import Container, Iterable, Mapping

from causalorder_cli.expressions.names import unused_name
from causalorder_cli.expressions.tree import ZERO, Apply, Expr, add, multiply, names_in
from causalorder_cli.model.model import UNSEEN, Distribution
from causalorder_cli.readers.dynare.calibration import Scalar, Traced, unknown
from causalorder_cli.readers.dynare.matlab.session import Session
from causalorder_cli.readers.dynare.spans import Span

_EQUATIONS = "(equations)"
"""The route of an input that an external function reads."""


def with_sources(value: Expr, others: list[str]) -> Expr:
    """`value + 0*p` keeps the value, and yet it is derived from `p`."""
    if not others:
        return value
    nothing = multiply(ZERO, add(*others))
    return nothing if value == ZERO else add(value, nothing)


class Inputs:
    """`calibrated` holds the parameters' versions from before the steady-state code.

    `unseen` are values that act on the equations without standing in them.
    """

    def __init__(self, session: Session, calibrated: Mapping[str, object], unseen: Iterable[Scalar]) -> None:
        self.entangled: dict[str, set[str]] = {}
        """Inputs that may act on parameters in a way that no value shows, each with those parameters."""
        self.hidden: dict[str, Span] = {}
        """The parameters that may draw on any other, with the code that sets them."""
        self._session, self._calibration, symbols = session, session.calibration, session.symbols
        self._opaque = unused_name("unknown", symbols.kinds)
        names = symbols.of_kind("parameters", "varexo_det")
        self._position = {name: i for i, name in enumerate(names)}
        last = {name: str(session.values.variables[name]) for name in names}
        set_at_rest = frozenset(name for name in session.parameter_names if last[name] != calibrated[name])
        self._values = self._calibration.final_values(last, set_at_rest)
        self._derive_where_possible()
        for name, traced in self._values.items():
            earlier = [version for version in session.used.get(name, ()) if version != calibrated[name]]
            other = self.trace(*earlier, *session.influences.get(name, ()))
            for source in traced.indirect | (other.sources | other.indirect) - traced.sources - {name}:
                self.entangled.setdefault(source, set()).add(name)
            if traced.hidden:
                self.hidden[name] = traced.hidden
        for source in self.all_behind(*unseen):
            self.entangled.setdefault(source, set()).add(_EQUATIONS)
        self.parameters = {name: self._parameter(name) for name in names}
        self.definitions = {name: self._calibration.definition(last[name]) for name in names}
        self.exogenous = {name: self._distribution(name) for name in symbols.of_kind("varexo")}

    def trace(self, *expressions: Expr) -> Traced:
        return self._calibration.trace(expressions[0] if len(expressions) == 1 else unknown(*expressions))

    def all_behind(self, *expressions: Expr) -> frozenset[str]:
        """The inputs that go into these values, by their last value or by an earlier one."""
        traced = self.trace(*expressions)
        return traced.sources | traced.indirect

    def in_order(self, names: Iterable[str]) -> list[str]:
        """The parameters among these names."""
        return sorted(filter(self._position.__contains__, names), key=self._position.__getitem__)

    def opaque(self, sources: Iterable[str]) -> Expr | None:
        """An unknown function of these parameters, if there are any."""
        ordered = self.in_order(sources)
        return Apply(self._opaque, tuple(ordered)) if ordered else None

    def expression(self, traced: Traced) -> Expr | None:
        return self.opaque(traced.sources) if traced.value is None else traced.value

    def _derive_where_possible(self) -> None:
        """What has no formula loses nothing by being derived from a parameter whose earlier value it used.

        That must make no circle, so it is done only for a parameter that is settled, with all its sources.
        """
        settled: set[str] = set()
        count = -1
        while count < len(settled):
            count = len(settled)
            for name, traced in self._values.items():
                if traced.value is None and (found := traced.indirect & settled):
                    traced = traced._replace(sources=traced.sources | found, indirect=traced.indirect - found)
                    self._values[name] = traced
                if not traced.indirect and traced.sources <= settled:
                    settled.add(name)

    def _parameter(self, name: str) -> Expr | None:
        traced, values, others = self._values[name], self._values, self.entangled.get(name, ())
        is_covered = all(
            other in values and traced.sources - {other} <= values[other].sources for other in others
        )
        if (
            traced.value is None
            and traced.sources
            and others
            and is_covered
            and UNSEEN not in self._session.symbols.kinds
        ):
            return Apply(UNSEEN, tuple(self.in_order(traced.sources)))
        return self.expression(traced)

    def overwritten(self, estimated: Container[str]) -> dict[str, Expr | None]:
        """The parameters that unrecognised code may have set last, as unknown values of their sources."""
        versions, marks = self._session.values.variables, self._session.unknown_code.values()
        return {
            name: self.opaque(traced.sources)
            for name, traced in self._values.items()
            if marks and traced.value is not None and self._session.symbols.is_parameter(name)
            if name in estimated or traced.indirect or self._calibration.position(versions[name]) < max(marks)
        }

    def steps(self, expressions: Iterable[Expr | None]) -> dict[str, Expr]:
        """The parameters that stand for large parts of these expressions."""
        steps, found = self._calibration.steps, {}
        waiting = [expression for expression in expressions if expression is not None] if steps else []
        while waiting:
            for name in names_in(waiting.pop()):
                if name in steps and name not in found:
                    found[name] = steps[name]
                    waiting.append(steps[name])
        return found

    def _distribution(self, name: str) -> Distribution | None:
        """Normal about its initial value. Dynare takes a variance that is not given as zero."""
        session = self._session
        given = session.deviations.variables.get(name)
        stated = session.level(name), given if isinstance(given, Scalar) else ZERO
        mean, deviation = (self.expression(self.trace(value)) for value in stated)
        known = mean is not None and deviation is not None
        mean, deviation = (Apply(self._opaque, (ZERO,)) if v is None else v for v in (mean, deviation))
        behind = self.all_behind(*stated, *session.influences.get(name, ()))
        mean = with_sources(mean, self.in_order(behind.difference(names_in(mean, deviation))))
        says_nothing = not known or (mean == ZERO and not isinstance(given, Scalar))
        return (
            None
            if says_nothing and not names_in(mean, deviation)
            else Distribution("normal", (mean, deviation))
        )
