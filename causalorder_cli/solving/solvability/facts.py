"""What is known of each name, from its declaration or from the clusters solved so far."""

import math
import random
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Generic, Literal, TypeAlias, TypeVar

from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.modular import Point, Trace
from causalorder_cli.expressions.rationals import FRACTIONS
from causalorder_cli.expressions.tree import Apply, Expr, names_in, walk
from causalorder_cli.model.bounds import Bounds
from causalorder_cli.model.model import Distribution
from causalorder_cli.model.system import System
from causalorder_cli.solving.interval.arithmetic import (
    ANALYTIC,
    BUT_FOR_POLES,
    DEFINED,
    NOWHERE,
    POSITIVE,
    REALS,
    Interval,
    around,
    exactly,
    hull,
    meet,
    within,
)
from causalorder_cli.solving.interval.enclosures import INTERVALS, Box, enclose
from causalorder_cli.solving.solvability.samples import Samples, drawn

T = TypeVar("T")
InputScope: TypeAlias = Literal["given values", "given parameters", "almost all values", "all values"]
"""The inputs that a verdict is for. Those that the first two leave open take almost all values.

With "given parameters" an exogenous variable varies even if it has a value, so one bad value decides nothing.
"""


class Algebra:
    """What decides whether an expression whose bounds hold zero is zero throughout."""

    def __init__(self) -> None:
        self.residues = Point()
        self.rational: set[str] = set()
        """Rational functions of inputs that have a joint density: their residue decides if they are zero."""
        self.analytic: dict[str, Interval] = {}
        """Analytic functions of such inputs, at one point. They are zero everywhere, or almost nowhere."""


class Deferred(Generic[T]):
    """A record whose entries are made, in order, when it is next read."""

    def __init__(self, record: T) -> None:
        self._record = record
        self._work: deque[Callable[[T], None]] = deque()
        self._busy = False

    def later(self, work: Callable[[T], None]) -> None:
        self._work.append(work)

    def now(self) -> T:
        """Work that reads the record sees it as it stands. Work that runs out of time is tried again."""
        if self._work and not self._busy:
            self._busy = True
            try:
                while self._work:
                    self._work[0](self._record)
                    self._work.popleft()
            finally:
                self._busy = False
        return self._record


class NameFacts:
    """The bounds settle most clusters, so the rest is worked out only when a cluster asks for it."""

    def __init__(self, system: System, scope: InputScope) -> None:
        self.model = model = system.model
        self.scope, self.at_values = scope, scope in ("given values", "given parameters")
        self.bounds: dict[str, Interval] = {}
        self.constants: dict[str, Fraction] = {}
        self.free: set[str] = set()
        """The inputs that have a joint density, so that a single value of one counts for nothing."""
        self.algebra = Deferred(Algebra())
        self.samples = Deferred(Samples(system))
        self._system = system
        self._tied = {name for group in model.correlated for name in group[1:]}

    def domain(self, name: str) -> Interval:
        """Holds every value that the name may take. A bound that is no float is rounded outwards."""
        if name not in self.model.bounds:
            return POSITIVE if name in self.model.positive else REALS
        return _rounded(self.model.bounds_of(name), outwards=True)

    def inner_domain(self, name: str) -> Interval:
        """Holds only values that the name may take."""
        is_rounded = name in self.model.bounds
        return _rounded(self.model.bounds_of(name), outwards=False) if is_rounded else self.domain(name)

    def bound(self, name: str, bounds: Interval) -> None:
        inside = meet(bounds, self.domain(name))
        self.bounds[name] = Interval(*inside[:4]) if inside.grade > NOWHERE else self.domain(name)

    def define(self, name: str, value: Expr, bounds: Interval) -> None:
        """Wherever the name has a value, it is this one, which `bounds` encloses."""
        self.bound(name, bounds)

        def work_out(algebra: Algebra) -> None:
            smooth = bounds.grade == ANALYTIC and within(bounds, self.domain(name))
            if smooth and all(source in algebra.analytic for source in names_in(value)):
                algebra.analytic[name] = enclose(value, algebra.analytic)
            with suppress(ZeroDivisionError):
                algebra.residues[name] = Trace(value, algebra.residues).value
                if self.is_rational(value):
                    algebra.rational.add(name)

        self.algebra.later(work_out)

    def _learn_parameter(self, name: str, value: Expr | None) -> None:
        if name in self.model.undetermined:
            self.bound(name, REALS)
        elif value is None or not (self.at_values or names_in(value)):
            self._learn_random(name, None)
        else:
            self.define(name, value, enclose(value, self.bounds))
            self.samples.later(lambda samples: samples.compute(name, value, self.domain(name)))
            if not self.at_values:
                self.bound(name, REALS)
            elif (number := self.exact(value)) is not None:
                self.constants[name] = number

    def learn_inputs(self, names: Iterable[str]) -> None:
        """The inputs among these names, each after those that its value or distribution is computed from."""
        model, index, first = self.model, self._system.index, self._system.first_exogenous
        stack, opened = list(names), set()
        while stack:
            if (name := stack.pop()) in self.bounds or index.get(name, -1) < first:
                continue
            value, distribution = model.parameters.get(name, model.fixed.get(name)), model.exogenous.get(name)
            if name not in opened:
                opened.add(name)
                parts = [*(() if value is None else [value]), *(distribution.args if distribution else ())]
                stack += [name, *(source for source in names_in(*parts) if source not in opened)]
            elif (
                self.scope == "given parameters"
                and name in model.exogenous
                and name not in model.undetermined
            ):
                is_held = value is not None or (distribution and self._is_degenerate(distribution))
                self._learn_random(name, None if is_held else distribution)
            elif (
                name in model.parameters
                or name in model.undetermined
                or (self.at_values and value is not None)
            ):
                self._learn_parameter(name, value)
            elif self.at_values and distribution and self._is_degenerate(distribution):
                mean = distribution.args[0]
                self._learn_parameter(
                    name, Apply("exp", (mean,)) if distribution.family == "lognormal" else mean
                )
            else:
                self._learn_random(name, distribution)

    def _is_degenerate(self, distribution: Distribution) -> bool:
        args = [enclose(arg, self.bounds) for arg in distribution.args]
        if distribution.family == "uniform":
            return args[0] == args[1] and args[0].is_thin
        return distribution.family in ("normal", "lognormal") and args[1].is_zero

    def _learn_random(self, name: str, distribution: Distribution | None) -> None:
        self.bound(name, _support(distribution, self.bounds))
        discrete = distribution is not None and distribution.family == "bernoulli"
        bounds = self.bounds[name]

        def draw(samples: Samples) -> None:
            supports = [meet(_support(distribution, point), bounds) for point in samples.points]
            samples.draw(name, supports, discrete)

        def free(algebra: Algebra) -> None:
            algebra.rational.add(name)
            algebra.analytic[name] = exactly(drawn(bounds, None, 0, random.Random(name)))

        self.samples.later(draw)
        is_special = discrete or name in self._tied or (distribution and self._is_degenerate(distribution))
        if not is_special and self.scope != "all values":
            self.free.add(name)
            self.algebra.later(free)

    def exact(self, value: Expr) -> Fraction | None:
        """Where it is a rational function of names that have exact values."""
        return value_of(value, FRACTIONS, self.constants.get)

    def is_rational(self, expression: Expr) -> bool:
        rational = self.algebra.now().rational
        for node in walk(expression):
            if not isinstance(node, Apply):
                if not isinstance(node, Fraction) and node not in rational:
                    return False
            elif node.op == "^":
                exponent = self.exact(node.args[1])
                if exponent is None or exponent.denominator > 1 or abs(exponent) > 1000:
                    return False
            elif node.op not in ("+", "-", "*", "/"):
                return False
        return True

    def is_nonzero(self, expression: Expr) -> bool:
        """Whether it is proved not to be zero, for almost all inputs."""
        factors = [expression]
        while factors:
            factor = factors.pop()
            if isinstance(factor, Apply) and factor.op in ("*", "-", "/", "^", "abs", "sqrt"):
                factors += factor.args if factor.op == "*" else factor.args[:1]
            elif not self._is_nonzero_factor(factor):
                return False
        return True

    def _is_nonzero_factor(self, factor: Expr) -> bool:
        if enclose(factor, self.bounds).sign:
            return True
        algebra = self.algebra.now()
        if self.is_rational(factor):
            with suppress(ZeroDivisionError):
                return bool(Trace(factor, algebra.residues).value)
        return self.are_analytic([factor]) and bool(enclose(factor, algebra.analytic).sign)

    def are_analytic(self, expressions: Sequence[Expr]) -> bool:
        analytic = self.algebra.now().analytic
        return all(name in analytic for name in names_in(*expressions)) and all(
            enclose(expression, self.bounds).grade == ANALYTIC for expression in expressions
        )

    def has_value(self, expression: Expr, bounds: Interval | None = None) -> bool:
        """Whether it is proved to have one for almost all inputs. `bounds` is its enclosure, if at hand."""
        grade = (bounds or enclose(expression, self.bounds)).grade
        if grade != BUT_FOR_POLES:
            return grade >= DEFINED
        for op, args in (node for node in walk(expression) if isinstance(node, Apply)):
            if op not in ("+", "-", "*"):
                ranges = [Interval(*enclose(arg, self.bounds)[:4]) for arg in args]
                pole = INTERVALS.apply(op, ranges).grade < DEFINED
                if pole and not (op in ("/", "^") and self.is_nonzero(args[0])):
                    return False
        return True


@lru_cache(maxsize=1024)
def _rounded(bounds: Bounds, outwards: bool) -> Interval:
    def end(bound: Fraction | None, is_strict: bool, away: int) -> tuple[float, bool]:
        if bound is None:
            return away * math.inf, True
        near = around(bound)
        x = near.hi if (away > 0) == outwards else near.lo
        return x, (is_strict if near.lo == near.hi else outwards or math.isinf(x))

    (lo, lo_open), (hi, hi_open) = (
        end(bounds.lower, bounds.lower_strict, -1),
        end(bounds.upper, bounds.upper_strict, 1),
    )
    return Interval(lo, hi, lo_open, hi_open)


def _support(distribution: Distribution | None, box: Box) -> Interval:
    if distribution is None:
        return REALS
    family, args = distribution.family, [enclose(arg, box) for arg in distribution.args]
    if family == "uniform":
        ends = hull(*args)
        return Interval(ends.lo, ends.hi, ends.lo < ends.hi, ends.lo < ends.hi)
    if family in ("beta", "bernoulli"):
        return Interval(0.0, 1.0, family == "beta", family == "beta")
    if family in ("normal", "lognormal") and args[1].is_zero:
        return args[0] if family == "normal" else enclose(Apply("exp", distribution.args[:1]), box)
    return REALS if family == "normal" else POSITIVE
