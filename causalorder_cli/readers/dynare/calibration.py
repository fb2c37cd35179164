"""The values that a file computes outside the model block, traced to the inputs that they come from.

Each value is a version, such as `beta#7`, and refers to earlier versions only, except around a loop.
In the end a parameter's last version stands for the parameter, and every other one is written out.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from math import isclose
from typing import NamedTuple, TypeAlias

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.names import unused_name
from causalorder_cli.expressions.tree import Apply, Expr, Leaf, fold, names_in
from causalorder_cli.limits import BRACKET_DEPTH
from causalorder_cli.model.model import Definition
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.spans import Span

Scalar: TypeAlias = Fraction | str
"""A number, or a version. One that cannot be worked out may stand for an array of any shape."""

_UNKNOWN = "?"
_SOLVED = 1e-9
_FAR = 1e10
"""The residual at a point where there is none, which turns a solver back."""


def unknown(*sources: Expr) -> Expr:
    """A value that cannot be worked out here, though all that goes into it is known."""
    return Apply(_UNKNOWN, sources)


def rounded(number: float) -> Fraction:
    return Fraction(f"{number:.15g}")


class _Version(NamedTuple):
    position: int
    input: str
    """The parameter or the shock whose value it is, if any."""
    value: Expr
    hidden: Span | None
    """The code that sets it, if that may draw on any parameter."""
    follows_computation: bool


class Traced(NamedTuple):
    """A value in the parameters as they end up."""

    value: Expr | None
    """None if it cannot be evaluated."""
    sources: frozenset[str] = frozenset()
    indirect: frozenset[str] = frozenset()
    """Inputs that went into it by a value that they no longer have, or as a shock's steady state."""
    hidden: Span | None = None
    nodes: int = 1
    depth: int = 0


def _combined(op: str, parts: list[Traced]) -> Traced:
    values = tuple(part.value for part in parts if part.value is not None)
    return Traced(
        Apply(op, values) if op != _UNKNOWN and len(values) == len(parts) else None,
        frozenset().union(*(part.sources for part in parts)),
        frozenset().union(*(part.indirect for part in parts)),
        next((part.hidden for part in parts if part.hidden), None),
        1 + sum(part.nodes for part in parts),
        1 + max((part.depth for part in parts), default=0),
    )


class ParameterFormulas:
    """The versions, in the order of their making. `taken` holds the names of the model."""

    def __init__(self, taken: Collection[str]) -> None:
        self.numbers: dict[str, float] = {}
        """By version, where there is one."""
        self.estimates: dict[str, float] = {}
        """These numbers, and those that follow from what each solver finds, or else from where it starts."""
        self.found: set[str] = set()
        """The unknown versions whose estimate is their true value."""
        self.steps: dict[str, Expr] = {}
        """Values too large to write out, which became parameters of their own."""
        self.statements: dict[tuple[str, object], Span] = {}
        """By parameter and value: the last statement that assigned it to anything of that name."""
        self.follows_computation = False
        self.order: list[str] = []
        self._taken = taken
        self._evaluations = 0
        self._constant: set[str] = set()
        self._shapeless: set[str] = set()
        self._versions: dict[str, _Version] = {}
        self._made: dict[Expr, str] = {}
        """A formula that comes again is the same version, so that assigning it again changes nothing."""
        self._looped: set[str] = set()
        self._traced: dict[str, Traced] = {}
        self._set_at_rest: frozenset[str] = frozenset()

    def add(self, value: Expr, input: str = "", hidden: Span | None = None) -> str:
        """A new version."""
        position = len(self.order)
        version = f"{input}#{position}"
        self.order.append(version)
        self._versions[version] = _Version(position, input, value, hidden, self.follows_computation)
        is_unknown = isinstance(value, Apply) and value.op == _UNKNOWN
        if not input and (is_unknown or not self._shapeless.isdisjoint(names_in(value))):
            self._shapeless.add(version)
        if is_unknown:
            return version
        if (number := evaluate(value, self.numbers)) is not None:
            self.numbers[version] = self.estimates[version] = number
            if not input and self._constant.issuperset(names_in(value)):
                self._constant.add(version)
        else:
            self.estimate(version, value)
        return version

    def scalar(self, value: Expr) -> Scalar:
        if isinstance(value, Fraction | str):
            return value
        if (known := self._made.get(value)) is None:
            known = self._made[value] = self.add(value)
        return known

    def entry(self, *sources: Expr, estimate: Expr | None = None) -> str:
        """An unknown value that is a single entry, and no array."""
        version = self.add(unknown(*sources))
        self._shapeless.remove(version)
        if estimate is not None:
            self.estimate(version, estimate)
        return version

    def estimate(self, version: str, *candidates: Expr) -> None:
        """Give a version without a number the first estimate that there is."""
        for candidate in candidates:
            if version not in self.estimates and (number := evaluate(candidate, self.estimates)) is not None:
                self.estimates[version] = number

    def solve(self, entries: Sequence[str], residuals: Sequence[Scalar], ends: Sequence[Scalar] = ()) -> None:
        """Move the estimates of new entries to a root of the residuals. One entry may have two `ends`."""
        estimates, first = self.estimates, self._versions[entries[-1]].position + 1
        later = {name: self._versions[name].value for name in self.order[first:] if name not in self.numbers}
        if len(entries) != len(residuals) or any(evaluate(v, estimates) is None for v in (*residuals, *ends)):
            return
        from scipy.optimize import brentq, root

        def at(point: Iterable[float]) -> list[float]:
            self._evaluations += len(later) + len(entries) ** 2 // 50 + 1
            if self._evaluations > limits.ROOT_EVALUATIONS:
                raise RuntimeError
            estimates.update(zip(entries, map(float, point), strict=True))
            for version, value in later.items():
                estimates.pop(version, None)
                self.estimate(version, value)
            return [_FAR if (gap := evaluate(each, estimates)) is None else gap for each in residuals]

        best = {entry: estimates[entry] for entry in entries if entry in estimates}
        with suppress(ValueError, RuntimeError):
            bracket = [evaluate(end, estimates) or 0.0 for end in ends]
            start = [brentq(lambda x: at([x])[0], *bracket)] if ends else list(best.values())
            point = root(at, start, method="lm").x
            if max(map(abs, at(point))) < _SOLVED:
                best = {entry: estimates[entry] for entry in entries}
                if all(self.is_found(version, entries) for version in names_in(*residuals)):
                    self.found.update(entries)
        estimates.update(best)

    def is_found(self, version: str, given: Collection[str] = ()) -> bool:
        """Whether its estimate is its true value, if those of the `given` versions are."""
        seen = {version, *given}
        waiting = [] if version in given else [version]
        while waiting:
            if (version := waiting.pop()) in self.numbers or version in self.found:
                continue
            value = self._versions[version].value
            parts = value.args if isinstance(value, Apply) else (value,)
            if isinstance(value, Apply) and value.op == "if" and evaluate(parts[0], self.estimates) is None:
                # Which solver is installed does not matter, if both find the same.
                one, other = (evaluate(side, self.estimates) for side in parts[1:])
                if one is None or other is None or not isclose(one, other):
                    return False
                parts = parts[1:]
            elif version not in self.estimates or (isinstance(value, Apply) and value.op == _UNKNOWN):
                return False
            waiting += (new := set(names_in(*parts)) - seen)
            seen |= new
        return True

    def widen(self, version: str, later: Expr) -> None:
        """An unknown version, in the next turn of its loop, also draws on a later value."""
        before = self._versions[version]
        sources = before.value.args if isinstance(before.value, Apply) else ()
        self._versions[version] = before._replace(value=unknown(*sources, later))
        self._looped.add(version)

    def constant(self, value: object) -> float | None:
        """The number of a value into which no input goes. Only such a value decides a branch or an index."""
        if isinstance(value, Fraction):
            return evaluate(value, {})
        return self.numbers[value] if isinstance(value, str) and value in self._constant else None

    def is_shapeless(self, value: object) -> bool:
        return isinstance(value, str) and value in self._shapeless

    def position(self, version: object) -> int:
        return self._versions[str(version)].position

    def version_of(self, input: str, value: Expr, present: object) -> str:
        """The version that an input has once it is set. Putting a saved value back makes no new one."""
        if isinstance(value, str) and self._versions[value].input == input:
            return value
        if isinstance(present, str) and self._versions[present].value == value:
            return present
        return self.add(value, input)

    def definition(self, version: str) -> Definition:
        """The statement behind a version of a parameter, if one names the parameter."""
        made = self._versions[version]
        span = self.statements.get((made.input, made.value))
        return span.definition if span else Definition(None)

    def inputs_behind(self, version: str) -> set[str]:
        """The inputs of which some version goes into this one."""
        seen, waiting = {version}, [version]
        while waiting:
            new = set(names_in(self._versions[waiting.pop()].value)) - seen
            seen |= new
            waiting += new
        return {self._versions[each].input for each in seen} - {""}

    def final_values(self, last: Mapping[str, str], set_at_rest: frozenset[str]) -> dict[str, Traced]:
        """The value of each parameter, after those of its sources. After this `trace` may be called.

        `set_at_rest` are the parameters that the steady-state code sets. That code is read once, at the
        end, so what was read of them after a computation has no value here.
        """
        self._set_at_rest = set_at_rest
        self._traced = {version: Traced(name, frozenset([name])) for name, version in last.items()}
        self._trace_versions([self._versions[version].value for version in last.values()])
        in_order = sorted(last, key=lambda name: self._versions[last[name]].position)
        values: dict[str, Traced] = {}
        for name in in_order:
            traced = self._written_out(last[name])
            # Around a loop a value may draw on later ones, from which it cannot be derived.
            later = frozenset(source for source in traced.sources if source not in values)
            indirect = (traced.indirect | later) - {name}
            values[name] = traced._replace(sources=traced.sources - later, indirect=indirect)
        return values

    def trace(self, expression: Expr) -> Traced:
        """An expression in versions, written in the parameters as they end up."""
        self._trace_versions([expression])
        return fold(expression, self._leaf, _combined)

    def _leaf(self, node: Leaf) -> Traced:
        return self._traced[node] if isinstance(node, str) else Traced(node)

    def _trace_versions(self, expressions: list[Expr]) -> None:
        new, waiting = [], list(names_in(*expressions))
        while waiting:
            if (version := waiting.pop()) not in self._traced:
                self._traced[version] = Traced(None)
                new.append(version)
                waiting += names_in(self._versions[version].value)
        new.sort(key=lambda version: self._versions[version].position)
        has_loop, has_grown = not self._looped.isdisjoint(new), True
        while has_grown:
            has_grown = False
            for version in new:
                before, after = self._traced[version], self._as_source(version)
                self._traced[version] = after
                has_grown |= has_loop and (before.sources, before.indirect) != (after.sources, after.indirect)

    def _written_out(self, key: str) -> Traced:
        version = self._versions[key]
        traced = fold(version.value, self._leaf, _combined)
        is_stale = version.follows_computation and not self._set_at_rest.isdisjoint(traced.indirect)
        value = None if is_stale else traced.value
        return traced._replace(value=value, hidden=version.hidden or traced.hidden)

    def _as_source(self, version: str) -> Traced:
        traced = self._written_out(version)
        if name := self._versions[version].input:
            traced = traced._replace(indirect=traced.indirect | {name})
        if traced.nodes <= limits.INLINED_NODES and traced.depth <= BRACKET_DEPTH // 2:
            return traced
        step = None
        if traced.value is not None and version in self.numbers:
            step = unused_name(f"step_{self._versions[version].position}", self._taken)
            self.steps[step] = traced.value
        return traced._replace(value=step, nodes=1, depth=0)
