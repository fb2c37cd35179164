"""The last value of a constant that events set on time alone, as a formula in the parameters.

A trigger that only compares time with constants changes only at those constants. It fires where it
turns from false to true, so its firings are a finite list, each with a condition on the parameters.
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.tree import (
    COMPARISONS,
    ONE,
    ZERO,
    Apply,
    Expr,
    add,
    divide,
    fold,
    functions_in,
    multiply,
    names_in,
    negate,
    subtract,
    walk,
)
from causalorder_cli.readers.sbml.formulas import Formulas, size_of
from causalorder_cli.readers.sbml.network import Event, EventAssignment, Network
from causalorder_cli.readers.sbml.operators import MIRRORED, piecewise

FIRINGS = 200
TERMS = 20_000

_JUST_BEFORE = {"<": "<=", "<=": "<=", ">": ">", ">=": ">"}
_JUST_AFTER = {"<": "<", "<=": "<", ">": ">=", ">=": ">="}
_EXACTLY = {op: op for op in COMPARISONS}


class Schedule(NamedTuple):
    """SBML leaves the order of simultaneous events open, unless their priorities differ."""

    last: Expr
    is_open: Expr
    """The condition under which firings with different values may each be the last."""


class _Firing(NamedTuple):
    condition: Expr
    time: Expr
    priority: Expr | None
    value: Expr
    is_just_after: bool
    """Whether the trigger is still false at that time itself, as `time > T` is."""


class _NoLastValue(Exception):
    """The events have no last value that we can write down."""


def final(name: str) -> str:
    """The parameter that holds the last value of a name."""
    return f"{name}.final"


def schedules(network: Network) -> dict[str, Schedule]:
    """By the name that is set. Every event that sets it fires on time alone, and assigns a constant."""
    time, found = network.formulas.time, {}
    for name, assignments in network.events.items():
        if not network.changes_only_by_events(name) or not all(a.is_understood for a in assignments):
            continue
        if not functions_in(f for a in assignments for f in a.formulas) <= FUNCTIONS.keys():
            continue
        triggers = names_in(*(a.event.trigger for a in assignments))
        others = names_in(*(part for a in assignments for part in a.formulas[1:]))
        sources = [*(source for source in triggers if source != time), *others]
        if all(source not in network.events and network.changes_only_by_events(source) for source in sources):
            try:
                found[name] = _schedule(name, _firings(assignments, time), sources, network.formulas)
            except _NoLastValue:
                continue
    return found


def _firings(assignments: list[EventAssignment], time: str) -> list[_Firing]:
    firings = []
    for event, value, _ in assignments:
        for condition, moment, is_just_after in _rises(event, time):
            if condition != 0:
                executed = moment if event.delay is None else add(moment, event.delay)
                firings.append(_Firing(condition, executed, event.priority, value, is_just_after))
        if len(firings) > FIRINGS:
            raise _NoLastValue
    return firings


def _rises(event: Event, time: str) -> Iterator[tuple[Expr, Expr, bool]]:
    """Where the trigger may turn true: the condition, the moment, and whether it is just after that."""
    trigger: Expr = fold(event.trigger, lambda leaf: leaf, lambda op, args: _isolated(op, args, time))
    tests = [node for node in walk(trigger) if isinstance(node, Apply) and time in node.args]
    stays_true = isinstance(trigger, Apply) and trigger.op in (">", ">=") and trigger.args[0] == time
    may_be_called_off = event.delay is not None and not event.persistent and not stays_true
    only_compares_time = trigger != time and all(test.op in COMPARISONS for test in tests)
    if not only_compares_time or may_be_called_off or len(tests) > FIRINGS:
        raise _NoLastValue
    if not event.starts_true:
        yield _holds(trigger, time, ZERO, _EXACTLY), ZERO, False
    for moment in dict.fromkeys(test.args[1] for test in tests):
        before, at, after = (_holds(trigger, time, moment, o) for o in (_JUST_BEFORE, _EXACTLY, _JUST_AFTER))
        yield _all([_compare(">", moment, ZERO), _not(before), at]), moment, False
        yield _all([_compare(">=", moment, ZERO), _not(at), after]), moment, True


def _isolated(op: str, args: list[Expr], time: str) -> Expr:
    """A comparison that is linear in time, with time alone on its left."""
    timed = [arg for arg in args if _is_outside_comparisons(time, arg)] if op in COMPARISONS else []
    if not timed:
        return Apply(op, tuple(args))
    left, right = args
    if not _is_outside_comparisons(time, left):
        left, right, op = right, left, MIRRORED[op]
    if time in names_in(right):
        raise _NoLastValue
    while isinstance(left, Apply):
        inner, *repeated = (arg for arg in left.args if time in names_in(arg))
        rest = [arg for arg in left.args if arg is not inner]
        if repeated:
            raise _NoLastValue
        if left.op == "+":
            right = subtract(right, add(*rest))
        elif left.op == "-":
            right, op = negate(right), MIRRORED[op]
        elif left.op == "*" and (factor := evaluate(multiply(*rest), {})):
            right, op = divide(right, multiply(*rest)), op if factor > 0 else MIRRORED[op]
        else:
            raise _NoLastValue
        left = inner
    return Apply(op, (time, right))


def _is_outside_comparisons(time: str, expression: Expr) -> bool:
    found: bool = fold(
        expression, lambda leaf: leaf == time, lambda op, args: op not in COMPARISONS and any(args)
    )
    return found


def _holds(trigger: Expr, time: str, moment: Expr, comparisons: dict[str, str]) -> Expr:
    """The trigger at a moment, or just before or after it, where time equals no constant."""

    def branch(op: str, args: list[Expr]) -> Expr:
        if args[0] == time:
            return _compare(comparisons[op], moment, args[1]) if op in comparisons else _number(op == "!=")
        if op == "*":
            return _all(args)
        return _compare(op, *args) if op in COMPARISONS else Apply(op, tuple(args))

    found: Expr = fold(trigger, lambda leaf: leaf, branch)
    return found


def _schedule(name: str, firings: list[_Firing], sources: list[str], formulas: Formulas) -> Schedule:
    """Earlier values shape the history, so every source stays in the formula, if only in a dead branch."""
    may_be_last: dict[Expr, list[Expr]] = {}
    size = 0
    for firing in firings:
        rivals = (other for other in reversed(firings) if other.value != firing.value)
        unbeaten = (_not(_all([other.condition, _is_later(other, firing)])) for other in rivals)
        condition = _all(chain([firing.condition], unbeaten))
        size += size_of(condition, TERMS)
        if size > TERMS:
            raise _NoLastValue
        if condition != 0:
            may_be_last.setdefault(firing.value, []).append(condition)
    pieces = [(value, _any(conditions)) for value, conditions in may_be_last.items()]
    certain = next((value for value, condition in pieces if condition == 1), None)
    last = piecewise(pieces, name) if certain is None else certain
    is_open: Expr = ZERO
    if len(pieces) > 1:
        # Other times or priorities, as `--set` gives them, may leave the order open too.
        is_open = _compare(">", add(*(condition for _, condition in pieces)), ONE)
        last = Apply("if", (is_open, formulas.opaque("undefined"), last))
    kept = set(names_in(last))
    unused = [source for source in dict.fromkeys([name, *sources]) if source not in kept]
    return Schedule(Apply("if", (ONE, last, add(*unused))) if unused else last, is_open)


def _is_later(one: _Firing, other: _Firing) -> Expr:
    """Whether it is so in every order that SBML allows. At one time, the higher priority comes first."""
    later = _compare(">", one.time, other.time)
    if one.priority is None or other.priority is None or one.is_just_after != other.is_just_after:
        return later
    return _any(
        [later, _all([_compare("==", one.time, other.time), _compare("<", one.priority, other.priority)])]
    )


def _any(conditions: list[Expr]) -> Expr:
    possible = [condition for condition in conditions if condition != 0]
    if ONE in possible:
        return ONE
    return possible[0] if len(possible) == 1 else _compare(">", add(*possible), ZERO)


def _number(truth: bool) -> Expr:
    return ONE if truth else ZERO


def _compare(op: str, left: Expr, right: Expr) -> Expr:
    if left == right:
        return _number(op in ("<=", ">=", "=="))
    comparison = Apply(op, (left, right))
    return comparison if (value := evaluate(comparison, {})) is None else _number(bool(value))


def _not(condition: Expr) -> Expr:
    return _compare("==", condition, ZERO)


def _all(conditions: Iterable[Expr]) -> Expr:
    factors = []
    for condition in conditions:
        if condition == 0:
            return ZERO
        if condition != 1:
            factors.append(condition)
    return multiply(*factors)
