"""What is known of each name, from its declaration or from the clusters solved so far."""

import math
import random
from collections.abc import Collection, Hashable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.modular import PRIME, Point, Trace
from causalorder_cli.expressions.rationals import FRACTIONS
from causalorder_cli.expressions.tree import Apply, Expr, names_in, walk
from causalorder_cli.model.model import Distribution
from causalorder_cli.model.system import System
from causalorder_cli.solving.inputs import input_values
from causalorder_cli.solving.interval.arithmetic import (
    ANALYTIC,
    NOWHERE,
    POSITIVE,
    REALS,
    Interval,
    exactly,
    hull,
    meet,
    within,
)
from causalorder_cli.solving.interval.enclosures import Box, enclose

SAMPLES = 3
# How far the first sample lies from the central values, relative to their size: well above rounding.
_NUDGE = 1e-5


class Residues(Point):
    """A random point in which some names are given their value."""

    def __init__(self) -> None:
        self._random = random.Random(2021)

    def __missing__(self, key: Hashable) -> int:
        value = self[key] = self._random.randrange(2, PRIME)
        return value


class NameFacts:
    """With `at_values`, a name that was given a value has it; without, it ranges over its domain."""

    def __init__(self, system: System, at_values: bool) -> None:
        self.model = model = system.model
        self.at_values = at_values
        self.bounds: dict[str, Interval] = {}
        self.residues = Residues()
        self.constants: dict[str, Fraction] = {}
        self.samples: list[dict[str, Interval]] = [{} for _ in range(SAMPLES)]
        """Points that fit the equations so far. In the first, each input is close to its central value."""
        self.rational: set[str] = set()
        """Rational functions of inputs that have a joint density: their residue decides if they are zero."""
        self.analytic: set[str] = set()
        """Analytic functions of such inputs: zero everywhere, or almost nowhere."""
        self.settled: set[str] = set()
        """The inputs leave these no choice."""
        self.given: set[str] = set()
        """Their first sample follows from values in the model."""
        self._system = system
        self._tied = {name for group in model.correlated for name in group[1:]}
        self._random = random.Random(6)

    @cached_property
    def _central(self) -> dict[str, float]:
        return input_values(self._system)

    def domain(self, name: str) -> Interval:
        return POSITIVE if name in self.model.positive else REALS

    def bound(self, name: str, bounds: Interval) -> None:
        inside = meet(bounds, self.domain(name))
        self.bounds[name] = Interval(*inside[:4]) if inside.grade > NOWHERE else self.domain(name)

    def note(self, sample: dict[str, Interval], name: str, value: Interval) -> None:
        if value.is_thin and within(value, self.domain(name)):
            sample[name] = Interval(*value[:4])

    def settle(self, names: Collection[str], sources: Collection[str]) -> None:
        """These names have one value for each value of those."""
        for kind in (self.settled, self.given):
            if kind.issuperset(sources):
                kind.update(names)

    def define(self, name: str, value: Expr) -> None:
        sources, bounds = names_in(value), enclose(value, self.bounds)
        self.bound(name, bounds)
        self.settle([name], sources)
        for sample in self.samples:
            self.note(sample, name, enclose(value, sample))
        if (
            bounds.grade == ANALYTIC
            and self.analytic.issuperset(sources)
            and within(bounds, self.domain(name))
        ):
            self.analytic.add(name)
        with suppress(ZeroDivisionError):
            self.residues[name] = Trace(value, self.residues).value
            if self.is_rational(value):
                self.rational.add(name)

    def _learn_parameter(self, name: str, value: Expr | None) -> None:
        if name in self.model.undetermined:
            self.bound(name, REALS)
        elif value is None or not (self.at_values or names_in(value)):
            self._learn_random(name, None)
        else:
            self.define(name, value)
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
        self.settled.add(name)
        discrete = distribution is not None and distribution.family == "bernoulli"
        if (
            not discrete
            and name not in self._tied
            and not (distribution and self._is_degenerate(distribution))
        ):
            self.rational.add(name)
            self.analytic.add(name)
        central, side = self._central.get(name), self._random.choice((-1, 1))
        for turn, sample in enumerate(self.samples):
            support = meet(_support(distribution, sample), self.bounds[name])
            value = float(turn != 1) if discrete else self._drawn(support, central, (0, side, -side)[turn])
            if within(exactly(value), support):
                sample[name] = exactly(value)
        if central is not None:
            self.given.add(name)

    def _drawn(self, support: Interval, central: float | None, side: int) -> float:
        """Never the centre itself: `u*x = 1` is solvable although the mean of `u` is zero."""
        chance, width = self._random.uniform(0.3, 0.9), support.hi - support.lo
        if central is not None and not side:
            return central + _NUDGE * chance * min(abs(central) or 1, width)
        if math.isfinite(width):
            return support.middle + (side or 0.5) * chance * width / 2
        if support.sign > 0 or not side:
            return (central or 1) * chance * 5.0**side
        return (central or 0) + side * chance * self._random.choice((0.3, 3))

    def exact(self, value: Expr) -> Fraction | None:
        """Where it is a rational function of names that have exact values."""
        return value_of(value, FRACTIONS, self.constants.get)

    def is_rational(self, expression: Expr) -> bool:
        for node in walk(expression):
            if not isinstance(node, Apply):
                if not isinstance(node, Fraction) and node not in self.rational:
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
        bounds = enclose(factor, self.bounds)
        if bounds.sign:
            return True
        if self.is_rational(factor):
            with suppress(ZeroDivisionError):
                return bool(Trace(factor, self.residues).value)
        return self.are_analytic([factor]) and bool(enclose(factor, self.samples[0]).sign)

    def are_analytic(self, expressions: Sequence[Expr]) -> bool:
        return self.analytic.issuperset(names_in(*expressions)) and all(
            enclose(expression, self.bounds).grade == ANALYTIC for expression in expressions
        )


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
