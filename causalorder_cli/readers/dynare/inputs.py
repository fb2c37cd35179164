"""Parameter values, distributions and guesses, from what the whole file has assigned."""

from collections.abc import Iterable, Mapping

from causalorder_cli.errors import listing
from causalorder_cli.expressions.names import unused_name
from causalorder_cli.expressions.tree import ZERO, Apply, Expr, add, multiply, names_in
from causalorder_cli.model.model import Distribution
from causalorder_cli.readers.dynare.calibration import Calibration, Traced, unknown
from causalorder_cli.readers.dynare.shocks import Shocks
from causalorder_cli.readers.dynare.spans import Span
from causalorder_cli.readers.dynare.symbols import Symbols


class Inputs:
    """`initial` holds the versions that `initval` gave, and `steady` those of `steady_state_model`."""

    def __init__(
        self,
        symbols: Symbols,
        calibration: Calibration,
        shocks: Shocks,
        initial: Mapping[str, str],
        steady: Mapping[str, str],
    ) -> None:
        self.hidden: Span | None = None
        """Code by which some input may draw on any parameter."""
        self.indirect: set[str] = set()
        """Inputs that act on parameters in a way that the parameters' values do not show."""
        self._symbols, self._calibration, self._shocks = symbols, calibration, shocks
        self._initial, self._steady = initial, steady
        self._opaque = unused_name("unknown", symbols.kinds)
        names = symbols.of_kind("parameters", "varexo_det")
        self._position = {name: i for i, name in enumerate(names)}
        values = calibration.final_values(names)
        self.parameters = {name: self._parameter(name, values.get(name)) for name in names}
        self.exogenous = {name: self._distribution(name) for name in symbols.of_kind("varexo")}
        self.guess = {name: g for name in symbols.of_kind("var") if (g := self._guess(name)) is not None}
        unstated = (name for name, law in self.exogenous.items() if law is None)
        self.guess |= {name: ZERO for name in unstated if self._value(initial.get(name, ZERO)) == ZERO}

    def _in_order(self, names: Iterable[str]) -> list[str]:
        return sorted(filter(self._position.__contains__, names), key=self._position.__getitem__)

    def _expression(self, traced: Traced) -> Expr | None:
        if traced.value is None and traced.sources:
            return Apply(self._opaque, tuple(self._in_order(traced.sources)))
        return traced.value

    def _parameter(self, name: str, traced: Traced | None) -> Expr | None:
        others = [*self._calibration.replaced.get(name, ()), *self._shocks.influences.get(name, ())]
        elsewhere = self._calibration.trace(unknown(*others))
        traced = traced or Traced(None if self._symbols.is_parameter(name) else ZERO)
        self.indirect |= traced.indirect | (elsewhere.sources | elsewhere.indirect) - traced.sources - {name}
        self.hidden = self.hidden or traced.hidden or elsewhere.hidden
        return self._expression(traced)

    def _with_influences(self, name: str, value: Expr, shown: Iterable[str]) -> Expr:
        """`value + 0*p` keeps the value, and yet the name is derived from `p`."""
        traced = self._calibration.trace(unknown(*self._shocks.influences.get(name, ())))
        if self._symbols.kinds[name] != "var":
            self.hidden = self.hidden or traced.hidden
        others = self._in_order((traced.sources | traced.indirect).difference(shown))
        if not others:
            return value
        nothing = multiply(ZERO, add(*others))
        return nothing if value == ZERO else add(value, nothing)

    def _value(self, expression: Expr | None) -> Expr | None:
        return None if expression is None else self._expression(self._calibration.trace(expression))

    def _distribution(self, name: str) -> Distribution | None:
        """Normal about its initial value. Dynare takes a variance that is not given as zero."""
        stated = self._initial.get(name, ZERO), self._shocks.deviations.get(name, ZERO)
        mean, deviation = (self._value(expression) for expression in stated)
        known = mean is not None and deviation is not None
        mean, deviation = (Apply(self._opaque, (ZERO,)) if v is None else v for v in (mean, deviation))
        mean = self._with_influences(name, mean, names_in(mean, deviation))
        says_nothing = not known or (mean == ZERO and name not in self._shocks.deviations)
        return (
            None
            if says_nothing and not names_in(mean, deviation)
            else Distribution("normal", (mean, deviation))
        )

    def _guess(self, name: str) -> Expr | None:
        value = self._value(self._initial.get(name))
        if value is None and name in self._steady:
            value = self._calibration.number(self._steady[name])
        guess = self._with_influences(name, value or ZERO, names_in(value or ZERO))
        return None if value is None and guess == ZERO else guess

    def warnings(self) -> list[str]:
        names = [name for name in self._symbols.kinds if name in self.indirect]
        if not names:
            return []
        return [
            f"no non-effect is claimed for {listing(names)}: "
            "a parameter is computed from an earlier or steady-state value of each"
        ]
